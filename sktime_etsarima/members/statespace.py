"""What the built-in kinds share: they are fits of the one recursion, run together."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any, Self

import numpy as np

from ..effects.fitted import Effects, effects_from_state
from ..effects.variance import Groupings, groupings_of
from ..exceptions import UnsuitableDataError
from ..kernel.filters.entries import FORECAST, SUM_SQUARES
from ..kernel.filters.records import N_OBS
from ..series.arrays import NOTHING, joined
from ..series.calendar import Covariates, Cycle, History
from ..statespace import filtering
from ..statespace.estimation.likelihood import fit_model
from ..statespace.estimation.sample import Sample
from ..statespace.fit import Fit, Fits, restored_values, saved_values
from ..statespace.forecast import Query
from ..statespace.form.layout import Layout, layout_of
from ..statespace.form.spec import Spec
from ..statespace.hindcasts import Origins, hindcasts
from ..statespace.paths import responses
from .components import ModelComponents, cycles_of
from .drivers import Drivers
from .interface import Label, Member, Outlook, Share
from .model import Model, ModelSteps, model_data, model_X, query_of
from .problem import Problem, label_of

_TOLERANCE = 0.01  # of log-likelihood, in a refit: no one model matters much to an average
_MOST_SKEW = 1.5  # a mean over its median; a higher ratio comes of a median near 0


def _layouts(specs: tuple[Spec, ...]) -> list[Layout]:
    return list(map(layout_of, specs))


@dataclass(frozen=True, eq=False, slots=True)
class StateSpace(Member):
    """Models with the same effects and on the same scale, which the kernel runs in one call."""

    specs: tuple[Spec, ...]
    values: np.ndarray  # their fits' vectors, end to end
    effects: Effects | None = None

    @classmethod
    def of(cls, fits: list[Fit], effects: Effects | None = None) -> Self:
        """Gather some fits."""
        return cls(tuple([f.layout.spec for f in fits]), joined([f.values for f in fits]), effects)

    @property
    def fits(self) -> Fits:
        """The models as the kernel takes them."""
        df = self.effects.df if self.effects else 0.0
        return Fits(_layouts(self.specs), self.values, df)

    def data(self, history: History) -> tuple[np.ndarray, np.ndarray]:
        """Return the y and X of the recursion. X has the history's future rows too."""
        return model_data(self.specs[0], self.effects, self.view(history))

    def on_scale(self, y: np.ndarray) -> np.ndarray:
        """Turn values of y into values on the recursion's scale."""
        return y

    def in_units(self, z: np.ndarray) -> np.ndarray:
        """Turn values on the recursion's scale into values of y."""
        return z

    @property
    def labels(self) -> list[Label]:
        """The models' names."""
        return [label_of(spec, self.reading) for spec in self.specs]

    @property
    def flexibility(self) -> np.ndarray:
        """The parameters, states and effects' degrees of freedom, for each observation."""
        counts = np.array([layout.n_estimated for layout in _layouts(self.specs)])
        return (counts + (self.effects.df if self.effects else 0.0)) / self.values.item(N_OBS)

    @property
    def start(self) -> int:
        """The first position that the models read."""
        return self.effects.start if self.effects else 0

    @property
    def periods(self) -> tuple[int, ...]:
        """The periods of the seasonal states."""
        return self.specs[0].periods

    @property
    def is_whole(self) -> bool:
        """Whether the models are of counts."""
        return self.specs[0].is_count

    @property
    def seasons(self) -> list[Cycle]:
        """The cycles of the seasonal states and of the effects."""
        return [cycle for fit in self.fits.each() for cycle in cycles_of(Model(fit, self.effects))]

    @property
    def uses_calendar(self) -> bool:
        """Whether there are effects."""
        return self.effects is not None

    def __len__(self) -> int:
        """Return the number of models."""
        return len(self.specs)

    def hindcasts(self, history: History, origins: Origins) -> np.ndarray:
        """Return the forecasts from each origin."""
        return self.in_units(hindcasts(self.fits, *self.data(history), origins.since(self.start)))

    def fitted(self, history: History) -> np.ndarray:
        """Return the one-step forecasts."""
        y, X = self.data(history)
        return self.in_units(filtering.means_of(self.fits, y, X, len(y)))

    def fitted_after(self, history: History, n_known: int) -> np.ndarray:
        """Return the one-step forecasts of the new values, from the last states."""
        return self.in_units(self.moved_over(history, n_known)[2])

    def error_growth(self, history: History, horizon: int) -> np.ndarray | None:
        """Return the errors' growth through the linearised recursion, which X leaves alone."""
        fits = self.fits
        sums = responses(fits, np.zeros((1, self.specs[0].n_columns)), horizon)
        relative = np.array([[layout.relative] for layout in fits.layouts])
        sizes = np.sqrt(sums[SUM_SQUARES]) / np.where(relative, np.abs(sums[FORECAST]) + 1e-150, 1)
        return sizes / (sizes[:, :1] + 1e-300)

    def groupings(self, history: History) -> Groupings:
        """Group the steps from `start` on."""
        return self.groupings_from(history.covariates.rows(self.start))

    def groupings_from(self, covariates: Covariates) -> Groupings:
        """Group any steps by their phase in each cycle, and by the effects' holidays and flags."""
        blocks = [term.block for term in self.effects.terms] if self.effects else []
        return groupings_of(self.cycles, blocks, covariates)

    @property
    def cycles(self) -> tuple[Any, ...]:
        """The cycles that the errors' size may follow."""
        return self.periods

    def advance(self, history: History, n_known: int) -> Self:
        """Filter the new values alone or, after a revision, all of them."""
        if self.start >= len(history.y):
            raise UnsuitableDataError("The history now ends before this model's begins. Fit again.")
        if not n_known or self.specs[0].exact:
            return replace(self, values=filtering.refilter(self.fits, *self.data(history)).values)
        return replace(self, values=self.moved_over(history, n_known)[0])

    def moved_over(self, history: History, n_known: int) -> tuple[np.ndarray, ...]:
        """Filter the new values. Returns the fits, and on their scale those and their forecasts."""
        key, memo = (self, n_known, history.y[n_known:].tobytes()), history.covariates.memos.series
        if key not in memo:
            new = self.on_scale(self.view(history).y[n_known:])
            first = min(n_known, len(history.y) - 1)
            X = model_X(self.specs[0], self.effects, history.covariates, first)
            moved, means = filtering.advance(self.fits, new, X)
            memo[key] = moved.values, new, means
        return memo[key]

    def refit(self, problem: Problem) -> Self:
        """Estimate any shared effects afresh, and then each model from its present parameters."""
        effects = self.effects and problem.shared_effects(self.specs[0], self.start)
        return self.reestimated(effects, problem.history)

    def reestimated(
        self, effects: Effects | None, history: History, tolerance: float = _TOLERANCE
    ) -> Self:
        """Estimate each model from its present parameters, with these effects."""
        if effects and effects.start >= len(history.y):
            raise UnsuitableDataError("The history now ends before this model's begins. Fit again.")
        sample = Sample(*replace(self, effects=effects).data(history), self.specs[0])
        return self.of([fit_model(f.spec, sample, f, tolerance) for f in self.fits.each()], effects)

    def only(self, rows: list[int]) -> Self:
        """Keep some of the models."""
        ends = [0, *accumulate([layout.n_values for layout in _layouts(self.specs)])]
        values = joined([self.values[ends[i] : ends[i + 1]] for i in rows])
        return type(self)(tuple([self.specs[i] for i in rows]), values, self.effects)

    def shares(self, weights: np.ndarray) -> list[Share]:
        """Describe the models, with their estimates."""
        models = [Model(fit, self.effects) for fit in self.fits.each()]
        return list(map(Share, self.labels, weights.tolist(), models))

    def to_state(self, numbers: dict[Any, int]) -> dict[str, Any]:
        """Return the saved form."""
        return {
            "specs": [numbers.setdefault(spec, len(numbers)) for spec in self.specs],
            "fits": np.concatenate([saved_values(fit) for fit in self.fits.each()]),
            "effects": self.effects and self.effects.to_state(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any], shared: list[Any]) -> Self:
        """Undo `to_state`."""
        specs = tuple(shared[i] for i in state["specs"])
        values = joined(restored_values(_layouts(specs), state["fits"]))
        return cls(specs, values, state["effects"] and effects_from_state(state["effects"]))


class StateSpaceOutlook(Outlook):
    """The point forecasts of a `StateSpace` member. Each kind adds its law."""

    member: StateSpace

    @cached_property
    def fits(self) -> Fits:
        """The models as the kernel takes them."""
        return self.member.fits

    @cached_property
    def query(self) -> Query:
        """The data on the recursion's scale, and the steps."""
        return query_of(*self.member.data(self.history), self.positions - self.member.start)

    @cached_property
    def future(self) -> Covariates:
        """The covariates of the steps after the history."""
        return self.history.covariates.rows(len(self.history.y))

    @cached_property
    def X_ahead(self) -> np.ndarray:
        """The X of the recursion at those steps."""
        member, (y, covariates) = self.member, self.history
        return model_X(member.specs[0], member.effects, covariates, len(y))

    @cached_property
    def models(self) -> list[ModelSteps]:
        """Each model's own forecasts."""
        steps = self.member.view(self.history), self.positions, self.seed
        return [ModelSteps(Model(fit, self.member.effects), *steps) for fit in self.fits.each()]

    @cached_property
    def centres(self) -> np.ndarray:
        """The forecasts if all future errors are zero, on the recursion's scale."""
        if (steps := self.steps).item(0) < 0:
            return np.array([model.path for model in self.models])
        centres = filtering.means_of(self.fits, NOTHING, self.X_ahead, steps.item(-1) + 1)
        return centres if centres.shape[1] == len(steps) else centres[:, steps]

    def means(self) -> np.ndarray:
        """Return the point forecasts."""
        return self.centres

    @cached_property
    def splitters(self) -> list[ModelComponents]:
        """What splits each model's forecasts."""
        steps = self.member.view(self.history), self.positions
        return [ModelComponents(Model(f, self.member.effects), *steps) for f in self.fits.each()]

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return each model's components, with what a skew adds to the mean."""
        parts, means = np.array([own.split(drivers) for own in self.splitters]), self.means()
        medians = self.member.in_units(self.centres)
        if self.splitters[0].model.power == 1:  # in logs, a skew scales every part
            ratios = np.divide(means, medians, np.ones(means.shape), where=medians > 0)
            parts *= ratios.clip(1, _MOST_SKEW)[:, :, None]
        parts[:, :, 0] += means - parts.sum(axis=2)
        return parts
