"""What one unit of each regressor does to the forecasts, with the others at typical values.

This is an average marginal effect. The ensemble gives its one-step forecasts of the history
twice, with the states that it had, and with a regressor held a little below and a little above
its typical value. The effect is the slope between the two means.
"""

import math
from collections.abc import Collection

import numpy as np

from ..members.drivers import with_X
from ..series.calendar import History
from .average import AverageForecast
from .drivers import Categories, drivers_of
from .effect_errors import Contrasts, standard_errors
from .forecast import Forecast, Range
from .state import Ensemble

COLUMNS = "effect", "std_error", "elasticity"
_REACH = 0.5  # standard deviations to each side: enough to bridge a bend in a curve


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
    means = np.array([[what_if.mean_at(row) for row in pair] for pair in rows])
    ends = np.diagonal(rows, axis1=0, axis2=2).T
    contrasts = Contrasts(rows, means, what_if.mean_at(typical))
    errors = standard_errors(ensemble.average, what_if.demand, what_if.forecast, contrasts, held)
    widths = np.diff(ends)[:, 0]
    elasticities = list(map(_elasticity, X.T, ends, means))
    return np.column_stack([np.diff(means)[:, 0] / widths, errors / widths, elasticities])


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

    def mean_at(self, row: np.ndarray) -> float:
        """Return the mean forecast with X held at one row, which may be that of a closed time."""
        parts = self.forecast.components(self.drivers._replace(typical=row))
        values = parts[:, : self.drivers.first_regressor].sum(axis=1).clip(*self.bounds)
        if self.zeros and self.zeros.any:
            history = History(self.history.y, with_X(self.history.covariates, row))
            values = values * self.zeros.chances(history, self.positions)
        return float(values.mean())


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


def _elasticity(x: np.ndarray, ends: np.ndarray, means: np.ndarray) -> float:
    """Return the slope in logs. There is none unless both x and y are positive quantities."""
    if x.min() < 0 or ends.min() <= 0 or means.min() <= 0:
        return math.nan
    return math.log(means[1] / means[0]) / math.log(ends[1] / ends[0])
