"""Rows with a target of 0 for the times that a table skips."""

from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...callers import warn
from ...exceptions import AbsentTimesWarning
from .calendars import calendar_of, step_of
from .rows import Rows


def with_zeros(rows: Rows) -> Rows:
    """Fill each series from its first row to the table's last target, or to its own future."""
    calendar = calendar_of(rows.times)
    rows = rows._replace(time=calendar.get_indexer(rows.times)[rows.time], times=calendar)
    series, time = _skipped(rows)
    if not len(series):
        return rows
    n_rows = len(rows.y)
    filled = rows._replace(
        series=np.append(rows.series, series),
        time=np.append(rows.time, time),
        y=np.append(rows.y, np.zeros(len(series))),
        X=rows.X.reindex(range(n_rows + len(series))),
    )
    order = np.argsort(filled.series * len(calendar) + filled.time, kind="stable")
    filled = filled.take(order)
    for name in filled.X:
        filled.X[name] = _filled_regressor(filled, name, order >= n_rows)
    return filled


def _skipped(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Return the series and times that have no row. Each series keeps its own weekday."""
    same_series, gaps = np.diff(rows.series) == 0, np.diff(rows.time)
    step = step_of(gaps[same_series], rows.times)
    last = rows.last_targets()
    end = last.max() + 1
    following = np.minimum(np.append(np.where(same_series, rows.time[1:], end), end), end)
    counts = np.where(rows.time <= last[rows.series], (following - rows.time - 1) // step, 0)
    limits.check_gaps(int(counts.sum()))
    before = np.repeat(np.arange(len(counts)), counts)  # the row that each new one follows
    steps_on = np.arange(len(before)) - (np.cumsum(counts) - counts)[before] + 1
    return rows.series[before], rows.time[before] + step * steps_on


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
