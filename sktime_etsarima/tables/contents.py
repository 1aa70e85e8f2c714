"""Reading a column as times, as the names of series, or as a regressor."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..callers import warn
from ..exceptions import TimeIndexWarning
from ..inputs.misreadings import swapped_days
from ..inputs.text.cells import cells_of, is_missing, mostly, text_of, trimmed
from ..inputs.text.dates import is_dated, read_dates, spells_dates
from ..inputs.time_axis import native
from .numbers import read_numbers, spelling_of
from .suspects import warn_of_spellings

_PACKED = {"%y%m%d": 6, "%d%m%y": 6, "%m%d%y": 6, "%m%Y": 6, "%Y%j": 7, "%d%m%Y": 8, "%m%d%Y": 8}
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")  # a long number, as a spreadsheet shows it
_WHOLE = re.compile("-?[0-9]+")
_TRUTHS = {"true": 1.0, "false": 0.0}
_ENOUGH = 4  # periods, to show a step longer than one


def read_times(column: pd.Series, dayfirst: bool | None) -> tuple[np.ndarray, pd.Index]:
    """Return each row's place among the times, or -1, and the distinct times in order."""
    what = f"Column {column.name!r}"
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.CategoricalIndex):
        distinct = distinct.astype(distinct.categories.dtype)
    labels = native(distinct) if distinct.dtype.kind == "m" else _counter(distinct, column.name)
    if labels is None:
        labels = read_dates(distinct, what, dayfirst)
    if isinstance(labels, pd.DatetimeIndex) and (reason := swapped_days(labels, what)):
        warn(reason, TimeIndexWarning)
    places, times = pd.factorize(labels, sort=True)
    if isinstance(times, pd.PeriodIndex) and not is_dated(distinct) and _skips_evenly(times):
        times = times.to_timestamp()
    if times.dtype.kind == "i":
        times = times.astype(np.int64)
    return np.append(places, -1)[codes], times.rename(column.name)


def _skips_evenly(periods: pd.PeriodIndex) -> bool:
    """Whether, say, quarters are written as their first months. As periods they would be gaps."""
    return len(periods) >= _ENOUGH and np.gcd.reduce(np.diff(periods.asi8)) > 1


def _counter(distinct: pd.Index, header: Any) -> pd.Index | None:
    """Return whole numbers that only count time, or None if the values are meant as dates."""
    if is_dated(distinct) or not mostly(distinct, _WHOLE.fullmatch):
        return None
    cells = distinct if distinct.dtype.kind in "iuf" else [trimmed(str(cell)) for cell in distinct]
    numbers = pd.to_numeric(pd.Series(cells), errors="coerce").astype(float)
    if numbers.isna().all() or spells_dates(numbers):
        return None
    for cell in distinct[~(numbers % 1 == 0).to_numpy() | (numbers.abs() > 2**63).to_numpy()]:
        if not is_missing(text_of(cell)):
            raise ValueError(
                f"Column {header!r} counts time in whole numbers, but has {cell!r}. Mend it."
            )
    whole = pd.Index(distinct if distinct.dtype.kind in "iu" else numbers).astype("Int64")
    if reason := packed_dates(whole.to_series(name=header)):
        raise ValueError(reason)
    return whole


def packed_dates(column: pd.Series) -> str:
    """Look for whole numbers that are dates in a packing which cannot be told from the others."""
    whole = np.unique(column.dropna().to_numpy(float))
    if len(whole) < 2 or not 10_000 <= whole[0] < whole[-1] < 1e8 or (whole % 1).any():
        return ""
    if np.ptp(gaps := np.diff(whole)) == 0 and gaps[0] < 10_000:  # a counter
        return ""
    for form, width in _PACKED.items():
        texts = pd.Index(whole[:: len(whole) // 500 + 1].astype(int)).astype(str).str.zfill(width)
        years = pd.to_datetime(texts, format=form, errors="coerce").year
        if (texts.str.len() == width).all() and ((years > 1900) & (years < 2100)).all():
            return (
                f"Column {column.name!r} has {whole[0]:.0f}, which looks like a date in an unknown "
                f"order. If thousands='.' took its points, add dtype={{{column.name!r}: str}} to "
                "pd.read_csv. Or convert it, as with "
                f"pd.to_datetime(column.astype(str).str.zfill({width}), format={form!r})."
            )
    return ""


def read_keys(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Return each row's place among the names of series, and the distinct names in order."""
    codes, distinct = pd.factorize(column)
    check_digits(distinct, column.name)
    names = pd.Index([_plain(cell) for cell in distinct.tolist()], tupleize_cols=False)
    if names.inferred_type.startswith("mixed"):
        names = names.map(text_of, na_action="ignore")
    places, names = pd.factorize(names, sort=True)
    codes = np.append(places, -1)[codes]
    if (codes < 0).any():
        raise ValueError(
            f"Column {column.name!r} is empty in row {column.index[codes.argmin()]}, so its series "
            "is unknown. Fill it in, as with ffill() if only a series' first row has the name. "
            "To keep a name such as 'NA', use pd.read_csv(..., keep_default_na=False)."
        )
    warn_of_spellings(names, column.name)
    return codes, names


def check_digits(names: pd.Index, header: Any) -> None:
    """Refuse names that are numbers whose last digits are lost, since several may have merged."""
    exact = 2**24 if names.dtype.kind == "f" and names.dtype.itemsize == 4 else 2**53
    for name in names.tolist() if names.dtype.kind not in "iu" else ():
        long = isinstance(name, float) and exact <= abs(name) < np.inf
        if long or (isinstance(name, str) and _ROUNDED.fullmatch(name)):
            raise ValueError(
                f"Column {header!r} has {name!r}, which has lost its last digits, so series may "
                f"have merged. Read the original as text, as with dtype={{{header!r}: str}}."
            )


def _plain(cell: Any) -> Any:
    """Trim a name, or undo the float that an empty row makes of a whole number."""
    if isinstance(cell, str):
        return trimmed(cell) or None
    whole = isinstance(cell, float | Decimal) and math.isfinite(cell) and cell == int(cell)
    return int(cell) if whole else cell


def read_regressor(column: pd.Series) -> Any:
    """Return a regressor as an array of floats, or of categories if it is not numbers."""
    what = f"Column {column.name!r}"
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array
    if is_dated(column) or column.dtype.kind == "m":
        raise ValueError(f"{what} holds times, so it cannot be in regressors. Make it a number.")
    if column.dtype.kind in "biuf" or mostly(column, spelling_of):
        return read_numbers(column, what)
    cells = cells_of(column)
    truths = [_TRUTHS.get(trimmed(text).lower()) for text in cells.texts]
    if None not in truths:
        return np.array([*truths, np.nan])[cells.codes]
    codes, distinct = pd.factorize(column)
    names = pd.Categorical([trimmed(text_of(cell)) or None for cell in distinct])
    warn_of_spellings(names.categories, column.name)
    return names.take(codes, allow_fill=True)
