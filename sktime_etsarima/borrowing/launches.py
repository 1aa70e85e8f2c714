"""How sales move with age, by the launches among the peers.

The log of a launch curve is a sum of exponentials that die away at several speeds, so it may be
a rush or a slow start. It is believed as far as the launches agree on it.
"""

from typing import NamedTuple

import numpy as np

from .slopes import factor_of, pooled_slopes

_LIVES = np.array([0.02, 0.1, 0.5])  # of each exponential, in the steps that a series is young
_LEAST_LAUNCHES = 3
_SCEPTICISM = 3.0  # the squared t statistic at which belief begins
_PRIOR_SD = 0.5  # of each slope
_PRIOR_ODDS, _MOST_VALUES = 10.0, 24  # that a series which begins is a launch like the others
_SIZE_WIDTH = 1.0  # in logs: launches further off in size than this say little of a series


class LaunchCurve(NamedTuple):
    """The curve, with the log sizes of the launches that show it and of all the peers."""

    slopes: np.ndarray
    youth: float
    sizes: np.ndarray
    all_sizes: np.ndarray


def age_factors(slopes: np.ndarray, ages: np.ndarray, youth: float) -> np.ndarray:
    """Return what multiplies the mean at each age. That of the first sale is 0."""
    return factor_of(_features(ages, youth) @ slopes) if slopes.any() else np.ones(ages.shape)


def launch_curve(
    y: np.ndarray, offset: np.ndarray, born: np.ndarray, youth: float, all_sizes: np.ndarray
) -> LaunchCurve:
    """Learn from rows of y, each of which has its first sale at the column ``born``.

    That sale is left out, as it is one by definition.
    """
    ages = np.arange(1, min(round(youth), y.shape[1]))
    rows, at = np.arange(len(y))[:, None], np.minimum(born[:, None] + ages, y.shape[1] - 1)
    offset = offset[rows, at] * (born[:, None] + ages < y.shape[1])
    y = y[rows, at] * (offset > 0)
    y, offset = y[sold := y.any(axis=1)], offset[sold]
    if len(y) < _LEAST_LAUNCHES:
        return LaunchCurve(np.zeros(len(_LIVES)), youth, all_sizes, all_sizes)
    features = _features(ages, youth)
    features = np.broadcast_to(features - features.mean(axis=0), (*y.shape, len(_LIVES)))
    found = pooled_slopes(y, offset, features, len(ages))
    prior = np.eye(len(_LIVES)) / _PRIOR_SD**2
    slopes = np.linalg.solve(found.precision + prior, found.precision @ found.mean)
    belief = _agreement(y, offset, features[0] @ slopes)
    sizes = np.log(y.sum(axis=1) / offset.sum(axis=1))
    return LaunchCurve(belief * slopes, youth, sizes, np.log(all_sizes))


def _agreement(y: np.ndarray, offset: np.ndarray, curve: np.ndarray) -> float:
    """Return a James-Stein factor, by how much of a log curve each launch shows on its own."""
    seen = (offset > 0).sum(axis=1)
    shares, expected = (own / own.sum(axis=1, keepdims=True) for own in (y, offset))
    contrasts = curve - (expected @ curve)[:, None]
    scores = seen * ((shares - expected) * contrasts).sum(axis=1)
    information = seen * (expected * contrasts**2).sum(axis=1)
    misses = scores - information * scores.sum() / (information.sum() + 1e-300)
    chance = _SCEPTICISM * (misses @ misses) * (len(y) / (len(y) - 2)) ** 2 + 1e-300
    return 1 - chance / max(scores.sum() ** 2, chance)


def own_curve(
    curve: LaunchCurve, y: np.ndarray, expected: np.ndarray, ages: np.ndarray
) -> np.ndarray:
    """Return the slopes, as far as one series is like the launches: in size, and in y so far."""
    if not (curve.slopes.any() and y.any() and expected.any()):
        return curve.slopes
    size = np.log(y.sum() / expected.sum())
    launches, peers = (
        np.exp(-0.5 * ((sizes - size) / _SIZE_WIDTH) ** 2).mean() + 1e-9 for sizes in curve[2:]
    )
    each = expected, expected * age_factors(curve.slopes, ages, curve.youth)
    without, within = (np.abs(y / y.sum() - own / own.sum()).sum() + 0.01 for own in each)
    odds = (
        _PRIOR_ODDS
        * min(launches / peers, 1.0)
        * (without / within) ** (min(len(y) - 1, _MOST_VALUES) / 2)
    )
    return curve.slopes * odds / (1 + odds)


def _features(ages: np.ndarray, youth: float) -> np.ndarray:
    return np.exp(-np.maximum(ages, 0)[..., None] / (_LIVES * youth))
