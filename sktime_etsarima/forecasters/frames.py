"""Between pandas objects, for one series or many, and a list of arrays."""

from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .frequency import check_rising
from .time_axis import Axis, axis_of

Key = tuple[Any, ...]  # () for a single series
Pandas = pd.Series | pd.DataFrame


class Piece(NamedTuple):
    """One series' part of a frame."""

    stamps: np.ndarray
    rows: np.ndarray | slice


def describe(what: str, key: Key) -> str:
    """Name an input, and its series if it is one of a panel, for a message."""
    return f"{what} of series {key[0] if len(key) == 1 else key!r}" if key else what


def time_axis(index: pd.Index) -> Axis:
    """Describe the last level of an index."""
    if not isinstance(index, pd.MultiIndex):
        return axis_of(index)
    axis = axis_of(index.levels[-1])
    # A level's frequency is that of all the series' labels together, and may not be each one's.
    return axis._replace(freq=None) if axis.kind == "integer" else axis


def split(index: pd.Index, axis: Axis, what: str) -> dict[Key, Piece]:
    """Find each series' rows and stamps. Series keep the order in which they first appear."""
    if not isinstance(index, pd.MultiIndex):
        pieces = {(): Piece(axis.stamps(index, what), slice(None))}
        check_rising(pieces[()].stamps, axis, what)
        return pieces
    if min(codes.min() for codes in index.codes) < 0:
        row = int(np.argmax(np.any(np.array(index.codes) < 0, axis=0)))
        raise ValueError(f"{what} has a missing label in row {row} of its index. Drop that row.")
    groups = np.zeros(len(index), np.int64)
    for codes, level in zip(index.codes[:-1], index.levels, strict=False):
        groups = pd.factorize(groups * len(level) + codes)[0]
    order = np.argsort(groups, kind="stable")
    stamps = axis.stamps(index.levels[-1], what)[index.codes[-1][order]]
    edges = np.concatenate([[0], np.cumsum(np.bincount(groups))])
    keys = [key[:-1] for key in index[order[edges[:-1]]]]
    spans = zip(keys, edges[:-1].tolist(), edges[1:].tolist(), strict=True)
    found = {key: Piece(stamps[a:b], order[a:b]) for key, a, b in spans}
    falls = np.flatnonzero(stamps[1:] <= stamps[:-1]) + 1
    for row in falls[~np.isin(falls, edges)][:1]:
        key = keys[groups[order[row]]]
        check_rising(found[key].stamps, axis, describe(what, key))
    return found


def key_index(keys: Sequence[Key], names: Sequence[Any]) -> pd.Index:
    """Index a table by series."""
    if len(names) == 1:
        return pd.Index([key[0] for key in keys], name=names[0], tupleize_cols=False)
    return pd.MultiIndex.from_tuples(keys, names=names)


def join_index(
    keys: Sequence[Key], names: Sequence[Any], axis: Axis, stamps: Sequence[np.ndarray]
) -> pd.Index:
    """Undo `split`: index the stamps of each series, one after another."""
    if not names:
        return axis.labels(stamps[0])
    outer = pd.MultiIndex.from_tuples(keys, names=names)
    times, time_codes = np.unique(np.concatenate(stamps), return_inverse=True)
    counts = [len(part) for part in stamps]
    return pd.MultiIndex(
        levels=[*outer.levels, axis.labels(times)],
        codes=[*(np.repeat(codes, counts) for codes in outer.codes), time_codes],
        names=[*names, axis.name],
        verify_integrity=False,
    )


def as_floats(y: Any) -> Any:
    """Convert any numbers to float64, which sktime's own checks would refuse in some dtypes."""
    if isinstance(y, np.ndarray):
        flat = pd.Series(
            np.ma.filled(y.astype(object), np.nan).ravel() if np.ma.isMA(y) else y.ravel()
        )
        return (
            y
            if y.dtype == float and not np.ma.isMA(y)
            else float_values(flat, "y").reshape(y.shape)
        )
    if isinstance(y, pd.Series) and y.dtype != float:
        return pd.Series(float_values(y, "y"), y.index, name=y.name)
    if isinstance(y, pd.DataFrame) and y.size and any(dtype != float for dtype in y.dtypes):
        if not any(isinstance(cell, pd.Series | np.ndarray) for cell in y.iloc[0]):  # not nested
            values = np.column_stack([float_values(column, "y") for _, column in y.items()])
            return pd.DataFrame(values, y.index, y.columns)
    return y


def float_values(column: pd.Series, what: str) -> np.ndarray:
    """Return a column as float64, or name its first entry that is not a number."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    entries, missing = column.to_numpy(object), column.isna().to_numpy()
    for row in np.flatnonzero(~missing):
        if not is_numeric(entries[row]):
            raise TypeError(
                f"{what} must hold numbers, not text or categorical values, but it has {entries[row]!r} at {column.index[row]}. "
                "Convert it with pd.to_numeric, and mark missing values with NaN."
            )
    return np.where(missing, np.nan, entries).astype(float)


def is_numeric(entry: Any) -> bool:
    """Whether an entry of an object column is a number."""
    return isinstance(entry, Real | Decimal | np.bool_)
