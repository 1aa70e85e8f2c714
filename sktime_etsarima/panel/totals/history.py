"""The two histories of a total: the one that users see, and the one that its model learns from.

In both, a part's missing report is replaced by that part's forecast of it. The model's history is
also *like for like*: what today's parts would have added up to in ordinary conditions. So it

- leaves out the parts that have ended or are too new;
- has each later launch there from the start, at its early share of the rest;
- is without the effects of X, which only the parts know. They are added to the forecast again.

Histories here all end at the panel's end, so they are lined up on the right.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

_EARLY = 12  # steps after a launch, over which its share is read
_LEAST_REAL = 0.25  # of a launch: if the rest is no larger, the history begins with that launch


class PartHistory(NamedTuple):
    """One part's values from its first on."""

    reported: np.ndarray  # bool
    filled: np.ndarray  # without gaps
    ordinary: np.ndarray  # that without the effects of X, from the launch on; empty if left out
    signed: bool  # whether it has reported a negative value
    whole: bool  # and only whole numbers


def added(rows: Iterable[np.ndarray], n: int) -> np.ndarray:
    """Add up some histories over the last n time points."""
    total = np.zeros(n)
    for row in rows:
        total[n - len(row) :] += row
    return total


def seen_sums(parts: list[PartHistory], n: int) -> np.ndarray:
    """Return the history that users see. It has a gap where no part has reported."""
    reported = added((part.reported for part in parts), n) > 0
    return np.where(reported, added((part.filled for part in parts), n), np.nan)


def like_for_like(parts: list[PartHistory], n: int) -> np.ndarray:
    """Return the history that a total's model learns from. All the parts must be in it."""
    launches: dict[int, list[np.ndarray]] = {}
    for part in parts:
        launches.setdefault(len(part.ordinary), []).append(part.ordinary)
    oldest, *later = sorted(launches, reverse=True)
    total = added(launches[oldest], oldest)
    for age in later:
        total = _with_launch(total, added(launches[age], age))
    total = _of_its_kind(total, parts)
    reported = added((part.reported for part in parts), n) > 0
    reported[: n - len(total)] = False
    return np.where(reported, added([total], n), np.nan)


def _with_launch(rest: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Add a history that began later. Before that it moves with the rest, in proportion."""
    before, after = rest[: -len(new)], rest[-len(new) :]
    size, rest_size = np.abs(new[:_EARLY]).mean(), np.abs(after[:_EARLY]).mean()
    if rest_size <= _LEAST_REAL * size:  # the rest says little of what the sum would have been
        return after + new
    backcast = new[:_EARLY].mean() + size / rest_size * (before - after[:_EARLY].mean())
    return np.concatenate([before + backcast, after + new])


def _of_its_kind(total: np.ndarray, parts: list[PartHistory]) -> np.ndarray:
    """Keep estimates from taking a sum below 0 or off whole numbers, if no value does."""
    if any(part.signed for part in parts):
        return total
    total = np.maximum(total, 0.0)
    if not all(part.whole for part in parts):
        return total
    # The remainders are carried on, so that many small estimates are not all rounded away.
    whole = np.floor(total)
    return whole + np.diff(np.floor((total - whole).cumsum() + 0.5), prepend=0.0)
