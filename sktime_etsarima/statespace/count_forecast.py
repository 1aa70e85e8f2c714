"""The forecast distribution of a model of counts, taking its parameters as known."""

import numpy as np

from ..laws.counts import NegativeBinomial, draw_counts
from . import filtering
from .fit import Fit
from .paths import Draw, Draws, resampled

_PLACES = 64  # evenly spread over the step of probability that each past count takes up


def one_step_law(fit: Fit, mean: np.ndarray) -> NegativeBinomial:
    """Return the law of the counts that have these one-step means, (n,)."""
    return NegativeBinomial(mean[:, None], mean[:, None] * (1 + fit.dispersion))


def at_random(fit: Fit, rng: np.random.Generator) -> Draws:
    """Draw counts from the model's law."""

    def draws(paths: np.ndarray) -> Draw:
        # A generator for each batch keeps a step's draws independent of the horizon.
        own = np.random.default_rng(rng.integers(2**63))
        return lambda t, mean: draw_counts(mean, fit.dispersion, own)

    return draws


def at_levels(fit: Fit, levels: np.ndarray) -> Draws:
    """Take the counts at these probabilities of the model's law, (n_steps, n_paths)."""

    def draws(paths: np.ndarray) -> Draw:
        return lambda t, mean: one_step_law(fit, mean).quantiles(levels[t, paths, None])[:, 0]

    return draws


def resampled_levels(fit: Fit, y: np.ndarray, X: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Turn uniform probabilities into those of the bootstrap, keeping their order.

    An error of one mean does not fit another, so what is resampled is each observation's
    place in its own law: a probability, uniform over the step that the count takes up.
    """
    seen = y == y
    law = one_step_law(fit, filtering.means(fit, y, X, len(y))[seen])
    low, high = law.probabilities(y[seen, None] - np.array([1.0, 0.0])).T[:, :, None]
    shares = (np.arange(_PLACES) + 0.5) / _PLACES
    return resampled(low + (high - low) * shares, levels)
