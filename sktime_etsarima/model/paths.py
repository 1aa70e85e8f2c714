"""How future errors move a model's forecasts: sample paths, and their linearisation."""

import numpy as np

from ..kernel.running import N_SUMS, NEXT_RESPONSE, simulate, sum_responses
from .filtering import keep_positive, means
from .fit import Fit
from .sample import NOTHING

_LEAST_RATIO = 0.01  # of a simulated value to its mean, under multiplicative normal or t errors
_LARGEST = 1e150  # a path that explodes stays finite, and so does its square
_EXACT_STEPS = 512  # errors after this step are taken to have the same impulse response as its own


def sample_paths(fit: Fit, X: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return the paths that follow from errors of shape (n_steps, n_paths), overwriting them."""
    if fit.spec.error == "M" and fit.spec.distribution in ("normal", "t"):
        np.maximum(errors, _LEAST_RATIO - 1, out=errors)
    simulate(fit.layout.model, fit.system, X, errors)
    if not -_LARGEST < errors.min() <= errors.max() < _LARGEST:
        np.nan_to_num(errors, copy=False, nan=_LARGEST).clip(-_LARGEST, _LARGEST, out=errors)
    return keep_positive(fit.layout, errors)


def linear_paths(fit: Fit, X: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return the paths' deviations from the forecast, to first order in the errors."""
    impulse = _impulse(fit)
    mean = means(fit.layout, fit.system, NOTHING, X, len(errors))
    return (sample_paths(fit, X, errors * impulse) - mean[:, None]) / impulse


def responses(fit: Fit, X: np.ndarray, horizon: int) -> np.ndarray:
    """Linearise the forecasts in the errors of all future steps.

    Returns (3, horizon): the forecasts, and the sums of the squares and of the fourth powers
    of their derivatives. The squares are the forecast variances, for errors of variance 1.
    """
    sums, spec = np.zeros((N_SUMS, horizon)), fit.layout.spec
    n_exact = 0 if horizon > 32 and spec.is_linear else _EXACT_STEPS
    sum_responses(fit.layout.model, fit.system, X, _impulse(fit), n_exact, sums)
    if horizon > n_exact:
        mean, squares, fourths, later = sums[:, n_exact:]
        size = np.abs(mean) + 1e-300 if spec.has_relative_errors else 1.0
        weights = (later / size) ** 2
        squares += np.cumsum(weights) * size**2
        fourths += np.cumsum(weights**2) * size**4
    return sums[:NEXT_RESPONSE]


def _impulse(fit: Fit) -> float:
    """Choose an error that is small for the recursion, yet stands clear of rounding."""
    spec = fit.layout.spec
    if spec.has_relative_errors:
        return min(fit.sigma, 1e-7)
    return fit.sigma * (1.0 if spec.is_linear else 1e-3)
