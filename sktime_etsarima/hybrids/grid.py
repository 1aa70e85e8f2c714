"""Counting time labels in steps from a series' first."""

from typing import Any

import numpy as np
import pandas as pd

from ..inputs.time_axis import inferred_freq

Grid = tuple[Any, Any]  # the first label and, for datetimes, the frequency


def grid_of(index: pd.Index) -> Grid:
    """Find the grid on which the first label is position 0."""
    if not isinstance(index, pd.DatetimeIndex):
        return index[0], None
    if (freq := index.freq or inferred_freq(index)) is None:
        raise ValueError(
            "y's dates have no regular frequency. Give them one with y.asfreq(...), "
            "or use a PeriodIndex."
        )
    return index[0], freq


def positions_on(grid: Grid, index: pd.Index, what: str) -> np.ndarray:
    """Return the positions of labels, which must lie on the grid and differ."""
    origin, freq = grid
    if index.has_duplicates:
        label = index[index.duplicated()][0]
        raise ValueError(f"{what} has the time label {label} twice. Aggregate or drop one.")
    if isinstance(origin, pd.Timestamp) and isinstance(index, pd.DatetimeIndex):
        index = index if origin.tz is None else index.tz_convert(origin.tz)
        dates = pd.date_range(min(index.min(), origin), max(index.max(), origin), freq=freq)
        found = dates.get_indexer(index.insert(0, origin))
        if found.min() >= 0:
            return found[1:] - found[0]
    elif isinstance(origin, pd.Period) and index.dtype == pd.PeriodDtype(origin.freq):
        steps, rest = np.divmod(index.asi8 - origin.ordinal, origin.freq.n)
        if not rest.any():
            return steps
    elif isinstance(origin, int | np.integer) and index.dtype.kind in "iu":
        return index.to_numpy(np.int64) - int(origin)
    raise ValueError(
        f"{what} has time labels that are not whole steps from the fitted series' first, "
        f"{origin!r}. Use labels of the same type and frequency."
    )
