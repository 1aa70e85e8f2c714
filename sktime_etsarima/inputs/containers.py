"""y and X as users pass them, made into pandas objects with time labels."""

from typing import Any

import numpy as np
import pandas as pd

from .indexes import Pandas, split
from .text.dates import read_dates, spells_dates
from .time_axis import axis_of
from .values import as_floats, is_numeric, is_table

FROM_TABLE = "y, X = sktime_etsarima.from_table(table) moves dates and series into the index."


def read_y(y: Any) -> Any:
    """Convert the values of y to floats, and date text in its index to dates."""
    if is_table(y) and y.ndim == 2:
        _refuse_long_table(y)
    return with_time_labels(as_floats(y), "y")


def with_time_labels(data: Any, what: str) -> Any:
    """Read a pandas object's last index level as dates, if it holds text or date objects."""
    if not is_table(data) or not len(data):
        return data
    index = data.index
    times = index.levels[-1] if isinstance(index, pd.MultiIndex) else index
    if times.dtype.kind not in "OU" or isinstance(times, pd.PeriodIndex):
        return data
    labels = index.get_level_values(-1)
    if not spells_dates(labels):
        return data
    dates = read_dates(labels, f"The index of {what}")
    if isinstance(index, pd.MultiIndex):
        outer = [index.get_level_values(i) for i in range(index.nlevels - 1)]
        dates = pd.MultiIndex.from_arrays([*outer, dates], names=index.names)
    return data.set_axis(dates)


def in_time_order(y: Pandas) -> Pandas:
    """Sort each series' rows by time. A duplicate or missing label is named in an error."""
    parts = [part.rows for part in split(y.index, axis_of(y.index), "y").values()]
    if all((np.diff(rows) > 0).all() for rows in parts):
        return y
    return y.iloc[np.concatenate(parts)]


def overlaid(old: Pandas, new: Pandas) -> Pandas:
    """Merge new rows into old ones by label. A missing value erases nothing."""
    new = new.rename_axis(index=list(old.index.names))
    if old.ndim == 1:
        new = (new if new.ndim == 1 else new.iloc[:, 0]).rename(old.name)
    elif new.ndim == 1:
        new = new.to_frame(old.columns[0])
    return new.combine_first(old).sort_index()


def is_foreign_table(data: Any) -> bool:
    """Whether data are a polars or Arrow object."""
    return type(data).__module__.partition(".")[0] in ("polars", "pyarrow")


def foreign_table_error(data: Any, what: str) -> TypeError:
    """Explain how to pass a polars or Arrow table."""
    kind = f"{type(data).__module__.partition('.')[0]} {type(data).__name__}"
    return TypeError(f"{what} is a {kind}, which has no index of time labels. {FROM_TABLE}")


def _refuse_long_table(y: pd.DataFrame) -> None:
    """Refuse a frame with a column of dates or names. A typo among numbers fails later."""
    for i, dtype in enumerate(y.dtypes):
        if dtype.kind in "biufc":
            continue
        entries = y.iloc[:, i].dropna().iloc[:100].tolist()
        if entries and not any(map(is_numeric, entries)):
            raise TypeError(
                f"y must hold numbers, not dates, text or categorical values, but its column "
                f"{y.columns[i]!r} has {entries[0]!r}. If y is a long table, or its numbers are "
                f"text: {FROM_TABLE}"
            )
