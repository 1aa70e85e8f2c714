"""A fitted panel as built-in types and arrays, and back.

The dictionaries' keys belong to the saved format, and stay when the code's names change. So do
the fields of TimeAxis, Grid, Term, Spec, Block, Transform, Support and Change, and the names and
arguments of a block's factors. forecasters/saving.py has the format's version. Format 1 has no
effects, support, occurrence or changes, and its specs take the defaults of the later fields.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from ..effects.blocks.columns import Block
from ..effects.fitted import Effect, Effects
from ..effects.transforms import Transform
from ..ensemble.changes.interventions import Change
from ..ensemble.result import WEIGHT, Selection
from ..ensemble.zeros import Support
from ..inputs.grid import Grid
from ..inputs.regressors import Term
from ..inputs.time_axis import TimeAxis
from ..inputs.values import quiet_nans
from ..kernel.filters import records as r
from ..series.arrays import NO_REGRESSORS
from ..statespace.fit import Fit
from ..statespace.form.layout import Layout, layout_of
from ..statespace.form.spec import Spec
from .series import SeriesState
from .state import LabelledSeries, PanelState


def save_axis(axis: TimeAxis) -> dict[str, Any]:
    """Return the saved form of a time axis."""
    zone = getattr(axis.tz, "key", None) or getattr(axis.tz, "zone", None)  # zoneinfo or pytz
    return axis._replace(freq=_offset_state(axis.freq), tz=zone or axis.tz)._asdict()


def load_axis(state: dict[str, Any]) -> TimeAxis:
    """Undo `save_axis`."""
    return TimeAxis(**state | {"freq": _offset(state["freq"])})


def _offset_state(offset: Any) -> Any:
    """Name a frequency. One that its name does not restore, as with holidays, stays an object."""
    if isinstance(offset, pd.offsets.BaseOffset):
        with suppress(ValueError):
            if to_offset(offset.freqstr) == offset:
                return offset.freqstr
    return offset


def _offset(state: Any) -> Any:
    return to_offset(state) if isinstance(state, str) else state


def save_panel(panel: PanelState) -> dict[str, Any]:
    """Return the saved form of a panel."""
    specs: dict[Spec, int] = {}  # each is saved once, and its series give its number
    grids: dict[Grid, int] = {}
    entries = [(key, _entry_state(entry, specs, grids)) for key, entry in panel.series.items()]
    return {
        "axis": save_axis(panel.axis),
        "key_names": panel.key_names,
        "specs": [spec._asdict() for spec in specs],
        "clocks": [grid._asdict() | {"offset": _offset_state(grid.offset)} for grid in grids],
        "entries": entries,
    }


def load_panel(state: dict[str, Any]) -> PanelState:
    """Undo `save_panel`."""
    specs = [Spec(**fields) for fields in state["specs"]]
    grids = [Grid(**fields | {"offset": _offset(fields["offset"])}) for fields in state["clocks"]]
    entries = {key: _entry(entry, specs, grids) for key, entry in state["entries"]}
    return PanelState(load_axis(state["axis"]), state["key_names"], entries)


def _entry_state(
    entry: LabelledSeries, specs: dict[Spec, int], grids: dict[Grid, int]
) -> dict[str, Any]:
    y, X, selection, failure = entry.state
    return {
        "clock": grids.setdefault(entry.grid, len(grids)),
        "terms": [tuple(term) for term in entry.terms],
        "y": y,
        "X": X if entry.terms else None,
        "failure": failure,
        "selection": selection and _selection_state(selection, specs),
    }


def _entry(state: dict[str, Any], specs: list[Spec], grids: list[Grid]) -> LabelledSeries:
    X = NO_REGRESSORS if state["X"] is None else _own(state["X"])
    selection = state["selection"] and _selection(state["selection"], specs)
    series = SeriesState(quiet_nans(_own(state["y"])), X, selection, state["failure"])
    return LabelledSeries(
        grids[state["clock"]], tuple(Term(*term) for term in state["terms"]), series
    )


def _selection_state(selection: Selection, numbers: dict[Spec, int]) -> dict[str, Any]:
    fits = [fit.values[_saved_places(fit.layout)] for _, (fit, _) in selection.members()]
    return {
        "specs": [numbers.setdefault(spec, len(numbers)) for spec in selection.specs],
        "reasons": selection.reasons,
        "rejections": selection.rejections,
        "table": selection.table,
        "fits": np.concatenate(fits),
        "averaged": selection.averaged,
        "effects": _effects_state(selection.effects),
        "support": selection.support and tuple(selection.support),
        "occurrence": selection.occurrence and _selection_state(selection.occurrence, numbers),
        "changes": [tuple(change) for change in selection.changes],
    }


def _selection(state: dict[str, Any], specs: list[Spec]) -> Selection:
    own, table, fits, at = tuple(specs[i] for i in state["specs"]), _own(state["table"]), [], 0
    for i in np.flatnonzero(table[:, WEIGHT]):
        layout = layout_of(own[i])
        places = _saved_places(layout)
        fits.append(_restored(layout, places, state["fits"][at : at + len(places)]))
        at += len(places)
    values, support, occurrence = (
        np.concatenate(fits),
        state.get("support"),
        state.get("occurrence"),
    )
    return Selection(
        own,
        state["reasons"],
        state["rejections"],
        table,
        values,
        state["averaged"],
        _effects(state.get("effects", [])),
        support and Support(*support),
        occurrence and _selection(occurrence, specs),
        tuple(Change(*fields) for fields in state.get("changes", ())),
    )


def _effects_state(effects: tuple[Effects | None, ...]) -> list[Any]:
    """Save each member's effects: in full, or as the place of an earlier member with the same."""
    found: list[Any] = []
    for i, own in enumerate(effects):
        first = next(j for j, other in enumerate(effects) if other is own)
        if own is None or first < i:
            found.append(own and first)
        else:
            terms = [(tuple(t.block), len(t.coefficients), t.penalty, t.df) for t in own.terms]
            values = np.concatenate([np.empty(0), *(term.coefficients for term in own.terms)])
            found.append((terms, values, tuple(own.transform), own.start, own.cycles, own.end))
    return found


def _effects(state: list[Any]) -> tuple[Effects | None, ...]:
    found: list[Effects | None] = []
    for own in state:
        if not isinstance(own, tuple):
            found.append(None if own is None else found[own])
            continue
        rows, values, transform, *span_and_cycles = own
        parts = np.split(_own(values), np.cumsum([row[1] for row in rows], dtype=int))
        terms = [
            Effect(Block(*row[0]), part, *row[2:]) for row, part in zip(rows, parts, strict=False)
        ]
        found.append(Effects(tuple(terms), Transform(*transform), *span_and_cycles))
    return tuple(found)


def _saved_places(layout: Layout) -> np.ndarray:
    """List the places of a fit's vector that are saved, in the format's order.

    That is the statistics; the parameters in the order of ``params_``; then the last
    level, slope and gate state, the last seasons, z and e, each ring oldest first.
    """
    found, system = layout.parameters, r.N_STATISTICS + layout.n_params
    rings = range(found.regression_at + layout.spec.n_columns, layout.n_system)
    params = r.N_STATISTICS + np.array(list(layout.places.values()), int)
    statistics = [r.N_OBS, r.SQUARES, r.LOG_SIZES, r.CONVERGED]
    return np.concatenate(
        [statistics, params, system + np.array([r.LEVEL, r.SLOPE, r.WITHHELD, *rings])]
    )


def _restored(layout: Layout, places: np.ndarray, saved: np.ndarray) -> np.ndarray:
    fit = Fit(layout, np.zeros(layout.n_values))
    fit.params[:] = layout.starts[:, 0]  # the neutral values of parameters that the model lacks
    fit.values[places] = saved
    fit.system[: layout.n_params] = fit.params
    fit.values[places] = saved
    return fit.values


def _own(array: np.ndarray) -> np.ndarray:
    """Copy an array, which may have been loaded read-only or in another byte order."""
    return np.array(array, float, order="C")
