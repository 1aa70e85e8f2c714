"""What the peers say of a series' level and of the size of its errors."""

import numpy as np

from ..members.readings import SMALL_COUNT
from .follower import PRIOR_VALUES, Variances
from .index import IndexFit
from .launches import LaunchCurve
from .pool import Weighted, weighted_median
from .rehearsal import HALF_LIVES, Rehearsal, roughness

_SIZE_VARIANCE = 0.3  # of the logs of the sizes of series that are alike
_SIZE_PULL = 2.4  # a value's variance over its squared roughness, allowing for their correlation
_MOST_PULL = 1.0  # in logs: a series that is smaller than all its peers stays so
_SELECTION = 1.2  # the peers were chosen for being close to the index, so the series errs more
_WILD = 3.0  # median absolute deviations of the log sizes
_NOISE = 0.8  # a normal variance, over the square of the mean change from step to step


def roughness_ratio(
    y: np.ndarray, exposure: np.ndarray, rehearsal: Rehearsal
) -> tuple[float, float]:
    """Return the series' roughness over its peers', and that drawn toward 1 unless it is high."""
    ratio = min((roughness(y, exposure).item() + 1e-9) / (rehearsal.roughness + 1e-9), 1e3)
    share = (len(y) - 1) / (len(y) - 1 + PRIOR_VALUES / max(ratio, 1.0))
    return ratio, 1 - share + share * ratio


def level_prior(
    y: np.ndarray, exposure: np.ndarray, sizes: np.ndarray, rough: float
) -> tuple[float, float]:
    """Return the size of the peers that are near the series in size, and its weight in exposure."""
    own, variance = np.log(y.sum() / exposure.sum() + 1e-300), _SIZE_PULL * rough**2
    distances = np.log(sizes) - own
    near = np.exp(-0.5 * distances**2 / (variance / len(y) + 1))
    size = np.exp(own + np.clip(near @ distances / (near.sum() + 0.01), -_MOST_PULL, _MOST_PULL))
    return float(size), (variance / _SIZE_VARIANCE + 1e-9) * float(exposure.mean())


def variances_of(rehearsal: Rehearsal, scale: float, fit: IndexFit) -> Variances:
    """Add the index's own errors to those of the peers about it, at the series' scale."""
    noise = min(_NOISE * rehearsal.roughness**2, rehearsal.variance)
    parts = (_SELECTION * scale) ** 2 * np.array(
        [noise, rehearsal.variance - noise, rehearsal.drift]
    )
    return Variances(*(parts + np.array([fit.noise + 1e-12, 0.0, fit.drift])).tolist())


def unsold_size(
    peers: Weighted, launches: LaunchCurve, exposure: float
) -> tuple[float, float, float]:
    """Return the size of a series that has sold nothing in some exposure, which may be 0.

    Also returns its relative variance, and the chance that a peer would have sold nothing.
    """
    logs, weights = _recent_log_sizes(peers), peers.weights
    # A launch curve starts from where the launches ended up, which may be far below the rest.
    if moved := np.abs(launches.slopes[:-1]).sum():
        logs += -np.expm1(-4 * moved) * (np.median(launches.levels) - weights @ logs)
    chances = weights * np.exp(-np.minimum(np.exp(logs) * exposure, 500.0))
    weights = chances / chances.sum()
    spread = weights @ (logs - weights @ logs) ** 2 + _SIZE_VARIANCE * weights @ weights
    return float(weights @ np.exp(logs)), float(np.expm1(spread)), float(chances.sum())


def _recent_log_sizes(peers: Weighted) -> np.ndarray:
    y, exposure, weights, index, _ = peers
    recent = 0.5 ** (np.arange(len(index))[::-1] / HALF_LIVES[-2]) + 1e-9
    sizes = (y @ recent) / (exposure @ (recent * index) + 1e-300)
    logs = np.log(np.maximum(sizes, 0.01 * peers.sizes))
    middle = weighted_median(logs, weights)
    reach = _WILD * weighted_median(np.abs(logs - middle), weights) + 1  # one may be in other units
    return logs.clip(middle - reach, middle + reach)


def are_small_counts(peers: Weighted) -> bool:
    """Whether the peers' values are whole, and so small that a planner would round a forecast."""
    sale = peers.weights @ (peers.y.sum(axis=1) / np.count_nonzero(peers.y, axis=1))
    return bool(sale <= SMALL_COUNT and not (peers.y % 1).any())
