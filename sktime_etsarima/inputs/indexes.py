"""Splitting a pandas index into the ordinals of each series, and joining them again."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .time_axis import TimeAxis

Key = tuple[Any, ...]  # a series' labels in a panel's outer levels; () for a single series
Pandas = pd.Series | pd.DataFrame


class SeriesRows(NamedTuple):
    """The rows of a table that belong to one series, in the order of time."""

    ordinals: np.ndarray  # rising
    rows: np.ndarray


def describe(what: str, key: Key) -> str:
    """Name an input, and its series if it is one of a panel, for a message."""
    return f"{what} of series {key[0] if len(key) == 1 else key!r}" if key else what


def split(index: pd.Index, axis: TimeAxis, what: str, sort: bool = False) -> dict[Key, SeriesRows]:
    """Find each series' rows and ordinals. Series keep the order in which they first appear."""
    if not len(index):
        return {}
    if isinstance(index, pd.MultiIndex):
        groups = _number_series(index, what)
        ordinals = axis.ordinals(index.levels[-1], what)[index.codes[-1]]
    else:
        groups, ordinals = np.zeros(len(index), np.int64), axis.ordinals(index, what)
    order = np.lexsort((ordinals, groups)) if sort else np.argsort(groups, kind="stable")
    ordinals, ends = ordinals[order], np.cumsum(np.bincount(groups)).tolist()
    starts = [0, *ends[:-1]]
    keys = [key[:-1] for key in index[order[starts]]] if index.nlevels > 1 else [()]
    spans = zip(keys, starts, ends, strict=True)
    series_rows = {key: SeriesRows(ordinals[a:b], order[a:b]) for key, a, b in spans}
    falls = np.append(ordinals[1:] <= ordinals[:-1], False)
    falls[np.array(ends) - 1] = False
    if falls.any():
        row = falls.argmax() + 1
        key = keys[groups[order[row]]]
        raise _disorder(ordinals[row], series_rows[key].ordinals, axis, describe(what, key))
    return series_rows


def _number_series(index: pd.MultiIndex, what: str) -> np.ndarray:
    """Return the number of each row's series."""
    if min(codes.min() for codes in index.codes) < 0:
        row = int(np.argmax(np.any(np.array(index.codes) < 0, axis=0)))
        raise ValueError(f"{what} has a missing label in row {row} of its index. Drop that row.")
    groups = np.zeros(len(index), np.int64)
    for codes, level in zip(index.codes[:-1], index.levels, strict=False):
        groups = pd.factorize(groups * len(level) + codes, size_hint=len(level))[0]
    return groups


def _disorder(ordinal: int, ordinals: np.ndarray, axis: TimeAxis, what: str) -> ValueError:
    label = axis.label(ordinal)
    if np.count_nonzero(ordinals == ordinal) > 1:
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
