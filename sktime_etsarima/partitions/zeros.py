"""Zeros for the times that some series skip, by the rules that `from_table` finds in them all."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import limits
from ..inputs.table.rows import Rows


class Zeros(NamedTuple):
    """How the whole table fills the times that it skips."""

    step: int  # in places of the calendar
    end: int  # the place after the last target
    shared: dict[Any, pd.Series]  # the regressors that depend only on the time, by place


def with_zeros(rows: Rows, zeros: Zeros) -> Rows:
    """Fill each series from its first row to the table's last target, or to its own future."""
    following = np.append(np.where(np.diff(rows.series), zeros.end, rows.time[1:]), zeros.end)
    n_skipped = (np.minimum(following, zeros.end) - rows.time - 1) // zeros.step
    n_skipped[rows.time > rows.last_targets()[rows.series]] = 0
    limits.check_gaps(int(n_skipped.sum()))
    source = np.repeat(np.arange(len(rows.y)), n_skipped + 1)  # each row, and copies to follow it
    steps_on = np.arange(len(source)) - np.searchsorted(source, source)
    filled, new = rows.take(source), steps_on > 0
    filled = filled._replace(time=filled.time + zeros.step * steps_on, y=np.where(new, 0, filled.y))
    for name in filled.X:
        filled.X[name] = _regressor(filled, name, new, zeros.shared.get(name))
    return filled


def _regressor(rows: Rows, name: Any, new: np.ndarray, shared: pd.Series | None) -> pd.Series:
    """Give new rows the value that all series share at that time, or else the series' last."""
    column = rows.X[name].mask(new)
    if shared is not None:
        values = np.where(new, shared.reindex(rows.time), column.astype(object))
        column = pd.Series(values, dtype=column.dtype)
    return column.mask(new, column.groupby(rows.series).ffill())
