"""Means, medians and quantiles. On a short series numpy's own take many times as long."""

import math

import numpy as np


def mean(values: np.ndarray) -> float:
    """Return the mean of a vector."""
    return float(np.add.reduce(values)) / len(values)


def mean_and_sd(values: np.ndarray) -> tuple[float, float]:
    """Return the mean of a vector, and its standard deviation."""
    deviations = values - (centre := mean(values))
    return centre, math.sqrt(mean(deviations * deviations))


def quantile(values: np.ndarray, p: float) -> float:
    """Return a quantile of values without NaN, interpolated as `numpy.quantile` does."""
    ranked = values.copy()
    ranked.sort()
    return quantile_of_sorted(ranked, p)


def quantile_of_sorted(ranked: np.ndarray, p: float) -> float:
    """Return `quantile` of rising values."""
    below, share = divmod(p * (len(ranked) - 1), 1)
    low = ranked.item(int(below))
    return low + share * (ranked.item(int(below) + 1) - low) if share else low


def median(values: np.ndarray) -> float:
    """Return the median of values without NaN."""
    return quantile(values, 0.5)


def medians_by_phase(values: np.ndarray, period: int) -> np.ndarray:
    """Return the median of the observed values at each phase of a period."""
    cycles = np.full((-(-len(values) // period), period), np.nan)
    cycles.ravel()[: len(values)] = values
    cycles.sort(axis=0)
    counts, phases = (cycles == cycles).sum(axis=0), np.arange(period)
    return (cycles[(counts - 1) // 2, phases] + cycles[counts // 2, phases]) / 2


def recent_start(y: np.ndarray, count: int) -> int:
    """Return the position from which y has about ``count`` observations."""
    if len(y) <= count:
        return 0
    seen = (y == y).nonzero()[0]
    return seen.item(-count) if len(seen) > count else 0


def weigh(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the weighted mean of the rows. Rows that agree keep their value exactly."""
    first = values[0]
    return first + np.add.reduce((values - first).T * weights, axis=-1).T
