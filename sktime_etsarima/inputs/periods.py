"""The seasonal period that ``sp=None`` stands for: the number of steps in a natural cycle.

The table is in docs/reference.md.
"""

from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from .grid import Grid
from .time_axis import TimeAxis

_MINUTE, _HOUR, _DAY, _WEEK = 60, 3600, 86_400, 7 * 86_400
_MONTH = 2_629_800  # on average
_PER_YEAR = {"SemiMonth": 24, "Month": 12, "Quarter": 4}  # by the name of pandas' offset


def default_period(grid: Grid, axis: TimeAxis) -> int:
    """Return the period of a series' grid, or 1 if its steps do not fill a cycle evenly."""
    if axis.kind == "integer":
        return 1
    if grid.kind == "business":
        return 5
    if grid.kind == "month":
        return _whole(Fraction(12, grid.step))
    if type(grid.offset) is pd.DateOffset:  # it has no name, so measure it
        seconds = Fraction(np.diff(grid.ordinals(np.arange(2), axis)).item() * _DAY, axis.day)
        in_months = "months" in grid.offset.kwds
        return _whole(Fraction(12, round(seconds / _MONTH))) if in_months else _of_seconds(seconds)
    if axis.kind == "period" or grid.kind == "offset":
        return _of_offset(grid.offset or axis.freq)
    return _of_seconds(Fraction(grid.step * _DAY, axis.day))


def _of_offset(offset: Any) -> int:
    if isinstance(offset, pd.offsets.Day | pd.offsets.Week):
        return _of_seconds(
            Fraction(offset.n * (_WEEK if type(offset) is pd.offsets.Week else _DAY))
        )
    if isinstance(offset, pd.offsets.Tick):
        return _of_seconds(Fraction(offset.nanos, 10**9))
    if isinstance(offset, pd.offsets.CustomBusinessDay):
        return _whole(Fraction(int(offset.calendar.weekmask.sum()), offset.n))
    if isinstance(offset, pd.offsets.BusinessDay):
        return _whole(Fraction(5, offset.n))
    if isinstance(offset, pd.offsets.BusinessHour):
        hours = sum((b.hour - a.hour) % 24 for a, b in zip(offset.start, offset.end, strict=True))
        return _whole(Fraction(hours, offset.n))
    count = next((n for word, n in _PER_YEAR.items() if word in type(offset).__name__), 1)
    return _whole(Fraction(count, offset.n))


def _of_seconds(step: Fraction) -> int:
    if step % _WEEK == 0:
        return _whole(52 * _WEEK / step)
    if step >= _DAY:
        return 7 if step == _DAY else 1
    if step >= _MINUTE:
        return _whole(_DAY / step)
    return _whole(_HOUR / step) if step >= 1 else 1


def _whole(count: Fraction) -> int:
    return count.numerator if count.denominator == 1 else 1
