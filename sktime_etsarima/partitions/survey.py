"""A first pass over a partitioned table, which settles how each of its columns is read."""

from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from ..tables.columns import Roles, find_roles, time_parts, with_joined_time
from ..tables.contents import read_regressor
from ..tables.frames import plain_name
from ..tables.parts import find_parts
from .folding import fold
from .times import TimeColumn, settle_times
from .values import ValueColumn, settle_numbers, settle_regressor, telling_cells

_HEAD = 1_000  # rows, to find the columns that are not named

Cells = dict[Any, pd.Series]  # by column


class Schema(NamedTuple):
    """How to read any partition of a table."""

    roles: Roles
    key_dtypes: list[Any]  # of the series columns; each allows a missing value
    time: TimeColumn
    target: ValueColumn
    regressors: list[ValueColumn]


def with_plain_columns(table: Any) -> Any:
    """Trim the headers, and make columns of an index that has names or holds dates."""
    from dask.dataframe.utils import make_meta

    index = make_meta(table).index
    named = any(name is not None for name in index.names) or index.dtype.kind == "M"
    if named and not any(name in table.columns for name in index.names):
        table = table.reset_index()
    changed = {name: plain_name(name) for name in table.columns if plain_name(name) != name}
    return table.rename(columns=changed) if changed else table


def with_one_time(table: Any, time: Any, *others: Any) -> tuple[Any, Any]:
    """Join any parts of the time, given the other roles' arguments. Also returns its header."""
    several = find_parts(list(table.columns)) if time is None else pd.api.types.is_list_like(time)
    if not several or not (parts := time_parts(head := _head(table), time, *others)):
        return table, time
    join = partial(with_joined_time, parts=parts)
    return table.map_partitions(join, meta=join(head.iloc[:0]), enforce_metadata=False), parts.name


def survey(
    table: Any, time: Any, target: Any, series: Any, regressors: Any, dayfirst: bool | None
) -> Schema:
    """Find the columns' roles in the first rows, and their spellings in all the rows."""
    head = _head(table)
    roles = find_roles(head, time, target, series, regressors)
    if not roles.series:
        raise ValueError(
            "The table has no column 'unique_id'. Name the columns that tell series apart with "
            "series=. For a single series, use from_table and the forecaster itself."
        )
    for name in roles.regressors:
        read_regressor(head[name].iloc[:0])  # for its error, if the column holds times
    coded = [name for name in roles.regressors if head[name].dtype == "category"]
    cells = fold(
        table[[roles.time, roles.target, *roles.regressors]],
        partial(_summarise, time=roles.time, coded=coded),
        partial(_merge, time=roles.time, coded=coded),
    )
    return Schema(
        roles,
        [_key_dtype(head[name]) for name in roles.series],
        settle_times(cells[roles.time], dayfirst),
        settle_numbers(cells[roles.target]),
        [
            ValueColumn("category", cells[name]) if name in coded else settle_regressor(cells[name])
            for name in roles.regressors
        ],
    )


def _head(table: Any) -> pd.DataFrame:
    for partition in table.partitions:
        head = partition.map_partitions(pd.DataFrame.head, _HEAD, meta=table).compute()
        if len(head):
            return head.reset_index(drop=True)
    raise ValueError("The table is empty. Pass at least one row with a date and a number.")


def _key_dtype(column: pd.Series) -> Any:
    dtype = column.cat.categories.dtype if column.dtype == "category" else column.dtype
    if dtype.kind in "OUS":
        return pd.StringDtype()
    return {"i": "Int64", "u": "UInt64", "b": "boolean"}.get(dtype.kind, dtype)


def _summarise(columns: pd.DataFrame | Cells, time: Any, coded: list[Any]) -> Cells:
    """Keep the distinct times, the categories of `coded` columns, and the others' telling cells."""
    found = {}
    for name, column in columns.items():
        if name in coded and column.dtype == "category":
            found[name] = pd.Series(column.cat.categories, dtype=object, name=name)
        elif name in coded or name == time:
            distinct = column.dropna().drop_duplicates()
            is_coded = distinct.dtype == "category"
            found[name] = distinct.astype(distinct.cat.categories.dtype) if is_coded else distinct
        else:
            found[name] = telling_cells(column)
    return found


def _merge(parts: list[Cells], time: Any, coded: list[Any]) -> Cells:
    joined = {}
    for name, first in parts[0].items():
        filled = [part[name] for part in parts if len(part[name])]
        joined[name] = pd.concat(filled, ignore_index=True) if filled else first
    return _summarise(joined, time, coded)
