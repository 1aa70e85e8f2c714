"""The holidays of a country or market, from the ``holidays`` package."""

import re
import sys
import threading
import warnings
from copy import copy, deepcopy
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

EPOCH = date(1970, 1, 1).toordinal()
# How the package marks a holiday's name in English. A place may have labels of its own.
LABELS = "%s (observed, estimated)", "%s (observed)", "%s (estimated)"
_LABEL_NAMES = (
    "observed_estimated_label",
    "observed_label",
    "observed_label_before",
    "estimated_label",
)
_SUBSTITUTED = re.compile(r"(?<=\(substituted) from .*(?=\))")
_CATCHING = threading.Lock()  # catch_warnings must not overlap between threads


class Year(NamedTuple):
    """The holidays of one place in one year."""

    days: list[tuple[str, int]]  # each name as the package has it, with its day since 1970
    covered: bool  # whether the package knows them all


class Place:
    """An object of the package, which is never changed, and the years read from it so far."""

    def __init__(self, table: Any) -> None:
        self._table, self._years = table, dict[int, Year]()
        self.code = getattr(table, "country", None) or getattr(table, "market", None)
        self._blanks = [_blank(part) for part in getattr(table, "holidays", [table])]
        self.labels = [
            blank.tr(getattr(blank, name))
            for blank in self._blanks
            for name in _LABEL_NAMES
            if getattr(blank, name, "%s") != "%s"
        ]

    def year(self, year: int) -> Year:
        """Return a year's holidays, with those that the user added and without those removed."""
        if year not in self._years:
            found = [_by_the_rules(blank, year) for blank in self._blanks]
            days = [pair for own in found for pair in own.days]
            self._years[year] = Year(
                _edited(days, self._table, year), all(own.covered for own in found)
            )
        return self._years[year]


def is_place(value: Any) -> bool:
    """Whether a value is an object of the package, which is a dict that fills in its years."""
    return isinstance(value, getattr(sys.modules.get("holidays"), "HolidayBase", ()))


def picklable(table: Any) -> Any:
    """Return an object, or a copy if it is a sum. That would look for a translation of its own."""
    if not hasattr(table, "holidays"):
        return table
    twin = dict.__new__(type(table))
    vars(twin).update(vars(table), supported_languages=())
    dict.update(twin, table)
    return deepcopy(twin)


def place_of(country: str, region: str | None) -> Place:
    """Look up the code of a country or market, and a region's code or alias."""
    return _place_of(_library(), country, region)


@lru_cache(maxsize=256)
def _place_of(library: Any, country: str, region: str | None) -> Place:
    known = country in library.list_supported_countries()
    if not known and country not in library.list_supported_financial():
        raise ValueError(
            f"holidays has the unknown country {country!r}. Use an ISO 3166 code such as "
            '"US" or "DE-BY"; holidays.list_supported_countries() lists them all.'
        )
    table = library.country_holidays(country) if known else library.financial_holidays(country)
    if region is None:
        return Place(table)
    regions = {name.upper(): name for name in (*table.subdivisions_aliases, *table.subdivisions)}
    if region.upper() not in regions:
        raise ValueError(
            f"holidays has the unknown region {region!r} of {country}. Use {country!r} alone, "
            f"or with one of {', '.join(table.subdivisions) or 'no region'}."
        )
    return Place(type(table)(subdiv=regions[region.upper()]))


def plain_names(name: str, labels: tuple[str, ...]) -> list[str]:
    """Return the holidays that a name stands for, whether estimated, observed or substituted."""
    names = [_SUBSTITUTED.sub("", part) for part in name.split("; ")]
    for label in labels:
        before, _, after = label.partition("%s")
        names = [
            part.removeprefix(before).removesuffix(after)
            if part.startswith(before) and part.endswith(after)
            else part
            for part in names
        ]
    return names


def _blank(table: Any) -> Any:
    """Copy a table's rules and no dates, in a language that does not depend on the locale."""
    blank = copy(table)
    blank.clear()
    blank.years, blank.expand = set(), True
    blank.language = "en_US" if "en_US" in table.supported_languages else table.default_language
    return deepcopy(blank)  # which loads that language


def _by_the_rules(blank: Any, year: int) -> Year:
    """Fill in a year. The package warns if it lacks some of its holidays, or else has none."""
    with _CATCHING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        blank.get(date(year, 1, 1))
        days = _days_in(blank, year)
    partial = any(warning.category is UserWarning for warning in caught)
    return Year(days, blank.start_year <= year <= blank.end_year and not partial)


def _edited(days: list[tuple[str, int]], table: Any, year: int) -> list[tuple[str, int]]:
    """Compare a year with the user's own table. That goes by date, as its language may differ."""
    if year not in table.years and table.expand:
        return days
    own, ruled = _days_in(table, year), {day for _, day in days}
    added, kept = {name for name, day in own if day not in ruled}, {day for _, day in own}
    days = [(name, day) for name, day in days if day in kept or year not in table.years]
    return days + [(name, day) for name, day in own if name in added]


def _days_in(table: Any, year: int) -> list[tuple[str, int]]:
    return [
        (name, day.toordinal() - EPOCH)
        for day, names in table.items()
        if day.year == year
        for name in names.split("; ")
    ]


def _library() -> Any:
    try:
        import holidays
    except ImportError as error:
        raise ImportError(
            "A country's holidays need the holidays package: install it, or this package's "
            "holidays extra. Or pass the dates as a list."
        ) from error
    return holidays
