"""A time that is spread over several columns, such as a year and a month, as one column of text."""

from typing import Any

import numpy as np
import pandas as pd

from ..inputs.text.cells import is_missing, text_of, trimmed

_HEADERS = {  # the widest first
    "year": "year yr jahr année annee año anno ano jaar",
    "date": "date datum fecha data",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "month": "month monat mois mes mese mês maand",
    "week": "week wk woche kw semaine semana settimana",
    "day": "day tag jour día dia giorno dag",
    "hour": "hour hr stunde heure hora ora uur",
    "minute": "minute minuto minuut",
}
_PART_OF = {header: part for part, headers in _HEADERS.items() for header in headers.split()}
_CHAINS = (  # a time is the first two or more parts of one of these
    ("year", "month", "day", "hour", "minute"),
    ("year", "quarter"),
    ("year", "week"),
    ("date", "hour", "minute"),
    ("day", "hour", "minute"),
)
_PREFIXES = {"quarter": " Q", "week": " W", "minute": ":"}


def find_parts(headers: list[Any]) -> list[Any]:
    """List the headers that name a year and its parts, if there are both."""
    found = [name for name in headers if _part_of(name) not in (None, "date")]
    parts = set(map(_part_of, found))
    return found if "year" in parts and parts & {"quarter", "month", "week"} else []


def joined_name(names: list[Any]) -> str:
    """Name the one column that several make."""
    return "_".join(map(str, _in_order(names)))


def joined_time(frame: pd.DataFrame, names: list[Any]) -> pd.Series:
    """Spell each row's time, as in "2023 12 31 9:05". It is missing if any part is."""
    codes, texts = np.zeros(len(frame), np.int64), [""]
    for name in _in_order(names):
        own, cells = pd.factorize(frame[name], use_na_sentinel=False)
        spelt = [_spelt(cell, _part_of(name)) for cell in cells]
        codes, pairs = pd.factorize(codes * len(cells) + own)
        texts = [texts[pair // len(cells)] + spelt[pair % len(cells)] for pair in pairs.tolist()]
    times = np.array([None if "\0" in text else text.strip() for text in texts], object)
    return pd.Series(times[codes], frame.index, object, joined_name(names))


def _part_of(header: Any) -> str | None:
    return _PART_OF.get(str(header).lower())


def _in_order(names: list[Any]) -> list[Any]:
    """Put the widest first, if the headers tell. Refuse parts that make no one time."""
    if None in map(_part_of, names):
        return names
    ordered = sorted(names, key=lambda name: list(_HEADERS).index(_part_of(name) or ""))
    parts = tuple(map(_part_of, ordered))
    if not any(parts == chain[: len(parts)] for chain in _CHAINS):
        raise ValueError(
            f"The columns {names} do not combine into one time. Name those that do, as in "
            'time=["year", "month"], time=["year", "week"] or time=["date", "hour"].'
        )
    return ordered


def _spelt(cell: Any, part: str | None) -> str:
    """Write a part as it follows the one before it, or a null character if it is missing."""
    text = trimmed(text_of(cell)).removesuffix(" 00:00:00")
    if is_missing(text):
        return "\0"
    prefix = _PREFIXES.get(part or "", " ") if text.isdecimal() else " "
    return prefix + text.zfill(2 * (part == "minute"))
