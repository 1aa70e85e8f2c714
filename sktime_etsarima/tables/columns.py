"""Finding which columns of a table are the time, the target, the series and the regressors."""

import re
from typing import Any, NamedTuple

import pandas as pd

from ..inputs.text import spellings
from ..inputs.text.cells import mostly, text_of
from ..inputs.text.dates import spells_dates
from . import numbers
from .contents import packed_dates
from .frames import plain_name
from .parts import find_parts, joined_name, joined_time

_ROW_NUMBERS = "Unnamed: 0", "", "index", "__index_level_0__"
_WITH_UNIT = re.compile(r"\W*\d[^:]*")


class Roles(NamedTuple):
    """The headers of the columns that are read."""

    time: Any
    target: Any
    series: list[Any]
    regressors: list[Any]
    unused: list[Any]


class TimeParts(NamedTuple):
    """The columns over which the time is spread."""

    headers: list[Any]
    dropped: list[Any]  # those that have no other role
    name: str  # of the column that they make


def time_parts(
    frame: pd.DataFrame, time: Any, target: Any, series: Any, regressors: Any
) -> TimeParts | None:
    """Find the columns that are named as the time or, without dates, are called its parts."""
    others = {"target": target, "series": series, "regressors": regressors}
    taken = [name for role, names in others.items() for name in _named(frame, names, role)]
    free = [name for name in frame.columns if name not in taken]
    headers = _named(frame, time, "time")
    if time is None and not _matches(free, "ds") and (found := find_parts(free)):
        _check_headers(frame, {"time": found, "target": []})
        dates = [name for name in _date_columns(frame, free) if not _is_numeric(frame[name])]
        headers = [] if dates else found
    if len(headers) < 2:
        return None
    _check_headers(frame, {"time": headers, "target": headers})
    return TimeParts(headers, [name for name in headers if name in free], joined_name(headers))


def with_joined_time(frame: pd.DataFrame, parts: TimeParts) -> pd.DataFrame:
    """Return the frame with one column in place of the time's parts."""
    time = joined_time(frame, parts.headers)
    return frame.drop(columns=parts.dropped).assign(**{parts.name: time})


def find_roles(frame: pd.DataFrame, time: Any, target: Any, series: Any, regressors: Any) -> Roles:
    """Take the columns that are named, then those with the usual names, then the only ones."""
    given = {"time": time, "target": target, "series": series, "regressors": regressors}
    named = {role: _named(frame, names, role) for role, names in given.items()}
    _check_roles(named)
    free = [name for name in frame.columns if not any(name in names for names in named.values())]
    for role, usual in (("time", "ds"), ("target", "y"), ("series", "unique_id")):
        if given[role] is None:
            named[role] = _matches(free, usual)
            free = [name for name in free if name not in named[role]]
    _check_headers(frame, named)
    for role, find in (("time", _date_columns), ("target", _number_columns)):
        if len(named[role]) != 1:
            named[role] = [_only(named[role] or find(frame, free), role, frame)]
            free = [name for name in free if name not in named[role]]
    (time,), (target,) = named["time"], named["target"]
    _check_first_row(time, target)
    return Roles(time, target, named["series"], named["regressors"], free)


def _matches(headers: list[Any], name: Any) -> list[Any]:
    """List the headers that equal a name; failing that, those that do apart from case."""
    name = plain_name(name)
    exact = [header for header in headers if header == name]
    return exact or [header for header in headers if str(header).lower() == str(name).lower()]


def _named(frame: pd.DataFrame, names: Any, role: str) -> list[Any]:
    headers, found = list(frame.columns), []
    if names is None:
        return []
    several = pd.api.types.is_list_like(names) and not (type(names) is tuple and names in headers)
    for name in names if several else [names]:
        matches = _matches(headers, name) if pd.api.types.is_hashable(name) else []
        if len(set(matches)) != 1:
            raise ValueError(f"{role} has {name!r}, but must name columns out of {_list(headers)}.")
        found.append(matches[0])
    return found


def _check_roles(named: dict[str, list[Any]]) -> None:
    if len(named["target"]) > 1:
        raise ValueError(
            f"target must name one column, but it has {named['target']}. Melt them into one."
        )
    seen: dict[Any, str] = {}
    for role, names in named.items():
        for name in names:
            if name in seen:
                raise ValueError(f"{name!r} is named in {seen[name]} and in {role}. Name it once.")
            seen[name] = role


def _check_headers(frame: pd.DataFrame, named: dict[str, list[Any]]) -> None:
    """Refuse a repeated header, unless it is certain not to be needed."""
    settled = named["time"] and named["target"]
    for name in frame.columns[frame.columns.duplicated()]:
        if not settled or any(name in names for names in named.values()):
            raise ValueError(f"The table has the column {name!r} twice. Rename or drop one.")


def _date_columns(frame: pd.DataFrame, free: list[Any]) -> list[Any]:
    """List the columns of dates. Bare numbers count only if there is no other kind."""
    found = [name for name in free if spells_dates(frame[name])]
    return [name for name in found if not _is_numeric(frame[name])] or found


def _number_columns(frame: pd.DataFrame, free: list[Any]) -> list[Any]:
    """List the columns meant as numbers, so that one with a typo is not passed over."""
    filled = [name for name in free if frame[name].notna().any()]
    found = [name for name in filled if _is_numeric(frame[name]) or _has_units(frame[name])]
    return [name for name in found if not _is_row_number(name, frame[name])]


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf" or mostly(column, numbers.spelling_of)


def _has_units(column: pd.Series) -> bool:
    """Whether a column has cells such as "12 kg", which are not dates or times of day."""
    return mostly(column, _WITH_UNIT.fullmatch) and not spells_dates(column)


def _is_row_number(name: Any, column: pd.Series) -> bool:
    """Whether a column is the index that pandas, Arrow or R wrote to a file."""
    return name in _ROW_NUMBERS and mostly(column, str.isdecimal)


def _only(found: list[Any], role: str, frame: pd.DataFrame) -> Any:
    if len(found) == 1:
        return found[0]
    kind = "dates" if role == "time" else "numbers"
    if found:
        raise ValueError(
            f"The table has several columns of {kind}: {_list(found)}. "
            f"Name the {role}, as in {role}={found[-1 if role == 'target' else 0]!r}."
        )
    for _, column in frame.select_dtypes("number").items() if role == "time" else ():
        if reason := packed_dates(column):
            raise ValueError(reason)
    wide = sum(bool(spellings.spelling_of(text_of(name))) for name in frame.columns) > 1
    remedy = f"Name one with {role}=."
    if wide:
        remedy = "Its headers are dates: make it long with melt."
    elif role == "time":
        remedy += (
            " A spreadsheet's day numbers, such as 45291, become dates with "
            'pd.to_datetime(..., unit="D", origin="1899-12-30").'
        )
    raise ValueError(f"The table has no column of {kind} among {_list(frame.columns)}. {remedy}")


def _check_first_row(time: Any, target: Any) -> None:
    """Refuse headers that are a row of data, since that row would be lost."""
    texts = isinstance(time, str) and isinstance(target, str)
    if texts and spellings.spelling_of(time):
        raise ValueError(
            f"The headers {time!r} and {target!r} look like a row of data. "
            "Read the file with pd.read_csv(..., header=None, names=[...])."
        )


def _list(names: Any) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return f"{list(names[:12])}{more}"
