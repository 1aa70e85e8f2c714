"""Rows with a target of 0 for the times that a table skips."""

from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..callers import warn
from ..exceptions import AbsentTimesWarning
from .calendars import calendar_of, step_of
from .rows import Rows


def with_zeros(rows: Rows) -> Rows:
    """Fill each series from its first row to the table's last target, or to its own future."""
    calendar = calendar_of(rows.times)
    rows = rows._replace(time=calendar.get_indexer(rows.times)[rows.time], times=calendar)
    step = step_of(np.diff(rows.time)[np.diff(rows.series) == 0], calendar)
    filled, new = with_skipped(rows, step, rows.last_targets().max() + 1)
    for name in filled.X if new.any() else ():
        filled.X[name] = _filled_regressor(filled, name, new)
    return filled


def with_skipped(rows: Rows, step: int, end: int) -> tuple[Rows, np.ndarray]:
    """Add a row with a target of 0 and no regressors at each skipped time before ``end``.

    Each series keeps its own weekday. Also returns which rows are new.
    """
    following = np.minimum(np.append(np.where(np.diff(rows.series), end, rows.time[1:]), end), end)
    counts = (following - rows.time - 1) // step
    counts[rows.time > rows.last_targets()[rows.series]] = 0
    limits.check_gaps(int(counts.sum()))
    source = np.repeat(np.arange(len(counts)), counts + 1)  # each row, and the new ones after it
    steps_on = np.arange(len(source)) - np.searchsorted(source, source)
    new = steps_on > 0
    filled = rows._replace(
        series=rows.series[source],
        time=rows.time[source] + step * steps_on,
        y=np.where(new, 0.0, rows.y[source]),
        X=rows.X.reindex(np.where(new, -1, source)).reset_index(drop=True),
    )
    return filled, new


def _filled_regressor(rows: Rows, name: Any, new: np.ndarray) -> Any:
    """Give new rows the value that all series share at that time, or else the series' last."""
    codes, distinct = pd.factorize(rows.X[name])
    shared = _value_by(rows.time, codes)
    if shared is not None:
        codes = np.where(new, shared[rows.time], codes)
    unknown = new & (codes < 0)
    if unknown.any() and _value_by(rows.series, codes) is None:
        warn(
            f'absent="zero" added {unknown.sum():,} rows for which the table has no {name!r}, the '
            f"first at {rows.place(unknown.argmax())}. They repeat the value before them. To "
            "choose another, add those rows to the table, or edit X.",
            AbsentTimesWarning,
        )
    known = pd.Series(np.where(codes < 0, np.nan, codes))
    carried = known.groupby(rows.series).ffill().fillna(-1).to_numpy(np.int64)
    return distinct.array.take(np.where(unknown, carried, codes), allow_fill=True)


def _value_by(group: np.ndarray, codes: np.ndarray) -> np.ndarray | None:
    """Return each group's one code, or -1; but None unless the rows show that it has only one."""
    value, known = np.full(group.max() + 1, -1), codes >= 0
    value[group[known]] = codes[known]
    repeated = known.sum() > (value >= 0).sum()
    return value if repeated and (value[group[known]] == codes[known]).all() else None
