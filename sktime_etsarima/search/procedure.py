"""The whole search for one series: ETS, then its ARIMA part, and pure ARIMA."""

import math
from collections.abc import Callable

import numpy as np

from ..kernel.filters.records import MEAN_CHANGE, RELATIVE_CHANGE
from ..kernel.filters.recursion import GATE
from ..series.summaries import mean_and_sd
from ..statespace.estimation.sample import Sample
from ..statespace.fit import Fit
from . import tuning
from .candidates import arima_pool, candidate, ets_groups, log_template
from .conclusion import conclude
from .correlogram import refine
from .settings import Settings
from .stepwise import first_arima_models, stepwise
from .trials import Proposal, Tick, Trial, Trials, score

# Beside calendar models: a fit's errors ahead, over those of the best of them.
ErrorRatio = Callable[[Fit], float]


def search(
    settings: Settings,
    sample: Sample,
    log_sample: Sample | None = None,
    tick: Tick = None,
    error_ratio: ErrorRatio | None = None,
) -> tuple[list[Trial], list[Fit]]:
    """Search the ETS and ARIMA models of a series. Returns what `conclude` does.

    1. Fit one ETS model for each error and season. If they show that t errors do not suit
       the series, start again with normal ones.
    2. Fit the other trends, and the pure ARIMA models.
    3. Refine the ARMA orders of the best ETS model, and of the best pure ARIMA.
    4. Refit the winner.

    Beside calendar models, the search ends early if both families err far more than they do.
    """
    trials = Trials(settings, sample, tick, log_sample, beside_calendar=bool(error_ratio))
    representatives = _fit_representatives(trials)
    if settings.free_distribution and _t_is_unsuited(trials, representatives):
        held = tuple(item for item in settings.template.fixed if item[0] != "df")
        normal = settings.template._replace(distribution="normal", fixed=held)
        plain, logs = (s and Sample(s.y, s.X, normal) for s in (sample, log_sample))
        settings = settings._replace(template=normal, free_distribution=False)
        return search(settings, plain or sample, logs, tick, error_ratio)
    if error_ratio and _is_hopeless(trials, representatives, error_ratio):
        return conclude(trials)
    if trials.effort is tuning.BRIEF:
        representatives = _try_harder(trials, representatives)
    for leader in (_select_ets(trials, representatives), _select_arima(trials)):
        if leader and _worth_refining(trials, leader):
            (refine if settings.search == "acf" else stepwise)(trials, leader)
    return conclude(trials)


def _leaders(trials: Trials, representatives: list[Trial]) -> list[Trial]:
    """Return the best usable first model of ETS, and of pure ARIMA."""
    firsts = min(representatives, key=score, default=None), _select_arima(trials)
    return [trial for trial in firsts if trial and not trial.rejected]


def _is_hopeless(trials: Trials, representatives: list[Trial], error_ratio: ErrorRatio) -> bool:
    """Whether both families are far behind the calendar models."""
    leaders = _leaders(trials, representatives)
    if any(_has_little_noise(leader.fit, trials.sample) for leader in leaders):
        return False
    ratios = [error_ratio(leader.fit) for leader in leaders]
    return min(ratios, default=1.0) > tuning.MOST_ERROR_RATIO


def _has_little_noise(fit: Fit, sample: Sample) -> bool:
    """Whether y is so smooth that ARMA terms might continue it, however far behind they begin."""
    mean, sd = mean_and_sd(sample.typical[sample.observed])
    return fit.sigma * (mean if fit.spec.has_relative_errors else 1.0) < tuning.LITTLE_NOISE * sd


def _try_harder(trials: Trials, representatives: list[Trial]) -> list[Trial]:
    """End the economies of a brief search, and refit each family's best model without them."""
    trials.effort = tuning.QUICK
    for leader in _leaders(trials, representatives):
        trials.resume(leader, trials.tolerance)
    return [trials.done[trial.spec] for trial in representatives]


def _worth_refining(trials: Trials, leader: Trial) -> bool:
    """Whether to search the ARMA orders of a family's best model. Not after an exact fit."""
    pure_arima = not leader.spec.has_ets and trials.settings.search == "acf"
    if leader.rejected or (pure_arima and trials.sample.n_obs < trials.effort.least_obs_for_arima):
        return False
    return not trials.has_perfect


def _fit_representatives(trials: Trials) -> list[Trial]:
    """Fit the first model of each of the `ets_groups`."""
    groups = ets_groups(trials.settings, trials.template, trials.positive)
    return trials.attempt_all([(group[0], "ETS pool", None) for group in groups])


def _t_is_unsuited(trials: Trials, representatives: list[Trial]) -> bool:
    """Whether t errors, which are meant for a few stray values, would ignore real signal.

    On an intermittent series they would fit the zeros. On one that is mostly fitted exactly,
    their scale would collapse, and every other value would count as an outlier.
    """
    best, sample = min(representatives, key=score, default=None), trials.sample
    if best is None or best.rejected or trials.has_perfect:
        return True
    size = sample.sizes[RELATIVE_CHANGE if best.spec.has_relative_errors else MEAN_CHANGE]
    intermittent = np.count_nonzero(sample.y == 0) > tuning.MOST_ZEROS * sample.n_obs
    return bool(
        intermittent
        or best.fit.sigma < tuning.LEAST_T_SCALE * size
        or _outliers_are_common(trials, best)
    )


def _outliers_are_common(trials: Trials, trial: Trial) -> bool:
    """Whether many values are outliers, or many of those that a regressor flags."""
    df, n_obs, X = trial.fit.df, trials.sample.n_obs, trials.sample.X
    at_gate = math.sqrt((df + 1) * math.log1p(GATE**2 / df))
    outliers = np.abs(trials.residuals(trial)) > at_gate
    if (count := np.count_nonzero(outliers)) > 1 and X.size:
        flags = (X[: len(outliers)] > X.min(axis=0)).T
        if ((flags & outliers).sum(axis=1) >= np.maximum(flags.sum(axis=1) / 2, 2)).any():
            return True
    return bool(count > max(tuning.MOST_OUTLIERS * n_obs, 1))


def _select_ets(trials: Trials, representatives: list[Trial]) -> Trial | None:
    """Fit the rest of each group whose representative is close enough. Returns the best."""
    groups = ets_groups(trials.settings, trials.template, trials.positive)
    best = min(representatives, key=score, default=None)
    cutoff = score(best) + trials.effort.ets_cutoff if best else math.inf
    rest: list[Proposal] = []
    for first, group in zip(representatives, groups, strict=True):
        if first.rejected or first.criterion <= cutoff:
            parent = first if first.spec.constant and first.spec.season != "N" else None
            rest += [(spec, "ETS pool", parent) for spec in group[1:]]
    tried = representatives + trials.attempt_all(rest)
    if not trials.settings.average:
        tried.sort(key=score)
        tried[: tuning.CONTENDERS] = map(trials.refit_from_all_starts, tried[: tuning.CONTENDERS])
    # Models with a fixed drift are a family of their own, and get no ARIMA part.
    return min([trial for trial in tried if not trial.spec.constant], key=score, default=None)


def _select_arima(trials: Trials) -> Trial | None:
    """Fit the pure ARIMA models to start from: the average's own, or the stepwise search's."""
    settings, tried = trials.settings, []
    limits = trials.limits
    if not settings.arima_errors or (
        settings.codes and not any(limits.order + limits.seasonal_order)
    ):
        return None
    if settings.average and settings.search == "acf":
        pool = filter(trials.allows, arima_pool(settings, trials.template, trials.positive))
        tried += trials.attempt_all([(spec, "ARIMA pool", None) for spec in pool])
        if settings.codes:
            return min(tried, key=score, default=None)
    additive = "A" in settings.arima_errors
    template = trials.template if additive else log_template(trials.template)
    tried += first_arima_models(trials, template)
    walk = candidate(template, ("N", "N", "N"), (0, 1, 0))
    if all(trial.rejected for trial in tried) and trials.allows(walk):
        tried.append(trials.attempt(walk, "every other start was rejected"))
    return min(tried, key=score)
