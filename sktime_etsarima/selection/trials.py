"""Fitting candidates, and the record of what came of each."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..exceptions import UnsuitableDataError
from ..model.estimation import ROUGH, Estimate, check_suitable, descend, descend_from_all, loss_of
from ..model.fit import Fit, penalty
from ..model.identifiability import refusal, weakness
from ..model.layout import Layout, layout_of
from ..model.sample import Sample
from ..model.spec import Spec
from ..model.starts import calm_starts, first_starts, inherited_starts, sibling_starts
from .settings import Settings, limits_for, within

Tick = Callable[[], None] | None  # called for each candidate, to show progress

TOO_SHORT = "too few observations"
_NOT_POSITIVE = "a multiplicative state or the mean is not positive and finite"
_TOLERANCE_PER_OBS = 5e-5  # so that a long series takes no more iterations than a short one
_MOST_GROWTH = 50.0  # of a disturbance to the level, over the series
_MOST_REACH = 10.0  # of a forecast beyond the data, in ranges of the data


class Trial(NamedTuple):
    """One candidate."""

    spec: Spec
    step: int
    why: str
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
    def exact(self) -> bool:
        """Whether the candidate is usable, and its errors are mere rounding."""
        return self.estimate is not None and self.estimate.exact and not self.rejected


class Trials:
    """The candidates tried on one series so far."""

    def __init__(self, settings: Settings, sample: Sample, tick: Tick = None) -> None:
        self.settings, self.sample, self.tick = settings, sample, tick
        self.limits = limits_for(settings, sample.n_obs, len(sample.y))
        self.template = settings.template
        if self.limits.periods != self.template.periods:
            self.template = self.template._replace(periods=self.limits.periods)
        self.positive = sample.lowest > 0
        self.thorough = not (settings.average and settings.drift)
        self.tolerance = max(1e-3 if self.thorough else ROUGH, _TOLERANCE_PER_OBS * sample.n_obs)
        self.done: dict[Spec, Trial] = {}
        self.step = 0

    def allows(self, spec: Spec) -> bool:
        """Whether a model is within the limits, and surely identifiable."""
        if not within(spec, self.limits):
            return False
        return not spec.n_differences or not (refusal(spec) or weakness(spec))

    def attempt(self, spec: Spec, why: str, parent: Trial | None = None) -> Trial:
        """Fit a candidate, unless it has been tried. A parent with the same states starts it."""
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

    def attempt_fully(self, trial: Trial) -> Trial:
        """Fit a candidate again as ETSARIMAForecaster would, and keep that unless it is worse."""
        if trial.estimate is None:
            return trial
        afresh = descend_from_all(trial.fit.layout, self.sample)
        return self.improve(trial, afresh) if afresh.loss < trial.estimate.loss + 1e-3 else trial

    def improve(self, old: Trial, estimate: Estimate) -> Trial:
        """Put a closer estimate in a trial's place, unless it has a fault that the old lacks."""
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
            criterion = penalty(self.settings.criterion, k, self.sample.n_obs) - 2 * loglik
            fault = self._fault(estimate, criterion)
            trial = Trial(spec, self.step, why, estimate, criterion, fault, loglik)
        self.done[spec] = trial
        return trial

    def residuals(self, trial: Trial) -> np.ndarray:
        """Return a fitted candidate's residuals, with NaN at the gaps."""
        assert trial.estimate is not None
        residuals, sample = trial.estimate.residuals, self.sample
        gapless = sample.n_obs == len(residuals)
        return residuals if gapless else np.where(sample.observed, residuals, np.nan)

    def _estimate(self, layout: Layout, parent: Trial | None) -> Estimate:
        """Start from the parent, if any. A quick search keeps the parent's initial seasons."""
        spec, sample, tolerance = layout.spec, self.sample, self.tolerance
        if parent is None or parent.rejected:
            ends = [descend(layout, sample, s, tolerance) for s in first_starts(layout, sample)]
            return min(ends, key=loss_of)
        if spec.trend == parent.spec.trend and spec.constant == parent.spec.constant:
            starts = inherited_starts(layout, parent.fit)
        else:
            starts = sibling_starts(layout, sample, parent.fit)
        found = descend(layout, sample, starts, tolerance, self.thorough)
        new_basin = not parent.spec.order[0] or spec.trend != parent.spec.trend
        if spec.has_ets and spec.order[0] and new_basin:
            other = descend(layout, sample, calm_starts(layout, sample), tolerance)
            return min(found, other, key=loss_of)
        return found

    def _fault(self, estimate: Estimate, criterion: float) -> str:
        fit, sample = estimate.fit, self.sample
        # Without errors only the states and the damping act, so one more point confirms them.
        if estimate.exact and sample.n_obs > fit.layout.n_states + fit.spec.trend.endswith("d"):
            return ""
        if sample.n_obs <= fit.layout.n_estimated + 1:
            return TOO_SHORT
        if not math.isfinite(criterion):
            return "the criterion is not finite"
        if estimate.growth > _MOST_GROWTH:
            return "the filter is unstable"
        if not estimate.reach <= _MOST_REACH * (sample.highest - sample.lowest):
            return "the forecast explodes"
        return ""


def score(trial: Trial) -> float:
    """Return the criterion of a usable trial, and infinity for a rejected one."""
    return math.inf if trial.rejected else trial.criterion
