"""Days that come once a month, as paydays do: the 25th or the working day before, and the like."""

from functools import partial

import numpy as np

WEEKDAYS = "Mon Tue Wed Thu Fri Sat Sun".split()  # noqa: SIM905

# Each such day is a kind, and the count that fills its blank. Its number is its place here, which
# saved models keep: add new ones at the end. A month that is too short for a date has its last.
_DAYS = [
    *(("day {} of the month", n) for n in range(1, 32)),
    *(("day {} of the month, or the working day before", n) for n in range(1, 32)),
    *(("day {} of the month, or the working day after", n) for n in range(1, 32)),
    *(("working day {} of the month", n) for n in range(2, 11)),
    *(("working day {} from the month's end", n) for n in range(2, 6)),
    *((f"{weekday} {{}} of the month", n) for weekday in WEEKDAYS for n in range(1, 5)),
    *((f"last {weekday} of the month", 0) for weekday in WEEKDAYS),
]
_NAMES = {30: "last day of the month", 61: "last working day", 62: "first working day"}


def name_of(number: int) -> str:
    """Describe a day of the month."""
    kind, count = _DAYS[number]
    return _NAMES.get(number) or kind.format(count)


def numbers(days: np.ndarray, days_off: bytes) -> np.ndarray:
    """Return a column for each day, with the numbers of all that it is, and then -1.

    Working days are Monday to Friday, but for ``days_off``, which are int64 days since 1970.
    """
    first, last = days.min(), days.max()
    span = np.array([first, last]).view("M8[D]").astype("M8[M]")
    dates = _dates(np.arange(span[0] - 1, span[1] + 2), np.frombuffer(days_off, "M8[D]"))
    places = dates.view(np.int64).ravel() - first
    inside = np.flatnonzero((places >= 0) & (places <= last - first))
    inside = inside[np.argsort(places[inside], kind="stable")]
    places = places[inside]
    ranks = np.arange(len(places)) - np.searchsorted(places, places)
    table = np.full((ranks.max() + 1, last - first + 1), -1)
    table[ranks, places] = inside // dates.shape[1]
    return table[:, days - first]


def _dates(months: np.ndarray, days_off: np.ndarray) -> np.ndarray:
    """Return a row for each of _DAYS, with its date in each month."""
    first, last = months.astype("M8[D]"), (months + 1).astype("M8[D]") - 1
    dates, counts = np.minimum(first + np.arange(31)[:, None], last), np.arange(10)[:, None]
    working = partial(np.busday_offset, busdaycal=np.busdaycalendar(holidays=days_off))
    return np.vstack(
        [
            dates,
            working(dates, 0, "backward"),
            working(dates, 0, "forward"),
            working(first, counts[1:], "forward"),
            working(last, -counts[1:5], "backward"),
            *(np.busday_offset(first, counts[:4], "forward", weekday) for weekday in WEEKDAYS),
            *(np.busday_offset(last, 0, "backward", weekday) for weekday in WEEKDAYS),
        ]
    )
