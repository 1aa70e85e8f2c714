"""How sales move with age, by the launches among the peers.

The log of a launch curve is a sum of exponentials that die away at several speeds, so it may be
a rush or a slow start. The first step has an effect of its own, since it may fill the shelves or
be only part of a period. Each is believed as far as the launches agree on it.
"""

from typing import NamedTuple

import numpy as np

from .slopes import factor_of, pooled_slopes

_LIVES = np.array([0.02, 0.1, 0.5])  # of each exponential, in the steps that a series is young
_LEAST_LAUNCHES = 3
_SCEPTICISM = 3.0  # the squared t statistic at which belief begins
_EARLY, _STEADY = 8, 0.8  # a first step is set against so many more, if this share of them sold
_PRIOR_ODDS, _MOST_VALUES = 10.0, 24  # that a series which begins is a launch like the others
_SIZE_WIDTH = 1.0  # in logs: launches further off in size than this say little of a series


class LaunchCurve(NamedTuple):
    """The curve, and the launches that show it."""

    slopes: np.ndarray  # of the exponentials, and then of the first step
    youth: float
    by_sale: float  # how much more often than by chance a launch's first step has a sale
    sizes: np.ndarray  # the launches' log means
    levels: np.ndarray  # and those with the curve taken out


def age_factors(slopes: np.ndarray, ages: np.ndarray, youth: float) -> np.ndarray:
    """Return what multiplies the mean at each age. That of the first step is 0."""
    if not slopes.any():
        return np.ones(ages.shape)
    return factor_of(_features(ages, youth) @ slopes[:-1] + slopes[-1] * (ages <= 0))


def launch_curve(y: np.ndarray, offset: np.ndarray, born: np.ndarray, youth: float) -> LaunchCurve:
    """Learn from rows of y, each of which begins at the column ``born``."""
    ages = np.arange(max(min(round(youth), y.shape[1]), 2))
    rows, at = np.arange(len(y))[:, None], np.minimum(born[:, None] + ages, y.shape[1] - 1)
    offset = offset[rows, at] * (born[:, None] + ages < y.shape[1])
    y = y[rows, at] * (offset > 0)
    y, offset = y[sold := y[:, 1:].any(axis=1)], offset[sold]
    rates = np.count_nonzero(y[:, 1:], axis=1) / np.count_nonzero(offset[:, 1:], axis=1)
    by_sale = np.clip((np.sum((y[:, 0] > 0) - rates) + 0.5) / (np.sum(1 - rates) + 1), 0, 1)
    slopes = np.zeros(len(_LIVES) + 1)
    if len(y) >= _LEAST_LAUNCHES:
        slopes[:-1] = _slopes(y[:, 1:], offset[:, 1:], _features(ages[1:], youth))
        slopes[-1] = _first_step(y, offset * age_factors(slopes, ages, youth))
    exposures = offset, offset * age_factors(slopes, ages, youth)
    sizes, levels = (np.log(y.sum(axis=1) / own.sum(axis=1)) for own in exposures)
    return LaunchCurve(slopes, youth, float(by_sale), sizes, levels)


def _slopes(y: np.ndarray, offset: np.ndarray, features: np.ndarray) -> np.ndarray:
    features = features - features.mean(axis=0)
    found = pooled_slopes(y, offset, np.broadcast_to(features, (len(y), *features.shape)), len(y.T))
    slopes, shown = found.mean, features[np.count_nonzero(offset, axis=0) >= _LEAST_LAUNCHES]
    for _ in range(2):  # no slope is much larger than the move that the launches have shown
        sd = (np.ptp(shown @ slopes) if len(shown) else 0.0) + 1e-6
        prior = np.eye(len(_LIVES)) / sd**2
        slopes = np.linalg.solve(found.precision + prior, found.precision @ found.mean)
    # How much of that curve each launch shows on its own:
    seen, curve = np.count_nonzero(offset, axis=1), features @ slopes
    shares, expected = (own / own.sum(axis=1, keepdims=True) for own in (y, offset))
    contrasts = curve - (expected @ curve)[:, None]
    scores = seen * ((shares - expected) * contrasts).sum(axis=1)
    return slopes * _belief(scores, seen * (expected * contrasts**2).sum(axis=1))


def _first_step(y: np.ndarray, exposure: np.ndarray) -> float:
    """Return the log of the first step's own effect, by the launches that sell steadily."""
    y, exposure = y[:, :_EARLY], exposure[:, :_EARLY]
    steady = np.count_nonzero(y, axis=1) > _STEADY * np.count_nonzero(exposure, axis=1)
    steady &= (y[:, 0] > 0) & y[:, 1:].any(axis=1)
    if np.count_nonzero(steady) < _LEAST_LAUNCHES:
        return 0.0
    y, exposure = y[steady], exposure[steady]
    logs = np.log(y[:, 0] / exposure[:, 0] * exposure[:, 1:].sum(axis=1) / y[:, 1:].sum(axis=1))
    return float(logs.mean()) * _belief(logs, np.ones(len(logs))) ** 3


def _belief(scores: np.ndarray, information: np.ndarray) -> float:
    """Return a James-Stein factor for an effect, from each launch's score for it."""
    misses = scores - information * scores.sum() / (information.sum() + 1e-300)
    chance = _SCEPTICISM * (misses @ misses) * (len(scores) / (len(scores) - 2)) ** 2 + 1e-300
    return 1 - chance / max(scores.sum() ** 2, chance)


def own_curve(
    curve: LaunchCurve, y: np.ndarray, expected: np.ndarray, ages: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """Return the slopes, as far as one series is like the launches: in size, and in y so far.

    ``sizes`` are those of all the peers.
    """
    if not (curve.slopes.any() and y.any() and expected.any()):
        return curve.slopes
    launches, peers = (
        np.exp(-0.5 * ((logs - np.log(y.sum() / expected.sum())) / _SIZE_WIDTH) ** 2).mean() + 1e-9
        for logs in (curve.sizes, np.log(sizes))
    )
    each = expected, expected * age_factors(curve.slopes, ages, curve.youth)
    without, within = (np.abs(y / y.sum() - own / own.sum()).sum() + 0.01 for own in each)
    odds = _PRIOR_ODDS * min(launches / peers, 1.0)
    odds *= (without / within) ** (min(len(y) - 1, _MOST_VALUES) / 2)
    return curve.slopes * odds / (1 + odds)


def _features(ages: np.ndarray, youth: float) -> np.ndarray:
    return np.exp(-np.maximum(ages, 0)[..., None] / (_LIVES * youth))
