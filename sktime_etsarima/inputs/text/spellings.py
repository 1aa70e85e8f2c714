"""The ways in which dates are written, and the fields that they hold."""

import re
import unicodedata
from functools import lru_cache

import numpy as np
import pandas as pd

from .cells import Cells

_MONTHS = (  # in English, German, French, Spanish, Italian, Portuguese and Dutch
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_PARTS = {
    "Y": r"(?P<year>(?:1[5-9]|2[0-9]|99)[0-9]{2})",  # 99 is a shape's century
    "y": r"'?(?P<year>[0-9]{4}|[0-9]{2})",
    "M": r"(?P<month>[0-9]{1,2})",
    "MM": r"(?P<month>[0-9]{2})",
    "D": r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|er)?",
    "DD": r"(?P<day>[0-9]{2})",
    "name": r"(?P<name>[^\W\d_]{3,10})\.?",
    "Q": r"(?P<quarter>[0-9])",
    "W": r"(?:w|wk|kw|cw|week)\s?(?P<week>[0-9]{1,2})",
    "_": r"(?:\s+de\s+|[-–/.,_\s]{1,3})",
    "weekday": r"(?:(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son)[a-z]*\.?,?\s+)?",
    "time": (
        r"(?:(?:T|,?\s+(?:at\s)?)(?P<hour>[0-9]{1,2})"
        r"(?::?(?P<minute>[0-9]{2})(?::?(?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]{1,9}))?)?)?"
        r"(?:\s?(?P<half>[ap])\.?m\.?)?\s?(?P<utc>Z|UTC|GMT)?"
        r"(?:(?P<sign>[-+])(?P<zone_hour>[0-9]{1,2})(?::?(?P<zone_minute>[0-9]{2}))?)?)?"
    ),
}
_FORMS = (  # the span of time that a spelling names, and its pattern
    ("day", "{weekday}{Y}{_}{M}{_}{D}\\.?{time}"),
    ("day", "{weekday}(?P<one>[0-9][0-9]?)(?P<mark>[-/. ]) ?(?P<two>[0-9][0-9]?){_}{y}\\.?{time}"),
    ("day", "{weekday}{D}{_}?{name}{_}?{y}{time}"),
    ("day", "{weekday}{name}{_}?{D}{_}{y}{time}"),
    ("day", "{Y}{_}{name}{_}{D}{time}"),
    ("day", "{Y}{MM}{DD}{time}"),
    ("day", "{Y}{MM}{DD}(?P<hour>[0-9][0-9])(?P<minute>[0-9][0-9])?(?P<second>[0-9][0-9])?"),
    ("day", "{Y}[年년] ?{M}[月월] ?{D}[日일]{time}"),
    ("day", "{Y}{_}?{W}-(?P<weekday>[0-9])"),
    ("day", "{Y}-{MM}-{DD}/[0-9]+-[0-9]+-[0-9]+"),  # a week as pandas writes it: its first day
    ("week", "{Y}{_}?{W}"),
    ("week", "{W}{_}{Y}"),
    ("month", "{Y}(?:{_}|{_}?M){M}"),
    ("month", "{Y}[年년] ?{M}[月월]"),
    ("month", "{Y}{MM}"),
    ("month", "{M}{_}{Y}"),
    ("month", "{name}{_}?{y}"),
    ("month", "{Y}{_}?{name}"),
    ("quarter", "{Y}{_}?Q{Q}"),
    ("quarter", "Q{Q}{_}?{y}"),
    ("quarter", "{Q}Q{_}?{y}"),
    ("quarter", "{Y}{Q}"),
    ("year", "{Y}"),
)
_PATTERNS = [
    (span, re.compile(rf"\s*'?{form.format(**_PARTS)}\s*", re.IGNORECASE)) for span, form in _FORMS
]
_NUMBERS = (
    *("year", "quarter", "month", "week", "weekday", "day", "one", "two"),
    *("hour", "minute", "second", "fraction", "zone_hour", "zone_minute"),
)
_LONGEST = 80  # characters of a date

# An array for each of the numbers above, with 0 where a text has none, and for:
#   short  1 if the year has two digits
#   mark   the character between "one" and "two", which are day and month in some order
#   half   1 for a.m., 2 for p.m.
#   sign   of the offset from UTC; 0 without one
Fields = dict[str, np.ndarray]


def spelling_of(text: str) -> tuple[str, re.Match[str]] | None:
    """Return the span of time that a text or shape names, and where its fields are."""
    for span, pattern in _PATTERNS if len(text) <= _LONGEST else ():
        match = pattern.fullmatch(text)
        if match and ("name" not in pattern.groupindex or _month_number(match["name"])):
            return span, match
    return None


@lru_cache(maxsize=256)
def _month_number(word: str) -> int:
    """Return the one month that a name or its beginning stands for, or 0."""
    plain = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    found = [number for number, names in enumerate(_MONTHS, 1) if f" {plain}" in f" {names}"]
    return found[0] if len(found) == 1 and len(plain) > 2 else 0


def fields_of(cells: Cells, what: str) -> tuple[str, Fields]:
    """Return the span of time that the texts name, and their fields."""
    span, matches = _spellings(cells, what)
    names = (*_NUMBERS, "short", "mark", "half", "sign")
    fields = {name: np.zeros(len(cells.texts), np.int64) for name in names}
    groups = pd.Series(cells.shape_codes).groupby(cells.shape_codes).indices
    for shape, rows in groups.items():
        for name, value in _read(matches[shape], cells.texts[rows]).items():
            fields[name][rows] = value
    return span, fields


def _spellings(cells: Cells, what: str) -> tuple[str, list[re.Match[str]]]:
    spans, matches = [], []
    for number, shape in enumerate(cells.shapes):
        spelling = spelling_of(shape)
        if spelling is None:
            raise ValueError(
                f"{what} has {cells.example(number)!r}, which is not a date in a known spelling. "
                "Write it as 2023-12-31, or convert with pd.to_datetime(..., format=...). If its "
                "row is a title, a note or a total, drop that row."
            )
        spans.append(spelling[0])
        matches.append(spelling[1])
        if spans[-1] != spans[0]:
            raise ValueError(
                f"{what} has both a {spans[0]}, {cells.example(0)!r}, and a {spans[-1]}, "
                f"{cells.example(number)!r}. Write all alike, or drop the rows that are totals."
            )
    return spans[0], matches


def _read(match: re.Match[str], texts: np.ndarray) -> dict[str, np.ndarray | int]:
    """Cut the fields out of texts that all have the matched shape."""
    parts = {name: part for name, part in match.groupdict().items() if part}
    characters = texts.astype(f"U{len(match.string)}").view(np.uint32).reshape(len(texts), -1)
    found: dict[str, np.ndarray | int] = {}
    for name in parts.keys() & _NUMBERS:
        digits = characters[:, slice(*match.span(name))].astype(np.int64) - ord("0")
        width = 9 if name == "fraction" else digits.shape[1]  # a fraction is in nanoseconds
        found[name] = digits @ 10 ** (width - 1 - np.arange(digits.shape[1]))
    if "name" in parts:
        found["month"] = _month_number(parts["name"])
    if "week" in parts:
        found.setdefault("weekday", 1)
    found["short"] = len(parts["year"]) == 2
    found["mark"] = ord(parts.get("mark", "\0"))
    found["half"] = " ap".index(parts.get("half", " ").lower())
    found["sign"] = -1 if parts.get("sign") == "-" else "sign" in parts or "utc" in parts
    return found
