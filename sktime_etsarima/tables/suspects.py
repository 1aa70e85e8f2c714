"""Rows that can be read as they are, but most likely mean something else. Each gets a warning."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..callers import warn
from ..exceptions import TableWarning

_TOTAL = re.compile(r"(?:\b|_)(?:sub)?tota+l[es]?\b|\b(?:all|sum|summe|gesamt)\b|合计|合計", re.I)
_ROUNDING = 0.002  # as a share of a total
_MOST = 0.9  # a share of the times
_ENOUGH = 3  # times, to tell totals from chance


def folded(name: str) -> str:
    """Return a name without its letter case, runs of spaces, and variant forms of characters."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def warn_of_spellings(names: Iterable[Any], header: Any) -> None:
    """Look among a column's distinct names for one in two spellings. Some codes do differ so."""
    first: dict[str, str] = {}
    for name in names:
        if isinstance(name, str) and (other := first.setdefault(folded(name), name)) != name:
            warn(
                f"Column {header!r} has both {other!r} and {name!r}, which are kept apart. If "
                "they are one name in two spellings, write them alike, as with str.upper().",
                TableWarning,
            )
            return


def named_totals(y: np.ndarray, others: pd.DataFrame) -> str:
    """Look in some columns for rows called totals, which add up to the rest once or more."""
    for header, column in others.items():
        if pd.api.types.infer_dtype(column) not in ("string", "categorical"):
            continue
        codes, names = pd.factorize(column)
        called = [isinstance(name, str) and bool(_TOTAL.search(name)) for name in names.tolist()]
        marked = np.array([*called, False])[codes]
        if _are_totals(np.nansum(y[marked]), np.nansum(y[~marked])):
            return f"the rows with {names[called.index(True)]!r} in column {header!r}"
    return ""


def unnamed_totals(y: np.ndarray, group: np.ndarray) -> int | None:
    """Find a row that is the sum of the others in its group, if nearly every group has one."""
    values, firsts = np.nan_to_num(y), np.flatnonzero(np.diff(group, prepend=-1))
    largest, sums = np.maximum.reduceat(values, firsts), np.add.reduceat(values, firsts)
    telling = np.add.reduceat(values != 0, firsts) > 2
    found = telling & _are_totals(sums - largest, largest)
    found &= np.add.reduceat(values == largest[group], firsts) == 1
    if found.sum() < max(_ENOUGH, _MOST * telling.sum()):
        return None
    return int(np.argmax(found[group] & (values == largest[group])))


def warn_of_totals(rows: str) -> None:
    """Warn of some rows that are totals."""
    warn(
        f'The table seems to hold totals of its other rows, such as {rows}, and duplicates="sum" '
        "adds those too. Drop the rows that are totals.",
        TableWarning,
    )


def _are_totals(sums: Any, whole: Any) -> Any:
    """Whether sums are the whole once or, with subtotals, twice."""
    near = [np.abs(sums - times * whole) <= _ROUNDING * whole for times in (1, 2)]
    return (whole > 0) & (near[0] | near[1])
