"""How often to difference a series, as Hyndman and Khandakar's (2008) algorithm decides it."""

import math

import numpy as np

from ..series.correlations import acf_at
from ..statespace.estimation.decomposition import summary_and_seasons

# The KPSS statistic that calls for a first difference, and for a second: its critical values at
# 5% and 2.5% (Kwiatkowski et al., 1992). A needless second one extrapolates the latest slope.
_KPSS_LIMITS = 0.463, 0.574
_STRONG_SEASON = 0.64  # Hyndman and Athanasopoulos (2018), section 8.1


def choose_differences(
    x: np.ndarray, periods: tuple[int, ...], most_d: int, most_seasonal: int
) -> tuple[int, dict[int, int]]:
    """Return d, and D for each period. Seasonal differences come first, longest period first."""
    seasonal = dict.fromkeys(periods, 0)
    for period in sorted(periods, reverse=True):
        if most_seasonal and len(x) > 2 * period and _seasonal_strength(x, period) > _STRONG_SEASON:
            x, seasonal[period] = x[period:] - x[:-period], 1
    d = 0
    while d < most_d and d + sum(seasonal.values()) < 2 and kpss(x) > _KPSS_LIMITS[d]:
        x, d = np.diff(x), d + 1
    return d, seasonal


def kpss(x: np.ndarray) -> float:
    """Return the KPSS statistic of the observed values, with a short Bartlett window."""
    x = x[x == x]
    n = len(x)
    if n < 4 or _is_flat(x):
        return 0.0
    lags = np.arange(1, int(3 * math.sqrt(n) / 13) + 1)
    long_run = x.var() * (1 + 2 * (1 - lags / (len(lags) + 1)) @ acf_at(x, lags))
    return float((np.cumsum(x - x.mean()) ** 2).sum() / (n * n * long_run))


def _seasonal_strength(x: np.ndarray, period: int) -> float:
    """Return the share of the detrended variance that a seasonal pattern explains."""
    observed = np.flatnonzero(x == x)
    if len(observed) <= period or _is_flat(x[observed]):
        return 0.0
    x = x[observed[0] :]
    pattern = summary_and_seasons(x, (period,), False)[1]
    season = pattern[np.arange(len(x)) % period]
    rest, seen = np.nan_to_num(x - season), x == x
    sums, counts = (np.concatenate([[0.0], np.cumsum(v)]) for v in (rest, seen))
    t = np.flatnonzero(seen)
    first, last = np.maximum(t - period // 2, 0), np.minimum(t + period // 2 + 1, len(x))
    remainder = rest[t] - (sums[last] - sums[first]) / (counts[last] - counts[first])
    total = (remainder + season[t]).var()
    return float(1 - remainder.var() / total) if total else 0.0


def _is_flat(x: np.ndarray) -> bool:
    return bool(np.ptp(x) <= 1e-12 * np.abs(x).max())
