"""Intermittent demand: the chance of a sale times its size (Svetunkov and Boylan, 2023).

This member is made of two averages. Count models of whether there was a sale give the chance.
The sizes are a series of their own, with gaps, too few and scattered for more than a level and
one calendar model.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import ndtri

from ..exceptions import UnsuitableDataError
from ..laws.marginals import Marginals
from ..laws.restricted import Confined, Hurdle
from ..members.calendar import CalendarMember
from ..members.counts import Counts
from ..members.drivers import Drivers
from ..members.etsarima import ETSARIMA
from ..members.interface import Label, Member, Outlook, Share, Shocks
from ..members.problem import Problem
from ..members.readings import AMOUNTS, COUNTS, INTERMITTENT, is_nothing
from ..series.calendar import Cycle, History
from ..series.summaries import mean
from ..statespace.hindcasts import Origins
from .average import Average, AverageForecast, average_from_state
from .changes.interventions import Change
from .changes.scenarios import forecast_after
from .extrapolation import InProportion
from .weighing import fit_average
from .zeros import observed_part


@dataclass(frozen=True, eq=False, slots=True)
class Intermittent(Member):
    """The average of the chance of a sale, and that of its size."""

    reading: ClassVar[str] = INTERMITTENT
    takes_changes: ClassVar[bool] = False
    chance: Average
    size: Average
    ratio: float  # of the mean sale to its mean forecast, which outliers hardly move (Duan, 1983)
    changes: tuple[Change, ...] = ()  # in the sizes; only a model saved in format 2 has any

    @classmethod
    def propose(cls, problem: Problem) -> list[Self]:
        """Fit both averages."""
        chances, sizes = _problems(problem)
        chance = fit_average(chances, [Counts], {COUNTS: 1.0})
        size = fit_average(sizes, [CalendarMember, ETSARIMA], {AMOUNTS: 1.0})
        problem.candidates += [c._replace(label=_relabelled(c.label)) for c in sizes.candidates]
        return [cls(chance, size, _mean_ratio(size, sizes.history))]

    @property
    def labels(self) -> list[Label]:
        """One name for the whole, whose `shares` are the models of the size."""
        return [Label("intermittent", "intermittent", reading=INTERMITTENT)]

    @property
    def flexibility(self) -> np.ndarray:
        """The sum of the two averages' parameters for each observation."""
        chance, size = (
            sum(float(weights @ member.flexibility) for member, weights in average.each())
            for average in (self.chance, self.size)
        )
        return np.array([chance + size / 2])

    @property
    def start(self) -> int:
        """The first position that the models of the chance read."""
        return self.chance.start

    @property
    def seasons(self) -> list[Cycle]:
        """The cycles of the chance and of the size."""
        return [cycle for m in self.chance.members + self.size.members for cycle in m.seasons]

    def hindcasts(self, history: History, origins: Origins) -> np.ndarray:
        """Return the forecasts from each origin."""
        sizes, first = _sizes(history)
        sizes = History(
            np.r_[sizes.y, np.full(len(history.y) - first - len(sizes.y), np.nan)], sizes.covariates
        )
        own = Origins(np.maximum(origins.positions - first, self.size.start), origins.horizon)
        chance = self.chance.hindcasts(_occurrences(history), origins).clip(0, 1)
        return (chance * self.size.hindcasts(sizes, own) * self.ratio)[None]

    def fitted(self, history: History) -> np.ndarray:
        """Return the one-step forecasts."""
        return self.outlook(history, np.arange(self.start, len(history.y)), 0).means()

    def error_growth(self, history: History, horizon: int) -> None:
        """Return None: the average of the sizes has its own calibration."""

    def outlook(self, history: History, positions: np.ndarray, seed: int) -> Outlook:
        """Set up a forecast."""
        return _HurdleOutlook(self, history, positions, seed)

    def advance(self, history: History, n_known: int) -> Self:
        """Move the states of both averages."""
        sizes = _sizes(history)[0]
        known = len(_sizes(history.rows(0, n_known))[0].y) if n_known else 0
        chance = self.chance.updated(lambda m: m.advance(_occurrences(history), n_known))
        size = self.size.updated(lambda m: m.advance(sizes, known))
        return type(self)(chance, size, self.ratio)

    def refit(self, problem: Problem) -> Self:
        """Estimate the models of both averages again."""
        chances, sizes = _problems(problem)
        size = self.size.updated(lambda member: member.refit(sizes))
        chance = self.chance.updated(lambda member: member.refit(chances))
        return type(self)(chance, size, _mean_ratio(size, sizes.history))

    def shares(self, weights: np.ndarray) -> list[Share]:
        """Describe the models of the size."""
        return [
            Share(_relabelled(s.label), s.weight * weights.item(0), s.model)
            for s in self.size.shares()
        ]

    def view(self, history: History) -> History:
        """Return the sizes."""
        return _sizes(history)[0]

    def to_state(self, numbers: dict[Any, int]) -> dict[str, Any]:
        """Return the saved form."""
        averages = {"chance": self.chance.to_state(numbers), "size": self.size.to_state(numbers)}
        return averages | {
            "ratio": self.ratio,
            "changes": list(map(tuple, self.changes)),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any], shared: list[Any]) -> Self:
        """Undo `to_state`."""
        chance, size = (average_from_state(state[key], shared) for key in ("chance", "size"))
        return cls(
            chance,
            size,
            state["ratio"],
            tuple(Change(*own) for own in state["changes"]),
        )


def _relabelled(label: Label) -> Label:
    return label._replace(reading=INTERMITTENT)


def _occurrences(history: History) -> History:
    return History(~is_nothing(history.y) + 0 * history.y, history.covariates)


def _sizes(history: History) -> tuple[History, int]:
    sizes = np.where(is_nothing(history.y), np.nan, history.y)
    if np.isnan(sizes).all():
        raise UnsuitableDataError("The history no longer has a sale. Fit again.")
    return observed_part(sizes, history.covariates)


def _problems(problem: Problem) -> tuple[Problem, Problem]:
    """Return the problems of the chance and of the size."""
    history, none = problem.history, (0, 0, 0)
    seen, settings = _sizes(history)[0], problem.settings._replace(hides_zeros=True)
    settings = settings._replace(codes=(("A", "N", "N"),), max_order=none, max_seasonal_order=none)
    chances, sizes = Problem(problem.model, _occurrences(history)), Problem(settings, seen)
    chances.scope = sizes.scope = problem.scope._replace(periods=())
    sizes.calendar_models = sizes.calendar_models[-1:]  # the one that learns from levels
    return chances, sizes


def _mean_ratio(size: Average, history: History) -> float:
    seen = size.start + np.flatnonzero(~np.isnan(history.y[size.start :]))
    fitted = AverageForecast(size, history, seen, 0, False).point()
    if len(seen) < 4 or not mean(fitted) > 0:
        return 1.0
    # The largest counts as at most thrice the next, lest one mistyped order set the mean.
    sales = np.minimum(history.y[seen], 3 * np.sort(history.y[seen])[-2])
    return mean(sales) / mean(fitted)


class _HurdleOutlook(Outlook):
    def __init__(
        self, member: Intermittent, history: History, positions: np.ndarray, seed: int
    ) -> None:
        super().__init__(member, history, positions, seed)
        sizes, first = _sizes(history)
        size = forecast_after(member.changes, member.size, sizes, positions - first, seed, False)
        self.size = InProportion(size, sizes.y[sizes.y == sizes.y])
        chance = AverageForecast(member.chance, _occurrences(history), positions, seed, True)
        self.occurrence = chance
        self.chance, self.ratio = chance.point().clip(0, 1), member.ratio
        self.least = 0.5 * float(np.fmin.reduce(sizes.y))  # a sale is of something

    def means(self) -> np.ndarray:
        """Return the chance times the mean size."""
        return (self.chance * np.maximum(self.size.point() * self.ratio, self.least))[None]

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return what each driver adds, through the chance and through the size."""
        chance = drivers.within(self.occurrence.components(drivers), 0, 1)
        size = drivers.within(self.size.components(drivers) * self.ratio, self.least, np.inf)
        parts = drivers.product(chance, size)
        parts[:, 0] += self.means()[0] - parts.sum(axis=1)
        return parts[None]

    def law(self, weights: np.ndarray, calibration: np.ndarray) -> Marginals:
        """Return zero, or by its chance a size."""
        sizes = Confined(self.size.marginals(), self.least, np.inf)
        return Hurdle(sizes, self.chance[:, None])

    def paths(self, row: int, law: Marginals, shocks: Shocks) -> np.ndarray:
        """Draw the sizes' paths, and whether each step has a sale."""
        ahead, shape = self.steps[self.steps >= 0], shocks.normals.shape[1]
        own = shocks._replace(normals=shocks.rng.normal(size=(self.size.steps.item(-1) + 1, shape)))
        sizes = np.maximum(self.size.paths(own)[-len(ahead) :], self.least)
        sells = shocks.normals[ahead] > ndtri(1 - self.chance[-len(ahead) :, None])
        return np.where(sells, sizes, 0.0)
