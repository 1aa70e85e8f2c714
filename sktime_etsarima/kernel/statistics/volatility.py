"""The filter of the errors' size, which `effects.variance` describes."""

import math

import numpy as np

from ..jit.compiler import allocating, entry, inner, variable
from ..jit.elementary import log
from ..jit.lanes import WIDTH, at_least, at_most, load, splat, store
from .seasonal import estimate_factors, multiply_factors

# Each lane is one filter. These are the rows of their settings, and of their states.
SLOW_RATE, FAST_RATE, FAST_SHARE, PRIOR = range(4)
SLOW, FAST, LOSS, PER_MEAN = range(4)
N_STATES = 4
# What is kept of each model's errors: the most that one counts for, as it is and over its scale;
# and of the latter their number, the sum of their sizes and that of their squares.
MOST, MOST_SCALED, COUNT, SIZES, SQUARES = range(5)
N_TALLIES = 5

MOST_SURPRISE = 8.0  # times the expected size: a larger error counts as one of that size
_LEAST_SIZE = 1e-3  # of the mean size
_FIRST_ERRORS = 50  # the slow mean starts from these
# The largest error, and one more for each so many, count as at most this times the next largest.
_ERRORS_PER_OUTLIER, _MOST_OUTLIER = 30, 10.0


@entry
def follow_errors(
    errors: np.ndarray,
    kinds: np.ndarray,
    groupings: np.ndarray,
    settings: np.ndarray,
    afresh: bool,
    factors: np.ndarray,
    states: np.ndarray,
    tallies: np.ndarray,
    scales: np.ndarray,
) -> bool:
    """Divide ``errors``, (k, n), by their ``scales``, (k, n_steps), which may run on past them.

    Models of one kind take their scales from the first of them; kinds are numbered in that order.
    ``factors`` and ``states`` have a row for each kind, and ``tallies`` one for each model. They
    are estimated ``afresh``, or else moved on. Returns whether no error was wild.
    """
    tame, leaders, n_kinds = True, np.empty(len(states), np.int64), 0
    for i in range(len(errors)):
        own, kind = errors[i], kinds[i]
        if afresh:
            tallies[i, MOST] = largest_ordinary(own, variable(1))
        tame &= _cut(own, tallies[i, MOST])
        if kind == n_kinds:
            leaders[kind], n_kinds = i, n_kinds + 1
            if afresh:
                estimate_factors(own, groupings, factors[kind])
            multiply_factors(factors[kind], groupings, scales[i])
            if afresh:
                _start(own, scales[i], settings, states[kind])
            _track(own, settings, states[kind], scales[i])
        for t in range(scales.shape[1]):
            scales[i, t] = scales[leaders[kind], t]
        for t in range(len(own)):
            own[t] /= scales[i, t]
        if afresh:
            tallies[i, MOST_SCALED] = MOST_SURPRISE * _mean_size(own)
        tame &= _cut(own, tallies[i, MOST_SCALED])
        for error in own:
            if error == error:
                tallies[i, COUNT] += 1
                tallies[i, SIZES] += abs(error)
                tallies[i, SQUARES] += error * error
    return tame


@allocating
def largest_ordinary(values: np.ndarray, repeats: int) -> float:
    """Return the most that the size of a value may count for.

    A mistyped value, which shows ``repeats`` times, would otherwise decide a variance or a score.
    """
    rank = repeats * (1 + len(values) // _ERRORS_PER_OUTLIER) + 1
    largest = np.zeros(rank)  # falling
    for value in values:
        if abs(value) > largest[rank - 1]:
            at = rank - 1
            while at and abs(value) > largest[at - 1]:
                largest[at], at = largest[at - 1], at - 1
            largest[at] = abs(value)
    most = _MOST_OUTLIER * largest[rank - 1]
    rest_are_rounding = most <= 1e-12 * largest[0]
    return math.inf if len(values) < 4 * rank or rest_are_rounding else most


@entry
def fill_counts(y: np.ndarray, counts: np.ndarray) -> None:
    """Fill in how much each value counts: 0 at a gap, and the less, the wilder a spike it is."""
    places, jumps, n = np.empty(len(y), np.int64), np.empty(len(y) + 1), 0
    for t in range(len(y)):
        counts[t] = y[t] == y[t]
        if counts[t]:
            places[n], jumps[n] = t, abs(y[t] - y[places[n - 1]]) if n else math.inf
            n += 1
    most, jumps[n] = largest_ordinary(jumps[1:n], variable(2)), math.inf
    for i in range(n):
        spike = jumps[i] if jumps[i] < jumps[i + 1] else jumps[i + 1]
        if spike > most:
            counts[places[i]] = (most / spike) ** 4.0


@inner
def _cut(values: np.ndarray, most: float) -> bool:
    """Cut values down to a size. Returns whether all were within it."""
    within = True
    for t in range(len(values)):
        if abs(values[t]) > most:
            values[t], within = math.copysign(most, values[t]), False
    return within


@inner
def _mean_size(values: np.ndarray) -> float:
    total, count = 0.0, 0
    for value in values:
        if value == value:
            total, count = total + abs(value), count + 1
    return total / count if count else 0.0


@inner
def _start(errors: np.ndarray, scales: np.ndarray, settings: np.ndarray, state: np.ndarray) -> None:
    """Find the errors' mean size, the filters' unit, and start them from the first errors."""
    total, count, early = 0.0, 0, 0.0
    for t in range(len(errors)):
        if errors[t] == errors[t]:
            total, count = total + abs(errors[t]) / scales[t], count + 1
            early = total if count <= _FIRST_ERRORS else early
    per_mean = count / total if total else 0.0
    first = (1 + early * per_mean) / (1 + (count if count < _FIRST_ERRORS else _FIRST_ERRORS))
    for k in range(WIDTH):
        state[SLOW, k] = state[FAST, k] = first if settings[SLOW_RATE, k] > 0 else 1.0
        state[LOSS, k], state[PER_MEAN, k] = 0.0, per_mean


@allocating
def _track(errors: np.ndarray, settings: np.ndarray, state: np.ndarray, scales: np.ndarray) -> None:
    """Multiply each scale by the size that a slow and a fast mean of the errors before it expect.

    The lanes are averaged by their priors and the errors' likelihood under a Laplace law.
    """
    sizes, weights, per_mean = np.empty((len(scales), WIDTH)), np.empty(WIDTH), state[PER_MEAN, 0]
    slow, fast = load(state, SLOW), load(state, FAST)
    share, rate = load(settings, FAST_SHARE), load(settings, FAST_RATE)
    for t in range(len(scales)):
        size = at_least(slow + share * (fast - slow), _LEAST_SIZE)
        store(sizes, t, size)
        if t >= len(errors):
            fast = fast + rate * (1.0 - share) * (slow - fast)
        elif errors[t] == errors[t]:
            seen = splat(abs(errors[t]) / scales[t] * per_mean)
            seen = at_most(seen, MOST_SURPRISE * at_least(size, 0.25))
            slow = slow + load(settings, SLOW_RATE) * (seen - slow)
            fast = fast + rate * (seen - fast)
            store(state, SLOW, slow)
            store(state, FAST, fast)
            store(state, LOSS, load(state, LOSS) + (log(size) + seen / size))
    least, total = math.inf, 0.0
    for k in range(WIDTH):
        least = state[LOSS, k] if state[LOSS, k] < least else least
    for k in range(WIDTH):
        weights[k] = settings[PRIOR, k] * math.exp(least - state[LOSS, k])
        total += weights[k]
    for t in range(len(scales) if per_mean else 0):
        mean = 0.0
        for k in range(WIDTH):
            mean += sizes[t, k] * weights[k]
        scales[t] *= mean / total
