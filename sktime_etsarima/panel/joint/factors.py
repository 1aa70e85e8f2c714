"""The factors that series share, estimated from their one-step errors.

    shock[i] = loadings[i] @ factors + sqrt(1 - |loadings[i]| ** 2) * own[i]

All the factors and own shocks are independent standard normals, so each shock is one too, and the
correlation of two series is the product of their loadings. No matrix is series by series.

There are two kinds of factor. *Principal* ones stand clear of what unrelated series would show
(Horn, 1965). A *group* of the index then has a factor for any correlation that they leave among its
members. That finds what is too weak to see in any one pair, and yet decides the spread of a sum.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

_MOST_FACTORS, _ROUNDS = 24, 12
_WILDEST = 4.0  # standard deviations: a larger error counts as this
_CLEAR = 1.1, 1.35  # times the largest eigenvalue of noise: a factor counts from 0 to in full
_PRIOR_ERRORS = 10.0  # a series with this many has half its own loadings, and half the panel's
_BY_CHANCE = 2.0  # standard errors: a mean correlation begins to count beyond this
_MOST_SHARED = 0.995  # of a shock's variance


class Factors(NamedTuple):
    """The loadings of n series on k factors, and the factors' own past."""

    loadings: sparse.csr_array  # (n, k)
    past: np.ndarray  # (k, n_times) as the errors show them, with noise of variance 1

    @property
    def own(self) -> np.ndarray:
        """The loading of each series on its own shock, as a column."""
        return np.sqrt(1 - self.loadings.power(2).sum(axis=1))[:, None]


def find_factors(errors: np.ndarray, groupings: list[np.ndarray]) -> Factors:
    """Estimate from errors, (n, n_times) with NaN at gaps.

    Each grouping has the number of each series' group. They go from coarse to fine.
    """
    seen = errors == errors
    scores, normality = _standardised(errors, seen)
    loadings = sparse.csr_array(_principal_loadings(scores, seen))
    for groups in groupings:
        loadings = sparse.hstack([loadings, _group_loadings(scores, seen, loadings, groups)], "csr")
    # Errors that are far from normal, as those of small counts, correlate less than their shocks.
    sizes = np.sqrt(loadings.power(2).sum(axis=1))
    scales = np.minimum(1 / normality, np.sqrt(_MOST_SHARED) / np.maximum(sizes, 1e-300))
    squares = loadings.power(2)
    noise = squares.T @ (np.maximum(1 - sizes**2, 0.0) * seen.mean(axis=1))
    past = loadings.T @ scores / np.sqrt(noise + 1e-6 * squares.sum(axis=0) + 1e-300)[:, None]
    return Factors(sparse.csr_array(sparse.diags_array(scales) @ loadings), past)


def _standardised(errors: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each row a mean square of 1, with 0 at gaps. Also returns how near normal each is.

    That is the correlation of its sorted values with normal quantiles.
    """
    scores, normality = np.zeros(errors.shape), np.ones(len(errors))
    for i, at in enumerate(seen):
        own = errors[i, at]
        if len(own) < 3 or not np.ptp(own) > 0:
            at[:] = False
            continue
        for _ in range(2):
            own = own - own.mean()
            own = np.clip(own / np.sqrt(own @ own / len(own)), -_WILDEST, _WILDEST)
        scores[i, at] = own = own / np.sqrt(own @ own / len(own))
        normal = ndtri((np.arange(len(own)) + 0.5) / len(own))
        normality[i] = np.sort(own) @ normal / np.sqrt(len(own) * (normal @ normal))
    return scores, normality


def _principal_loadings(scores: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return (n, k) loadings, by principal axes: each series' own variance is left out."""
    counts = seen.sum(axis=1, keepdims=True)
    rows = scores / np.sqrt(np.maximum(counts, 1))
    signs = np.random.default_rng(0).integers(0, 2, rows.shape, np.int8) * 2 - 1
    noise = np.linalg.eigvalsh(_gram(rows * signs))[-1]
    values, vectors = np.linalg.eigh(_gram(rows))
    weights = np.interp(values[-_MOST_FACTORS:] / max(noise, 1.0), _CLEAR, (0, 1))
    if not (k := np.count_nonzero(weights)):
        return np.zeros((len(rows), 0))
    axes = vectors[:, -k:] if len(vectors) == len(rows) else rows @ vectors[:, -k:]
    own = np.zeros((len(rows), 1))
    for _ in range(_ROUNDS):
        axes = np.linalg.qr(axes)[0]
        moved = rows @ (rows.T @ axes) - own * axes
        values, turn = np.linalg.eigh(axes.T @ moved)
        loadings, axes = axes @ turn * np.sqrt(np.maximum(values, 0)), moved
        own = np.maximum((counts > 0) - (loadings**2).sum(axis=1, keepdims=True), 0)
    return _over_gaps(loadings, rows.T @ loadings, seen) * np.sqrt(weights[-k:])


def _gram(rows: np.ndarray) -> np.ndarray:
    """Return the smaller of the two matrices of products, which have the same eigenvalues."""
    return rows @ rows.T if len(rows) <= rows.shape[1] else rows.T @ rows


def _over_gaps(loadings: np.ndarray, past: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Allow for the part of each factor's past that a series missed, by the panel's loadings."""
    shares = np.clip(seen @ (past**2 / ((past**2).sum(axis=0) + 1e-300)), 1e-6, 1)
    loadings, counts = loadings / np.sqrt(shares), seen.sum(axis=1, keepdims=True)
    usual = (counts * shares * loadings).sum(axis=0) / (counts * shares).sum(axis=0)
    trust = counts * shares / (counts * shares + _PRIOR_ERRORS * (1 - shares))
    return usual + trust * (loadings - usual)


def _group_loadings(
    scores: np.ndarray, seen: np.ndarray, known: sparse.csr_array, groups: np.ndarray
) -> sparse.csr_array:
    """Return a column for each group whose members correlate more than is known so far."""
    n = len(groups)
    members = sparse.csr_array((np.ones(n), (groups, np.arange(n))))
    sizes, present = members.sum(axis=1), members @ seen.astype(float)
    n_pairs, squares = (present * (present - 1)).sum(axis=1), members @ scores**2
    if not (some := n_pairs > 0).any():
        return sparse.csr_array((n, 0))
    products = (members @ scores) ** 2 - squares
    explained = (members @ known).power(2).sum(axis=1) - members @ known.power(2).sum(axis=1)
    excess = (
        products.sum(axis=1)[some] / n_pairs[some] - explained[some] / (sizes * (sizes - 1))[some]
    )
    found = np.zeros(len(sizes))
    found[some] = _shrunk(excess, 2 / n_pairs[some])
    return sparse.csr_array((sparse.diags_array(np.sqrt(found)) @ members)[found > 0].T)


def _shrunk(estimates: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Draw estimates with these variances toward their mean, and that toward 0. None is < 0."""
    total = (1 / noise).sum()
    mean = (estimates / noise).sum() / total
    spread = max((((estimates - mean) ** 2 / noise).sum() - 2 * len(noise)) / total, 0.0)
    mean *= 1 - (_BY_CHANCE / max(mean * np.sqrt(total), _BY_CHANCE)) ** 4
    return np.maximum(mean + spread / (spread + noise) * (estimates - mean), 0.0)
