"""One log-linear regression for many series, whose slopes are alike but not the same.

    mean of y_jt = level_jt * offset_jt * exp(b_j . f_jt),    b_j ~ N(mean, diag(between))

Each level is a moving average, so a slope is learnt from nearby steps. The variance of y is taken
as ``mean * (1 + mean)`` at a usual size of 1, which suits zeros and large values alike. Scoring
steps for the slopes alternate with EM steps for their law (Laird and Ware, 1982).
"""

from typing import NamedTuple

import numpy as np

_STEPS, _EM_STEPS = 4, 3
_FIRST_BETWEEN = 0.1  # for features with a standard deviation of 1
_LEAST_MEAN = 0.05  # of the usual size, in the variance: a sale when none was due is not endless


class Slopes(NamedTuple):
    """The estimates for k series and p features."""

    each: np.ndarray  # (k, p)
    mean: np.ndarray  # (p,)
    between: np.ndarray  # (p,) the variance of a series' slope about the mean
    precision: np.ndarray  # (p, p) of the mean


def factor_of(logs: np.ndarray) -> np.ndarray:
    """Return the exponential, which may all but close a step, but not overflow."""
    return np.exp(logs.clip(-20.0, 8.0))


def pooled_slopes(y: np.ndarray, offset: np.ndarray, features: np.ndarray, reach: int) -> Slopes:
    """Fit rows of y, (k, n), which are 0 where the offset is. Features are (k, n, p) and centred.

    A level is the mean over ``reach`` steps to each side.
    """
    seen, p = offset > 0, features.shape[2]
    y = y * (seen.sum(axis=1) / y.sum(axis=1))[:, None]
    sd = np.sqrt((features[seen] ** 2).mean(axis=0)) + 1e-12
    features, totals = features / sd, _moving_sums(y, reach)
    found = Slopes(np.zeros((len(y), p)), np.zeros(p), np.full(p, _FIRST_BETWEEN), np.eye(p))
    for _ in range(_STEPS):
        before = found.each
        exposure = offset * factor_of((features @ before[:, :, None])[:, :, 0])
        sums = _moving_sums(exposure, reach) + 1e-12
        contrasts = (
            features - _moving_sums(features * exposure[:, :, None], reach) / sums[..., None]
        )
        information, score = _scoring(y, exposure * totals / sums, contrasts)
        dispersion = _dispersion(y, exposure * totals / sums, seen)[:, None]
        information /= dispersion[:, :, None]
        evidence = score / dispersion + (information @ before[:, :, None])[:, :, 0]
        for _ in range(_EM_STEPS):
            found = _em_step(information, evidence, found.between)
        found = found._replace(each=before + (found.each - before).clip(-1, 1))
    each, mean, between, precision = found
    return Slopes(each / sd, mean / sd, between / sd**2, precision * np.outer(sd, sd))


def own_slopes(
    y: np.ndarray,
    offset: np.ndarray,
    features: np.ndarray,
    prior: np.ndarray,
    between: np.ndarray,
    dispersion: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return one more series' slopes and their covariance, given its few values at one level."""
    slopes, covariance = prior, np.diag(between)
    for _ in range(_EM_STEPS if y.any() else 0):
        scaled = y * (np.count_nonzero(offset) / y.sum())
        mean = offset * factor_of(features @ slopes)
        mean *= scaled.sum() / mean.sum()
        information, score = _scoring(scaled, mean, features - mean @ features / mean.sum())
        covariance = np.linalg.inv(information / dispersion + np.diag(1 / between))
        slopes = slopes + covariance @ (score / dispersion - (slopes - prior) / between)
    return slopes, covariance


def _scoring(
    y: np.ndarray, mean: np.ndarray, contrasts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the information and the score, at a dispersion of 1."""
    weighted = np.swapaxes(contrasts / (1 + mean)[..., None], -1, -2)
    return weighted @ (contrasts * mean[..., None]), (weighted @ (y - mean)[..., None])[..., 0]


def _dispersion(y: np.ndarray, mean: np.ndarray, seen: np.ndarray) -> np.ndarray:
    squares = (y - mean) ** 2 / ((_LEAST_MEAN + mean) * (1 + mean))
    return squares.sum(axis=1) / seen.sum(axis=1) + 1e-4


def _em_step(information: np.ndarray, evidence: np.ndarray, between: np.ndarray) -> Slopes:
    covariances = np.linalg.inv(information + np.diag(1 / between))
    precision = (covariances @ information).sum(axis=0) / between[:, None] + np.eye(len(between))
    mean = np.linalg.solve(precision, (covariances @ evidence[:, :, None]).sum(0)[:, 0] / between)
    each = (covariances @ (evidence + mean / between)[:, :, None])[:, :, 0]
    between = ((each - mean) ** 2 + covariances.diagonal(axis1=1, axis2=2)).mean(axis=0)
    return Slopes(each, mean, between + 1e-6, precision)


def _moving_sums(values: np.ndarray, reach: int) -> np.ndarray:
    """Sum along the second axis, over ``reach`` steps to each side."""
    sums = np.concatenate([np.zeros_like(values[:, :1]), values.cumsum(axis=1)], axis=1)
    t = np.arange(n := values.shape[1])
    return sums[:, np.minimum(t + reach + 1, n)] - sums[:, np.maximum(t - reach, 0)]
