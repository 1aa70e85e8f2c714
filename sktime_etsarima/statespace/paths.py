"""How future errors move a model's forecasts: sample paths, and their linearisation."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..kernel.filters.entries import N_SUMS, NEXT_RESPONSE, simulate, step_paths, sum_responses
from ..kernel.filters.records import DRIFT, SLOPE
from ..kernel.jit.lanes import WIDTH
from ..series.arrays import NO_REGRESSORS, NOTHING
from .filtering import keep_positive, means, means_of
from .fit import Fit, Fits, fits_of
from .form.layout import Layout, layout_of
from .form.spec import Spec

_LEAST_RATIO = 0.01  # of a simulated value to its mean, under multiplicative normal or t errors
LARGEST = 1e150  # a path that explodes stays finite, and so does its square
_MOST_STATES = 4_000_000  # that are held at once, over all the paths that are drawn step by step
_UNIT_IMPULSE = np.ones(1)

Draw = Callable[[int, np.ndarray], np.ndarray]  # given a step, a value for each path's mean
Draws = Callable[[np.ndarray], Draw]  # for the paths with these numbers


def sample_paths(fit: Fit, X: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return the paths that follow from errors of shape (n_steps, n_paths), overwriting them."""
    if fit.spec.error == "M" and fit.spec.distribution in ("normal", "t"):
        np.maximum(errors, _LEAST_RATIO - 1, out=errors)
    errors = np.ascontiguousarray(errors)  # another layout would be compiled for
    simulate(fit.layout.words, fit.system, X, errors)
    if not -LARGEST < errors.min() <= errors.max() < LARGEST:
        np.nan_to_num(errors, copy=False, nan=LARGEST).clip(-LARGEST, LARGEST, out=errors)
    return keep_positive(fit.layout, errors)


def resampled(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Pick one of the values for each probability, a higher one for a higher."""
    return np.sort(values, axis=None).take((levels * values.size).astype(np.int64), mode="clip")


def drawn_paths(fit: Fit, X: np.ndarray, shape: tuple[int, int], draws: Draws) -> np.ndarray:
    """Return paths, (n_steps, n_paths), each of whose values is drawn given its own mean."""
    n_steps, n_paths = shape
    numbers = np.arange(-(-n_paths // WIDTH) * WIDTH) % n_paths  # whole blocks
    most = max(_MOST_STATES // (WIDTH * fit.layout.n_system), 1) * WIDTH
    batches = np.split(numbers, range(most, len(numbers), most))
    found = [_draw_blocks(fit, X, n_steps, len(own) // WIDTH, draws(own)) for own in batches]
    return np.hstack(found)[:, :n_paths]


def _draw_blocks(fit: Fit, X: np.ndarray, n_steps: int, n_blocks: int, draw: Draw) -> np.ndarray:
    words, form = fit.layout.words, fit.layout.model.form[0]
    systems, turned = np.zeros((n_blocks, form["n_rows"], WIDTH)), np.arange(form["n_rows"])
    systems[:, : len(fit.system)] = fit.system[:, None]
    rings = [(form["n_params"] + i * form["depth"], form["depth"]) for i in (0, 1)]
    for at, length in rings + [(ring.at, ring.period) for ring in fit.layout.parameters.rings]:
        turned[at : at + length] = np.roll(turned[at : at + length], -1)
    paths = np.empty((n_steps, n_blocks, 1, WIDTH))
    for t in range(n_steps):
        mean, row = np.zeros_like(paths[t]), X[min(t, len(X) - 1) :]
        step_paths(words, systems.copy(), row, mean)
        paths[t] = draw(t, mean.ravel()).reshape(mean.shape)
        step_paths(words, systems, row, paths[t] - mean)
        systems = systems.take(turned, axis=1)
    return paths.reshape(n_steps, -1)


def linear_paths(fit: Fit, X: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return the paths' deviations from the forecast, to first order in the errors."""
    impulse = _impulses(fits_of([fit]), X).item()
    mean = means(fit, NOTHING, X, len(errors))
    return (sample_paths(fit, X, errors * impulse) - mean[:, None]) / impulse


def responses(fits: Fits, X: np.ndarray, horizon: int) -> np.ndarray:
    """Linearise the forecasts in the errors of all future steps.

    Returns (3, k, horizon): the forecasts, and the sums of the squares and of the fourth powers
    of their derivatives. The squares are the forecast variances, for errors of variance 1.
    """
    sums = np.zeros((N_SUMS, len(fits.layouts), horizon))
    sum_responses(fits.words, fits.values, X, _impulses(fits, X), sums)
    return sums[:NEXT_RESPONSE]


def error_weights(fit: Fit, n: int) -> np.ndarray:
    """Return how one error moves the next n values of a linear model, or their logs."""
    # The response is that of the same model with normal errors, from states of zero.
    layout, at = _with_normal_errors(fit.layout), fit.layout.parameters.regression_at
    normal, sums = Fit(layout, np.zeros(layout.n_values)), np.zeros((N_SUMS, 1, n))
    normal.system[:at], normal.system[DRIFT : SLOPE + 1] = fit.params[:at], 0.0
    sum_responses(layout.words, normal.values, NO_REGRESSORS, _UNIT_IMPULSE, sums)
    return sums[NEXT_RESPONSE, 0]


@lru_cache(maxsize=256)
def _with_normal_errors(layout: Layout) -> Layout:
    return layout_of(layout.spec._replace(distribution="normal", fixed=()))


def _impulses(fits: Fits, X: np.ndarray) -> np.ndarray:
    """Choose errors that are small for the recursion, yet stand clear of rounding."""
    if fits.layouts[0].spec.is_count:
        return 1e-6 * np.maximum(means_of(fits, NOTHING, X, 1)[:, 0], 0.01)
    return np.array([_impulse(fit.layout.spec, fit.sigma) for fit in fits.each()])


def _impulse(spec: Spec, sigma: float) -> float:
    if spec.has_relative_errors:
        return min(sigma, 1e-7)
    return sigma * (1.0 if spec.is_linear else 1e-3)
