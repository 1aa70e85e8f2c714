"""Dates in any usual spelling, as a DatetimeIndex or a PeriodIndex."""

from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from ..time_axis import native
from .cells import Cells, cells_of, mostly
from .days import calendar_days, first_days
from .spellings import Fields, fields_of, spelling_of

_FREQS = {"week": "W-SUN", "month": "M", "quarter": "Q-DEC", "year": "Y-DEC"}
_LIKELY_YEARS = (1700, 2100)  # for a bare number to be taken as a date
_HOUR = np.timedelta64(1, "h")


def read_dates(
    values: pd.Series | pd.Index, what: str, dayfirst: bool | None = None
) -> pd.DatetimeIndex | pd.PeriodIndex:
    """Read a column or index of dates.

    Parameters
    ----------
    values : pd.Series or pd.Index
        Text, numbers such as 202312, or date objects; in any order, and with repeats.
    what : str
        The subject of an error message, such as "Column 'ds'".
    dayfirst : bool, optional
        Whether 01/02/2023 is in February. By default the values must show it.

    Returns
    -------
    pd.DatetimeIndex or pd.PeriodIndex
        A label for each value, and NaT for a missing one. Weeks, months, quarters and years
        are periods.

    Raises
    ------
    ValueError
        If a value is not a date, or could be two. The message names it, and the remedy.

    Examples
    --------
    >>> read_dates(pd.Index([202312, 202401]), "The index")
    PeriodIndex(['2023-12', '2024-01'], dtype='period[M]')
    """
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = pd.Index(values.to_numpy(object), name=values.name)
    if is_dated(values):
        return _native(values)
    cells = cells_of(values)
    if not len(cells.texts):
        raise ValueError(f"{what} is empty. Give each row a date.")
    if values.dtype.kind == "f" and (cut := [text for text in cells.texts if "." in text]):
        raise ValueError(
            f"{what} has the fraction {cut[0]!r}. If that was a year and a month, a last 0 may be "
            "lost: read the column as text, with pd.read_csv(..., dtype=str)."
        )
    dates = _parse(cells, dayfirst, what)
    return dates.take(cells.codes, fill_value=pd.NaT).rename(values.name)


def spells_dates(values: pd.Series | pd.Index) -> bool:
    """Whether values are meant as dates, so that `read_dates` reads them or says why it cannot.

    Numbers are, if they have the look of 2023, 20234, 202312 or 20231231. Counters are not.
    """
    if is_dated(values):
        return True
    if values.dtype.kind in "iuf":
        return _are_date_numbers(np.unique(values.dropna().to_numpy(float)))
    return values.dtype.kind not in "bmc" and mostly(values, spelling_of)


def is_dated(values: pd.Series | pd.Index) -> bool:
    """Whether values have a dtype of dates, or are periods."""
    return values.dtype.kind == "M" or pd.api.types.infer_dtype(values) == "period"


def _are_date_numbers(numbers: np.ndarray) -> bool:
    if not len(numbers) or not np.isfinite(numbers).all() or (numbers % 1).any():
        return False
    n_digits = len(str(int(np.median(numbers))))
    if n_digits not in (4, 5, 6, 8, 10, 12, 14):
        return False
    year, rest = np.divmod(numbers, 10 ** (n_digits - 4))
    likely = (year >= _LIKELY_YEARS[0]) & (year <= _LIKELY_YEARS[1])
    if n_digits < 6:  # too short to be told from a counter, unless all fit
        return bool(likely.all() and (n_digits == 4 or np.isin(rest, (1, 2, 3, 4)).all()))
    month, day = np.divmod(rest // 10 ** max(n_digits - 8, 0), 100)
    if n_digits == 6:  # a month, or a week
        return bool(np.mean(likely & (rest >= 1) & (rest <= 53)) > 0.8)
    return bool(np.mean(likely & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)) > 0.8)


def _native(values: pd.Series | pd.Index) -> pd.DatetimeIndex | pd.PeriodIndex:
    if values.dtype.kind != "M":
        return pd.PeriodIndex(values)
    return pd.DatetimeIndex(native(pd.Index(values)))


def _parse(cells: Cells, dayfirst: bool | None, what: str) -> pd.DatetimeIndex | pd.PeriodIndex:
    span, fields = fields_of(cells, what)
    days = first_days(span, fields, cells.texts, dayfirst, what)
    unreal = np.isnat(days) | ~_are_times(fields)
    if unreal.any():
        hint = {
            "month": " If it is a year and a week, write it as 2023-W52.",
            "week": " Weeks are ISO weeks; give others by their first day.",
        }
        raise ValueError(
            f"{what} has {cells.texts[unreal.argmax()]!r}, which is no real date. "
            f"Mend it.{hint.get(span, '')}"
        )
    if span == "month":
        _check_months(days, fields, cells, what)
    if span in _FREQS:
        return pd.DatetimeIndex(days).to_period(_FREQS[span])
    return _zoned(_with_times(days, fields), fields, cells.texts, what)


def _check_months(days: np.ndarray, fields: Fields, cells: Cells, what: str) -> None:
    """Refuse months that make better sense as quarters, fiscal years, or days without a year."""
    first, months = cells.texts[0], np.unique(days.astype("M8[M]").view(np.int64))
    named = any(letter.isalpha() for letter in first)
    if not named and len(months) > 4 and set(months % 12) == {0, 1, 2, 3}:
        raise ValueError(
            f"{what} has {first!r}, and in every year only the months 1 to 4. If these are "
            "quarters, write them as 2023-Q1; if months, as 2023M01."
        )
    if not named and len(months) > 1 and (fields["month"] == (fields["year"] + 1) % 100).all():
        raise ValueError(f"{what} has {first!r}, which looks like a fiscal year. Write one year.")
    as_days = calendar_days(np.full(len(days), 2000), fields["month"], fields["year"])
    if fields["short"].all() and len(months) > 1 and not np.isnat(as_days).any():
        day_gaps, month_gaps = np.diff(np.unique(as_days.view(np.int64))), np.diff(months)
        if np.median(day_gaps) <= 7 and _n_uneven(day_gaps) <= _n_uneven(month_gaps):
            raise ValueError(
                f"{what} has {first!r}, which may be a month of a year, or a day without its "
                "year. Write the year in full."
            )


def _n_uneven(gaps: np.ndarray) -> int:
    return int(np.sum(gaps != gaps.min()))


def _are_times(fields: Fields) -> np.ndarray:
    hour, minute, second = fields["hour"], fields["minute"], fields["second"]
    latest = np.where(fields["half"], 12, 23 + (minute + second == 0))  # 24:00 ends a day
    zone = (fields["zone_hour"] < 24) & (fields["zone_minute"] < 60)
    return (hour <= latest) & (minute < 60) & (second < 60) & zone


def _with_times(days: np.ndarray, fields: Fields) -> pd.DatetimeIndex:
    hour = np.where(fields["half"], fields["hour"] % 12 + 12 * (fields["half"] - 1), fields["hour"])
    seconds = (hour * 60 + fields["minute"]) * 60 + fields["second"]
    micro, nano = np.divmod(fields["fraction"], 1000)
    times = pd.DatetimeIndex(days + (seconds * 10**6 + micro).astype("m8[us]"))
    return times + nano.astype("m8[ns]") if nano.any() else times


def _zoned(
    local: pd.DatetimeIndex, fields: Fields, texts: np.ndarray, what: str
) -> pd.DatetimeIndex:
    """Keep one offset from UTC. Of several, keep the clock on which the times are regular."""
    sign = fields["sign"]
    if not sign.any():
        return local
    if not sign.all():
        raise ValueError(
            f"{what} has {texts[(sign != 0).argmax()]!r}, with an offset from UTC, and "
            f"{texts[(sign == 0).argmax()]!r}, without. Give one to all, or to none."
        )
    minutes = sign * (60 * fields["zone_hour"] + fields["zone_minute"])
    if not np.ptp(minutes):
        return local.tz_localize(timezone(timedelta(minutes=int(minutes[0]))))
    utc = local - minutes.astype("m8[m]")
    # Where the clocks skip midnight, a day starts at what was midnight before.
    days = local.normalize()
    skipped = utc == days - np.timedelta64(minutes.min(), "m")
    if ((local == days) | skipped).all() and (local != days).sum() <= local.year.nunique():
        return days
    return local if _follows_local_clock(local, utc, minutes) else utc.tz_localize("UTC")


def _follows_local_clock(
    local: pd.DatetimeIndex, utc: pd.DatetimeIndex, offsets: np.ndarray
) -> bool:
    """Days and shifts keep their local time when summer time begins; unbroken hours do not."""
    n_local, n_utc = ((times - times.normalize()).nunique() for times in (local, utc))
    order = utc.argsort()
    across_changes = np.diff(utc.to_numpy()[order])[np.diff(offsets[order]) != 0]
    return bool(n_local == 1 or (n_local < n_utc and across_changes.min() > _HOUR))
