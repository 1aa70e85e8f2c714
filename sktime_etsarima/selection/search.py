"""The whole search for one series: ETS, then its ARIMA part, pure ARIMA, and the weights."""

import math

import numpy as np

from ..kernel.records import RELATIVE_SPREAD, SPREAD
from ..kernel.recursion import GATE
from ..model.sample import Sample
from .candidates import arima_seeds, candidate, ets_groups, log_template
from .conclusion import conclude
from .correlogram import refine
from .result import Selection
from .settings import Settings
from .stepwise import first_arima_models, stepwise
from .trials import Tick, Trial, Trials, score

_HOPELESS = 15.0  # the average skips an error and season whose first model is this far behind
_LONG = 100  # observations
_CONTENDERS = 3  # the ETS models that a search for the best one fits from all starts
_MOST_OUTLIERS, _MOST_ZEROS = 0.05, 0.1  # as shares of the observations
_LEAST_SCALE = 0.01  # of t errors, as a share of the series' typical change


def search(settings: Settings, y: np.ndarray, X: np.ndarray, tick: Tick = None) -> Selection:
    """Search the models of a series whose first and last values are observed."""
    trials = Trials(settings, Sample(y, X, settings.template), tick)
    scouts = _scout_ets(trials)
    if settings.free_distribution and _t_is_unsuited(trials, scouts):
        normal = settings.template._replace(distribution="normal", fixed=())
        return search(settings._replace(template=normal, free_distribution=False), y, X, tick)
    for leader in (_select_ets(trials, scouts), _select_arima(trials)):
        if leader and _worth_refining(trials, leader):
            (refine if settings.search == "acf" else stepwise)(trials, leader)
    return conclude(trials)


def _worth_refining(trials: Trials, leader: Trial) -> bool:
    """On a short series, pure ARIMA earns its place in an average by being unlike ETS."""
    hedge = not (leader.spec.has_ets or trials.thorough) and trials.settings.search == "acf"
    if leader.rejected or (hedge and trials.sample.n_obs < _LONG):
        return False
    return not any(trial.exact for trial in trials.done.values())


def _scout_ets(trials: Trials) -> list[Trial]:
    """Fit the first ETS model of each error and season."""
    groups = ets_groups(trials.settings, trials.template, trials.positive)
    return [trials.attempt(group[0], "ETS pool") for group in groups]


def _t_is_unsuited(trials: Trials, scouts: list[Trial]) -> bool:
    """Whether t errors, which are for a few stray values, would ignore what matters.

    They would aim at the zeros of an intermittent series, and gate any error of one whose
    errors mostly vanish.
    """
    best, sample = min(scouts, key=score, default=None), trials.sample
    if best is None or best.rejected:
        return True
    size = sample.sizes[RELATIVE_SPREAD if best.spec.has_relative_errors else SPREAD]
    intermittent = np.count_nonzero(sample.y == 0) > _MOST_ZEROS * sample.n_obs
    return bool(
        intermittent or best.fit.sigma < _LEAST_SCALE * size or _outliers_matter(trials, best)
    )


def _outliers_matter(trials: Trials, trial: Trial) -> bool:
    """Whether a t fit's outliers are common, recur a season apart, or end the series as a shift."""
    residuals, df = trials.residuals(trial), trial.fit.df
    at_gate = math.sqrt((df + 1) * math.log1p(GATE**2 / df))
    outliers = np.abs(residuals) > at_gate
    count = np.count_nonzero(outliers)
    if count < 2:
        return False
    sides = np.where(outliers, np.sign(residuals), 0.0)
    recurring = any((sides[s:] * sides[:-s] > 0).any() for s in trials.limits.periods)
    shifted = sides[trials.sample.observed][-2:].prod() > 0
    return bool(count > _MOST_OUTLIERS * trials.sample.n_obs or recurring or shifted)


def _select_ets(trials: Trials, scouts: list[Trial]) -> Trial | None:
    groups = ets_groups(trials.settings, trials.template, trials.positive)
    bar = min(map(score, scouts), default=math.inf) + _HOPELESS
    tried = list(scouts)
    for scout, group in zip(scouts, groups, strict=True):
        if scout.rejected or scout.criterion <= bar or not trials.settings.drift:
            parent = scout if scout.spec.constant and scout.spec.season != "N" else None
            tried += [trials.attempt(spec, "ETS pool", parent) for spec in group[1:]]
    if not trials.settings.average:
        tried.sort(key=score)
        tried[:_CONTENDERS] = map(trials.attempt_fully, tried[:_CONTENDERS])
    # The ARIMA part is added to ETS proper: a fixed drift's family stays as it is.
    return min((trial for trial in tried if not trial.spec.constant), key=score, default=None)


def _select_arima(trials: Trials) -> Trial | None:
    """Fit the pure ARIMA models to start from: the average's own, or the stepwise search's."""
    settings, tried = trials.settings, []
    limits = trials.limits
    if not settings.arima_errors or (
        settings.codes and not any(limits.order + limits.seasonal_order)
    ):
        return None
    if settings.average and settings.search == "acf":
        seeds = filter(trials.allows, arima_seeds(settings, trials.template, trials.positive))
        tried += [trials.attempt(spec, "ARIMA pool") for spec in seeds]
        if settings.codes:
            return min(tried, key=score, default=None)
    additive = "A" in settings.arima_errors
    template = trials.template if additive else log_template(trials.template)
    tried += first_arima_models(trials, template)
    walk = candidate(template, ("N", "N", "N"), (0, 1, 0))
    if all(trial.rejected for trial in tried) and trials.allows(walk):
        tried.append(trials.attempt(walk, "every other start was rejected"))
    return min(tried, key=score)
