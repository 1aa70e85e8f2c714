"""The ``holidays`` argument, as the days of each holiday of each series."""

import re
from collections import ChainMap, Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..callers import warn
from ..exceptions import HolidayWarning
from .indexes import TOTAL, Key, describe
from .places import EPOCH, LABELS, Place, is_place, picklable, place_of, plain_names
from .text.cells import is_missing
from .text.dates import is_dated, read_dates, spells_dates
from .text.spellings import spelling_of

Named = tuple[tuple[str, np.ndarray], ...]  # each name, with its rising days since 1970
Listed = tuple[tuple[str, int], ...]  # a name and a day for each date

_FORMS = (
    'a country such as "US" or "DE-BY", a list of dates, a Series of names indexed by date, a '
    "list of those, or a dict of those by series"
)
_EMPTIED = (
    "holidays has an empty dict. An object of the holidays package becomes one when sktime clones "
    "a param_grid: there, give its code, or wrap it in collections.ChainMap. For none, pass None."
)
_CODE = re.compile(r"\s*[A-Za-z0-9]{2,6}([-_].+)?\s*")


class Sources(NamedTuple):
    """The holidays of one series: those of some places, and those that the user listed."""

    places: tuple[Place, ...]
    listed: Listed
    verbatim: bool  # see `Holidays`

    def between(self, first_day: float, last_day: float) -> Named:
        """Return the holidays, covering at least these days and a margin."""
        return _named(self, _year_of(first_day) - 1, _year_of(last_day) + 1)

    def unknown(self, first_day: float, last_day: float) -> str:
        """Name any years between these days for which a place's holidays are not known."""
        first, last = _year_of(first_day), _year_of(last_day)
        for place in self.places:
            years = {year for year in range(first, last + 1) if not place.year(year).covered}
            if years and self.listed:  # the user may have filled them in
                near = min(first, max(min(years) - 1, 1)), last + 1
                own = dict(_named(Sources((place,), (), self.verbatim), *near))
                years -= {_year_of(day) for name, day in self.listed if name in own}
            if years:
                span = " to ".join(map(str, sorted({min(years), max(years)})))
                return (
                    f"The holidays package lacks holidays of {place.code} in {span}, so they are "
                    "taken as ordinary days. Upgrade it, or add them under their usual names, as "
                    f"in holidays=[{place.code!r}, names_by_date]."
                )
        return ""


class Holidays:
    """The argument, whose parts are read when a series needs them.

    A model from a release that took each name as the package had it, such as "Christmas Day
    (observed)", has its effects and closed days under those names. It reads them ``verbatim``.
    With ``totals``, a total that has no entry of its own gets those of all its series.
    """

    def __init__(self, value: Any, verbatim: bool = False, totals: bool = False) -> None:
        self._verbatim, self._totals, self._read = verbatim, totals, dict[int, Sources | None]()
        self._joined: dict[tuple[Key, ...], Any] = {}
        self._values = {(): value}
        if _is_by_series(value):
            self._values = {k if type(k) is tuple else (k,): v for k, v in value.items()}

    def given(self, key: Key) -> Any:
        """Return the part of the argument for a series: that of its key's longest beginning."""
        own = next((key[:n] for n in range(len(key), -1, -1) if key[:n] in self._values), None)
        if TOTAL in key and (self._totals or own is None) and TOTAL not in (own or ()):
            return self._of_total(key, own)
        if own is not None:
            return self._values[own]
        keys = [own[0] if len(own) == 1 else own for own in self._values][:5]
        remedy = "Add its key, with None if it has no holidays, or the key () for all the others."
        raise ValueError(
            f"holidays has entries by series, such as {keys}, but none for {describe('y', key)}. "
            + (remedy if key else "For a single series, pass its holidays themselves.")
        )

    def _of_total(self, key: Key, default: Key | None) -> Any:
        """List the distinct entries that a total's series may have."""

        def is_within(own: Key) -> bool:
            agrees = all(label in (own[j], TOTAL) for j, label in enumerate(key[: len(own)]))
            return agrees and len(own) > key.index(TOTAL)

        found = tuple(own for own in self._values if own == default or is_within(own))
        if found not in self._joined:
            values = [self._values[own] for own in found if self._values[own] is not None]
            values = list({v if isinstance(v, str) else id(v): v for v in values}.values())
            self._joined[found] = values if len(values) > 1 else (*values, None)[0]
        return self._joined[found]

    def of(self, key: Key) -> Sources | None:
        """Return a series' holidays."""
        value = self.given(key)
        if id(value) not in self._read:
            self._read[id(value)] = _sources(value, self._verbatim)
        return self._read[id(value)]

    def keys(self) -> list[Key]:
        """List the keys, or their beginnings, that have an entry."""
        return list(self._values)


def safe_to_clone(value: Any) -> Any:
    """Wrap the package's objects, which sktime's ``clone`` would turn into plain, empty dicts.

    A ChainMap acts as its one dict, but is none. A value without such objects is returned itself.
    """
    if is_place(value):
        return ChainMap(picklable(value))
    if type(value) not in (list, tuple) and not isinstance(value, dict):
        return value
    old = list(value.values() if isinstance(value, dict) else value)
    new = [safe_to_clone(part) for part in old]
    if all(a is b for a, b in zip(old, new, strict=True)):
        return value
    return dict(zip(value, new, strict=True)) if isinstance(value, dict) else type(value)(new)


def _unwrapped(value: Any) -> Any:
    return value.maps[0] if isinstance(value, ChainMap) and is_place(value.maps[0]) else value


def _is_by_series(value: Any) -> bool:
    """Tell {series: holidays} from {date: name}, and from a column of dates."""
    if not isinstance(value, Mapping | pd.Series) or is_place(_unwrapped(value)) or not len(value):
        return False
    if isinstance(value, pd.Series):
        keys, values = value.index.to_flat_index(), value.tolist()
    else:
        keys, values = pd.Index(list(value), tupleize_cols=False), list(value.values())
    if any(map(pd.api.types.is_list_like, values)):
        return True
    if is_dated(keys) or not any(map(_is_word, values)):
        return False
    # A shop's number may look like a year, or even like a day.
    numbered = keys.dtype.kind in "iu" or all(re.fullmatch(r"\d{,7}", str(key)) for key in keys)
    return numbered or not spells_dates(keys)


def _is_word(value: Any) -> bool:
    """Whether a value is a name or a code, and not a date or its absence. NA is Namibia."""
    if not isinstance(value, str) or not value.strip()[:1].isalpha():
        return False
    return not spelling_of(value) and (value == "NA" or not is_missing(value))


def _sources(value: Any, verbatim: bool) -> Sources | None:
    if value is None:
        return None
    places, listed, n_unnamed = [], list[tuple[str, int]](), 0
    for part in _parts(_as_released(value) if verbatim else value):
        if isinstance(part, str):
            country, _, region = part.strip().replace("_", "-").partition("-")
            places.append(place_of(country.upper(), region or None))
        elif is_place(part):
            places.append(Place(part))
        elif isinstance(part, pd.Series):
            listed += zip(map(str, part), _days(part.index), strict=True)
        else:
            n_unnamed += 1
            listed += _unnamed(part, "other dates" + f" {n_unnamed}" * (n_unnamed > 1))
    return Sources(tuple(places), tuple(listed), verbatim)


def _as_released(value: Any) -> Any:
    """Read an object as ``verbatim`` models did: as its country and region, or else its dates."""
    if not is_place(table := _unwrapped(value)):
        return value
    country = getattr(table, "country", None)
    return f"{country}-{table.subdiv or ''}" if isinstance(country, str) else dict(table)


def _parts(value: Any) -> Iterator[Any]:
    """Take a series' holidays apart: into places, Series of names by date, and lists of dates."""
    value = _unwrapped(value)
    if isinstance(value, str) or is_place(value):
        yield value
        return
    if isinstance(value, Mapping):
        if not value:
            warn(_EMPTIED, HolidayWarning)
        value = pd.Series(list(value.values()), list(value), object)
    if isinstance(value, pd.Series) and not isinstance(value.index, pd.RangeIndex):
        named = value[value.notna() & (value.astype(str) != "")]
        if named.dtype.kind == "b":
            value = named.index[named.to_numpy(bool)]
        elif named.dtype.kind != "M" and named.index.dtype.kind not in "iu":
            yield named
            return
    if isinstance(value, pd.DataFrame) or not isinstance(value, Iterable):
        raise TypeError(f"holidays must be {_FORMS}; got {type(value).__name__}.")
    dates = []
    for item in value:
        if (_is_word(item) and _CODE.fullmatch(item)) or pd.api.types.is_list_like(item):
            yield from _parts(item)
        else:
            dates.append(item)
    if dates:
        yield dates


def _unnamed(dates: list[Any], other: str) -> list[tuple[str, int]]:
    """Name a date by its day of the year if that recurs. The others share one name."""
    days = sorted(set(_days(dates)))
    names = [f"{day.day} {day:%b}" for day in (date.fromordinal(d + EPOCH) for d in days)]
    counts = Counter(names)
    return [(name if counts[name] > 1 else other, d) for name, d in zip(names, days, strict=True)]


def _days(dates: Iterable[Any]) -> list[int]:
    values = pd.Index(list(dates))
    if values.isna().all():
        return []
    try:
        read = read_dates(values, "holidays")
    except (TypeError, ValueError) as error:
        raise ValueError(f"holidays must be {_FORMS}. {error}") from error
    stamps = read.to_timestamp() if isinstance(read, pd.PeriodIndex) else read.tz_localize(None)
    return stamps.dropna().to_numpy().astype("M8[D]").view(np.int64).tolist()


def _year_of(day: float) -> int:
    years = np.datetime64(int(day // 1), "D").astype("M8[Y]").view(np.int64)
    return min(max(1970 + int(years), 2), 9998)


@lru_cache(maxsize=64)
def _named(sources: Sources, first_year: int, last_year: int) -> Named:
    """Gather the days of each holiday, under whatever names they came."""
    places, years = sources.places, range(first_year, last_year + 1)
    by_name, days = defaultdict[str, set[int]](set), defaultdict[str, set[int]](set)
    for pairs in [sources.listed, *(place.year(year).days for place in places for year in years)]:
        for name, day in pairs:
            by_name[name].add(day)
    labels = (*(label for place in places for label in place.labels), *LABELS)
    for name, own in by_name.items():
        for plain in [name] if sources.verbatim else plain_names(name, labels):
            days[plain] |= own
    # The commonest come first. They then explain their zeros before a rare one's are judged.
    names = sorted(days, key=lambda name: (-len(days[name]), name))
    return tuple((name, np.array(sorted(days[name]), np.int64)) for name in names)
