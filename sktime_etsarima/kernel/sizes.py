"""Sums over a model's past errors, for `model.variance` and `model.spread`."""

import math

import numpy as np

from .compiler import entry
from .elementary import log
from .lanes import WIDTH, at_least, at_most, load, splat, store

# The rows of `track_sizes`' settings, which differ between the lanes.
SLOW_RATE, FAST_RATE, FAST_SHARE, PRIOR = range(4)
_MOST_SURPRISE = 8.0  # times the expected size: a larger error counts as one of that size
_LEAST_SIZE = 1e-3  # of the mean size
_FIRST_ERRORS = 50  # the slow mean starts from these
_LEAST_FACTOR = 0.1  # of a group's mean, over the mean of all


@entry
def track_sizes(sizes: np.ndarray, settings: np.ndarray, expected: np.ndarray) -> None:
    """Forecast each absolute error, whose mean is 1, by a slow and a fast mean of those before.

    Each lane is one such filter. They are averaged by their priors and the errors' likelihood
    under a Laplace law of the expected size, into ``expected``, which may run on past ``sizes``.
    """
    total, count, rows = 1.0, 1, np.empty((len(expected) + 1, WIDTH))
    for t in range(len(sizes)):
        if sizes[t] == sizes[t] and count <= _FIRST_ERRORS:
            total, count = total + sizes[t], count + 1
    weights = rows[len(expected)]
    for k in range(WIDTH):
        weights[k] = total / count if settings[SLOW_RATE, k] > 0 else 1.0
    slow = fast = load(rows, len(expected))
    loss, share, rate = splat(0.0), load(settings, FAST_SHARE), load(settings, FAST_RATE)
    for t in range(len(expected)):
        size = at_least(slow + share * (fast - slow), _LEAST_SIZE)
        store(rows, t, size)
        if t >= len(sizes):
            fast = fast + rate * (1.0 - share) * (slow - fast)
        elif sizes[t] == sizes[t]:
            seen = at_most(splat(sizes[t]), _MOST_SURPRISE * at_least(size, 0.25))
            loss = loss + (log(size) + seen / size)
            slow = slow + load(settings, SLOW_RATE) * (seen - slow)
            fast = fast + rate * (seen - fast)
    store(rows, len(expected), loss)
    least, total = math.inf, 0.0
    for k in range(WIDTH):
        least = weights[k] if weights[k] < least else least
    for k in range(WIDTH):
        weights[k] = settings[PRIOR, k] * math.exp(least - weights[k])
        total += weights[k]
    for t in range(len(expected)):
        expected[t] = 0.0
        for k in range(WIDTH):
            expected[t] += rows[t, k] * (weights[k] / total)


@entry
def bound_errors(errors: np.ndarray, most: float) -> tuple[int, float, float]:
    """Move the observed errors to the front, cut to ``most`` times their mean size.

    Returns their number, and then their mean size and mean square.
    """
    count, total, squares = 0, 0.0, 0.0
    for t in range(len(errors)):
        if errors[t] == errors[t]:
            errors[count] = errors[t]
            count, total = count + 1, total + abs(errors[t])
    bound, total = most * total / count, 0.0
    for t in range(count):
        if abs(errors[t]) > bound:
            errors[t] = math.copysign(bound, errors[t])
        total, squares = total + abs(errors[t]), squares + errors[t] * errors[t]
    return count, total / count, squares / count


@entry
def group_factors(
    values: np.ndarray, groups: np.ndarray, least_repeats: int, factors: np.ndarray
) -> bool:
    """Shrink the log of each group's relative mean, by empirical Bayes. NaN values are gaps.

    A run of steps in one group is an *occasion*, and only different occasions are independent.
    Returns False, and leaves nothing of use in ``factors``, if every log is shrunk to 0.
    """
    steps, total, n = np.zeros(len(factors)), 0.0, 0
    for g in range(len(factors)):
        factors[g] = 0.0
    for t in range(len(values)):
        if values[t] == values[t]:
            steps[groups[t]] += 1
            factors[groups[t]] += values[t]
            total, n = total + values[t], n + 1
    n_groups = n_occasions = length = 0
    for g in range(len(factors)):
        relative = factors[g] / steps[g] / (total / n)
        factors[g] = relative if relative > _LEAST_FACTOR else _LEAST_FACTOR
        n_groups += steps[g] > 0
    scatter = run = 0.0  # the variance of one step, from the occasions' means
    for t in range(len(values)):
        if values[t] == values[t]:
            run, length = run + values[t], length + 1
        if length and (t + 1 == len(values) or groups[t + 1] != groups[t]):
            deviation = run / length / (total / n) / factors[groups[t]] - 1
            scatter, n_occasions = scatter + length * deviation * deviation, n_occasions + 1
            run, length = 0.0, 0
    if n_groups < 2 or n_occasions < least_repeats * n_groups:
        return False
    scatter, between = scatter / (n_occasions - n_groups), 0.0
    excess = 1 + 2 * math.sqrt(2 / (n_groups - 1))  # two standard errors of a chi-square
    for g in range(len(factors)):
        factors[g] = math.log(factors[g]) if steps[g] else 0.0
        if steps[g]:
            between += (factors[g] * factors[g] - excess * scatter / steps[g]) / n_groups
    for g in range(len(factors) if between > 0 else 0):
        factors[g] = math.exp(factors[g] * between / (between + scatter / (steps[g] or 1.0)))
    return between > 0


@entry
def fill_stretch(
    errors: np.ndarray, weights: np.ndarray, count: int, spans: float, stretch: np.ndarray
) -> None:
    """Fill ``stretch`` with the sd of sums of errors, over that of independent ones.

    The h-th sum weighs h + 1 errors in a row by the roots of the first ``weights``. Half of its
    log is believed if the errors hold ``spans`` such sums. After ``count`` steps the last holds.
    """
    products, roots, total, independent = np.empty(count), np.empty(count), 0.0, 0.0
    for h in range(count):
        product, roots[h] = 0.0, math.sqrt(weights[h])
        for t in range(h, len(errors)):
            product += errors[t] * errors[t - h]
        products[h] = product
        for j in range(h):
            total += 2 * roots[h] * roots[j] * products[h - j]
        total, independent = (
            total + weights[h] * products[0],
            independent + weights[h] * products[0],
        )
        ratio = total / independent if independent else 1.0
        belief = len(errors) / (len(errors) + spans * (h + 1))
        stretch[h] = math.exp(math.log(ratio if ratio > 0.01 else 0.01) * belief / 2)
    for h in range(count, len(stretch)):
        stretch[h] = stretch[h - 1] if h else 1.0
