"""The saved form of a forecaster: built-in types and arrays, with a format version.

No class of this package appears in it, and parameters are saved by name, so neither
moving a class nor rearranging the kernel's vectors can break a file. To change the
format, raise FORMAT, migrate older states in `from_state`, and keep the old fixtures.
"""

from typing import Any

import numpy as np

from ..kernel import records as r
from ..model.fit import Fit, n_values
from ..model.layout import Layout, layout_of
from ..model.sample import NO_REGRESSORS
from ..model.spec import Spec
from ..selection.result import WEIGHT, Selection
from ..selection.series import Series
from .clocks import Clock
from .panel import Entry, Panel
from .regressors import Term
from .time_axis import Axis

FORMAT = 1


def to_state(attributes: dict[str, Any]) -> dict[str, Any]:
    """Turn a forecaster's attributes into its saved form."""
    if "_panel" not in attributes:
        return {"format": FORMAT, "attributes": dict(attributes), "panel": None}
    others = {k: v for k, v in attributes.items() if k not in ("_panel", "_cutoff")}
    panel, numbers = attributes["_panel"], dict[Spec, int]()
    entries = [(key, _entry_state(entry, numbers)) for key, entry in panel.entries.items()]
    state = {
        "axis": tuple(panel.axis),
        "key_names": panel.key_names,
        "specs": [tuple(spec) for spec in numbers],
        "entries": entries,
    }
    return {"format": FORMAT, "attributes": others, "panel": state}


def from_state(state: dict[str, Any]) -> tuple[dict[str, Any], Panel | None]:
    """Undo `to_state`."""
    if state.get("format") != FORMAT:
        raise ValueError(
            f"This model was saved in format version {state.get('format')}, but this sktime-etsarima "
            f"reads versions up to {FORMAT}. Upgrade to a newer sktime-etsarima to open it."
        )
    if (panel := state["panel"]) is None:
        return state["attributes"], None
    specs = [Spec(*fields) for fields in panel["specs"]]
    entries = {key: _entry(entry, specs) for key, entry in panel["entries"]}
    return state["attributes"], Panel(Axis(*panel["axis"]), panel["key_names"], entries)


def _entry_state(entry: Entry, numbers: dict[Spec, int]) -> dict[str, Any]:
    y, X, selection, failure = entry.series
    return {
        "clock": tuple(entry.clock),
        "terms": [tuple(term) for term in entry.terms],
        "y": y,
        "X": X if entry.terms else None,
        "failure": failure,
        "selection": selection and _selection_state(selection, numbers),
    }


def _entry(state: dict[str, Any], specs: list[Spec]) -> Entry:
    X = NO_REGRESSORS if state["X"] is None else _own(state["X"])
    selection = state["selection"] and _selection(state["selection"], specs)
    series = Series(_own(state["y"]), X, selection, state["failure"])
    return Entry(Clock(*state["clock"]), tuple(Term(*term) for term in state["terms"]), series)


def _selection_state(selection: Selection, numbers: dict[Spec, int]) -> dict[str, Any]:
    fits = [fit.values[_saved_places(fit.layout)] for _, fit in selection.members()]
    return {
        "specs": [numbers.setdefault(spec, len(numbers)) for spec in selection.specs],
        "reasons": selection.reasons,
        "rejections": selection.rejections,
        "table": selection.table,
        "fits": np.concatenate(fits),
        "averaged": selection.averaged,
    }


def _selection(state: dict[str, Any], specs: list[Spec]) -> Selection:
    own, table, fits, at = tuple(specs[i] for i in state["specs"]), _own(state["table"]), [], 0
    for i in np.flatnonzero(table[:, WEIGHT]):
        layout = layout_of(own[i])
        places = _saved_places(layout)
        fits.append(_restored(layout, places, state["fits"][at : at + len(places)]))
        at += len(places)
    values = np.concatenate(fits)
    return Selection(own, state["reasons"], state["rejections"], table, values, state["averaged"])


def _saved_places(layout: Layout) -> np.ndarray:
    """List the places of a fit's vector that are saved, in the format's order.

    That is the statistics; the parameters in the order of ``params_``; then the last
    level, slope and gate state, the last seasons, z and e, each ring oldest first.
    """
    found, system = layout.parameters, r.N_STATISTICS + layout.n_params
    rings = range(found.regression_at + len(layout.spec.regressors), layout.n_system)
    params = r.N_STATISTICS + np.array(list(layout.places.values()), int)
    statistics = [r.N_OBS, r.SQUARES, r.LOG_SIZES, r.CONVERGED]
    return np.concatenate(
        [statistics, params, system + np.array([r.LEVEL, r.SLOPE, r.DOUBT, *rings])]
    )


def _restored(layout: Layout, places: np.ndarray, saved: np.ndarray) -> np.ndarray:
    fit = Fit(layout, np.zeros(n_values(layout)))
    fit.params[:] = layout.starts[:, 0]  # the neutral values of parameters that the model lacks
    fit.values[places] = saved
    fit.system[: layout.n_params] = fit.params
    fit.values[places] = saved
    return fit.values


def _own(array: np.ndarray) -> np.ndarray:
    """Copy an array, which may have been loaded read-only or from a machine of another byte order."""
    return np.array(array, float, order="C")
