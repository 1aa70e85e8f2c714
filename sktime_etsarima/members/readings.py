"""The three ways to read a series' values, and the prior share of each.

*Counts* are small whole numbers, no steadier than chance. *Intermittent* demand is nothing, or
else a sale that is well clear of nothing. All else is *amounts*. Each sign of a reading counts
by degrees, so near a border both readings are fitted and their members compete by weight.
"""

import math

import numpy as np

from ..series.calendar import History
from ..series.summaries import mean, mean_and_sd, median

AMOUNTS, COUNTS, INTERMITTENT = "amounts", "counts", "intermittent"

SMALL_COUNT = 10.0  # a mean sale, above which the law of counts is near normal
_WIDTH = 1.15  # a sign begins to count at its border over this, and is sure at its border times it
_NEAR_ZERO = 0.01  # of a usual sale
_LEAST_ALTERNATIONS = 10
_RECENT = 100  # sales, which say whether counts are small
_LEAST_DISPERSION = 0.5  # variance over mean; steadier counts are no Poisson or negative binomial
_POISSON_PRIOR = 6  # observations' worth of belief in a dispersion of 1
_LEAST_SWITCHING = 0.1  # of the steps; rarer switches between nothing and sales are no pattern
_ZEROS_PER_RETURN = 4.0


def is_nothing(y: np.ndarray) -> np.ndarray:
    """Return where nothing was sold: zeros, values that stand in for them, and the odd return."""
    sizes = np.abs(y)
    nothing = sizes <= _NEAR_ZERO * np.fmax.reduce(sizes)
    if not np.count_nonzero(nothing):
        return nothing
    if np.count_nonzero(sizes[nothing]):
        nothing = _near_zeros(sizes)
    if not np.count_nonzero(negative := y < 0):
        return nothing
    returns = negative & ~nothing
    rare = _ZEROS_PER_RETURN * np.count_nonzero(returns) <= np.count_nonzero(nothing)
    return nothing | returns if rare else nothing


def _near_zeros(sizes: np.ndarray) -> np.ndarray:
    """Find tiny fractions well apart from all sales, which repeat or often alternate with them.

    Ordinary values beside a few huge ones do neither. Failing that, find the exact zeros.
    """
    seen = sizes[sizes == sizes]
    small = sizes <= _NEAR_ZERO * median(seen[seen >= min(mean(seen), seen.max())])
    fractions = sizes[small & (sizes > 0)]
    if len(fractions) < 2 or not fractions.max() < min(
        sizes[sizes > fractions.max()].min() / 10, 1
    ):
        return sizes == 0
    alternate = np.count_nonzero(small[1:] != small[:-1]) >= _LEAST_ALTERNATIONS
    return small if alternate or fractions.min() == fractions.max() else sizes == 0


def shares_of(history: History, periods: list[int]) -> dict[str, float]:
    """Return the prior share of each reading that has any. ``periods`` are the series' cycles."""
    y = history.y
    seen, nothing = y == y, is_nothing(y)
    sales, n_zeros = y[seen & ~nothing], np.count_nonzero(nothing)
    if not len(sales) or not np.count_nonzero(sales > 0):
        return {AMOUNTS: 1.0}
    negatives = np.count_nonzero(y < -0.5 * median(np.abs(sales)))
    positive = 1 - degree(_ZEROS_PER_RETURN * negatives, n_zeros + len(y) / 20)
    lags = [lag for lag in (1, *periods) if 2 * lag <= len(y)]
    counts = positive and positive * _as_counts(np.where(nothing, 0.0, y), sales, lags)
    rest = (positive - counts) * bool(n_zeros) * (sales.min() > 0)
    intermittent = rest and rest * _as_intermittent(np.where(seen, nothing, np.nan), sales, lags)
    found = {AMOUNTS: 1 - counts - intermittent, COUNTS: counts, INTERMITTENT: intermittent}
    return {reading: float(share) for reading, share in found.items() if share > 1e-9}


def degree(value: float, border: float) -> float:
    """Return how far a value is past a border: 0 well below it, 1/2 on it, and 1 well above."""
    if not value > 0:
        return 0.0
    return min(max(0.5 + math.log(value / border) / (2 * math.log(_WIDTH)), 0.0), 1.0)


def _as_counts(y: np.ndarray, sales: np.ndarray, lags: list[int]) -> float:
    small = 1 - degree(mean(np.abs(sales[-_RECENT:])), SMALL_COUNT)
    if not small:
        return 0.0
    values = y[y == y]
    centre, sd = mean_and_sd(values)
    # Fractions are mere jitter only if they are small beside the sales, and beside their spread.
    fractions = (
        np.abs(sales - sales.round()).sum()
        / np.minimum(np.abs(sales), min(1, 10 * sd + 1e-9)).sum()
    )
    dispersion = min([sd * sd, _least_change(y, lags) / 2]) / max(centre, 1e-300)
    dispersion = (len(values) * dispersion + _POISSON_PRIOR) / (len(values) + _POISSON_PRIOR)
    return small * (1 - degree(fractions, 0.05)) * degree(dispersion, _LEAST_DISPERSION)


def _as_intermittent(nothing: np.ndarray, sales: np.ndarray, lags: list[int]) -> float:
    """Zeros must come and go unforeseen, and not be just where the values bottom out."""
    n_zeros, n_low = np.nansum(nothing), np.count_nonzero(sales < 0.25 * median(sales))
    # On a sparse series a switch is rare only because a sale is.
    switching = _least_change(nothing, lags) / min(2 * len(sales) / (len(sales) + n_zeros), 1.0)
    return degree(switching, 2 * _LEAST_SWITCHING) * degree(n_zeros, 3 * n_low + 1e-9)


def _least_change(y: np.ndarray, lags: list[int]) -> float:
    """Return the mean square change over the lag at which that is least."""
    changes = [(y[lag:] - y[:-lag]) ** 2 for lag in lags]
    return min([mean(seen) for c in changes if len(seen := c[c == c])], default=math.inf)
