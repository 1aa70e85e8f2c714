"""The forecast of an average whose history ends in a change.

There are three scenarios: the change is only the members' own errors; it is real, and passes; or
it is real, and lasts. The distribution mixes them by their chances. The point forecast leans to
the likelier side, so that one spike does not move it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kernel.statistics.mixture import DF, LOCATION, SCALE
from ...laws.marginals import Mixture
from ...members.group import Group
from ...search import tuning
from ...series.calendar import History
from ...statespace.filtering import COMPONENTS, refilter
from ..average import AverageForecast, Simulated, mixed_paths, weigh
from ..result import Selection
from .interventions import SEASONAL, Change, on_clock, without


def chance_to_last(change: Change) -> float:
    """Return the chance that a change is real, and will not pass."""
    return change.chance * (1 - tuning.PASSING / change.n_seen**2)


def undone(
    groups: list[Group], history: History, changes: tuple[Change, ...]
) -> tuple[list[Group], History]:
    """Take changes out of a history, and run the members over what is left."""
    if not changes:
        return groups, history
    history = History(without(on_clock(changes, history.covariates), history.y), history.covariates)
    return [g._replace(fits=refilter(g.fits, *g.data(history))) for g in groups], history


class _Scenario(NamedTuple):
    """A forecast of the history without some changes, and those of them that go on."""

    base: AverageForecast
    lasting: tuple[Change, ...]
    positions: np.ndarray

    def restored(self, values: np.ndarray) -> np.ndarray:
        """Put the changes back into values that have a column for each step."""
        for change in reversed(self.lasting):
            factor, term = change.map_at(self.positions)
            values = values * factor + term
        return values

    def factor(self) -> np.ndarray:
        """Return what the changes multiply each step's errors by."""
        factors = [change.map_at(self.positions)[0] for change in self.lasting]
        return np.prod([np.ones(len(self.positions)), *factors], axis=0)

    def point(self) -> np.ndarray:
        return self.restored(self.base.point())

    def components(self) -> np.ndarray:
        """Count a shift as level, and what it multiplies as each component's own."""
        parts = self.base.components()
        for change in reversed(self.lasting):
            factor, term = change.map_at(self.positions)
            parts = parts * factor[:, None]
            parts[:, COMPONENTS.index("season" if change.kind == SEASONAL else "level")] += term
        return parts

    def marginals(self) -> Mixture:
        shapes, weights = self.base.marginals()
        shapes = shapes.copy()
        shapes[:, LOCATION] = self.restored(shapes[:, LOCATION])
        doubt = self._doubt() * np.sqrt(1 - 2 / shapes[:, DF])  # as the scale of a t law
        shapes[:, SCALE] = np.hypot(shapes[:, SCALE] * self.factor(), doubt)
        return Mixture(shapes, weights)

    def _doubt(self) -> np.ndarray:
        """Return the standard deviation of what the changes may yet do. It falls as they age."""
        query, point = self.base.query, self.restored(self.base.point())
        variance, ahead = np.zeros(len(point)), query.ahead + 1
        for change in self.lasting:
            factor, term = change.map_at(self.positions)
            size = point * (factor - 1) / np.maximum(factor, 1.0) + term
            variance += (size * ahead / (ahead + len(query.y) - change.start)) ** 2
        return tuning.FURTHER_CHANGE * np.sqrt(variance)

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        paths = self.restored(self.base.paths(n_paths, bootstrap, rng).T).T
        return paths + self._doubt()[:, None] * rng.normal(size=n_paths)


class ScenarioForecast(Simulated):
    """The forecasts of steps after the history."""

    def __init__(
        self, selection: Selection, history: History, positions: np.ndarray, seed: int
    ) -> None:
        *settled, last = changes = on_clock(selection.changes, history.covariates)
        lasts = chance_to_last(last)
        groups = selection.groups()
        bases = [
            AverageForecast(own, True, seen, positions, seed)
            for own, seen in (undone(groups, history, tuple(some)) for some in (settled, changes))
        ]
        self.query, self.seed = bases[0].query, seed
        self.scenarios = [
            _Scenario(bases[0], tuple(settled), positions),
            _Scenario(bases[1], (*settled, last._replace(end=len(history.y))), positions),
            _Scenario(bases[1], changes, positions),
        ]
        self.chances = np.array([1 - last.chance, last.chance - lasts, lasts])

    @cached_property
    def _leaning(self) -> list[tuple[float, _Scenario]]:
        """The point forecast's weights. A change counts by its excess over one spike's chance."""
        spike = 1 - tuning.PASSING
        return self._normalised(self.chances - [tuning.LEAST_DOUBT, spike, spike], 0.0)

    @cached_property
    def _likely(self) -> list[tuple[float, _Scenario]]:
        return self._normalised(self.chances, tuning.LEAST_CHANCE)

    def _normalised(self, weights: np.ndarray, least: float) -> list[tuple[float, _Scenario]]:
        kept = np.flatnonzero(weights > least)
        return [(weights[i] / weights[kept].sum(), self.scenarios[i]) for i in kept]

    def point(self) -> np.ndarray:
        """Return the point forecast."""
        weights, scenarios = zip(*self._leaning, strict=True)
        return weigh(np.array([scenario.point() for scenario in scenarios]), np.array(weights))

    def components(self) -> np.ndarray:
        """Return the point forecast's components."""
        weights, scenarios = zip(*self._leaning, strict=True)
        return weigh(np.array([scenario.components() for scenario in scenarios]), np.array(weights))

    def marginals(self) -> Mixture:
        """Return each step's distribution."""
        parts = [(chance, scenario.marginals()) for chance, scenario in self._likely]
        return Mixture(
            np.concatenate([part.components for _, part in parts]),
            np.concatenate([chance * part.weights for chance, part in parts]),
        )

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths. Each follows one scenario, drawn at random."""
        chances, scenarios = zip(*self._likely, strict=True)
        return mixed_paths(scenarios, np.array(chances), n_paths, bootstrap, rng)
