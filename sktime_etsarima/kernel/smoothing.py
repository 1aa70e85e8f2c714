"""Running sums over what is not y: a regressor, or the errors."""

import numpy as np

from .compiler import entry
from .elementary import log
from .lanes import at_least, at_most, load, splat, store

# The rows of `track_sizes`' settings, which differ between the lanes, and of its results.
SLOW_RATE, FAST_RATE, FAST_SHARE, START = range(4)
SLOW, FAST, LOSS = range(3)
_MOST_SURPRISE = 8.0  # times the expected size: a larger error counts as one of that size
_LEAST_SIZE = 1e-3  # of the mean size


@entry
def smooth_exponentially(x: np.ndarray, rate: float) -> None:
    """Replace x by its exponentially weighted mean."""
    for t in range(1, len(x)):
        x[t] = x[t - 1] + rate * (x[t] - x[t - 1])


@entry
def track_sizes(
    sizes: np.ndarray, settings: np.ndarray, expected: np.ndarray, results: np.ndarray
) -> None:
    """Forecast each absolute error, whose mean is 1, by a slow and a fast mean of those before.

    Fills ``expected``, (n, WIDTH), and ``results``: the two means at the end, and the negative
    log-likelihood of the errors under a Laplace law of the expected size.
    """
    slow = fast = load(settings, START)
    loss = splat(0.0)
    for t in range(len(sizes)):
        size = at_least(slow + load(settings, FAST_SHARE) * (fast - slow), _LEAST_SIZE)
        store(expected, t, size)
        if sizes[t] == sizes[t]:
            seen = at_most(splat(sizes[t]), _MOST_SURPRISE * at_least(size, 0.25))
            loss += log(size) + seen / size
            slow = slow + load(settings, SLOW_RATE) * (seen - slow)
            fast = fast + load(settings, FAST_RATE) * (seen - fast)
    store(results, SLOW, slow)
    store(results, FAST, fast)
    store(results, LOSS, loss)


@entry
def variance_ratios(errors: np.ndarray, responses: np.ndarray, ratios: np.ndarray) -> None:
    """Fill ``ratios`` with the variance of sums of errors, over that of independent ones.

    The h-th sum weighs h + 1 errors in a row by the first ``responses``.
    """
    products, total, independent = np.empty(len(responses)), 0.0, 0.0
    for h in range(len(responses)):
        product = 0.0
        for t in range(h, len(errors)):
            product += errors[t] * errors[t - h]
        products[h] = product
        for j in range(h):
            total += 2 * responses[h] * responses[j] * products[h - j]
        own = responses[h] * responses[h] * products[0]
        total, independent = total + own, independent + own
        ratios[h] = total / independent
