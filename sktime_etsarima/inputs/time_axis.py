"""Time labels as 64-bit integers, and back.

The integer is the label's *ordinal*, as pandas calls it for a period. An integer label is its
own ordinal. A datetime's counts microseconds (or nanoseconds) from 1970, and a timedelta's from 0.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_HOUR, _SECOND = pd.Timedelta(hours=1), pd.Timedelta(seconds=1).as_unit("s")
_KINDS = {"i": "integer", "u": "integer", "M": "datetime", "m": "timedelta"}
_CONVERTING_KEEPS_FREQ = pd.__version__.startswith("2.")  # in tz_convert, rightly or not
_PER_SECOND = {"us": 10**6, "ns": 10**9}


class TimeAxis(NamedTuple):
    """The kind of time label that a series or panel has."""

    kind: str  # "integer", "period", "datetime" or "timedelta"
    name: Any
    freq: Any = None  # as declared: a pandas offset, or a range's step
    unit: str = "ns"  # of the labels
    resolution: str = "us"  # of the ordinals; nanoseconds, which span few centuries, only if needed
    tz: Any = None
    wall: bool = False  # whether ordinals are local clock times rather than instants
    time: int | None = None  # of the day, in ordinals, if all the local clock times share it

    @property
    def day(self) -> int:
        """The number of a datetime's ordinals in a day."""
        return 86_400 * _PER_SECOND[self.resolution]

    def ordinals(self, index: pd.Index, what: str) -> np.ndarray:
        """Return the ordinals of labels, which must be of this axis's kind. `what` names them."""
        index = native(index)
        same_freq = self.kind != "period" or getattr(index, "freq", None) == self.freq
        same_zone = (getattr(index, "tz", None) is None) == (self.tz is None)
        if _kind(index) != self.kind or not same_freq or not same_zone:
            hint = " If its dates are in a column, use sktime_etsarima.from_table."
            raise ValueError(
                f"{what} has time labels of type {index.dtype}, but the model's are "
                f"{self.labels(np.zeros(0, np.int64)).dtype}. Convert one to the other."
                + hint
                * (_kind(index) == "integer")
            )
        if index.hasnans:
            position = int(np.argmax(index.isna()))
            raise ValueError(f"{what} has a missing time label in row {position}. Drop that row.")
        if self.kind == "integer":
            return index.to_numpy(np.int64)
        if self.kind == "period":
            return index.asi8
        return self._wall_ordinals(index) if self.wall else self._elapsed(index)

    def _elapsed(self, index: pd.Index) -> np.ndarray:
        naive = index if getattr(index, "tz", None) is None else index.tz_convert(None)
        return naive.to_numpy().astype(self._dtype).view(np.int64)

    def _wall_ordinals(self, index: pd.DatetimeIndex) -> np.ndarray:
        """Read the local clock. Where it skips the usual time, the next instant stands for that."""
        found = self._elapsed(index.tz_convert(self.tz).tz_localize(None))
        if self.time is None or (found % self.day == self.time).all():
            return found
        usual = found - found % self.day + self.time
        return np.where(self.labels(usual) == index, usual, found)

    def labels(self, ordinals: np.ndarray) -> pd.Index:
        """Return the labels of ordinals."""
        if self.kind == "integer":
            return pd.Index(ordinals, name=self.name)
        if self.kind == "period":
            array = pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype(self.freq))
            return pd.PeriodIndex(array, name=self.name)
        index = pd.Index(ordinals.view(self._dtype), name=self.name)
        if self.wall:
            summer = np.ones(len(index), bool)
            index = index.tz_localize(self.tz, ambiguous=summer, nonexistent="shift_forward")
        elif self.tz is not None:
            index = index.tz_localize("UTC").tz_convert(self.tz)
        try:
            return index.as_unit(self.unit)
        except pd.errors.OutOfBoundsDatetime as error:
            raise ValueError(
                f"The labels {index[0]} to {index[-1]} do not fit the index's unit, {self.unit}. "
                'Give y a PeriodIndex, or convert its index with as_unit("s").'
            ) from error

    def after(self, ordinal: np.ndarray, spans: pd.Index) -> np.ndarray:
        """Return the ordinals some spans of time after one. Whole days follow the local clock."""
        if self.wall and spans.dtype.kind == "m" and (spans == spans.floor("D")).all():
            return ordinal + spans.days.to_numpy(np.int64) * self.day
        start = self.labels(ordinal)[0]
        return self.ordinals(pd.Index([start + span for span in spans]), "fh")

    def label(self, ordinal: int) -> str:
        """Write one ordinal for a message."""
        return str(self.labels(np.array([ordinal], np.int64))[0])

    @property
    def _dtype(self) -> str:
        return f"{'M' if self.kind == 'datetime' else 'm'}8[{self.resolution}]"


def axis_of(index: pd.Index) -> TimeAxis:
    """Describe the time labels of a series, or the last level of a panel's index."""
    index = native(index.levels[-1] if isinstance(index, pd.MultiIndex) else index)
    kind = _kind(index)
    if kind == "integer":
        return TimeAxis(kind, index.name, index.step if isinstance(index, pd.RangeIndex) else None)
    if kind == "period":
        return TimeAxis(kind, index.name, index.freq)
    if kind == "other":
        raise TypeError(
            "The time labels, which are the last level of the index, must be integers or dates, "
            f"but that level starts with {index[:1].tolist()}, of type {index.dtype}. Put time "
            "last, and convert it with pd.to_datetime or sktime_etsarima.from_table."
        )
    fine = index.unit == "ns" and (index.asi8[~index.isna()] % 1000).any()
    resolution = "ns" if fine or isinstance(index.freq, pd.offsets.Nano) else "us"
    tz = getattr(index, "tz", None)
    wall = tz is not None and _keeps_wall_time(index)
    time = None
    if wall and len(times := _local_times(index)) == 1:
        time = times.as_unit(resolution).asi8.item()
    freq = -index.freq if index.freq is not None and index.freq.n < 0 else index.freq
    return TimeAxis(kind, index.name, freq, index.unit, resolution, tz, wall, time)


def inferred_freq(dates: pd.DatetimeIndex) -> pd.offsets.BaseOffset | None:
    """Return the frequency that ``pd.infer_freq`` finds, as an offset in any version of pandas."""
    return pd.DatetimeIndex(dates, freq="infer").freq


def native(index: pd.Index) -> pd.Index:
    """Convert Arrow's dates, times and durations to pandas' own."""
    if not isinstance(index.dtype, pd.ArrowDtype) or index.dtype.kind not in "Mm":
        return index
    codes, distinct = pd.factorize(index)
    kind = pd.DatetimeIndex if index.dtype.kind == "M" else pd.TimedeltaIndex
    return kind(distinct.tolist(), name=index.name).take(codes, fill_value=pd.NaT)


def _kind(index: pd.Index) -> str:
    return "period" if isinstance(index, pd.PeriodIndex) else _KINDS.get(index.dtype.kind, "other")


def _keeps_wall_time(index: pd.DatetimeIndex) -> bool:
    """Whether labels with a time zone are evenly spaced in local time, rather than in UTC.

    Days and longer steps follow the local clock across a clock change, unless they are UTC's days
    shown in local time. Hours do not. So see in which of the two the times of day repeat better.
    """
    freq, times = index.freq, index.dropna().sort_values()
    if isinstance(freq, pd.offsets.Tick) and not isinstance(freq, pd.offsets.Day):
        return False
    if freq is not None and not _CONVERTING_KEEPS_FREQ:
        return True
    local, utc = times.tz_localize(None), times.tz_convert(None)
    n_local, n_utc = len(_local_times(times)), (utc - utc.normalize()).nunique()
    if n_local <= 1:  # before any clock change, midnight in UTC tells, unless weekdays do
        on_weekdays = local.weekday.max() <= 4 < utc.weekday.max()
        return bool(on_weekdays or not utc.is_normalized or (local == utc).any())
    if freq is not None or isinstance(inferred_freq(local), pd.offsets.BusinessHour):
        return n_utc > 1
    return bool(n_local < n_utc and (times[1:] - times[:-1]).min() > _HOUR)


def _local_times(index: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    """List the distinct times of day, but for those to which the clock has just jumped."""
    local = index.tz_localize(None)
    local = local[local - (index - _SECOND).tz_localize(None) <= _SECOND]
    return (local - local.normalize()).unique()
