"""The forecast of an average whose history ends in a change.

There are three scenarios: the change is only the members' own errors; it is real, and passes; or
it is real, and lasts. The distribution mixes them by their chances. The point forecast leans to
the likelier side, so that one spike does not move it.
"""

from typing import NamedTuple

import numpy as np

from ...laws.marginals import Marginals, Stacked
from ...laws.pooling import mixed, moved
from ...members.drivers import Drivers
from ...members.interface import Shocks
from ...series.calendar import History
from ...series.summaries import weigh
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


class _Scenario(NamedTuple):
    """A forecast of the history without some changes, and those of them that go on."""

    base: AverageForecast
    lasting: tuple[Change, ...]
    positions: np.ndarray

    def map(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the factor, and then the term, that put the changes back at each step."""
        factor, term = np.ones(len(self.positions)), np.zeros(len(self.positions))
        for change in reversed(self.lasting):
            own_factor, own_term = change.map_at(self.positions)
            factor, term = factor * own_factor, term * own_factor + own_term
        return factor, term

    def point(self) -> np.ndarray:
        factor, term = self.map()
        return self.base.point() * factor + term

    def components(self, drivers: Drivers) -> np.ndarray:
        """Count a shift as level, and what it multiplies as each component's own."""
        parts = self.base.components(drivers)
        for change in reversed(self.lasting):
            factor, term = change.map_at(self.positions)
            parts = parts * factor[:, None]
            parts[:, drivers.column_of(len(change.sizes)) if change.kind == SEASONAL else 0] += term
        return parts

    def marginals(self) -> Marginals:
        return moved(self.base.marginals(), *self.map(), self._doubt())

    def paths(self, shocks: Shocks) -> np.ndarray:
        factor, term = (part[:, None] for part in self.map())
        doubt = self._doubt()[:, None] * shocks.rng.normal(size=shocks.normals.shape[1])
        return self.base.paths(shocks) * factor + term + doubt

    def _doubt(self) -> np.ndarray:
        """Return the standard deviation of what the changes may yet do. It falls as they age."""
        variance, point = np.zeros(len(self.positions)), self.point()
        for change in self.lasting:
            factor, term = change.map_at(self.positions)
            size = point * (factor - 1) / np.maximum(factor, 1.0) + term
            variance += (size * (self.base.steps + 1) / (self.positions + 1 - change.start)) ** 2
        return _FURTHER_CHANGE * np.sqrt(variance)


class ScenarioForecast:
    """Does as `AverageForecast`. Steps inside the history are the members' own, as they were."""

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
            _Scenario(before, tuple(settled), ahead),
            _Scenario(after, (*settled, last._replace(end=len(history.y))), ahead),
            _Scenario(after, changes, ahead),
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

    def _leaning(self) -> tuple[list[_Scenario], np.ndarray]:
        """Weigh the point forecasts. A change counts by its excess over one spike's chance."""
        return self._above(self.chances - [_LEAST_DOUBT, 1 - _PASSING, 1 - _PASSING], 0.0)

    def _above(self, weights: np.ndarray, least: float) -> tuple[list[_Scenario], np.ndarray]:
        kept = np.flatnonzero(weights > least)
        return [self.scenarios[i] for i in kept], weights[kept] / weights[kept].sum()
