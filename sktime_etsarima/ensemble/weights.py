"""The one score and the one rule for weights, and the intervals' scale, all from `errors`.

    score  = sqrt(mean error one step ahead * mean error over the horizon)
    weight = prior * exp(-evidence * ((score / best score) ** 2 - 1))

The evidence grows with the n observations, but only up to a point, as the errors are in-sample.
So on a short series the priors decide among models that are close. On a long one, a model that
errs 10% more than the best has a sixth of its weight.
"""

import math

import numpy as np

from ..series.calendar import History
from ..series.summaries import mean
from ..statespace.hindcasts import Origins
from .errors import Errors

_MOST_EVIDENCE, _HALF_EVIDENCE_AT = 8.0, 500
_MOST_MODELS = 12  # the lightest beyond these are left out, which bounds time and memory
_LEAST_WEIGHT = 0.01  # a lighter model costs as much as any, and hardly moves the forecast
_SPANS = 3.0  # separate spans of a horizon's length, at which half of its record is believed


def scores_of(table: np.ndarray) -> np.ndarray:
    """Return each row's score. One whose forecasts overflow gets infinity."""
    scores = np.sqrt(table[:, 0]) * np.sqrt(table[:, 1:].sum(axis=1) / (table.shape[1] - 1))
    return np.where(scores == scores, scores, np.inf)


def likelihoods_of(scores: np.ndarray, history: History) -> np.ndarray:
    """Return what multiplies each prior: 1 for the best. Errors of mere rounding count alike."""
    n_obs = np.count_nonzero(history.y == history.y)
    scores = np.minimum(scores, 1e200) + (1e-12 * np.fmax.reduce(np.abs(history.y)) + 1e-100)
    excess = np.minimum(scores / scores.min(), 1e100) ** 2 - 1
    return np.exp(-_MOST_EVIDENCE * n_obs / (n_obs + _HALF_EVIDENCE_AT) * excess) + 1e-300


def plain_odds(scores: np.ndarray, history: History) -> float:
    """Return the likelihood of the history's plain mean, beside models with these scores."""
    y = history.y[history.y == history.y]
    plain = mean(np.abs(y - mean(y))) * math.sqrt((len(y) + 1) / max(len(y) - 1, 1))
    return likelihoods_of(np.array([plain, scores.min()]), history).item(0)


def without_lightest(weights: np.ndarray, kept: int) -> np.ndarray:
    """Drop the lightest models, but never the one to be kept, and make the rest sum to 1."""
    ranks = weights.copy()
    ranks[kept] = np.inf
    light = ranks < _LEAST_WEIGHT
    light[np.argsort(-ranks, kind="stable")[_MOST_MODELS:]] = True
    weights = np.where(light, 0.0, weights)
    return weights / weights.sum()


def calibration_of(
    errors: Errors, weights: np.ndarray, growth: np.ndarray, origins: Origins, n: int
) -> np.ndarray:
    """Return the factor by which to scale the members' errors at each step ahead.

    It is the size of the average's errors, over the size that its members claim: that of their
    one-step errors at the same values, times their `Member.error_growth`. So it is below 1
    where they err in different ways, and above where errors add up faster than they say.
    """
    found = np.abs(np.tensordot(weights, errors.ahead, 1)).sum(axis=0)
    one_step = np.abs(errors.one_step)[:, origins.targets - n].sum(axis=1)
    claimed = weights @ (one_step * growth)
    steps = np.arange(1, origins.horizon + 1)
    near = np.exp(-2 * np.subtract.outer(np.log(steps), np.log(steps)) ** 2)  # pool like steps
    ratios = (near @ found + 1e-300) / (near @ claimed + 1e-300)
    span = n - origins.positions.item(0)
    return np.nan_to_num(ratios, nan=1.0).clip(0.1, 10) ** (span / (span + _SPANS * steps))
