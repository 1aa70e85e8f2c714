"""The values of a young series that say little of its level: a part period, a stock-out, a spike.

With so few values, one of those would set the level, and make the series seem unlike its peers.
"""

import numpy as np

_ODD = 4.0  # typical changes from its neighbours, at which a value is half set aside
_NEIGHBOURS = np.array([-2, -1, 1, 2])
_FEWEST, _VALUES_PER_ODD = 5, 12  # with fewer values, only a first one or a near zero can be odd
_NEAR_ZERO = 0.25  # of what was expected


def oddities(y: np.ndarray, exposure: np.ndarray, rough: float) -> tuple[np.ndarray, np.ndarray]:
    """Return how odd each value is, from 0 to 1, and what it would ordinarily have been.

    ``rough`` is the peers' typical change from step to step, as a share.
    """
    shares, usual = np.zeros(len(y)), y.copy()
    # Closed times say nothing.
    busy = np.flatnonzero(exposure > _NEAR_ZERO * exposure.sum() / max(len(y), 1))
    if len(busy) > 1:
        shares[busy], ratios = _odd_ratios(y[busy] / exposure[busy], rough)
        usual[busy] = ratios * exposure[busy]
    return shares, usual


def _odd_ratios(ratios: np.ndarray, rough: float) -> tuple[np.ndarray, np.ndarray]:
    """Set each value against the median of its neighbours."""
    rows = np.arange(n := len(ratios))
    at = rows[:, None] + _NEIGHBOURS
    around = np.sort(np.where((at >= 0) & (at < n), ratios.take(at, mode="clip"), np.inf), axis=1)
    counts = np.isfinite(around).sum(axis=1)
    usual = (around[rows, (counts - 1) // 2] + around[rows, counts // 2]) / 2
    own = 2 * np.sort(np.abs(np.diff(ratios)))[(n - 2) // 3] * (n > 3)
    typical = np.maximum(rough * np.maximum(usual, ratios.mean()), own) + 1e-300
    sizes, shares = np.abs(ratios - usual) / typical, np.zeros(n)
    if n < _FEWEST:
        sizes[1:] *= ratios[1:] < _NEAR_ZERO * usual[1:]
        sizes[0] *= ratios[0] < usual[0]
    worst = np.argsort(-sizes, kind="stable")[: 1 + n // _VALUES_PER_ODD]
    shares[worst] = 1 - 1 / (1 + np.minimum(sizes[worst] / _ODD, 1e3) ** 6)
    return shares, usual
