"""The error distributions: likelihood, scale and quantiles.

Each is the law of the error eps, which is y / mu - 1 for a multiplicative error or
a positive distribution, and y - mu otherwise:

=========  ==================================================
normal     eps ~ N(0, sigma^2)
t          eps / sigma ~ t(df)
lognormal  log(1 + eps) ~ N(0, sigma^2), so mu is the median
gamma      1 + eps ~ Gamma with mean 1 and variance sigma^2
=========  ==================================================

A count's law depends on its mean, and is in `counts`.
"""

import math

import numpy as np
from scipy import special

Scale = float | np.ndarray

LARGEST_EXPONENT = 400.0  # so that an exploding lognormal stays finite, in any units
_LARGE_SHAPE = 1e4  # past this, Stirling's series is more exact than the gamma functions


def scale_of(distribution: str, n: float, squares: float) -> float:
    """Return the maximum-likelihood sigma from the sum of squared residuals (not for t)."""
    if distribution == "gamma":
        return _gamma_shape(squares / n) ** -0.5
    return math.sqrt(squares / n)


def log_likelihood(distribution: str, n: float, squares: float, sigma: float, df: float) -> float:
    """Return the log-likelihood of the errors from the sum of their squared residuals."""
    if distribution == "negbin":  # the rest is in the kernel's log_sizes
        return -squares / 2
    if distribution == "t":
        constant = math.lgamma((df + 1) / 2) - math.lgamma(df / 2)
        return n * (constant - math.log(sigma * math.sqrt(math.pi * df))) - squares / 2
    constant = -0.5 * math.log(2 * math.pi * sigma * sigma)
    if distribution == "gamma":
        a = sigma**-2
        constant = (
            a * math.log(a) - a - math.lgamma(a) if a < _LARGE_SHAPE else constant - 1 / (12 * a)
        )
    return n * constant - squares / (2 * sigma * sigma)


def error_quantiles(distribution: str, p: np.ndarray, sigma: Scale, df: float) -> np.ndarray:
    """Return quantiles of eps."""
    if distribution == "t":
        return sigma * special.stdtrit(df, p)
    if distribution == "gamma":
        return special.gammaincinv(sigma**-2, p) * sigma**2 - 1
    normal = sigma * special.ndtri(p)
    return np.expm1(normal) if distribution == "lognormal" else normal


def error_probabilities(distribution: str, eps: np.ndarray, sigma: Scale, df: float) -> np.ndarray:
    """Return the distribution function of eps."""
    if distribution == "t":
        return special.stdtr(df, eps / sigma)
    if distribution == "normal":
        return special.ndtr(eps / sigma)
    ratio = np.maximum(1 + eps, 1e-300)
    if distribution == "gamma":
        return special.gammainc(sigma**-2, ratio / sigma**2)
    return special.ndtr(np.log(ratio) / sigma)


def error_moments(distribution: str, sigma: Scale, df: float) -> tuple[Scale, Scale]:
    """Return the mean and variance of eps."""
    variance = sigma**2
    if distribution == "lognormal":
        variance = np.minimum(variance, LARGEST_EXPONENT / 2)
        return np.expm1(variance / 2), np.expm1(variance) * np.exp(variance)
    return 0.0, variance * df / (df - 2) if distribution == "t" else variance


def centre_errors(distribution: str, eps: np.ndarray) -> np.ndarray:
    """Give observed errors the centre that their distribution has, for a bootstrap."""
    if distribution == "lognormal":
        logs = np.log(np.maximum(1 + eps, 1e-300))
        return np.expm1(logs - logs.mean())
    if distribution == "gamma":
        return (1 + eps) / (1 + eps.mean()) - 1
    return eps - (np.median(eps) if distribution == "t" else eps.mean())


def _gamma_shape(mean_deviance: float) -> float:
    """Solve log(a) - digamma(a) = mean_deviance / 2 by Newton's method in 1 / a."""
    target = mean_deviance / 2
    root = math.hypot(target - 3, math.sqrt(24 * target))  # two forms of one start, for rounding
    a = (3 - target + root) / (12 * target) if target < 3 else 2 / (root + target - 3)
    for _ in range(4 if a < _LARGE_SHAPE else 0):
        miss = math.log(a) - special.digamma(a) - target
        a = 1 / (1 / a + miss / (a * a * (1 / a - special.zeta(2, a))))
    return float(a)
