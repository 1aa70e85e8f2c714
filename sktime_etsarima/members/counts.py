"""Small counts: negative binomial models of a level, times the calendar's effects."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np

from ..effects import selection
from ..effects.blocks.columns import LEVEL, REGRESSOR
from ..effects.fitted import Effects
from ..effects.transforms import Transform
from ..series.caching import per_series
from ..series.calendar import Covariates, History
from ..series.summaries import mean, recent_start
from ..statespace.estimation.descent import Descent, solve_each
from ..statespace.estimation.likelihood import ROUGH, confined
from ..statespace.estimation.sample import Sample
from ..statespace.estimation.starts import decomposition_starts, held_in
from ..statespace.form.layout import Layout, layout_of
from ..statespace.form.spec import Spec
from .count_outlook import CountOutlook
from .interface import Member, Outlook
from .model import model_data
from .problem import Candidate, Problem, label_of
from .readings import COUNTS, degree
from .statespace import StateSpace

_ALPHAS = (0.01, 0.05, 0.1, 0.2, 0.35)  # sparse counts say too little to choose just one
_TREND_ALPHAS = (0.05, 0.2)
_MOST_TREND = 0.7
_CLEAR_TREND = 4.0  # standard errors of the slope, at which half of the prior goes to a trend
_SHRINKAGE = 8.0  # of the AR term: near 1, it would leave the level undetermined
_FEW = 12  # values, from which no AR term, drift or spike can be told
_WINDOW = 730  # observations; the slowest level has forgotten older ones
_SALES_PER_PHASE, _MOST_PHASES = 2, 12  # for a cycle to count: with fewer, two lumps are a pattern
_MOST_SPIKE = 1.5  # times the largest ordinary count, plus 1: more would set the level alone
_SALES_PER_SPIKE = 100  # one count is not ordinary, and one more for each this many


@dataclass(frozen=True, eq=False, slots=True)
class Counts(StateSpace):
    """A level that adapts at each of several speeds, with a trend where the counts show one."""

    reading: ClassVar[str] = COUNTS
    trend_share: float = 0.0  # of the prior; it matters only until the models are weighed

    @classmethod
    def propose(cls, problem: Problem) -> list[Self]:
        """Estimate the effects, and then fit each level with the effects held."""
        history = _as_counts(problem.history)
        effects, few = _effects(problem.scope, history), problem.n_obs < _FEW
        base = _base(0 if few else min(problem.scope.most_ar[0], 1))
        sample = Sample(*model_data(base, effects, history), base)
        slope = 0.0 if few else _slope_score(sample)
        share = _MOST_TREND * degree(abs(slope), _CLEAR_TREND)
        layouts = _layouts(base, int(np.sign(slope)) if share else 0)
        alike = {layout.spec.has_slope: layout for layout in layouts}  # but for the held alpha
        starts = {key: decomposition_starts(layout, sample) for key, layout in alike.items()}
        descents = [
            Descent(own, held_in(own, starts[own.spec.has_slope].copy())) for own in layouts
        ]
        solved = [confined(e, sample, ROUGH / 10) for e in solve_each(descents, sample, ROUGH / 10)]
        fits = [estimate.fit for estimate in solved if estimate.loss < math.inf]
        for fit in fits:
            numbers = fit.loglik, fit.criterion(problem.settings.criterion)
            problem.candidates += [
                Candidate(label_of(fit.spec, COUNTS), 0, "count pool", "", *numbers)
            ]
        return [replace(cls.of(fits, effects), trend_share=share)] if fits else []

    @property
    def priors(self) -> np.ndarray:
        """Each model's prior weight."""
        trends = np.array([spec.has_slope for spec in self.specs])
        return np.where(
            trends, self.trend_share / len(_TREND_ALPHAS), (1 - self.trend_share) / len(_ALPHAS)
        )

    def fitted_after(self, history: History, n_known: int) -> np.ndarray:
        """Filter all the history again, as `advance` does."""
        return Member.fitted_after(self, history, n_known)

    def error_growth(self, history: History, horizon: int) -> None:
        """Return None: a count's variance follows from its mean."""

    def view(self, history: History) -> History:
        """Return the history as counts, without its spikes."""
        return _as_counts(history)

    def outlook(self, history: History, positions: np.ndarray, seed: int) -> Outlook:
        """Set up a forecast."""
        return CountOutlook(self, history, positions, seed)

    def advance(self, history: History, n_known: int) -> Self:
        """Filter all the history again, since a new count may show that a spike was none."""
        return StateSpace.advance(self, history, 0)

    def refit(self, problem: Problem) -> Self:
        """Estimate the effects afresh, and then each model from its present parameters."""
        effects = _effects(problem.scope, _as_counts(problem.history))
        return self.reestimated(effects, problem.history)


def _as_counts(history: History) -> History:
    """Round y, keeping its running total, and cut down the few counts far above all others."""
    return History(_counts_of(history.covariates, history.y.tobytes()), history.covariates)


@per_series
def _counts_of(covariates: Covariates, values: bytes) -> np.ndarray:
    y = np.maximum(np.frombuffer(values), 0.0)
    if np.count_nonzero(y > np.floor(y)):
        y = np.diff(np.nancumsum(y).round(), prepend=0.0) + 0 * y
    sales = np.sort(y[y > 0])
    if len(sales) >= _FEW:
        usual = sales.item(-2 - len(sales) // _SALES_PER_SPIKE)
        y = np.minimum(y, math.ceil(_MOST_SPIKE * (usual + 1)))
    return y


def _effects(scope: selection.Scope, history: History) -> Effects:
    """Estimate the factors by which cycles, holidays and regressors multiply the mean."""
    sales, period = np.count_nonzero(history.y > 0), history.past.period
    cycles = tuple(
        cycle
        for cycle in scope.cycles
        if cycle in scope.shared or sales >= _SALES_PER_PHASE * min(period(cycle), _MOST_PHASES)
    )
    start = recent_start(history.y, _WINDOW)
    if not (cycles or history.past.X.size or history.past.calendar.holidays):
        return Effects((), Transform("identity", 0.0, 1.0), start)
    plain = scope._replace(cycles=cycles, periods=(), robust=False)  # t would aim at the zeros
    effects = selection.fit_calendar(selection.COUNT_MODEL, plain, history).effects
    # Effects that all but interpolate the counts say nothing of other values of X.
    interpolates = 2 * effects.df > np.count_nonzero(history.y == history.y)
    left_out = (LEVEL, REGRESSOR) if interpolates else (LEVEL,)
    return effects.only(lambda block: block.kind not in left_out)._replace(start=start)


def _slope_score(sample: Sample) -> float:
    """Return the slope of the counts in standard errors, which allow for persistent residuals."""
    t = sample.observed.nonzero()[0]
    y, t = sample.y[t] - mean(sample.y[t]) * np.exp(sample.X[t, -1]), t - mean(t)
    residuals = y - mean(y) - (slope := t @ y / (t @ t)) * t
    squares = residuals @ residuals + 1e-9
    persistence = min(max(residuals[1:] @ residuals[:-1] / squares, 0.0), 0.99)
    return slope * math.sqrt(t @ t * len(t) / squares * (1 - persistence) / (1 + persistence))


def _base(n_ar: int) -> Spec:
    errors = Spec(distribution="negbin", shrinkage=_SHRINKAGE, effects=True, by_exposure=True)
    return errors._replace(order=(n_ar, 0, 0))


@lru_cache(maxsize=16)
def _layouts(base: Spec, direction: int) -> list[Layout]:
    """List the models. Counts that rise do so in a line, and those that fall by a share a step."""
    specs = [base._replace(fixed=(("alpha", alpha),)) for alpha in _ALPHAS]
    for alpha in _TREND_ALPHAS * abs(direction):
        rising = base._replace(fixed=(("alpha", alpha),), constant=True)
        falling = base._replace(fixed=(("alpha", alpha), ("beta", 0.0)), trend="M")
        specs.append(rising if direction > 0 else falling)
    return list(map(layout_of, specs))
