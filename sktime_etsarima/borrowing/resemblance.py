"""Which peers a series is like, and the index that they give it.

    weight = prior * misfit ** -(n / 2) * exp(-log(ratio of sizes) ** 2 / 4)

The misfit is the mean distance of the series' last values, n of them sales, from the peer's at its
size. The prior favours peers that are older, have seen a year, and share a label of the key.
"""

from typing import Any, NamedTuple

import numpy as np

from ..series.calendar import CYCLE_DAYS
from ..series.summaries import median
from .pool import Cohort, Weighted, weighted_median

_WINDOW = 64  # values, by which a series is compared with its peers
_SHARPNESS, _MOST_VALUES = 0.5, 12  # more values are too correlated to count
_LEAST_MISFIT = 0.01
_SIZE_WEIGHT = 0.25
_OUTSIDERS = 0.1  # the prior of the peers with another label, for 1 of those with the same
_UNSEEN = 0.3  # the prior of a peer that has no values in the window
_LEAST_WEIGHT = 1e-4  # of the heaviest peer's
_WILD = 3.0  # times the usual distance from the index, beyond which a peer loses weight
_SHIFT = 0.2  # of the mean, added before a log
_LEAST_PRESENT = 0.05  # of the weight, for a step to have an index


class Window(NamedTuple):
    """A series' last values, their ages, and the cohort's columns that they are set against."""

    y: np.ndarray  # all observed
    ages: np.ndarray
    columns: np.ndarray


def window_of(y: np.ndarray, rows: np.ndarray, cohort: Cohort) -> Window:
    """Place a series at some columns. Those beyond the ends move in, by whole years or weeks."""
    n, ages = cohort.y.shape[1], np.flatnonzero(y == y)[-_WINDOW:]
    year = CYCLE_DAYS["year"] if cohort.step > CYCLE_DAYS["week"] else 52 * CYCLE_DAYS["week"]
    lags = round(year / cohort.step), round(CYCLE_DAYS["week"] / cohort.step), 1
    lag, rows = next(lag for lag in lags if 0 < lag <= n), rows[ages]
    columns = rows - lag * (np.maximum((rows - n) // lag + 1, 0) + np.minimum(rows // lag, 0))
    return Window(np.maximum(y[ages], 0.0), ages, columns)


def kinship(cohort: Cohort, labels: tuple[Any, ...]) -> np.ndarray:
    """Return each peer's prior by the labels that it shares. A rare label says more."""
    each = [_OUTSIDERS + same * len(same) / (same.sum() + 2) for same in cohort.sharing(labels)]
    return np.prod(each, axis=0)


def weights_of(cohort: Cohort, prior: np.ndarray, window: Window) -> np.ndarray:
    """Return the peers' weights, which sum to 1. The lightest have none."""
    kept = prior > 0
    knowledge = np.minimum(cohort.lengths / (cohort.youth / 2), 1) ** 2
    logs = np.log(prior * knowledge + 1e-300) + (
        _log_likeness(cohort, window) if window.y.any() else 0
    )
    weights = np.exp(np.minimum(logs - logs[kept].max(), 0.0)) * kept
    weights[weights < _LEAST_WEIGHT] = 0.0
    weights[weights > 0] *= _soundness(cohort.weighted(weights / weights.sum()))
    return weights / weights.sum()


def _log_likeness(cohort: Cohort, window: Window) -> np.ndarray:
    y, seen, values = window.y, cohort.seen[:, window.columns], cohort.y[:, window.columns]
    logs, sizes = (
        np.full(len(seen), np.log(_UNSEEN)),
        cohort.means / y.mean(),
    )
    if (met := (seen @ y > 0) & values.any(axis=1)).any():
        seen, values = seen[met], values[met]
        totals, overlap = seen @ y, seen.mean(axis=1) ** 4
        misfits = np.abs(
            y * seen / totals[:, None] - values / values.sum(axis=1, keepdims=True)
        ).sum(axis=1)
        fits = np.log((median(misfits) + _LEAST_MISFIT) / (misfits + _LEAST_MISFIT))
        logs[met] = _SHARPNESS * min(
            int(np.count_nonzero(y)), _MOST_VALUES
        ) * fits * overlap + np.log(overlap + _UNSEEN)
        sizes[met] = values.sum(axis=1) / totals
    return logs - _SIZE_WEIGHT * np.log(sizes) ** 2


def _soundness(peers: Weighted) -> np.ndarray:
    """Return below 1 for a peer that is far further from the index than most, as if broken."""
    y, exposure, weights, index, sizes = peers
    distances = np.abs(y / sizes[:, None] - index * exposure).sum(axis=1) / exposure.sum(axis=1)
    usual = weighted_median(distances, weights)
    return np.maximum(distances / (_WILD * usual + 1e-9), 1.0) ** -2


def index_of(peers: Weighted, window: Window, offset: np.ndarray) -> np.ndarray:
    """Return the peers' index for one series, with NaN where too few have a value.

    A mean of peers is milder than any of them. So the way that the series departs from it in the
    window, where X and age multiply it by ``offset``, is regressed on the ways that they do.
    """
    y, exposure, weights, index, sizes = peers
    own = index[window.columns] * offset
    if len(window.y) > 1 and window.y.any() and own.any():
        theirs = _departures(y / sizes[:, None], index * exposure, index.mean())
        own = _departures(window.y, own * (window.y.sum() / own.sum()), window.y.mean())
        known = theirs[:, window.columns] - theirs[:, window.columns].mean(axis=1, keepdims=True)
        products = (known.T * weights) @ known
        ridge = (products.diagonal().mean() + own.var()) / 2 + 1e-12
        solved = np.linalg.solve(products + ridge * np.eye(len(own)), own - own.mean())
        index = index * np.exp((weights * (known @ solved)) @ theirs)
    return np.where(weights @ exposure > _LEAST_PRESENT, index, np.nan)


def _departures(y: np.ndarray, expected: np.ndarray, mean: float) -> np.ndarray:
    return np.log((y + _SHIFT * mean) / (expected + _SHIFT * mean))
