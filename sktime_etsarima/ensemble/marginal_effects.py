"""What one unit of each regressor does to the forecasts, with the others at typical values.

This is an average marginal effect. The ensemble gives its one-step forecasts of the history
twice, with the states that it had, and with a regressor held a little below and a little above
its typical value. The effect is the slope between the two means.

An average shrinks its weak effects, and `debiasing` undoes most of that. A squared standard error
adds three things: the variance of an unshrunk estimate, the rest of the way to that estimate, and
how far the models disagree.
"""

import math
from collections.abc import Collection

import numpy as np

from ..members.drivers import with_X
from ..series.calendar import History
from .average import AverageForecast
from .debiasing import Contrasts, Step, gauss_newton_step
from .drivers import Categories, drivers_of
from .forecast import Forecast, Range
from .state import Ensemble

COLUMNS = "effect", "std_error", "elasticity"
_CLEAR = 2.0  # standard errors: a larger effect is seldom switched off
_REACH = 0.3  # standard deviations to each side: enough to bridge a bend in a curve


def marginal_effects(
    ensemble: Ensemble,
    history: History,
    y_range: Range | None,
    categories: Categories,
    held: Collection[int],
) -> np.ndarray:
    """Return the COLUMNS for each column of X. ``held`` are those whose effects were given."""
    what_if = _WhatIf(ensemble, history, y_range, categories)
    X, typical = history.past.X[history.y == history.y], what_if.drivers.typical
    rows = np.array([_contrast(X, typical, j, categories) for j in range(X.shape[1])])
    each = np.array([[what_if.means_at(row) for row in pair] for pair in rows])  # (p, 2, k)
    weights = ensemble.average.weights
    contrasts = Contrasts(rows, each @ weights, float(what_if.means_at(typical) @ weights))
    step = gauss_newton_step(ensemble.average, what_if.demand, what_if.forecast, contrasts, held)
    # One model, which takes its data as they are, shrinks nothing.
    taken = _shrinkage(contrasts, step) * (ensemble.zeros is not None)
    means, ends = contrasts.means, np.diagonal(rows, axis1=0, axis2=2).T
    disagreement = _rise(each - means[:, :, None]) ** 2 @ weights
    errors = np.sqrt(step.variances + _rise(step.moves - taken) ** 2 + disagreement)
    elasticities = list(map(_elasticity, X.T, ends, means, taken))
    return np.c_[_rise(means + taken) / _rise(ends), errors / _rise(ends), elasticities]


def _rise(pairs: np.ndarray) -> np.ndarray:
    return pairs[:, 1] - pairs[:, 0]


def _shrinkage(contrasts: Contrasts, step: Step) -> np.ndarray:
    """Return the part of the step that is put down to shrinkage: all, for an effect of 0.

    A clear effect is hardly shrunk, and the robust models estimate it better than least squares.
    """
    clear = _CLEAR * np.sqrt(step.variances)
    weakness = clear**2 / (clear**2 + _rise(contrasts.means) ** 2 + 1e-300)
    plausible = np.minimum(clear / (np.abs(_rise(step.moves)) + 1e-150), 1.0)
    return np.nan_to_num((weakness * plausible)[:, None] * step.moves)


class _WhatIf:
    """The one-step forecasts of the observed demand, had X been otherwise."""

    def __init__(
        self, ensemble: Ensemble, history: History, y_range: Range | None, categories: Categories
    ) -> None:
        self.history, self.zeros = history, ensemble.zeros
        self.drivers = drivers_of(ensemble, history, categories)
        self.demand, first = ensemble.demand(history)
        steps = np.flatnonzero(self.demand.y == self.demand.y)
        steps = steps[steps >= ensemble.average.start]
        self.positions = steps + first
        self.bounds = Forecast(ensemble, history, self.positions, 0, y_range).bounds
        self.forecast = AverageForecast(ensemble.average, self.demand, steps, 0, False)

    def means_at(self, row: np.ndarray) -> np.ndarray:
        """Return each model's mean forecast with X held at one row, which may be a closed time."""
        drivers = self.drivers._replace(typical=row)
        parts = np.concatenate([outlook.components(drivers) for outlook in self.forecast.outlooks])
        values = parts[:, :, : drivers.first_regressor].sum(axis=2)
        point = self.forecast.average.weights @ values
        values += point.clip(*self.bounds) - point
        if self.zeros and self.zeros.any:
            history = History(self.history.y, with_X(self.history.covariates, row))
            values = values * self.zeros.chances(history, self.positions)
        return values.mean(axis=1)


def _contrast(X: np.ndarray, typical: np.ndarray, j: int, categories: Categories) -> np.ndarray:
    """Return the two rows between which a column's effect is measured, the lower first.

    A flag goes from one value to the other, and a category from its column's baseline to itself.
    """
    rows, values = np.array([typical, typical]), np.unique(X[:, j])
    for dummies in categories:
        if j in dummies:
            rows[:, list(dummies)] = 0.0
    if len(values) <= 2:  # a column may be constant if its coefficient was given
        rows[:, j] = values[0], values[-1] + (len(values) == 1)
    else:
        reach = _REACH * X[:, j].std()
        rows[:, j] = np.clip([typical[j] - reach, typical[j] + reach], values[0], values[-1])
    return rows


def _elasticity(x: np.ndarray, ends: np.ndarray, means: np.ndarray, moves: np.ndarray) -> float:
    """Return the slope in logs. There is none unless both x and y are positive quantities."""
    if x.min() < 0 or ends.min() <= 0 or means.min() <= 0:
        return math.nan
    return (np.diff(np.log(means) + moves / means) / np.diff(np.log(ends))).item()
