"""Fitting candidates, and the record of what came of each."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..exceptions import UnsuitableDataError
from ..model.estimation import Estimate, check_suitable, descend, descend_from_all
from ..model.exact import exact_if_possible
from ..model.fit import Fit, information_criterion
from ..model.identifiability import refusal, weakness
from ..model.layout import Layout, layout_of
from ..model.sample import Sample
from ..model.spec import Spec
from ..model.starts import cold_starts, new_trend_starts, persistent_ar_starts, warm_starts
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
    ) -> None:
        self.settings, self.sample, self.tick = settings, sample, tick
        self._log_sample = log_sample or sample
        self.limits = limits_for(settings, sample.n_obs, len(sample.y))
        self.template = settings.template
        if self.limits.periods != self.template.periods:
            self.template = self.template._replace(periods=self.limits.periods)
        self.positive = sample.lowest > 0 and not settings.hides_zeros
        self.effort = effort_for(settings)
        self.tolerance = max(self.effort.tolerance, tuning.TOLERANCE_PER_OBS * sample.n_obs)
        self.done: dict[Spec, Trial] = {}
        self._from_all_starts: dict[Spec, Estimate] = {}
        self.step = 0  # the round of the search

    def sample_of(self, spec: Spec) -> Sample:
        """Return the data as a model takes them."""
        return self._log_sample if spec.has_log_regression else self.sample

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
        """Fit a candidate, unless it has been tried. ``parent`` is a similar fit to start from."""
        spec = self.as_fitted(spec)
        if spec not in self.done:
            layout = layout_of(spec)
            if self.tick:
                self.tick()
            try:
                check_suitable(layout, self.sample)
            except UnsuitableDataError as error:
                reason = TOO_SHORT if self.sample.n_obs < layout.n_states else str(error)
                self.done[spec] = Trial(spec, self.step, why, None, math.nan, reason)
            else:
                self._record(self._estimate(layout, parent), why)
        return self.done[spec]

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

    def _estimate(self, layout: Layout, parent: Trial | None) -> Estimate:
        """Optimise from the parent's estimates if it is usable, and otherwise from cold starts."""
        spec, sample = layout.spec, self.sample_of(layout.spec)
        # A candidate that would have to be confined gains by cancelling its filter: it is rejected.
        run = partial(descend, layout, sample, tolerance=self.tolerance, confine=False)
        if parent is None or parent.rejected or parent.spec.exact != spec.exact:
            return min(map(run, cold_starts(layout, sample)), key=_invertible_first)
        if spec.trend == parent.spec.trend and spec.constant == parent.spec.constant:
            starts = warm_starts(layout, parent.fit)
        else:
            starts = new_trend_starts(layout, sample, parent.fit)
        found = run(starts, move_seasons=self.effort.move_seasons)
        new_ar_or_trend = not parent.spec.order[0] or spec.trend != parent.spec.trend
        if spec.has_ets and spec.order[0] and new_ar_or_trend:
            return min(found, run(persistent_ar_starts(layout, sample)), key=_invertible_first)
        return found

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
        if estimate.amplification > tuning.MOST_AMPLIFICATION:
            return "the filter is unstable"
        if not estimate.excursion <= tuning.MOST_EXCURSION * (sample.highest - sample.lowest):
            return "the forecast explodes"
        return ""


def _invertible_first(estimate: Estimate) -> tuple[bool, float]:
    return not estimate.invertible, estimate.loss


def score(trial: Trial) -> float:
    """Return the criterion of a usable trial, and infinity for a rejected one."""
    return math.inf if trial.rejected else trial.criterion
