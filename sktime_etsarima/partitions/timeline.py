"""A second pass, over whole series, for all that one series takes from the others in a panel.

A series too short to show its step takes that of the longest. With ``absent="zero"``, the zeros
have one step and one end, and a regressor may come from the other series.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..inputs.frequency import declared_grid, find_grid
from ..inputs.grid import Grid
from ..inputs.time_axis import TimeAxis, axis_of
from ..tables.calendars import step_of
from ..tables.suspects import warn_of_spellings
from .folding import fold
from .reading import read_series
from .survey import Schema
from .zeros import Zeros

_GAPS = 100_000  # about as many stand for all the gaps between rows


class Timeline(NamedTuple):
    """What the series of all partitions share."""

    axis: TimeAxis
    likely: Grid  # for a series whose own labels are too few to show one
    zeros: Zeros | None
    last: int  # the place of the table's last target


class _Summary(NamedTuple):
    """Of the sound series in some partitions. Times are places."""

    used: np.ndarray  # the distinct times of the histories
    longest: np.ndarray  # the times of the longest history
    gaps: pd.Series  # how often each gap lies between two rows of a series
    values: dict[Any, pd.Series]  # of each regressor by time, while none has two at one time
    n_values: pd.Series  # the cells of each regressor that are not empty


def find_timeline(cells: Any, schema: Schema, with_zeros: bool) -> Timeline:
    """Go over a table whose partitions hold whole series."""
    summary = fold(cells, partial(_summarise, schema=schema, with_zeros=with_zeros), _merge)
    times, used, longest = schema.time.times, summary.used, summary.longest
    if not len(used):
        raise ValueError(
            f"No series has a readable {schema.roles.target!r} at readable times. Check time= and "
            "target=. To see what is unreadable, give from_table some of the rows."
        )
    zeros = _zeros(summary, times) if with_zeros else None
    if zeros:
        span = np.arange(used[0], zeros.end)
        used, longest = span[np.isin(span % zeros.step, used % zeros.step)], span[:: zeros.step]
    axis = axis_of(times[used])
    ordinals = axis.ordinals(times[longest], "y")
    likely = declared_grid(axis) or find_grid(ordinals, axis, None, "y")
    return Timeline(axis, likely, zeros, int(summary.used[-1]))


def _summarise(cells: pd.DataFrame, schema: Schema, with_zeros: bool) -> _Summary:
    keys, rows, _ = read_series(cells, schema)
    for header, names in keys.items():
        warn_of_spellings(names.unique(), header)
    if not len(rows.y):
        return _Summary(rows.time, rows.time, pd.Series(dtype=int), {}, pd.Series(dtype=int))
    gaps = np.diff(rows.time)[np.diff(rows.series) == 0]
    first = np.append(True, (np.diff(rows.series) != 0) | (np.diff(rows.time) != 0))
    past = first & (rows.time <= rows.last_targets()[rows.series])
    histories = np.split(rows.time[past], np.flatnonzero(np.diff(rows.series[past])) + 1)
    X = rows.X.set_axis(rows.time) if with_zeros else pd.DataFrame()
    return _Summary(
        np.unique(rows.time[past]),
        max(histories, key=_by_length).copy(),
        pd.Series(gaps[gaps > 0]).value_counts(),
        _by_time({name: column.dropna().astype(object) for name, column in X.items()}),
        X[first].count() if with_zeros else X.count(),
    )


def _merge(parts: list[_Summary]) -> _Summary:
    parts = [part for part in parts if len(part.used)] or parts[:1]
    names = [name for name in parts[0].values if all(name in part.values for part in parts)]
    return _Summary(
        np.unique(np.concatenate([part.used for part in parts])),
        max((part.longest for part in parts), key=_by_length),
        pd.concat([part.gaps for part in parts], axis=1).sum(axis=1),
        _by_time({name: pd.concat([part.values[name] for part in parts]) for name in names}),
        pd.concat([part.n_values for part in parts], axis=1).sum(axis=1),
    )


def _by_length(times: np.ndarray) -> tuple[int, bytes]:
    return len(times), times.tobytes()  # a tie does not go by the order of the partitions


def _by_time(columns: dict[Any, pd.Series]) -> dict[Any, pd.Series]:
    """Keep the columns that have only one value at each time, and of those, one cell a time."""
    found = {}
    for name, column in columns.items():
        single = column[~column.index.duplicated()]
        if (single.reindex(column.index).to_numpy() == column.to_numpy()).all():
            found[name] = single
    return found


def _zeros(summary: _Summary, calendar: pd.Index) -> Zeros:
    counts = summary.gaps.sort_index()
    counts = np.ceil(counts * min(1, _GAPS / max(counts.sum(), 1))).astype(int)
    step = step_of(np.repeat(counts.index.to_numpy(np.int64), counts), calendar)
    shared = {name: v for name, v in summary.values.items() if summary.n_values[name] > len(v)}
    return Zeros(step, int(summary.used[-1]) + 1, shared)
