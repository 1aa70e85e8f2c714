"""Flat tables: the labels of each row are plain columns, which a database can take."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from ..inputs.indexes import TOTAL

VARIABLE = "variable"  # the header that tells the columns of y apart, if it has several


def quantile_headers(alpha: Iterable[float]) -> list[str]:
    """Name a column for each quantile, such as ``q0.05``."""
    return [f"q{p!r}" for p in alpha]


def label_headers(levels: Sequence[Any], own: Sequence[str]) -> list[Any]:
    """Name a column for each level of y's index. None may repeat one of the table's `own`."""
    n_keys = len(levels) - 1
    defaults = ["series"] if n_keys == 1 else [f"series_{i}" for i in range(n_keys)]
    pairs = zip(levels, [*defaults, "time"], strict=True)
    headers = [default if name is None else name for name, default in pairs]
    for name in headers:
        if [*headers, *own].count(name) > 1:
            raise ValueError(
                f"The table would have two columns {name!r}, as a level of y's index has that "
                "name. Give the level another with y.rename_axis(...), before the fit."
            )
    return headers


def plain(labels: pd.Index) -> pd.Index:
    """Write periods as their first instants, and numbers beside "__total" as text.

    Databases have no periods, and no columns of mixed types.
    """
    if labels.dtype == object and (labels == TOTAL).any():
        return labels.astype(str)
    return labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels


def flatten(table: pd.DataFrame) -> pd.DataFrame:
    """Move the series and the time from a table's index into its first columns."""
    headers = label_headers(table.index.names, list(table.columns))
    labels = {name: plain(table.index.get_level_values(i)) for i, name in enumerate(headers)}
    return pd.concat([pd.DataFrame(labels), table.reset_index(drop=True)], axis=1)


def flatten_variables(tables: Sequence[pd.DataFrame], names: Sequence[Any]) -> pd.DataFrame:
    """Flatten the table of each column of y. Several go one below another, with their names."""
    if len(tables) == 1:
        return flatten(tables[0])
    named = [table.assign(**{VARIABLE: name}) for table, name in zip(tables, names, strict=True)]
    flat = pd.concat(map(flatten, named), ignore_index=True)
    flat.insert(tables[0].index.nlevels - 1, VARIABLE, flat.pop(VARIABLE))
    return flat
