"""The forecast distribution of a model of counts, taking its parameters as known."""

import numpy as np

from ..laws.counts import NegativeBinomial, draw_counts
from . import filtering
from .fit import Fit
from .paths import Draw


def one_step_law(fit: Fit, mean: np.ndarray) -> NegativeBinomial:
    """Return the law of the counts that have these one-step means, (n,)."""
    return NegativeBinomial(mean[:, None], mean[:, None] * (1 + fit.dispersion))


def from_law(fit: Fit) -> Draw:
    """Return a function that draws counts from the model's law."""
    return lambda mean, rng: draw_counts(mean, fit.dispersion, rng)


def from_history(fit: Fit, y: np.ndarray, X: np.ndarray) -> Draw:
    """Return a function that draws counts by the bootstrap.

    An error of one mean does not fit another, so what is resampled is each observation's
    place in its own law: a probability, uniform over the step that the count takes up.
    """
    seen = y == y
    law = one_step_law(fit, filtering.means(fit, y, X, len(y))[seen])
    steps = law.probabilities(y[seen, None] - np.array([1.0, 0.0]))

    def draw(mean: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        low, high = rng.choice(steps, len(mean)).T
        levels = low + (high - low) * rng.random(len(mean))
        return one_step_law(fit, mean).quantiles(levels[:, None])[:, 0]

    return draw
