"""The saved form of a forecaster: built-in types and arrays, with a format version.

No class of this package appears in it, and parameters are saved in the order of their
names, so neither moving a class nor rearranging the kernel's vectors can break a file.
Frequencies, time zones and horizons are plain too, so a file moves between versions of
pandas. Only a y of several columns is kept in sktime's own objects. To change the
format, raise FORMAT, migrate older states in `from_state`, and keep the old fixtures.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset
from sktime.forecasting.base import ForecastingHorizon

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
from .time_axis import Axis, axis_of

FORMAT = 1


def to_state(attributes: dict[str, Any]) -> dict[str, Any]:
    """Turn a forecaster's attributes into its saved form."""
    others = dict(attributes)
    state = {"format": FORMAT, "attributes": others, "panel": None, "fh": None, "fixed": None}
    if (panel := others.pop("_panel", None)) is not None:
        state["panel"] = _panel_state(panel)
        del others["_cutoff"]
    if (fh := others["_fh"]) is not None:
        state["fh"], others["_fh"] = _horizon_state(fh), None
    if isinstance(others.get("fixed_params"), pd.Series):
        state["fixed"] = others.pop("fixed_params").to_dict()
    return state


def from_state(state: dict[str, Any]) -> tuple[dict[str, Any], Panel | None]:
    """Undo `to_state`."""
    if state.get("format") != FORMAT:
        raise ValueError(
            f"This model was saved in format version {state.get('format')}, but this "
            f"sktime-etsarima reads versions up to {FORMAT}. Upgrade sktime-etsarima to open it."
        )
    attributes = dict(state["attributes"])
    if state["fh"] is not None:
        attributes["_fh"] = _horizon(state["fh"])
    if state["fixed"] is not None:
        attributes["fixed_params"] = pd.Series(state["fixed"])
    return attributes, state["panel"] and _panel(state["panel"])


def _horizon_state(fh: ForecastingHorizon) -> dict[str, Any]:
    axis = axis_of(fh.to_pandas())._replace(wall=False)
    stamps = axis.stamps(fh.to_pandas(), "fh").tolist()
    return {"axis": _axis_state(axis), "stamps": stamps, "relative": fh.is_relative}


def _horizon(state: dict[str, Any]) -> ForecastingHorizon:
    labels = _axis(state["axis"]).labels(np.array(state["stamps"], np.int64))
    return ForecastingHorizon(labels, is_relative=state["relative"])


def _axis_state(axis: Axis) -> dict[str, Any]:
    zone = getattr(axis.tz, "key", None) or getattr(axis.tz, "zone", None)  # zoneinfo or pytz
    return axis._replace(freq=_offset_state(axis.freq), tz=zone or axis.tz)._asdict()


def _axis(state: dict[str, Any]) -> Axis:
    return Axis(**state | {"freq": _offset(state["freq"])})


def _offset_state(offset: Any) -> Any:
    """Name a frequency. One that its name does not restore, as with holidays, stays an object."""
    if isinstance(offset, pd.offsets.BaseOffset):
        with suppress(ValueError):
            if to_offset(offset.freqstr) == offset:
                return offset.freqstr
    return offset


def _offset(state: Any) -> Any:
    return to_offset(state) if isinstance(state, str) else state


def _panel_state(panel: Panel) -> dict[str, Any]:
    specs: dict[Spec, int] = {}  # each is saved once, and its series give its number
    clocks: dict[Clock, int] = {}
    entries = [(key, _entry_state(entry, specs, clocks)) for key, entry in panel.entries.items()]
    return {
        "axis": _axis_state(panel.axis),
        "key_names": panel.key_names,
        "specs": [spec._asdict() for spec in specs],
        "clocks": [clock._asdict() | {"offset": _offset_state(clock.offset)} for clock in clocks],
        "entries": entries,
    }


def _panel(state: dict[str, Any]) -> Panel:
    specs = [Spec(**fields) for fields in state["specs"]]
    clocks = [Clock(**fields | {"offset": _offset(fields["offset"])}) for fields in state["clocks"]]
    entries = {key: _entry(entry, specs, clocks) for key, entry in state["entries"]}
    return Panel(_axis(state["axis"]), state["key_names"], entries)


def _entry_state(entry: Entry, specs: dict[Spec, int], clocks: dict[Clock, int]) -> dict[str, Any]:
    y, X, selection, failure = entry.series
    return {
        "clock": clocks.setdefault(entry.clock, len(clocks)),
        "terms": [tuple(term) for term in entry.terms],
        "y": y,
        "X": X if entry.terms else None,
        "failure": failure,
        "selection": selection and _selection_state(selection, specs),
    }


def _entry(state: dict[str, Any], specs: list[Spec], clocks: list[Clock]) -> Entry:
    X = NO_REGRESSORS if state["X"] is None else _own(state["X"])
    selection = state["selection"] and _selection(state["selection"], specs)
    series = Series(_own(state["y"]), X, selection, state["failure"])
    return Entry(clocks[state["clock"]], tuple(Term(*term) for term in state["terms"]), series)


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
        [statistics, params, system + np.array([r.LEVEL, r.SLOPE, r.WITHHELD, *rings])]
    )


def _restored(layout: Layout, places: np.ndarray, saved: np.ndarray) -> np.ndarray:
    fit = Fit(layout, np.zeros(n_values(layout)))
    fit.params[:] = layout.starts[:, 0]  # the neutral values of parameters that the model lacks
    fit.values[places] = saved
    fit.system[: layout.n_params] = fit.params
    fit.values[places] = saved
    return fit.values


def _own(array: np.ndarray) -> np.ndarray:
    """Copy an array, which may have been loaded read-only or in another byte order."""
    return np.array(array, float, order="C")
