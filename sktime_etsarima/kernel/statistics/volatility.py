"""Sums over a model's past errors, for `effects.variance` and `members.spread`."""

import math

import numpy as np

from ..jit.compiler import entry, inner
from ..jit.elementary import log
from ..jit.lanes import WIDTH, at_least, at_most, load, splat, store

# The rows of `track_sizes`' settings, which differ between the lanes.
SLOW_RATE, FAST_RATE, FAST_SHARE, PRIOR = range(4)
_MOST_SURPRISE = 8.0  # times the expected size: a larger error counts as one of that size
_LEAST_SIZE = 1e-3  # of the mean size
_FIRST_ERRORS = 50  # the slow mean starts from these
_LEAST_FACTOR = 0.1  # of a group's mean, over the mean of all
_LEAST_REPEATS = 3  # of a cycle, to tell its phases' variances from passing turbulence


@entry
def track_sizes(sizes: np.ndarray, settings: np.ndarray, expected: np.ndarray) -> None:
    """Forecast each absolute error, over their mean, by a slow and a fast mean of those before.

    Each lane is one such filter. They are averaged by their priors and the errors' likelihood
    under a Laplace law of the expected size, into ``expected``, which may run on past ``sizes``.
    """
    total, count, rows = 0.0, 0, np.empty((len(expected) + 1, WIDTH))
    for t in range(len(sizes)):
        if sizes[t] == sizes[t]:
            total, count = total + sizes[t], count + 1
    per_mean, total, count = count / total if total else 0.0, 1.0, 1
    for t in range(len(sizes)):
        if sizes[t] == sizes[t] and count <= _FIRST_ERRORS:
            total, count = total + sizes[t] * per_mean, count + 1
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
            seen = at_most(splat(sizes[t] * per_mean), _MOST_SURPRISE * at_least(size, 0.25))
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
        mean = 0.0
        for k in range(WIDTH):
            mean += rows[t, k] * weights[k]
        expected[t] = mean / total if per_mean else 1.0


@entry
def bound_errors(errors: np.ndarray, most: float, moments: np.ndarray) -> None:
    """Cut each row of errors to ``most`` times its mean size.

    ``moments``, (2, k), gets each row's mean size and mean square after that.
    """
    k, n = errors.shape
    for i in range(k):
        total = squares = 0.0
        for t in range(n):
            total += abs(errors[i, t])
        bound, total = most * total / n, 0.0
        for t in range(n):
            if abs(errors[i, t]) > bound:
                errors[i, t] = math.copysign(bound, errors[i, t])
            total, squares = total + abs(errors[i, t]), squares + errors[i, t] * errors[i, t]
        moments[0, i], moments[1, i] = total / n, squares / n


@entry
def fill_seasonal_scales(errors: np.ndarray, groupings: np.ndarray, scales: np.ndarray) -> None:
    """Fill ``scales`` with the errors' relative size: a factor for each row of ``groupings``."""
    roots = np.empty(len(errors))  # whose mean an outlier moves little
    for t in range(len(errors)):
        roots[t] = math.sqrt(abs(errors[t]))
    for t in range(len(scales)):
        scales[t] = 1.0
    for i in range(len(groupings)):
        groups, count = groupings[i], 0
        for t in range(len(groups)):
            count = groups[t] + 1 if groups[t] >= count else count
        factors, steps = np.zeros(count), np.zeros(count)
        if _group_factors(roots, groups, steps, factors):
            for t in range(len(roots)):
                roots[t] /= factors[groups[t]]
            for t in range(len(groups)):
                scales[t] *= factors[groups[t]] * factors[groups[t]]


@inner
def _group_factors(
    values: np.ndarray, groups: np.ndarray, steps: np.ndarray, factors: np.ndarray
) -> bool:
    """Shrink the log of each group's relative mean, by empirical Bayes. NaN values are gaps.

    A run of steps in one group is an *occasion*, and only different occasions are independent.
    Returns False, and leaves nothing of use in ``factors``, if every log is shrunk to 0.
    """
    total, n = 0.0, 0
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
            deviation = run / (length * (total / n) * factors[groups[t]]) - 1
            scatter, n_occasions = scatter + length * deviation * deviation, n_occasions + 1
            run, length = 0.0, 0
    if n_groups < 2 or n_occasions < _LEAST_REPEATS * n_groups:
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
def convolve_rows(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    """Fill each row of ``out`` with the first terms of the convolution of a's and b's."""
    for i in range(len(out)):
        for t in range(out.shape[1]):
            total = 0.0
            for j in range(t + 1):
                total += a[i, j] * b[i, t - j]
            out[i, t] = total
