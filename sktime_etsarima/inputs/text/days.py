"""From the fields of dates to days, settling which number is the day and which the month."""

import numpy as np
import pandas as pd

from .spellings import Fields

_AHEAD = 10  # years from now, past which a two-digit year is of the last century
_YEARS = (1500, 2999)
_NO_DAY = np.datetime64("NaT", "D")


def first_days(
    span: str, fields: Fields, texts: np.ndarray, dayfirst: bool | None, what: str
) -> np.ndarray:
    """Return the day on which each date begins, or NaT if the calendar has no such date."""
    year = np.where(fields["short"], _full_year(fields["year"]), fields["year"])
    month = {"year": 1, "quarter": 3 * fields["quarter"] - 2}.get(span, fields["month"])
    days = calendar_days(year, month, fields["day"] if span == "day" else 1)
    weekly = fields["weekday"] > 0
    days[weekly] = _week_days(year[weekly], fields["week"][weekly], fields["weekday"][weekly])
    for mark in np.unique(fields["mark"][fields["mark"] > 0]):  # each may have its own order
        rows = fields["mark"] == mark
        readings = _readings(year[rows], fields["one"][rows], fields["two"][rows], dayfirst)
        if dayfirst is not None or not fields["short"][rows].all():
            del readings["year first"]
        days[rows] = _only_reading(readings, texts[rows], dayfirst, what)
    return days


def calendar_days(year: np.ndarray, month: np.ndarray | int, day: np.ndarray | int) -> np.ndarray:
    """Return the days of those numbers, with NaT where there is none."""
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + np.asarray(day - 1, "m8[D]")
    real = (year >= _YEARS[0]) & (year <= _YEARS[1]) & (month >= 1) & (month <= 12)
    return np.where(real & (days.astype("M8[M]") == months), days, _NO_DAY)


def _full_year(short: np.ndarray) -> np.ndarray:
    latest = pd.Timestamp.now().year + _AHEAD
    return latest - (latest - short) % 100


def _week_days(year: np.ndarray, week: np.ndarray, weekday: np.ndarray) -> np.ndarray:
    """Return days of ISO weeks. Such a week belongs to the year of its Thursday."""
    new_year = calendar_days(year, 1, 1)
    thursday = np.busday_offset(new_year, week - 1, roll="forward", weekmask="Thu")
    real = (thursday.astype("M8[Y]") == new_year.astype("M8[Y]")) & (weekday <= 7)
    return np.where(real, thursday + (weekday - 4).astype("m8[D]"), _NO_DAY)


def _readings(
    year: np.ndarray, one: np.ndarray, two: np.ndarray, dayfirst: bool | None
) -> dict[str, np.ndarray]:
    readings = {"year first": calendar_days(_full_year(one), two, year % 100)}
    if dayfirst is not True:
        readings = {"month first": calendar_days(year, one, two), **readings}
    if dayfirst is not False:
        readings = {"day first": calendar_days(year, two, one), **readings}
    return readings


def _only_reading(
    readings: dict[str, np.ndarray], texts: np.ndarray, dayfirst: bool | None, what: str
) -> np.ndarray:
    """Return the one reading under which every text is a date."""
    possible = [days for days in readings.values() if not np.isnat(days).any()]
    for other in possible[1:]:
        if (differs := other != possible[0]).any():
            row = differs.argmax()
            rare = " If the year is first, write it in full." * ("year first" in readings)
            raise ValueError(
                f"{what} has {texts[row]!r}, which may be {possible[0][row]} or {other[row]}. Pass "
                f"from_table dayfirst=True if the day is first, or dayfirst=False.{rare}"
            )
    if possible:
        return possible[0]
    misfits = {order: texts[np.isnat(days).argmax()] for order, days in readings.items()}
    if dayfirst is not None:
        ((order, text),) = misfits.items()
        raise ValueError(
            f"{what} has {text!r}, which is not a date with the {order}. "
            f"Mend it, or pass dayfirst={not dayfirst}."
        )
    nowhere = np.logical_and.reduce([np.isnat(days) for days in readings.values()])
    if nowhere.any():
        raise ValueError(f"{what} has {texts[nowhere.argmax()]!r}, which is no real date. Mend it.")
    raise ValueError(
        f"{what} has both {misfits['month first']!r}, which cannot have the month first, and "
        f"{misfits['day first']!r}, which cannot have the day first. Write all in one order."
    )
