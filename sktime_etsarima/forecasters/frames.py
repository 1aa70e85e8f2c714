"""Between the index of one series or many, and an array of stamps for each."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .time_axis import Axis

Key = tuple[Any, ...]  # () for a single series
Pandas = pd.Series | pd.DataFrame


class Piece(NamedTuple):
    """One series' part of a frame."""

    stamps: np.ndarray  # rising
    rows: np.ndarray


def describe(what: str, key: Key) -> str:
    """Name an input, and its series if it is one of a panel, for a message."""
    return f"{what} of series {key[0] if len(key) == 1 else key!r}" if key else what


def split(index: pd.Index, axis: Axis, what: str, sort: bool = False) -> dict[Key, Piece]:
    """Find each series' rows and stamps. Series keep the order in which they first appear."""
    if not len(index):
        return {}
    if isinstance(index, pd.MultiIndex):
        groups = _number_series(index, what)
        stamps = axis.stamps(index.levels[-1], what)[index.codes[-1]]
    else:
        groups, stamps = np.zeros(len(index), np.int64), axis.stamps(index, what)
    order = np.lexsort((stamps, groups)) if sort else np.argsort(groups, kind="stable")
    stamps, ends = stamps[order], np.cumsum(np.bincount(groups)).tolist()
    starts = [0, *ends[:-1]]
    keys = [key[:-1] for key in index[order[starts]]] if index.nlevels > 1 else [()]
    spans = zip(keys, starts, ends, strict=True)
    pieces = {key: Piece(stamps[a:b], order[a:b]) for key, a, b in spans}
    falls = np.append(stamps[1:] <= stamps[:-1], False)
    falls[np.array(ends) - 1] = False
    if falls.any():
        row = falls.argmax() + 1
        key = keys[groups[order[row]]]
        raise _disorder(stamps[row], pieces[key].stamps, axis, describe(what, key))
    return pieces


def _number_series(index: pd.MultiIndex, what: str) -> np.ndarray:
    """Return the number of each row's series."""
    if min(codes.min() for codes in index.codes) < 0:
        row = int(np.argmax(np.any(np.array(index.codes) < 0, axis=0)))
        raise ValueError(f"{what} has a missing label in row {row} of its index. Drop that row.")
    groups = np.zeros(len(index), np.int64)
    for codes, level in zip(index.codes[:-1], index.levels, strict=False):
        groups = pd.factorize(groups * len(level) + codes, size_hint=len(level))[0]
    return groups


def _disorder(stamp: int, stamps: np.ndarray, axis: Axis, what: str) -> ValueError:
    label = axis.label(stamp)
    if np.count_nonzero(stamps == stamp) > 1:
        return ValueError(f"{what} has a duplicate time label, {label}. Aggregate or drop it.")
    return ValueError(f"{what} has a time label out of order, {label}. Use sort_index().")


def check_levels(index: pd.Index, key_names: Sequence[Any], what: str) -> None:
    """Refuse a single series where a panel is due, and the like."""
    if index.nlevels != len(key_names) + 1:
        raise ValueError(
            f"{what} has {index.nlevels} index levels, but the model's y has "
            f"{len(key_names) + 1}. Index both alike, with time as the last level."
        )


def key_index(keys: Sequence[Key], names: Sequence[Any]) -> pd.Index:
    """Index a table by series."""
    if len(names) == 1:
        return pd.Index([key[0] for key in keys], name=names[0], tupleize_cols=False)
    return pd.MultiIndex.from_tuples(keys, names=names)


def join_index(stamps: dict[Key, np.ndarray], names: Sequence[Any], axis: Axis) -> pd.Index:
    """Undo `split`: index the stamps of each series, one after another."""
    if not names:
        return axis.labels(stamps[()])
    outer = pd.MultiIndex.from_tuples(list(stamps), names=names)
    time_codes, times = pd.factorize(np.concatenate(list(stamps.values())), sort=True)
    counts = [len(part) for part in stamps.values()]
    return pd.MultiIndex(
        levels=[*outer.levels, axis.labels(times)],
        codes=[*(np.repeat(codes, counts) for codes in outer.codes), time_codes],
        names=[*names, axis.name],
        verify_integrity=False,
    )


def with_freq(index: pd.Index, freq: Any) -> pd.Index:
    """Declare a frequency on datetimes, if they have it."""
    if freq is None or not isinstance(index, pd.DatetimeIndex):
        return index
    with suppress(Exception):  # at a clock change; pandas 2 raises pytz's own errors there
        regular = pd.date_range(index[0], periods=len(index), freq=freq, unit=index.unit)
        if regular.equals(index):
            return regular.rename(index.name)
    return index
