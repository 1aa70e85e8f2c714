"""Runs of zeros that are too long to be chance: a late launch, a stock-out, a closure, the end.

Whether a series can sell is a chain of two states. While it can, a zero comes at the rate that
the values around show. While it cannot, every value is zero. An outage starts at a small rate,
and its length has a law that the series' own past outages teach. The prior has a heavy tail:
most outages last one step, but the longer one has lasted, the likelier it is to be for ever.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from ..kernel.statistics.zeros import list_runs, log_chance

_STARTS = 0.005  # the chance that an outage starts at a given step
_LAUNCH = 0.01  # the odds that a series starts before its launch
_LASTING, _LASTING_POWER = 0.15, 0.1  # the prior's share of long outages, and its tail
_SHARPNESS = 3.0  # of the fall in an outage's chance to go on, past a known length
_LEAST_CHANCE = 0.01  # of an outage that is still going on, for it to count


class Outage(NamedTuple):
    """A run of zeros, and the chance that nothing could be sold then."""

    start: int
    end: int
    chance: float


def find_launch(nothing: np.ndarray, seen: np.ndarray) -> int:
    """Return the position of the first sale, if the zeros before it are too many for chance."""
    sold = seen & ~nothing
    if not (first := int(sold.argmax())):
        return 0
    before, zeros = np.count_nonzero(nothing[:first]), np.count_nonzero(nothing[first:]) + 1.0
    by_chance = log_chance(int(before), float(zeros), float(np.count_nonzero(sold)))
    return first if by_chance < math.log(_LAUNCH) else 0


def find_outages(
    nothing: np.ndarray, seen: np.ndarray, periods: list[int], step: float
) -> tuple[Outage, ...]:
    """List the runs that are likely to be outages, and a last one that may be.

    ``step`` is a step's length in days, or 0. A run that recurs with one of the ``periods`` is
    an off season, which the models learn.
    """
    places, found = seen.nonzero()[0], []
    runs = np.empty((len(places) // 2, 3))
    count = list_runs(nothing[places], math.log(_STARTS / _LEAST_CHANCE), runs)
    for first, end, by_chance in runs[:count].tolist():
        least = _LEAST_CHANCE if end == len(places) else 0.5
        prior = _STARTS * _prior_survival(_occasions(end - first, step))
        if (chance := float(expit(math.log(prior) - by_chance))) > least:
            run = places[int(first) : int(end)]
            chance *= 1 - _recurrence(run, nothing, seen, periods)
            if chance > least:
                found.append(Outage(run.item(0), run.item(-1) + 1, chance))
    return tuple(found)


def chance_to_sell(
    outages: tuple[Outage, ...], n: int, steps: np.ndarray, step: float
) -> np.ndarray:
    """Return the chance of no outage at some steps after n values; 0 is the first."""
    ended = [outage for outage in outages if outage.end < n]
    lengths = _occasions(np.array([outage.end - outage.start for outage in ended]), step)
    out = np.zeros(len(steps))
    if len(ended) > 1:  # one outage is no rate
        since = _survival(_occasions(np.arange(1, steps.item(-1) + 2), step), lengths).cumsum()
        share = sum(outage.end - outage.start for outage in ended) / n
        out = np.minimum(len(ended) / n * since[steps], share) * (1 - 1 / len(ended))
    if len(ended) < len(outages):
        start, _, chance = outages[-1]
        later, now = (_occasions(n - start + own, step) for own in (steps + 1, np.zeros(1)))
        out += (1 - out) * chance * _survival(later, lengths) / _survival(now, lengths)
    return 1 - out


def _occasions(lengths: Any, step: float) -> Any:
    """Count lengths in steps, but in days where steps are shorter."""
    return 1 + (lengths - 1) * (step if 0 < step < 1 else 1)


def _prior_survival(lengths: Any) -> Any:
    """Return the chance that an outage lasts so long, before any has been seen."""
    return (1 - _LASTING) * lengths**-_SHARPNESS + _LASTING * lengths**-_LASTING_POWER


def _survival(lengths: np.ndarray, past: np.ndarray) -> np.ndarray:
    """Return that chance after some past outages. The prior counts as one more."""
    own = 1 / (1 + np.divide.outer(lengths, past) ** _SHARPNESS)
    return (_prior_survival(lengths) + own.sum(axis=-1)) / (1 + len(past))


def _recurrence(
    run: np.ndarray, nothing: np.ndarray, seen: np.ndarray, periods: list[int]
) -> float:
    """Return how surely a run repeats the zeros of the cycles before and after it, from 0 to 1."""
    usual = (np.count_nonzero(nothing) - len(run)) / (np.count_nonzero(seen) - len(run))
    most = 0.0
    for period in periods:
        for side in run - period, run + period:
            side = side[(side >= 0) & (side < len(seen)) & ((side < run[0]) | (side > run[-1]))]
            if 2 * np.count_nonzero(seen[side]) > len(run):
                share = np.count_nonzero(nothing[side]) / np.count_nonzero(seen[side])
                most = max(most, 2 * (share - usual) / (1 - usual))
    return min(most, 1.0)
