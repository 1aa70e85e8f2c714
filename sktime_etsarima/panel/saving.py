"""A fitted panel as built-in types and arrays, and back.

The dictionaries' keys belong to the saved format, and stay when the code's names change. So do
the fields of TimeAxis, Grid and Term. forecasters/saving.py has the format's version.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from ..borrowing.state import borrowed_from_state
from ..ensemble.saving import load_ensemble, load_shared, save_ensemble, save_shared
from ..inputs.grid import Grid
from ..inputs.regressors import Term
from ..inputs.time_axis import TimeAxis
from ..inputs.values import quiet_nans
from ..series.arrays import NO_REGRESSORS
from .series import SeriesState
from .state import LabelledSeries, PanelState, Totals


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
    numbers: dict[Any, int] = {}  # what series share is saved once, and they give its number
    grids: dict[Grid, int] = {}
    entries = [(key, _entry_state(entry, numbers, grids)) for key, entry in panel.series.items()]
    return {
        "axis": save_axis(panel.axis),
        "key_names": panel.key_names,
        "shared": save_shared(numbers),
        "clocks": [grid._asdict() | {"offset": _offset_state(grid.offset)} for grid in grids],
        "entries": entries,
        "totals": panel.totals and panel.totals._asdict(),
    }


def load_panel(state: dict[str, Any]) -> PanelState:
    """Undo `save_panel`."""
    shared = load_shared(state["shared"])
    grids = [Grid(**fields | {"offset": _offset(fields["offset"])}) for fields in state["clocks"]]
    entries = {key: _entry(entry, shared, grids) for key, entry in state["entries"]}
    totals = Totals(**state["totals"]) if state.get("totals") else None
    return PanelState(load_axis(state["axis"]), state["key_names"], entries, totals)


def _entry_state(
    entry: LabelledSeries, numbers: dict[Any, int], grids: dict[Grid, int]
) -> dict[str, Any]:
    y, X, ensemble, failure, borrowed, n_lent = entry.state
    return {
        "clock": grids.setdefault(entry.grid, len(grids)),
        "terms": [tuple(term) for term in entry.terms],
        "y": y,
        "X": X if entry.terms else None,
        "failure": failure,
        "ensemble": ensemble and save_ensemble(ensemble, numbers),
        "borrowed": borrowed and borrowed.to_state(),
        "n_lent": n_lent,
    }


def _entry(state: dict[str, Any], shared: list[Any], grids: list[Grid]) -> LabelledSeries:
    X = NO_REGRESSORS if state["X"] is None else _own(state["X"])
    ensemble = state["ensemble"] and load_ensemble(state["ensemble"], shared)
    borrowed = borrowed_from_state(state["borrowed"]) if state.get("borrowed") else None
    y, n_lent = quiet_nans(_own(state["y"])), state.get("n_lent", 0)  # old formats have neither
    series = SeriesState(y, X, ensemble, state["failure"], borrowed, n_lent)
    return LabelledSeries(
        grids[state["clock"]], tuple(Term(*term) for term in state["terms"]), series
    )


def _own(array: np.ndarray) -> np.ndarray:
    """Copy an array, which may have been loaded read-only or in another byte order."""
    return np.array(array, float, order="C")
