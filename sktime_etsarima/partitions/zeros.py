"""Zeros for the times that some series skip, by the rules that `from_table` finds in them all."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..tables.rows import Rows
from ..tables.zeros import with_skipped


class Zeros(NamedTuple):
    """How the whole table fills the times that it skips."""

    step: int  # in places of the calendar
    end: int  # the place after the last target
    shared: dict[Any, pd.Series]  # the regressors that depend only on the time, by place


def with_zeros(rows: Rows, zeros: Zeros) -> Rows:
    """Fill each series from its first row to the table's last target, or to its own future."""
    filled, new = with_skipped(rows, zeros.step, zeros.end)
    for name in filled.X:
        filled.X[name] = _regressor(filled, name, new, zeros.shared.get(name))
    return filled


def _regressor(rows: Rows, name: Any, new: np.ndarray, shared: pd.Series | None) -> pd.Series:
    """Give new rows the value that all series share at that time, or else the series' last."""
    column = rows.X[name]
    if shared is not None:
        shared = shared.set_axis(shared.index.copy(deep=True))  # other threads use that index
        values = np.where(new, shared.reindex(rows.time), column.astype(object))
        column = pd.Series(values, dtype=column.dtype)
    return column.mask(new, column.groupby(rows.series).ffill())
