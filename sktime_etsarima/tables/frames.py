"""Any kind of table as a pandas frame with plain headers, whose index has become columns."""

import re
from typing import Any

import pandas as pd

from ..inputs.text.cells import is_missing, mostly, trimmed
from ..inputs.text.dates import spells_dates
from .foreign import converted, with_periods
from .numbers import spelling_of

_SEPARATORS = (";", "\t", "|", ",")
_TIME_NAMES = ("ds", "date", "datum", "datetime", "timestamp")
_MISREAD_MARK = "ï»¿"  # the byte-order mark of UTF-8, read as Latin-1
_UNNAMED = re.compile(r"Unnamed: .*|(_duplicated_\d+)?")  # as pandas and polars have them


def as_frame(table: Any) -> pd.DataFrame:
    """Return a table as a new pandas frame with a row number for its index."""
    if isinstance(table, pd.Series):
        table = table.to_frame("y" if table.name is None else table.name)
    frame = table if isinstance(table, pd.DataFrame) else converted(table)
    _check_parsing(frame)
    columns = [(plain_name(name), column) for name, column in frame.items()]
    columns = [(name, c) for name, c in columns if not is_unnamed(name) or c.notna().any()]
    names = [name for name, _ in columns]
    levels = [(name, level) for name, level in _levels(frame.index) if name not in names]
    arrays = [with_periods(values) for _, values in levels + columns]
    result = pd.DataFrame(dict(enumerate(arrays)), copy=False)
    result.columns = pd.Index([name for name, _ in levels] + names, object, tupleize_cols=False)
    return result


def plain_name(name: Any) -> Any:
    """Return a header without a byte-order mark, outer spaces or quotes."""
    return trimmed(name.removeprefix(_MISREAD_MARK)).strip('"') if isinstance(name, str) else name


def is_unnamed(name: Any) -> bool:
    """Whether a header was empty in the file."""
    return isinstance(name, str) and bool(_UNNAMED.fullmatch(name))


def _levels(index: pd.Index) -> list[tuple[Any, pd.Index]]:
    """List the levels of an index that are more than the numbers of rows."""
    found = []
    for number, name in enumerate(index.names):
        level = index.get_level_values(number)
        if name is not None:
            found.append((plain_name(name), level))
        elif index.nlevels > 1:
            found.append((f"level_{number}", level))
        elif level.dtype.kind not in "iu" or spells_dates(level):
            found.append(("index", level))
    return found


def _check_parsing(frame: pd.DataFrame) -> None:
    """Name the ways in which a CSV reader goes wrong without an error of its own."""
    if not frame.size:
        raise ValueError("The table is empty. Pass at least one row with a date and a number.")
    _check_separator(frame)
    _check_title(frame)
    _check_shift(frame)


def _check_separator(frame: pd.DataFrame) -> None:
    header = str(plain_name(frame.columns[0]))
    if header.lower().startswith("sep="):
        raise ValueError(
            f"The table's header is {header!r}, a spreadsheet's note of its separator. "
            f"Read the file with pd.read_csv(..., sep={header[4:] or ','!r}, skiprows=1)."
        )
    index = frame.index.get_level_values(-1)
    if frame.shape[1] == 1 and index.name is None and not spells_dates(index):
        separator = next((mark for mark in _SEPARATORS if mark in header), None)
        remedy = f"sep={separator!r}" if separator else "sep=..."
        raise ValueError(
            f"The table has only one column, {header!r}, and needs dates and numbers. Read the "
            f"file with pd.read_csv(..., {remedy}), or with skiprows=... if that is a title."
        )


def _check_title(frame: pd.DataFrame) -> None:
    """Refuse columns whose real header is their first cell, since the first line was a title."""
    suspect = _has_overflowed(frame)
    for name, column in frame.items():
        if (suspect or is_unnamed(name)) and len(cells := column.dropna()) > 1:
            top = str(cells.iloc[0])
            if not any(map(str.isdigit, top)) and not is_missing(top) and _holds_data(cells):
                raise ValueError(
                    f"Column {name!r} starts with {top!r}, which looks like its real header. If "
                    "the file starts with a title, read it with pd.read_csv(..., skiprows=...)."
                )


def _holds_data(cells: pd.Series) -> bool:
    return spells_dates(cells) or mostly(cells, spelling_of)


def _has_overflowed(frame: pd.DataFrame) -> bool:
    """Whether rows may have been longer than the header: pandas makes the excess an index."""
    index = frame.index.get_level_values(0)
    return index.name is None and pd.api.types.infer_dtype(index) == "string"


def _check_shift(frame: pd.DataFrame) -> None:
    if not _has_overflowed(frame):
        return
    last = frame.columns[-1]
    if not is_unnamed(last) and frame.iloc[:, -1].isna().all():
        raise ValueError(
            f"Column {last!r} is empty and the index has no name, as when rows end in a separator "
            "and all columns shift. Read the file with pd.read_csv(..., index_col=False), or drop "
            "that column."
        )
    for name, column in frame.items():
        if str(plain_name(name)).lower() in _TIME_NAMES and not spells_dates(column):
            raise ValueError(
                f"Column {name!r} has {column.iloc[0]} for a date and the index has no name, as "
                "when numbers hold a comma and all columns shift. Save the file with quotes "
                "around them, or give the index a name."
            )
