"""The one score and the one rule for weights, and the intervals' scale, all from `errors`.

    score  = sqrt(mean error one step ahead * mean error over the horizon)
    weight = prior * exp(-evidence * ((score / best score) ** 2 - 1))

The evidence grows with the n observations, but only up to a point, as the errors are in-sample.
So on a short series the priors decide among models that are close, and on a long one the errors.
It is greater where errors are squared.
"""

import math
from functools import lru_cache

import numpy as np

from ..laws.pooling import DISAGREEMENT
from ..series.summaries import mean
from .average import Average
from .errors import Contest, Errors

_MOST_EVIDENCE, _HALF_EVIDENCE_AT = 8.0, 500
_SPIKY_EVIDENCE = 25.0  # times more: spikes that no model foresees leave their scores close
_MOST_MODELS = 12  # the lightest beyond these are left out, which bounds time and memory
_LEAST_WEIGHT = 0.025  # a lighter model costs as much as any, and hardly moves the forecast
_SPANS = 3.0  # separate spans of a horizon's length, at which half of its record is believed


def scores_of(table: np.ndarray) -> np.ndarray:
    """Return each row's score. One whose forecasts overflow gets infinity."""
    ahead = table[:, 1:].sum(axis=1) / (table.shape[1] - 1)
    scores = np.sqrt(table[:, 0]) * np.sqrt(ahead)
    return np.where(scores == scores, scores, np.inf)


def likelihoods_of(scores: np.ndarray, contest: Contest) -> np.ndarray:
    """Return what multiplies each prior: 1 for the best. Errors of mere rounding count alike."""
    scores = np.hypot(np.minimum(scores, 1e200), 1e-12 * np.abs(contest.y).max() + 1e-100)
    excess = np.minimum(scores / scores.min(), 1e100) ** 2 - 1
    share = contest.n_obs / (contest.n_obs + _HALF_EVIDENCE_AT)
    evidence = _MOST_EVIDENCE * share * (1 + _SPIKY_EVIDENCE * (contest.power - 1) ** 2 * share)
    return np.exp(-evidence * excess) + 1e-300


def plain_odds(scores: np.ndarray, contest: Contest) -> float:
    """Return the likelihood of the history's plain mean, beside models with these scores."""
    y = contest.y[contest.counts > 0]
    size = mean(np.abs(y - mean(y)) ** contest.power) ** (1 / contest.power)
    plain = size * math.sqrt((len(y) + 1) / max(len(y) - 1, 1))
    return likelihoods_of(np.array([plain, scores.min()]), contest).item(0)


def without_lightest(weights: np.ndarray, kept: int) -> np.ndarray:
    """Drop the lightest models, but never the one to be kept, and make the rest sum to 1."""
    ranks = weights.copy()
    ranks[kept] = np.inf
    light = ranks < _LEAST_WEIGHT
    light[np.argsort(-ranks, kind="stable")[_MOST_MODELS:]] = True
    weights = np.where(light, 0.0, weights)
    return weights / weights.sum()


def calibration_of(
    errors: Errors, average: Average, growth: np.ndarray, contest: Contest
) -> np.ndarray:
    """Return the factor by which to scale the members' errors at each step ahead.

    It is the size of the average's errors, over the size that its law would claim: that of the
    models' one-step errors at the same values, times their `Member.error_growth`, with the
    members' disagreement added. So it is below 1 where they err in different ways, and above where
    errors add up faster than they say. Roots are averaged, as an interval rests on ordinary errors.
    """
    weights, ahead = average.weights, errors.ahead.reshape(len(average.weights), -1)
    overall, between, at = weights @ ahead, np.zeros(ahead.shape[1]), 0
    for _, own in average.each() if len(average.members) > 1 else ():
        total = own.sum()
        between += DISAGREEMENT / total * (own @ ahead[at : at + len(own)] - total * overall) ** 2
        at += len(own)
    roots = np.sqrt(np.abs(errors.one_step)).take(contest.targets, axis=1).sum(axis=1)
    steps, near = _like_steps(roots.shape[1])
    found, apart = (
        np.sqrt([np.abs(overall), np.sqrt(between)]).reshape(2, -1, len(steps)).sum(axis=1)
    )
    found, own, apart = (np.array([found, weights @ (roots * np.sqrt(growth)), apart]) @ near) ** 2
    ratios = np.fmin(np.fmax((found + 1e-300) / (np.hypot(own, apart) + 1e-300), 0.1), 10)
    ratios /= np.sqrt(1 - steps / (len(contest.y) + 1))  # a fitted trend knew where y would go
    span = len(contest.y) - contest.targets.item(0)
    return ratios ** (span / (span + _SPANS * steps))


@lru_cache(maxsize=32)
def _like_steps(horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the steps, and how much each borrows from the record of the others."""
    logs = np.log(steps := np.arange(1, horizon + 1))
    return steps, np.exp(-2 * np.subtract.outer(logs, logs) ** 2)
