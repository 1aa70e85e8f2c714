"""Reading a column as times, as the names of series, or as a regressor."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.text.cells import cells_of, is_missing, mostly, text_of, trimmed
from ..inputs.text.dates import is_dated, read_dates, spells_dates
from .numbers import read_numbers, spelling_of

_PACKED = {"%y%m%d": 6, "%d%m%y": 6, "%m%d%y": 6, "%Y%j": 7, "%d%m%Y": 8, "%m%d%Y": 8}
_WHOLE = re.compile("-?[0-9]+")
_TRUTHS = {"true": 1.0, "false": 0.0}
_ENOUGH = 4  # periods, to show a step longer than one


def read_times(column: pd.Series, dayfirst: bool | None) -> tuple[np.ndarray, pd.Index]:
    """Return each row's place among the times, or -1, and the distinct times in order."""
    what = f"Column {column.name!r}"
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.CategoricalIndex):
        distinct = distinct.astype(distinct.categories.dtype)
    labels = distinct if distinct.dtype.kind == "m" else _counter(distinct, what)
    if labels is None:
        labels = read_dates(distinct, what, dayfirst)
    places, times = pd.factorize(labels, sort=True)
    if isinstance(times, pd.PeriodIndex) and not is_dated(distinct) and _skips_evenly(times):
        times = times.to_timestamp()
    if times.dtype.kind == "i":
        times = times.astype(np.int64)
    return np.append(places, -1)[codes], times.rename(column.name)


def _skips_evenly(periods: pd.PeriodIndex) -> bool:
    """Whether, say, quarters are written as their first months. As periods they would be gaps."""
    return len(periods) >= _ENOUGH and np.gcd.reduce(np.diff(periods.asi8)) > 1


def _counter(distinct: pd.Index, what: str) -> pd.Index | None:
    """Return whole numbers that only count time, or None if the values are meant as dates."""
    if is_dated(distinct) or not mostly(distinct, _WHOLE.fullmatch):
        return None
    cells = distinct if distinct.dtype.kind in "iuf" else [trimmed(str(cell)) for cell in distinct]
    numbers = pd.to_numeric(pd.Series(cells), errors="coerce").astype(float)
    if numbers.isna().all() or spells_dates(numbers):
        return None
    for cell in distinct[~(numbers % 1 == 0).to_numpy() | (numbers.abs() > 2**63).to_numpy()]:
        if not is_missing(text_of(cell)):
            raise ValueError(f"{what} counts time in whole numbers, but has {cell!r}. Mend it.")
    whole = pd.Index(distinct if distinct.dtype.kind in "iu" else numbers).astype("Int64")
    _check_not_packed(whole.dropna().sort_values(), what)
    return whole


def _check_not_packed(whole: pd.Index, what: str) -> None:
    """Refuse uneven numbers that are dates in a packing which cannot be told from the others."""
    if len(set(np.diff(whole))) < 2 or whole[0] < 10_000:
        return
    for form, width in _PACKED.items():
        texts = whole[:: len(whole) // 500 + 1].astype(str).str.zfill(width)
        fits = (texts.str.len() == width).all()
        if fits and pd.to_datetime(texts, format=form, errors="coerce").notna().all():
            raise ValueError(
                f"{what} has {whole[0]}, which looks like a date in an unknown order. Convert it, "
                f"as with pd.to_datetime(column.astype(str).str.zfill({width}), format={form!r})."
            )


def read_keys(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Return each row's place among the names of series, and the distinct names in order."""
    codes, distinct = pd.factorize(column)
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
    return codes, names


def _plain(cell: Any) -> Any:
    """Trim a name, or undo the float that an empty row makes of a whole number."""
    if isinstance(cell, str):
        return trimmed(cell) or None
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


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
    return names.take(codes, allow_fill=True)
