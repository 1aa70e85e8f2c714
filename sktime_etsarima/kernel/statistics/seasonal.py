"""How the size of errors differs between groups of steps, such as weekdays."""

import math

import numpy as np

from ..jit.compiler import allocating, entry, inner

MOST_GROUPS = 24  # in one way to group the steps
_LEAST_FACTOR = 0.1  # of a group's mean, over the mean of all
_LEAST_REPEATS = 3  # of a cycle, to tell its phases' variances from passing turbulence


@entry
def fill_seasonal_scales(errors: np.ndarray, groupings: np.ndarray, scales: np.ndarray) -> None:
    """Fill ``scales`` with the errors' relative size at each step of ``groupings``."""
    factors = np.empty((len(groupings), MOST_GROUPS))
    estimate_factors(errors, groupings, factors)
    multiply_factors(factors, groupings, scales)


@allocating
def estimate_factors(errors: np.ndarray, groupings: np.ndarray, factors: np.ndarray) -> None:
    """Fill ``factors``, (n_groupings, MOST_GROUPS), each row from what those before it leave."""
    roots, steps = np.empty(len(errors)), np.empty(MOST_GROUPS)
    for t in range(len(errors)):
        roots[t] = math.sqrt(abs(errors[t]))  # whose mean an outlier moves little
    for i in range(len(groupings)):
        differ = _group_factors(roots, groupings[i], steps, factors[i])
        for t in range(len(roots) if differ else 0):
            roots[t] /= factors[i, groupings[i, t]]
        for g in range(MOST_GROUPS):
            factors[i, g] = factors[i, g] * factors[i, g] if differ else 1.0


@inner
def multiply_factors(factors: np.ndarray, groupings: np.ndarray, scales: np.ndarray) -> None:
    """Fill ``scales`` with the product of each step's factors."""
    for t in range(len(scales)):
        scales[t] = 1.0
        for i in range(len(groupings)):
            scales[t] *= factors[i, groupings[i, t]]


@inner
def _group_factors(
    values: np.ndarray, groups: np.ndarray, steps: np.ndarray, factors: np.ndarray
) -> bool:
    """Shrink the log of each group's relative mean, by empirical Bayes. NaN values are gaps.

    A run of steps in one group is an *occasion*, and only different occasions are independent.
    Returns False, and leaves nothing of use in ``factors``, if every log is shrunk to 0.
    """
    total, n = 0.0, 0
    for g in range(len(factors)):
        steps[g] = factors[g] = 0.0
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
