"""Splitting a pandas index into the ordinals of each series, and joining them again."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .time_axis import TimeAxis

Key = tuple[Any, ...]  # a series' labels in a panel's outer levels; () for a single series
Pandas = pd.Series | pd.DataFrame
TOTAL = "__total"  # the label of a level that is summed over, as in sktime


class SeriesRows(NamedTuple):
    """The rows of a table that belong to one series, in the order of time."""

    ordinals: np.ndarray  # rising
    rows: np.ndarray


def describe(what: str, key: Key) -> str:
    """Name an input, and its series if it is one of a panel, for a message."""
    return f"{what} of series {key[0] if len(key) == 1 else key!r}" if key else what


def split(index: pd.Index, axis: TimeAxis, what: str) -> dict[Key, SeriesRows]:
    """Find each series' rows, in the order of time. Series keep the order in which they appear."""
    if not len(index):
        return {}
    if isinstance(index, pd.MultiIndex):
        groups = _number_series(index, what)
        ordinals = axis.ordinals(index.levels[-1], what)[index.codes[-1]]
    else:
        groups, ordinals = np.zeros(len(index), np.int64), axis.ordinals(index, what)
    order, ends = np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))
    if _first_fall(ordinals[order], ends):
        order = np.lexsort((ordinals, groups))
    ordinals, starts = ordinals[order], [0, *ends[:-1].tolist()]
    keys = _keys_at(index, order[starts]) if index.nlevels > 1 else [()]
    if row := _first_fall(ordinals, ends):
        raise ValueError(
            f"{describe(what, keys[groups[order[row]]])} has a duplicate time label, "
            f"{axis.label(ordinals[row])}. Aggregate or drop it. For a table with several rows a "
            'date, use sktime_etsarima.from_table with series=... or duplicates="sum".'
        )
    spans = zip(keys, starts, ends.tolist(), strict=True)
    return {key: SeriesRows(ordinals[a:b], order[a:b]) for key, a, b in spans}


def _keys_at(index: pd.MultiIndex, rows: np.ndarray) -> list[Key]:
    """Read the outer levels alone: whole rows would make an object of every time label."""
    outer = zip(index.levels[:-1], index.codes, strict=False)
    return list(zip(*(level[codes[rows]].tolist() for level, codes in outer), strict=True))


def _first_fall(ordinals: np.ndarray, ends: np.ndarray) -> int:
    """Return the first row that is not later than the row before it in its series, or 0."""
    falls = np.append(False, ordinals[1:] <= ordinals[:-1])
    falls[ends[:-1]] = False
    return int(falls.argmax())


def _number_series(index: pd.MultiIndex, what: str) -> np.ndarray:
    """Return the number of each row's series."""
    if min(codes.min() for codes in index.codes) < 0:
        row = int(np.argmax(np.any(np.array(index.codes) < 0, axis=0)))
        raise ValueError(f"{what} has a missing label in row {row} of its index. Drop that row.")
    groups = np.zeros(len(index), np.int64)
    for codes, level in zip(index.codes[:-1], index.levels, strict=False):
        groups = pd.factorize(groups * len(level) + codes, size_hint=len(level))[0]
    return groups


def check_levels(index: pd.Index, key_names: Sequence[Any], what: str) -> None:
    """Refuse a single series where a panel is due, and the like."""
    if index.nlevels != len(key_names) + 1:
        unlabelled = index.nlevels == 1 and index.dtype.kind in "iu"
        hint = " If its series and dates are in columns, use sktime_etsarima.from_table."
        raise ValueError(
            f"{what} has {index.nlevels} index levels, but the model's y has "
            f"{len(key_names) + 1}. Index both alike, with time as the last level."
            + hint
            * unlabelled
        )


def key_index(keys: Sequence[Key], names: Sequence[Any]) -> pd.Index:
    """Index a table by series."""
    if len(names) == 1:
        return pd.Index([key[0] for key in keys], name=names[0], tupleize_cols=False)
    return pd.MultiIndex.from_tuples(keys, names=names)


def join_index(ordinals: dict[Key, np.ndarray], names: Sequence[Any], axis: TimeAxis) -> pd.Index:
    """Undo `split`: index the ordinals of each series, one after another."""
    if not names:
        return axis.labels(ordinals[()])
    outer = pd.MultiIndex.from_tuples(list(ordinals), names=names)
    time_codes, times = pd.factorize(np.concatenate(list(ordinals.values())), sort=True)
    counts = [len(part) for part in ordinals.values()]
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
