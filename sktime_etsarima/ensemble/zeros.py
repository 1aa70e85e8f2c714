"""The zeros that say nothing of demand, and the values that a series can take.

Before a launch, at a closed time and during an outage, nothing could be sold. The members see
those zeros as gaps, and their forecast is multiplied by the chance that a step can sell.
"""

import math
from typing import NamedTuple

import numpy as np

from ..members.readings import SMALL_COUNT, is_nothing
from ..series.calendar import Covariates, Cycle, History
from ..series.summaries import mean
from .closures import Closure, find_closures, find_openings, is_closed, is_yet_to_open
from .outages import Outage, chance_to_sell, find_launch, find_outages


class Zeros(NamedTuple):
    """When a series could not sell, and which values it takes when it can."""

    launch: int = 0  # the position of the first value that the members see
    closures: tuple[Closure, ...] = ()
    openings: tuple[Closure, ...] = ()  # times that were closed until their first sale
    outages: tuple[Outage, ...] = ()
    floor: float = -math.inf
    whole: bool = False  # whether quantiles and paths are whole numbers

    @property
    def any(self) -> bool:
        """Whether any step may be unable to sell."""
        return bool(self.launch or self.closures or self.openings or self.outages)

    def hidden(self, history: History) -> np.ndarray:
        """Return where y is a zero that is no demand."""
        nothing, past = is_nothing(history.y), history.past
        closed = ~self._is_open(past)
        closed |= is_yet_to_open(self.openings, (history.y == history.y) & ~nothing, past)
        for start, end, chance in self.outages:
            closed[start:end] |= chance > 0.5
        return nothing & closed

    def demand(self, history: History) -> tuple[History, int]:
        """Return the members' history, and the position at which it starts."""
        if not self.any:
            return history, 0
        return observed_part(np.where(self.hidden(history), np.nan, history.y), history.covariates)

    def chances(self, history: History, positions: np.ndarray) -> np.ndarray:
        """Return the chance that each of some rising positions can sell."""
        n, step = len(history.y), history.covariates.calendar.step
        chances = self._is_open(history.covariates).astype(float)
        for start, end, chance in self.outages:
            chances[start:end] *= chance <= 0.5
        chances = chances[np.maximum(positions, 0)]
        if self.outages and (ahead := positions >= n).any():
            chances[ahead] *= chance_to_sell(self.outages, n, positions[ahead] - n, step)
        return chances

    def _is_open(self, covariates: Covariates) -> np.ndarray:
        return (covariates.positions >= self.launch) & ~is_closed(self.closures, covariates)


def observed_part(y: np.ndarray, covariates: Covariates) -> tuple[History, int]:
    """Return a history from its first observed value to its last, and where that starts."""
    seen = (y == y).nonzero()[0]
    return History(y, covariates).rows(seen.item(0), seen.item(-1) + 1), seen.item(0)


def read_zeros(history: History, cycles: tuple[Cycle, ...]) -> Zeros:
    """Find the launch, the closed times and the outages, each among the zeros that are left."""
    y, past = history.y, history.past
    nothing, seen = is_nothing(y), y == y
    zeros = Zeros(floor=floor_of(y, nothing))
    if not nothing.any() or not (seen & ~nothing).any():
        return zeros
    launch = find_launch(nothing, seen)
    closures = find_closures(nothing, seen & (past.positions >= past.first + launch), cycles, past)
    if closures:
        seen &= ~(nothing & is_closed(closures, past))
        launch = find_launch(nothing & seen, seen)
    seen[:launch] = False
    if openings := find_openings(nothing, seen, cycles, past):
        seen &= ~(nothing & is_yet_to_open(openings, (y == y) & ~nothing, past))
    periods = [round(past.period(cycle)) for cycle in cycles]
    outages = find_outages(nothing & seen, seen, periods, past.calendar.step)
    if outages and not seen[outages[-1].end :].any():  # closed times do not end it
        outages = (*outages[:-1], outages[-1]._replace(end=len(y)))
    return zeros._replace(launch=launch, closures=closures, openings=openings, outages=outages)


def floor_of(y: np.ndarray, nothing: np.ndarray) -> float:
    """Return 0 if y is never negative but for the odd return, and otherwise minus infinity."""
    return -math.inf if np.count_nonzero((y < 0) & ~nothing) else 0.0


def is_small_and_whole(y: np.ndarray) -> bool:
    """Whether all values are whole, and so small that a planner would round the forecasts."""
    sales = y[np.abs(y) > 0]
    return not len(sales) or (is_whole(sales) and mean(np.abs(sales[-100:])) <= SMALL_COUNT)


def is_whole(y: np.ndarray) -> bool:
    """Whether all the observed values are whole numbers."""
    return not np.count_nonzero(y > np.floor(y))
