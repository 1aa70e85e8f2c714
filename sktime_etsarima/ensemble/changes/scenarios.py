"""The forecast of an average whose history ends in a change.

There are three scenarios: the change is only the members' own errors; it is real, and passes; or
it is real, and lasts. The distribution mixes them by their chances. The point forecast leans to
the likelier side, so that one spike does not move it.
"""

import numpy as np

from ...laws.marginals import Marginals, Stacked
from ...laws.pooling import mixed
from ...members.drivers import Drivers
from ...members.interface import Shocks
from ...series.calendar import History
from ...series.summaries import weigh
from ..adjusted import Adjusted, DemandForecast
from ..average import Average, AverageForecast, mixed_paths
from .interventions import SEASONAL, Change, on_clock, without

_PASSING = 0.75  # the chance that a surprise seen once will pass; seen k times, this over k squared
_LEAST_DOUBT = 0.1  # of a change; less does not hold the point forecast back
_FURTHER_CHANGE = 0.5  # of its size, by which a young change may yet grow or fade
LEAST_CHANCE = 0.02  # of a scenario; a less likely one hardly moves a 95% interval


def chance_to_last(change: Change) -> float:
    """Return the chance that a change is real, and will not pass."""
    return change.chance * (1 - _PASSING / change.n_seen**2)


def undone(
    average: Average, history: History, changes: tuple[Change, ...]
) -> tuple[Average, History]:
    """Take changes out of a history, and run the members over what is left."""
    if not changes:
        return average, history
    history = History(without(on_clock(changes, history.covariates), history.y), history.covariates)
    members = tuple(member.advance(history, 0) for member in average.members)
    return average._replace(members=members), history


def _restored(base: DemandForecast, changes: tuple[Change, ...], n: int) -> DemandForecast:
    """Put changes back into the forecast of a history of n values without them.

    A young change may yet grow or fade, and that doubt falls as it ages.
    """
    positions = base.steps + n
    for change in reversed(changes):
        factor, term = change.map_at(positions)
        size = (base.point() * factor + term) * (factor - 1) / np.maximum(factor, 1.0) + term
        doubt = _FURTHER_CHANGE * np.abs(size) * (base.steps + 1) / (positions + 1 - change.start)
        part = len(change.sizes) if change.kind == SEASONAL else "level"
        base = Adjusted(base, factor, term, doubt, part)
    return base


def forecast_after(
    changes: tuple[Change, ...],
    average: Average,
    history: History,
    positions: np.ndarray,
    seed: int,
    whole: bool,
) -> DemandForecast:
    """Return an average's forecast of rising positions, after any changes."""
    if changes and positions.item(-1) >= len(history.y):
        return ScenarioForecast(changes, average, history, positions, seed, whole)
    return AverageForecast(average, history, positions, seed, whole)


class ScenarioForecast:
    """A `DemandForecast`. Steps inside the history are the members' own, as they were."""

    def __init__(
        self,
        changes: tuple[Change, ...],
        average: Average,
        history: History,
        positions: np.ndarray,
        seed: int,
        whole: bool,
    ) -> None:
        self.steps, self.whole = positions - len(history.y), whole
        inside, ahead = positions[self.steps < 0], positions[self.steps >= 0]
        self.inside = (
            [AverageForecast(average, history, inside, seed, whole)] if len(inside) else []
        )
        *settled, last = changes = on_clock(changes, history.covariates)
        before, after = (
            AverageForecast(*undone(average, history, tuple(some)), ahead, seed, whole)
            for some in (settled, changes)
        )
        self.scenarios = [
            _restored(before, tuple(settled), n := len(history.y)),
            _restored(after, (*settled, last._replace(end=n)), n),
            _restored(after, changes, n),
        ]
        lasts = chance_to_last(last)
        self.chances = np.array([1 - last.chance, last.chance - lasts, lasts])

    def point(self) -> np.ndarray:
        """Return the point forecast."""
        scenarios, weights = self._leaning()
        ahead = weigh(np.array([scenario.point() for scenario in scenarios]), weights)
        return np.concatenate([*(own.point() for own in self.inside), ahead])

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return the point forecast's components."""
        scenarios, weights = self._leaning()
        ahead = weigh(np.array([scenario.components(drivers) for scenario in scenarios]), weights)
        return np.concatenate([*(own.components(drivers) for own in self.inside), ahead])

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        scenarios, chances = self._above(self.chances, LEAST_CHANCE)
        ahead = mixed([scenario.marginals() for scenario in scenarios], chances, self.whole)
        if not self.inside:
            return ahead
        return Stacked([self.inside[0].marginals(), ahead], [len(self.inside[0].steps)])

    def paths(self, shocks: Shocks) -> np.ndarray:
        """Return sample paths. Each follows one scenario, drawn at random."""
        scenarios, chances = self._above(self.chances, LEAST_CHANCE)
        return mixed_paths([scenario.paths for scenario in scenarios], chances, shocks)

    def correlations(self) -> None:
        """Return None: they must be read from paths."""

    def _leaning(self) -> tuple[list[DemandForecast], np.ndarray]:
        """Weigh the point forecasts. A change counts by its excess over one spike's chance."""
        return self._above(self.chances - [_LEAST_DOUBT, 1 - _PASSING, 1 - _PASSING], 0.0)

    def _above(self, weights: np.ndarray, least: float) -> tuple[list[DemandForecast], np.ndarray]:
        kept = np.flatnonzero(weights > least)
        return [self.scenarios[i] for i in kept], weights[kept] / weights[kept].sum()
