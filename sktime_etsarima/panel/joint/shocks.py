"""Normal shocks that series share by their factors, date by date.

One-step errors understate how series move together over a horizon, if what they share changes
slowly and their own noise does not. So each shock is the sum of a slow and a fast part::

    slow = (1 - phi) / (1 - phi B) a        fast = sqrt(phi) (1 - B) / (1 - phi B) b

With white noises a and b, the two spectra add up to 1, so a series' own shocks stay independent
over time, and its law stays as it is. But a factor may weigh more in a than in b: as much more as
its past did.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .factors import Factors

_PHI = 0.75
_SLOW_SHARE = (1 - _PHI) / (1 + _PHI)  # of the variance of white noise
_PRIOR_TIMES = 30  # with a past this long, half of a factor's slowness is believed


class Bands(NamedTuple):
    """The factors of the slow part of the shocks, and of the fast part."""

    slow: Factors
    fast: Factors

    def normals(
        self, series: np.ndarray, starts: np.ndarray, shape: tuple[int, int], seed: list[int]
    ) -> np.ndarray:
        """Return the shocks of some series, each of the shape (n_steps, n_paths).

        ``starts`` numbers each one's first date. Calls with one seed share their factors.
        """
        shape = shape[0] + 1, shape[1]  # a step more, to start the filters
        a, b = (
            _autoregression(_mixed(band, series, starts, shape, [*seed, i]))
            for i, band in enumerate(self)
        )
        return (1 - _PHI) * a[:, 1:] + np.sqrt(_PHI) * np.diff(b, axis=1)


def bands_of(factors: Factors) -> Bands:
    """Weigh each factor in each part by the share of its past variance that lies there."""
    past = np.column_stack([np.zeros(len(factors.past)), factors.past])
    slow = (((1 - _PHI) * _autoregression(past.copy())) ** 2).mean(axis=1)
    whole = (past**2).mean(axis=1)
    signal = np.maximum(whole - 1, 1.0)  # the noise is white; a fainter factor is hard to tell
    trust = past.shape[1] / (past.shape[1] + _PRIOR_TIMES)
    shares = np.clip(_SLOW_SHARE + trust * (slow - _SLOW_SHARE * whole) / signal, 0.01, 0.99)
    return Bands(
        _weighted(factors, shares / _SLOW_SHARE),
        _weighted(factors, (1 - shares) / (1 - _SLOW_SHARE)),
    )


def _weighted(factors: Factors, powers: np.ndarray) -> Factors:
    """Multiply each factor's variance, and bring each shock's back to 1."""
    loadings = factors.loadings.multiply(np.sqrt(powers)[None, :])
    sizes = np.sqrt(loadings.power(2).sum(axis=1)[:, None] + factors.own**2)
    return Factors(sparse.csr_array(loadings.multiply(1 / sizes)), factors.past)


def _mixed(
    factors: Factors,
    series: np.ndarray,
    starts: np.ndarray,
    shape: tuple[int, int],
    seed: list[int],
) -> np.ndarray:
    """Return white noise with the factors' correlations."""
    part = Factors(factors.loadings[series], factors.past)
    noise = np.array([np.random.default_rng([*seed, 1, i]).normal(size=shape) for i in series])
    noise *= part.own[:, :, None]
    used, size = np.unique(part.loadings.indices), (starts.max() + shape[0], shape[1])
    shared = np.array([np.random.default_rng([*seed, 2, k]).normal(size=size) for k in used])
    for start in np.unique(starts) if len(used) else ():
        at = np.flatnonzero(starts == start)
        dates = shared[:, start : start + shape[0]].reshape(len(used), -1)
        noise[at] += (part.loadings[at][:, used] @ dates).reshape(-1, *shape)
    return noise


def _autoregression(noise: np.ndarray) -> np.ndarray:
    """Apply 1 / (1 - phi B) along the second axis, in place, from a stationary start."""
    noise[:, 0] /= np.sqrt(1 - _PHI**2)
    for t in range(1, noise.shape[1]):
        noise[:, t] += _PHI * noise[:, t - 1]
    return noise
