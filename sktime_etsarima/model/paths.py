"""How future errors move a model's forecasts: sample paths, and their linearisation."""

from collections.abc import Callable

import numpy as np

from ..kernel.lanes import WIDTH
from ..kernel.running import N_SUMS, NEXT_RESPONSE, simulate, step_paths, sum_responses
from .filtering import keep_positive, means
from .fit import Fit
from .sample import NOTHING

_LEAST_RATIO = 0.01  # of a simulated value to its mean, under multiplicative normal or t errors
_LARGEST = 1e150  # a path that explodes stays finite, and so does its square
_EXACT_STEPS = 512  # errors after this step are taken to have the same impulse response as its own
_MOST_STATES = 4_000_000  # that are held at once, over all the paths that are drawn step by step

Draw = Callable[[np.ndarray, np.random.Generator], np.ndarray]  # a value for each mean


def sample_paths(fit: Fit, X: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return the paths that follow from errors of shape (n_steps, n_paths), overwriting them."""
    if fit.spec.error == "M" and fit.spec.distribution in ("normal", "t"):
        np.maximum(errors, _LEAST_RATIO - 1, out=errors)
    simulate(fit.layout.model, fit.system, X, errors)
    if not -_LARGEST < errors.min() <= errors.max() < _LARGEST:
        np.nan_to_num(errors, copy=False, nan=_LARGEST).clip(-_LARGEST, _LARGEST, out=errors)
    return keep_positive(fit.layout, errors)


def drawn_paths(
    fit: Fit, X: np.ndarray, shape: tuple[int, int], draw: Draw, rng: np.random.Generator
) -> np.ndarray:
    """Return paths, (n_steps, n_paths), each of whose values is drawn given its own mean."""
    n_steps, n_paths = shape
    n_blocks = -(-n_paths // WIDTH)
    most = max(_MOST_STATES // (WIDTH * fit.layout.n_system), 1)
    counts = np.diff([*range(0, n_blocks, most), n_blocks]).tolist()
    # A generator for each batch keeps a step's draws independent of the horizon.
    generators = map(np.random.default_rng, rng.integers(2**63, size=len(counts)))
    batches = zip(counts, generators, strict=True)
    return np.hstack([_draw_blocks(fit, X, n_steps, *b, draw) for b in batches])[:, :n_paths]


def _draw_blocks(
    fit: Fit, X: np.ndarray, n_steps: int, n_blocks: int, rng: np.random.Generator, draw: Draw
) -> np.ndarray:
    model, form = fit.layout.model, fit.layout.model.form[0]
    systems, turned = np.zeros((n_blocks, form["n_rows"], WIDTH)), np.arange(form["n_rows"])
    systems[:, : len(fit.system)] = fit.system[:, None]
    rings = [(form["n_params"] + i * form["depth"], form["depth"]) for i in (0, 1)]
    for at, length in rings + [(ring.at, ring.period) for ring in fit.layout.parameters.rings]:
        turned[at : at + length] = np.roll(turned[at : at + length], -1)
    paths = np.empty((n_steps, n_blocks, 1, WIDTH))
    for t in range(n_steps):
        mean, row = np.zeros_like(paths[t]), X[min(t, len(X) - 1) :]
        step_paths(model, systems.copy(), row, mean)
        paths[t] = draw(mean.ravel(), rng).reshape(mean.shape)
        step_paths(model, systems, row, paths[t] - mean)
        systems = systems.take(turned, axis=1)
    return paths.reshape(n_steps, -1)


def linear_paths(fit: Fit, X: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return the paths' deviations from the forecast, to first order in the errors."""
    impulse = _impulse(fit, X)
    mean = means(fit.layout, fit.system, NOTHING, X, len(errors))
    return (sample_paths(fit, X, errors * impulse) - mean[:, None]) / impulse


def responses(fit: Fit, X: np.ndarray, horizon: int) -> np.ndarray:
    """Linearise the forecasts in the errors of all future steps.

    Returns (3, horizon): the forecasts, and the sums of the squares and of the fourth powers
    of their derivatives. The squares are the forecast variances, for errors of variance 1.
    """
    sums, spec = np.zeros((N_SUMS, horizon)), fit.layout.spec
    n_exact = 0 if horizon > 32 and spec.is_linear else _EXACT_STEPS
    sum_responses(fit.layout.model, fit.system, X, _impulse(fit, X), n_exact, sums)
    if horizon > n_exact:
        mean, squares, fourths, later = sums[:, n_exact:]
        size = np.abs(mean) + 1e-300 if spec.has_relative_errors else 1.0
        weights = (later / size) ** 2
        squares += np.cumsum(weights) * size**2
        fourths += np.cumsum(weights**2) * size**4
    return sums[:NEXT_RESPONSE]


def _impulse(fit: Fit, X: np.ndarray) -> float:
    """Choose an error that is small for the recursion, yet stands clear of rounding."""
    spec = fit.layout.spec
    if spec.is_count:
        return 1e-6 * max(means(fit.layout, fit.system, NOTHING, X, 1).item(), 0.01)
    if spec.has_relative_errors:
        return min(fit.sigma, 1e-7)
    return fit.sigma * (1.0 if spec.is_linear else 1e-3)
