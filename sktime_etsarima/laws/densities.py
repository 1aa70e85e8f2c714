"""Log densities and log tail probabilities, which stay exact where the plain ones underflow.

Tails are stacked on a first axis: log P(Y <= x), then log P(Y > x). The log of a zero
is -inf, so callers silence numpy's warnings.
"""

import numpy as np
from scipy import special

from ..kernel.statistics.mixture import KNEE, KNEE_T
from .errors import Scale, log_likelihood

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
# The normal scores of the quantiles through which a sample's distribution is smoothed.
KNOTS = np.array([-3.0, -2.0, -1.4, -0.9, -0.45, 0.0, 0.45, 0.9, 1.4, 2.0, 3.0])


def normal_log_density(z: np.ndarray) -> np.ndarray:
    """Return the log density of the standard normal."""
    return -z * z / 2 - _LOG_ROOT_2PI


def normal_log_tails(z: np.ndarray) -> np.ndarray:
    """Return the log tails of the standard normal."""
    return special.log_ndtr(np.array([z, -z]))


def t_log_density(t: np.ndarray, df: float) -> np.ndarray:
    """Return the log density of Student's t."""
    return -(df + 1) / 2 * np.log1p(t * t / df) - special.betaln(0.5, df / 2) - np.log(df) / 2


def gamma_log_density(ratio: np.ndarray, sigma: Scale) -> np.ndarray:
    """Return the log density of the gamma with mean 1, at positive values."""
    at_one = np.vectorize(log_likelihood)("gamma", 1.0, 0.0, sigma, 0.0)
    return at_one + (np.log(ratio) - (ratio - 1)) / sigma**2 - np.log(ratio)


def skewed_t_scores(components: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the normal score of x in each of the kernel's components, and its log density.

    Both are (n_components, n_steps, k). `kernel.statistics.mixture` has the equations.
    """
    location, scale, skew, df = components.transpose(1, 0, 2)[..., None]
    shape = (x - location) / scale
    log_growth = np.log1p(np.maximum(skew * shape, -1.0))
    knee = np.maximum(KNEE, skew * KNEE_T)
    power = np.where(log_growth > knee, knee + np.expm1(log_growth - knee), log_growth)
    t, log_growth = np.where(skew == 0, shape, power / skew), np.minimum(log_growth, knee)
    logs, shrink = np.log1p(t * t / df), (8 * df + 1) / (8 * df + 3)
    root = np.sqrt(df * logs)
    z = np.copysign(root * shrink, t)
    log_slope = np.log(shrink * np.where(root > 0, np.abs(t) / root, 1.0) / scale) - logs
    return z, np.where(np.isinf(z), -np.inf, normal_log_density(z) + log_slope - log_growth)


def smoothed_log_density(knots: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return a log density at x, (k,), from one sample's quantiles at `KNOTS`.

    Between them the normal score is a monotone cubic in x. Beyond them the tails are
    normal, or lognormal where the last quantiles spread faster than a normal's.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import, and workers never need it

    x, knots = x - knots[0], knots - knots[0]
    knots += np.arange(len(knots)) * (1e-12 * knots[-1] or 1e-100)  # part any ties
    score, inside = PchipInterpolator(knots / knots[-1], KNOTS), (x / knots[-1]).clip(0, 1)
    slope = np.maximum(score(inside, 1), 0.0) / knots[-1]
    body = normal_log_density(score(inside)) + np.log(slope)
    lower, upper = _tail_log_density(-knots[::-1], -x), _tail_log_density(knots, x)
    return np.where(x <= 0, lower, np.where(x >= knots[-1], upper, body))


def _tail_log_density(knots: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Continue the quantiles past the last knot, with a slope that grows at its last rate."""
    middles = (KNOTS[-3:-1] + KNOTS[-2:]) / 2
    inner, outer = np.diff(knots[-3:]) / np.diff(KNOTS[-3:])
    rate = max(np.log(outer / inner) / (middles[1] - middles[0]), 1e-9)
    slope = outer * np.exp(rate * (KNOTS[-1] - middles[1]))
    log_growth = np.log1p(rate * np.maximum(x - knots[-1], 0.0) / slope)
    return normal_log_density(KNOTS[-1] + log_growth / rate) - np.log(slope) - log_growth
