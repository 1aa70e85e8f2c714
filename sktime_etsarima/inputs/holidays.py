"""The ``holidays`` argument, as the days of each holiday."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .text.dates import read_dates

Named = tuple[tuple[str, np.ndarray], ...]  # each name, with its rising days since 1970

_EPOCH = date(1970, 1, 1).toordinal()
_FORMS = 'a country such as "US" or "DE-BY", a list of dates, or a Series of names indexed by date'


class Holidays(NamedTuple):
    """The holidays of a place, or those that the user listed."""

    place: tuple[str, str | None] | None
    listed: Named = ()

    def between(self, first_day: float, last_day: float) -> Named:
        """Return the holidays, covering at least these days and a margin."""
        if self.place is None:
            return self.listed
        first, last = (
            min(max(1970 + int(day // 365.25), 2), 9998) for day in (first_day, last_day)
        )
        return _of_place(*self.place, first - 1, last + 1)


def read_holidays(value: Any) -> Holidays | None:
    """Check the argument."""
    if value is None:
        return None
    if isinstance(value, str):
        country, _, region = value.strip().replace("_", "-").partition("-")
        return _place(country.upper(), region or None)
    if isinstance(value, Mapping):
        if isinstance(getattr(value, "country", None), str):  # it fills in its years on demand
            return _place(value.country, value.subdiv)  # type: ignore[attr-defined]
        value = pd.Series(list(value.values()), list(value), object)
    if isinstance(value, pd.Series) and not isinstance(value.index, pd.RangeIndex):
        named = value[value.notna() & (value.astype(str) != "")]
        if named.dtype.kind == "b":
            return _unnamed(named.index[named.to_numpy(bool)])
        if named.dtype.kind != "M" and named.index.dtype.kind not in "iu":
            return Holidays(None, _grouped(zip(map(str, named), _days(named.index), strict=True)))
    if isinstance(value, pd.DataFrame) or not isinstance(value, Iterable):
        raise TypeError(f"holidays must be {_FORMS}; got {type(value).__name__}.")
    return _unnamed(value)


def _unnamed(dates: Iterable[Any]) -> Holidays:
    """Name a date by its day of the year if that recurs. The others share one name."""
    days = sorted(set(_days(dates)))
    names = [f"{day.day} {day:%b}" for day in (date.fromordinal(d + _EPOCH) for d in days)]
    counts = Counter(names)
    shown = [name if counts[name] > 1 else "other dates" for name in names]
    return Holidays(None, _grouped(zip(shown, days, strict=True)))


def _days(dates: Iterable[Any]) -> list[int]:
    values = pd.Index(list(dates))
    if not len(values):
        return []
    try:
        read = read_dates(values, "holidays")
    except (TypeError, ValueError) as error:
        raise ValueError(f"holidays must be {_FORMS}. {error}") from error
    stamps = read.to_timestamp() if isinstance(read, pd.PeriodIndex) else read.tz_localize(None)
    return stamps.dropna().to_numpy().astype("M8[D]").view(np.int64).tolist()


def _grouped(pairs: Iterable[tuple[str, int]]) -> Named:
    days = defaultdict(set)
    for name, day in pairs:
        days[name].add(day)
    return tuple((name, np.array(sorted(days[name]), np.int64)) for name in sorted(days))


def _place(country: str, region: str | None) -> Holidays:
    library = _library()
    countries = library.list_supported_countries()
    if country not in countries:
        raise ValueError(
            f"holidays has the unknown country {country!r}. Use an ISO 3166 code such as "
            '"US" or "DE-BY"; holidays.list_supported_countries() lists them all.'
        )
    regions = {name.upper(): name for name in countries[country]}
    if region is not None and region.upper() not in regions:
        raise ValueError(
            f"holidays has the unknown region {region!r} of {country}. "
            f"Use {country!r} alone, or with one of {', '.join(regions.values()) or 'no region'}."
        )
    return Holidays((country, region and regions[region.upper()]))


@lru_cache(maxsize=64)
def _of_place(country: str, region: str | None, first_year: int, last_year: int) -> Named:
    """Look up the holidays, in a language that does not depend on the machine's locale."""
    library = _library()
    place = library.country_holidays(country)
    language = "en_US" if "en_US" in place.supported_languages else place.default_language
    years = range(first_year, last_year + 1)
    table = library.country_holidays(country, subdiv=region, years=years, language=language)
    return _grouped(
        (name, day.toordinal() - _EPOCH) for day in sorted(table) for name in table.get_list(day)
    )


def _library() -> Any:
    try:
        import holidays
    except ImportError as error:
        raise ImportError(
            "A country's holidays need the holidays package: install it, or this package's "
            "holidays extra. Or pass the dates as a list."
        ) from error
    return holidays
