"""Where each part lies in its own law, in each of some joint draws.

Every part gets the same evenly spaced probabilities, and only their order is random. So its law is
met exactly, however few the draws.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..joint.factors import Factors

_DRAWS, _FEWEST, _MOST = 2_000_000, 500, 4000  # over all the parts; and the bounds for each
_DRAWS_PER_PLACE, _FEWEST_PLACES = 40, 21  # in a table of quantiles
_BLOCK = 2000  # parts that are ranked at once


class Draws(NamedTuple):
    """The randomness of one time point: see `Reconciler.sample`."""

    places: np.ndarray  # (n_parts, n_paths)
    even: np.ndarray  # (n_paths,)
    uniforms: np.ndarray  # (n_parts, n_paths)


def n_draws(n_parts: int) -> int:
    """Return the number of draws behind a quantile."""
    return min(max(_DRAWS // n_parts, _FEWEST), _MOST)


def even_scores(count: int) -> np.ndarray:
    """Return rising normal scores of equal probability."""
    return ndtri((np.arange(count) + 0.5) / count)


def table_scores(n_parts: int) -> np.ndarray:
    """Return the normal scores at which each law is tabulated. They span those of the draws."""
    count = n_draws(n_parts)
    return np.linspace(-1, 1, count // _DRAWS_PER_PLACE + _FEWEST_PLACES) * even_scores(count)[-1]


def marginal_draws(factors: Factors, scores: np.ndarray, rng: np.random.Generator) -> Draws:
    """Draw places in tables that are at these scores. All time points can share them."""
    n_parts, n_factors = factors.loadings.shape
    normal = even_scores(n_draws(n_parts))
    shared = rng.permuted(np.tile(normal, (n_factors, 1)), axis=1)
    even = np.interp(normal, scores, np.arange(len(scores)))
    return _ranked(factors, shared, None, even, rng)


def path_draws(
    factors: Factors, paths: np.ndarray, leader: np.ndarray, rng: np.random.Generator
) -> Draws:
    """Draw places among the sorted values of the parts' own paths, (n_parts, n_paths).

    Over time, a part's own shock moves as its own paths do. Each factor moves as those of the grand
    total do, which ``leader`` has in an order for each factor.
    """
    even = np.arange(paths.shape[1], dtype=float)
    return _ranked(factors, leader, normal_scores(paths, rng), even, rng)


def normal_scores(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Replace each row by normal scores in the same order, with ties broken at random."""
    scores = np.empty(values.shape)
    order = np.lexsort((rng.random(values.shape), values))
    np.put_along_axis(scores, order, even_scores(values.shape[1])[None, :], axis=1)
    return scores


def _ranked(
    factors: Factors,
    shared: np.ndarray,
    own: np.ndarray | None,
    even: np.ndarray,
    rng: np.random.Generator,
) -> Draws:
    weights, even = factors.own, even.astype(np.float32)
    places = np.empty((len(weights), len(even)), np.float32)
    for first in range(0, len(places), _BLOCK):
        rows = slice(first, first + _BLOCK)
        noise = rng.normal(size=places[rows].shape) if own is None else own[rows]
        shocks = factors.loadings[rows] @ shared + weights[rows] * noise
        np.put_along_axis(places[rows], shocks.argsort(axis=1), even[None, :], axis=1)
    return Draws(places, even, rng.random(places.shape, np.float32))
