"""The columns into which a forecast is split, and the arithmetic of such parts.

The parts come in five stages, the COMPONENTS, each of which is what it adds to those before it.
The season has a column for each cycle. The regression has one for the holidays, and then one for
each column of X. Within a stage no column comes first, so the order of X does not matter.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..series.calendar import Covariates, Cycle

_FIRST_CYCLE = 2  # after the level and the trend
_CANCELLED = 1e-6  # of some terms' sizes: a smaller sum is no guide to a slope


class Drivers(NamedTuple):
    """What a forecast is split by."""

    cycles: tuple[Cycle, ...]
    typical: np.ndarray  # the row of X from which its effects are measured

    @property
    def starts(self) -> np.ndarray:
        """The first column of each stage. The season ends in a spare one, so is never empty."""
        arima = _FIRST_CYCLE + len(self.cycles) + 1
        return np.array([0, 1, _FIRST_CYCLE, arima, arima + 1])

    @property
    def first_regressor(self) -> int:
        """The column of X's first, which follows that of the holidays."""
        return self.starts.item(-1) + 1

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.first_regressor + len(self.typical)

    def column_of(self, cycle: Cycle) -> int:
        """Return the column of a cycle."""
        return _FIRST_CYCLE + self.cycles.index(cycle)

    def stages(self, parts: np.ndarray) -> np.ndarray:
        """Add up each stage's columns, to give the COMPONENTS."""
        return np.add.reduceat(parts, self.starts, axis=-1)

    def by_column(self, stages: np.ndarray) -> np.ndarray:
        """Repeat each stage's value for all its columns."""
        return stages.repeat(np.diff(self.starts, append=self.width), axis=-1)

    def within(self, parts: np.ndarray, low: float, high: float) -> np.ndarray:
        """Cut each stage to what it can add within a range. Its columns keep their proportions."""
        stages = self.stages(parts)
        totals = stages.cumsum(axis=1)
        if ((cut := totals.clip(low, high)) == totals).all():
            return parts
        kept = np.divide(np.diff(cut, prepend=0.0), stages, np.ones(cut.shape), where=stages != 0)
        parts = parts * self.by_column(kept)
        parts[:, 0] = cut[:, 0]
        return parts

    def product(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Split the product of two forecasts, given the parts of each."""

        def midway(parts: np.ndarray) -> np.ndarray:
            stages = self.stages(parts)
            return self.by_column(stages.cumsum(axis=1) - stages / 2)

        return first * midway(second) + second * midway(first)


def with_X(covariates: Covariates, X: np.ndarray) -> Covariates:
    """Return the same steps with another X: a row for each, or one for all."""
    rows = np.broadcast_to(X, covariates.X.shape).copy() if X.size else covariates.X
    return Covariates(covariates.n, rows, covariates.calendar, covariates.first)


def shared_out(
    function: Callable[[np.ndarray], np.ndarray], base: np.ndarray, terms: np.ndarray
) -> np.ndarray:
    """Share ``function(base + sum of terms) - function(base)`` in proportion to terms, (n, p)."""
    total, least = terms.sum(axis=1), _CANCELLED * np.abs(terms).sum(axis=1) + 1e-300
    total = np.where(np.abs(total) < least, least, total)
    return terms * ((function(base + total) - function(base)) / total)[:, None]
