"""The drivers of one series: its cycles, and the typical values of its regressors."""

from collections.abc import Sequence

import numpy as np

from ..members.drivers import Drivers
from ..series.arrays import NOTHING
from ..series.calendar import History
from .changes.interventions import SEASONAL
from .state import Ensemble

Categories = Sequence[Sequence[int]]  # for each categorical column, its dummies' places in X


def drivers_of(ensemble: Ensemble, history: History, categories: Categories = ()) -> Drivers:
    """List the cycles that any member or change has, and find the typical row of X."""
    cycles = [cycle for member in ensemble.average.members for cycle in member.seasons]
    cycles += [len(change.sizes) for change in ensemble.changes if change.kind == SEASONAL]
    demand = ensemble.demand(history)[0]  # so that a shop is typically open
    X = demand.past.X
    typical = _typical_row(X[demand.y == demand.y], categories) if X.size else NOTHING
    return Drivers(tuple(dict.fromkeys(cycles)), typical)


def _typical_row(X: np.ndarray, categories: Categories) -> np.ndarray:
    """Return each number's median, and the commonest value of each flag and category."""
    typical = np.median(X, axis=0)
    flags = [[j] for j, x in enumerate(X.T) if len(np.unique(x)) == 2]
    for columns in [*flags, *map(list, categories)]:
        rows, counts = np.unique(X[:, columns], axis=0, return_counts=True)
        typical[columns] = rows[counts.argmax()]
    return typical
