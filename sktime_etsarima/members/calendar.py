"""Calendar models: shrunk effects for the cycles, holidays and X, on a transform of y."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from ..effects import selection
from ..effects.estimation import CalendarFit, extend
from ..effects.selection import CalendarModel
from ..effects.transforms import Transform
from ..effects.validation import held_out_hindcasts
from ..exceptions import UnsuitableDataError
from ..laws.marginals import Marginals, Mixture
from ..laws.skewed import through_points
from ..series.calendar import History
from ..statespace.hindcasts import Origins
from ..statespace.paths import error_weights
from .interface import Outlook
from .problem import Problem
from .spread import SpreadMember
from .statespace import StateSpace
from .variances import SpreadOutlook

_PRIOR = 4.0
_MOST_SD = 1.0  # of a log: beyond it the mean rests on a tail that no data have shown
_SIDES = np.array([[-1.0], [0.0], [1.0]])


@dataclass(frozen=True, eq=False, slots=True)
class CalendarMember(SpreadMember):
    """One calendar model. Each has its own scale and window, and so is a member of its own."""

    held_out: ClassVar[bool] = True
    # Its regression, for the hindcasts that weigh it. `only` lets it go, since it is large.
    estimation: CalendarFit | None = field(default=None, repr=False)

    @classmethod
    def propose(cls, problem: Problem) -> list[Self]:
        """Fit each calendar model that has something to learn."""
        if not problem.settings.allows_all_families or problem.n_obs < selection.LEAST_OBS:
            return []
        fits = map(problem.calendar_fit, problem.calendar_models)
        return [cls((own.fit.spec,), own.fit.values, own.effects, estimation=own) for own in fits]

    @property
    def transform(self) -> Transform:
        """The scale on which the model is additive."""
        assert self.effects is not None
        return self.effects.transform

    def on_scale(self, y: np.ndarray) -> np.ndarray:
        """Apply the transform."""
        return self.transform.forward(y)

    def in_units(self, z: np.ndarray) -> np.ndarray:
        """Undo the transform."""
        return self.transform.inverse(z)

    @property
    def priors(self) -> np.ndarray:
        """The prior weight, which must stand up to that of a dozen ETS and ARIMA models."""
        return np.array([_PRIOR])

    @property
    def cycles(self) -> tuple[Any, ...]:
        """All the cycles that the effects considered."""
        assert self.effects is not None
        return self.effects.cycles

    def hindcasts(self, history: History, origins: Origins) -> np.ndarray:
        """Return forecasts from each origin: while it is weighed, by effects that omit them."""
        if self.estimation is None:
            return StateSpace.hindcasts(self, history, origins)
        return held_out_hindcasts(self.estimation, origins.since(self.start))[None]

    def outlook(self, history: History, positions: np.ndarray, seed: int) -> Outlook:
        """Set up a forecast."""
        return _CalendarOutlook(self, history, positions, seed)

    def extend(self, problem: Problem, n_known: int) -> Self | None:
        """Estimate the coefficients again, but keep the blocks, priors and smoothing."""
        assert self.effects is not None
        (fit,), from_levels = self.fits.each(), self._design(problem).from_levels
        found = extend(fit, self.effects, from_levels, problem.history, n_known)
        return found and self.of([found.fit], found.effects)

    def refit(self, problem: Problem) -> Self:
        """Fit the model afresh."""
        found = problem.calendar_fit(self._design(problem))
        return self.of([found.fit], found.effects)

    def _design(self, problem: Problem) -> CalendarModel:
        for model in problem.allowed_calendar_models:
            if model.transform == self.specs[0].transform:
                return model
        raise UnsuitableDataError("The new data rule out this model's transform. Fit again.")


class _CalendarOutlook(SpreadOutlook):
    member: CalendarMember

    def means(self) -> np.ndarray:
        """Return the forecasts, plus what the transform's curvature adds at the errors' size."""
        transform, (fit,) = self.member.transform, self.fits.each()
        if transform.kind == "identity":
            return transform.inverse(self.centres)
        steps = np.maximum(self.steps, 0)
        squares = (error_weights(fit, steps.item(-1) + 1) ** 2).cumsum()
        sd = fit.sigma * np.sqrt(squares[steps] * (fit.df / (fit.df - 2)))
        sd = np.minimum(sd, _MOST_SD / transform.spread)
        above, below = transform.inverse(self.centres + np.array([sd, -sd]))
        return (above + below)[None] / 2

    def law(self, weights: np.ndarray, calibration: np.ndarray) -> Marginals:
        """Match a skewed t to the model's t in y's units. For a log the match is exact."""
        parts = self.parts
        scale = np.sqrt(parts.variance * (1 - 2 * parts.tail)) * calibration
        below, median, above = self.member.in_units(self.centres + _SIDES * scale)
        return Mixture(through_points(below, median, above, parts.df, parts.tail), weights)
