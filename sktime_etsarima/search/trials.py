"""Fitting candidates, and the record of what came of each."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, islice
from operator import not_
from typing import NamedTuple

import numpy as np

from ..exceptions import UnsuitableDataError
from ..statespace.estimation.descent import Descent, Estimate, solve_each
from ..statespace.estimation.likelihood import check_suitable, descend_from_all, resume
from ..statespace.estimation.sample import Sample
from ..statespace.estimation.starts import (
    cold_starts,
    new_trend_starts,
    persistent_ar_starts,
    warm_starts,
)
from ..statespace.exact import exact_if_possible
from ..statespace.fit import Fit, information_criterion
from ..statespace.form.identifiability import refusal, weakness
from ..statespace.form.layout import Layout, layout_of
from ..statespace.form.spec import Spec
from . import tuning
from .settings import Settings, effort_for, limits_for, within

Tick = Callable[[], None] | None  # called for each candidate, to show progress

TOO_SHORT = "too few observations"
_NOT_POSITIVE = "a multiplicative state or the mean is not positive and finite"


class Trial(NamedTuple):
    """One candidate model, and what came of fitting it."""

    spec: Spec
    step: int  # the round of the search in which it was tried
    why: str  # what proposed it
    estimate: Estimate | None
    criterion: float  # NaN if there is no estimate
    rejected: str  # the reason, or ""
    loglik: float = math.nan

    @property
    def fit(self) -> Fit:
        """The fitted model, of a candidate that has one."""
        assert self.estimate is not None
        return self.estimate.fit

    @property
    def perfect(self) -> bool:
        """Whether the candidate is usable, and its errors are mere rounding."""
        return self.estimate is not None and self.estimate.perfect and not self.rejected


Proposal = tuple[Spec, str, Trial | None]  # a candidate, why, and a similar fit to start from


class Trials:
    """The candidates tried on one series so far.

    ``log_sample`` differs from ``sample`` in having any effects on the log scale.
    """

    def __init__(
        self,
        settings: Settings,
        sample: Sample,
        tick: Tick = None,
        log_sample: Sample | None = None,
        beside_calendar: bool = False,
    ) -> None:
        self.settings, self.sample, self.tick = settings, sample, tick
        self._log_sample = log_sample or sample
        self.limits = limits_for(settings, sample.n_obs, len(sample.y))
        self.template = settings.template
        if self.limits.periods != self.template.periods:
            self.template = self.template._replace(periods=self.limits.periods)
        self.positive = sample.lowest > 0 and not settings.hides_zeros
        self.effort = effort_for(settings, sample.n_obs, beside_calendar)
        self.done: dict[Spec, Trial] = {}
        self._from_all_starts: dict[Spec, Estimate] = {}
        self.step = 0  # the round of the search

    @property
    def tolerance(self) -> float:
        """The gain in log-likelihood at which a candidate's solver stops."""
        return max(self.effort.tolerance, self.effort.tolerance_per_obs * self.sample.n_obs)

    @property
    def has_perfect(self) -> bool:
        """Whether any candidate fits exactly."""
        return any(trial.perfect for trial in self.done.values())

    def sample_of(self, spec: Spec) -> Sample:
        """Return the data as a model takes them."""
        two = self._log_sample is not self.sample
        return self._log_sample if two and spec.has_log_regression else self.sample

    def allows(self, spec: Spec) -> bool:
        """Whether a model is within the limits, and surely identifiable."""
        if not within(spec, self.limits):
            return False
        # Fitted to two cycles, a season leaves errors that mirror each other a season apart.
        periods = [order[3] for order in spec.seasonal_orders] if spec.season != "N" else []
        if any(len(self.sample.y) < tuning.CYCLES_FOR_SEASONAL_ARMA * s for s in periods):
            return False
        return not spec.n_differences or not (refusal(spec) or weakness(spec))

    def as_fitted(self, spec: Spec) -> Spec:
        """Give a candidate its likelihood. An average keeps the cheaper, conditional one."""
        return spec if self.settings.average else exact_if_possible(spec)

    def attempt(self, spec: Spec, why: str, parent: Trial | None = None) -> Trial:
        """Fit one candidate: see `attempt_all`."""
        return self.attempt_all([(spec, why, parent)])[0]

    def attempt_all(self, proposals: Sequence[Proposal]) -> list[Trial]:
        """Fit the candidates of a stage together, but not those that have been tried."""
        if not self.settings.average:
            proposals = [(self.as_fitted(spec), why, parent) for spec, why, parent in proposals]
        plans: dict[Spec, tuple[str, list[Descent] | str]] = {}
        for spec, why, parent in proposals:
            if spec not in self.done and spec not in plans:
                plans[spec] = why, self._plan(layout_of(spec), parent)
        found = self._solve([d for _, own in plans.values() if isinstance(own, list) for d in own])
        for spec, (why, plan) in plans.items():
            if isinstance(plan, str):
                self.done[spec] = Trial(spec, self.step, why, None, math.nan, plan)
            elif len(plan) == 1:
                self._record(next(found), why)
            else:
                self._record(min(islice(found, len(plan)), key=_invertible_first), why)
        return [self.done[proposal[0]] for proposal in proposals]

    def refit_from_all_starts(self, trial: Trial) -> Trial:
        """Fit a candidate again as ETSARIMAForecaster would, and keep that unless it is worse."""
        if trial.estimate is None:
            return trial
        if trial.spec not in self._from_all_starts:
            self._from_all_starts[trial.spec] = descend_from_all(
                trial.fit.layout, self.sample_of(trial.spec)
            )
        afresh = self._from_all_starts[trial.spec]
        no_worse = afresh.loss < trial.estimate.loss + tuning.REFIT_SLACK
        return self.improve(trial, afresh) if no_worse else trial

    def resume(self, trial: Trial, tolerance: float) -> Trial:
        """Optimise a fitted candidate further, with all its states free."""
        return self.improve(trial, resume(trial.fit, self.sample_of(trial.spec), tolerance))

    def improve(self, old: Trial, estimate: Estimate) -> Trial:
        """Put a new estimate in a trial's place, unless it is rejected for a new reason."""
        new = self._record(estimate, old.why)._replace(step=old.step)
        self.done[old.spec] = new if new.rejected in ("", old.rejected) else old
        return self.done[old.spec]

    def _record(self, estimate: Estimate, why: str) -> Trial:
        """Judge an estimate, and enter it in place of any earlier one of its model."""
        spec = estimate.fit.layout.spec
        if estimate.loss == math.inf:
            trial = Trial(spec, self.step, why, None, math.nan, _NOT_POSITIVE)
        else:
            loglik, k = estimate.fit.loglik, estimate.fit.layout.n_estimated
            criterion = information_criterion(self.settings.criterion, loglik, k, self.sample.n_obs)
            rejected = self._rejection(estimate, criterion)
            trial = Trial(spec, self.step, why, estimate, criterion, rejected, loglik)
        self.done[spec] = trial
        return trial

    def residuals(self, trial: Trial) -> np.ndarray:
        """Return a fitted candidate's residuals, with NaN at the gaps."""
        assert trial.estimate is not None
        residuals, sample = trial.estimate.residuals, self.sample
        gapless = sample.n_obs == len(residuals)
        return residuals if gapless else np.where(sample.observed, residuals, np.nan)

    def _plan(self, layout: Layout, parent: Trial | None) -> list[Descent] | str:
        """List where to start: from a usable parent's estimates, or else cold. Or say why not."""
        spec, sample, effort = layout.spec, self.sample_of(layout.spec), self.effort
        if self.tick:
            self.tick()
        try:
            check_suitable(layout, sample)
        except UnsuitableDataError as error:
            return TOO_SHORT if sample.n_obs < layout.n_states else str(error)
        if not (parent and parent.estimate) or parent.rejected or parent.spec.exact != spec.exact:
            return [
                Descent(layout, s, effort.move_first_seasons) for s in cold_starts(layout, sample)
            ]
        alike = spec.constant == parent.spec.constant
        bar = parent.estimate.loss + effort.give_up if alike else math.inf
        if alike and spec.trend == parent.spec.trend:
            starts = warm_starts(layout, parent.fit)
        else:
            starts = new_trend_starts(layout, sample, parent.fit)
        found = [Descent(layout, starts, effort.move_seasons, bar)]
        new_ar_or_trend = not parent.spec.order[0] or spec.trend != parent.spec.trend
        if spec.order[0] and spec.has_ets and new_ar_or_trend:
            starts = persistent_ar_starts(layout, sample)
            found.append(Descent(layout, starts, effort.move_first_seasons, bar))
        return found

    def _solve(self, descents: list[Descent]) -> Iterator[Estimate]:
        """Run the solver. Nothing is confined: a filter that would need it is rejected."""
        if self._log_sample is self.sample:
            return iter(solve_each(descents, self.sample, self.tolerance))
        links = [descent.layout.spec.has_log_regression for descent in descents]
        found = [
            iter(solve_each(list(compress(descents, kept)), sample, self.tolerance))
            for sample, kept in ((self.sample, map(not_, links)), (self._log_sample, links))
        ]
        return (next(found[link]) for link in links)

    def _rejection(self, estimate: Estimate, criterion: float) -> str:
        """Return the reason to reject an estimate, or ""."""
        fit, sample = estimate.fit, self.sample
        # An exact fit depends only on its initial states and phi, so one point more suffices.
        if estimate.perfect and sample.n_obs > fit.layout.n_states + fit.spec.trend.endswith("d"):
            return ""
        if sample.n_obs <= fit.layout.n_estimated + 1:
            return TOO_SHORT
        if not math.isfinite(criterion):
            return "the criterion is not finite"
        feeds_back = fit.spec.season != "N" and bool(fit.spec.seasonal_orders)
        if estimate.amplification > tuning.MOST_AMPLIFICATION[feeds_back]:
            return "the filter is unstable"
        if not estimate.excursion <= tuning.MOST_EXCURSION * (sample.highest - sample.lowest):
            return "the forecast explodes"
        return ""


def _invertible_first(estimate: Estimate) -> tuple[bool, float]:
    return not estimate.invertible, estimate.loss


def score(trial: Trial) -> float:
    """Return the criterion of a usable trial, and infinity for a rejected one."""
    return math.inf if trial.rejected else trial.criterion
