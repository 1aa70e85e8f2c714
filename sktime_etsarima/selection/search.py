"""The whole search for one series: ETS, then its ARIMA part, pure ARIMA, and the weights."""

import math
import sys

import numpy as np

from ..exceptions import UnsuitableDataError
from ..kernel.recursion import GATE
from ..model.estimation import FINE, Estimate, check_suitable, descend_from_all, resume
from ..model.layout import layout_of
from ..model.sample import Sample
from .candidates import arima_seeds, candidate, ets_groups, log_template
from .correlogram import refine
from .result import Selection
from .settings import Settings
from .stepwise import first_arima_models, stepwise
from .trials import TOO_SHORT, Tick, Trial, Trials, score
from .weights import average_weights

_HOPELESS = 20.0  # the average skips an error and season whose first model is this far behind
_MOST_OUTLIERS = 0.05  # with a greater share, large errors are the series' nature: no t errors


def search(settings: Settings, y: np.ndarray, X: np.ndarray, tick: Tick = None) -> Selection:
    """Search the models of a series whose first and last values are observed."""
    trials = Trials(settings, Sample(y, X, settings.template), tick)
    scouts = _scout_ets(trials)
    if settings.free_distribution and _outliers_are_common(trials, scouts):
        normal = settings.template._replace(distribution="normal", fixed=())
        return search(settings._replace(template=normal, free_distribution=False), y, X, tick)
    for leader in (_select_ets(trials, scouts), _select_arima(trials)):
        if leader is not None and _worth_refining(trials, leader):
            (refine if settings.search == "acf" else stepwise)(trials, leader)
    return _conclude(trials)


def _scout_ets(trials: Trials) -> list[Trial]:
    """Fit the first ETS model of each error and season."""
    groups = ets_groups(trials.settings, trials.template, trials.positive)
    return [trials.attempt(group[0], "ETS pool") for group in groups]


def _outliers_are_common(trials: Trials, scouts: list[Trial]) -> bool:
    """Whether t errors, which suit a few outliers, would ignore much of the series."""
    best = min(scouts, key=score, default=None)
    if best is None or best.estimate is None or best.rejected or best.estimate.exact:
        return True
    df = best.estimate.fit.df
    at_gate = (df + 1) * math.log1p(GATE**2 / df)
    n_outliers = np.count_nonzero(best.estimate.residuals**2 > at_gate)
    return bool(n_outliers > max(_MOST_OUTLIERS * trials.sample.n_obs, 1))


def _select_ets(trials: Trials, scouts: list[Trial]) -> Trial | None:
    groups = ets_groups(trials.settings, trials.template, trials.positive)
    bar = min(map(score, scouts), default=math.inf) + _HOPELESS
    tried = list(scouts)
    for scout, group in zip(scouts, groups, strict=True):
        if scout.rejected or scout.criterion <= bar or not trials.settings.drift:
            parent = scout if scout.spec.constant and scout.spec.season != "N" else None
            tried += [trials.attempt(spec, "ETS pool", parent) for spec in group[1:]]
    # The ARIMA part is added to ETS proper: a fixed drift's family stays as it is.
    return min((trial for trial in tried if not trial.spec.constant), key=score, default=None)


def _select_arima(trials: Trials) -> Trial | None:
    settings, tried = trials.settings, []
    if settings.average and settings.search == "acf":
        seeds = filter(trials.allows, arima_seeds(settings, trials.template, trials.positive))
        tried += [trials.attempt(spec, "ARIMA pool") for spec in seeds]
    if settings.arima_errors and not (tried and settings.codes):
        additive = "A" in settings.arima_errors
        if additive or trials.positive:
            template = trials.template if additive else log_template(trials.template)
            tried += first_arima_models(trials, template)
    return min(tried, key=score, default=None)


def _worth_refining(trials: Trials, leader: Trial) -> bool:
    exact = any(t.estimate.exact for t in trials.done.values() if t.estimate and not t.rejected)
    return not leader.rejected and not exact


def _conclude(trials: Trials) -> Selection:
    winner = _winner(trials)
    assert winner.estimate is not None
    alone = winner.estimate.exact or not math.isfinite(winner.criterion)
    if not trials.settings.average:
        winner = _refit(trials, winner)
    elif winner.estimate.exact:
        winner = _improve(trials, winner, resume(winner.estimate.fit, trials.sample, FINE))
    done = list(trials.done.values())
    if trials.settings.average and not alone:
        weights = average_weights([t.spec for t in done], [score(t) for t in done])
    else:
        weights = [float(trial.spec == winner.spec) for trial in done]
    rows = list(zip(done, weights, strict=True))
    table = [
        (t.step, t.estimate.fit.loglik if t.estimate else math.nan, t.criterion, w) for t, w in rows
    ]
    return Selection(
        tuple(layout_of(trial.spec).spec for trial in done),  # one object for all series
        tuple(sys.intern(trial.why) for trial in done),
        tuple("" if weight else trial.rejected for trial, weight in rows),
        np.array(table),
        np.concatenate([t.estimate.fit.values for t, weight in rows if weight and t.estimate]),
        trials.settings.average,
    )


def _winner(trials: Trials) -> Trial:
    """Return the simplest exact fit, else the lowest criterion, else the simplest model."""
    fitted = [trial for trial in trials.done.values() if trial.estimate is not None]
    usable = [trial for trial in fitted if not trial.rejected]
    exact = [trial for trial in usable if trial.estimate and trial.estimate.exact]
    if usable and not exact:
        return min(usable, key=score)
    pool = exact or [trial for trial in fitted if trial.rejected == TOO_SHORT]
    if not pool:
        raise UnsuitableDataError(_why_none(trials))
    return min(pool, key=_complexity)


def _complexity(trial: Trial) -> tuple[int, bool, int]:
    layout = layout_of(trial.spec)
    return layout.n_states, trial.spec.needs_positive_data, layout.n_estimated


def _why_none(trials: Trials) -> str:
    settings = trials.settings
    remedy = 'Allow more models, as model="ZXZ" does.'
    if trials.done:
        reasons = "; ".join(f"{t.spec.name}: {t.rejected}" for t in list(trials.done.values())[:3])
        return f"No candidate suits this series ({reasons}). {remedy}"
    if settings.codes:
        check_suitable(layout_of(candidate(settings.template, settings.codes[0])), trials.sample)
    if not trials.positive and not settings.codes:
        return f"Log ARIMA needs positive data, but y goes down to {trials.sample.lowest:g}."
    return f"A seasonal model needs two full seasons, but y has {len(trials.sample.y)} points. {remedy}"


def _refit(trials: Trials, winner: Trial) -> Trial:
    """Fit the winner as ETSARIMAForecaster would, so that its arguments reproduce it."""
    assert winner.estimate is not None
    polished = resume(winner.estimate.fit, trials.sample, FINE)
    afresh = descend_from_all(winner.estimate.fit.layout, trials.sample)
    winner = _improve(trials, winner, polished)
    return _improve(trials, winner, afresh) if afresh.loss < polished.loss + 1e-3 else winner


def _improve(trials: Trials, old: Trial, estimate: Estimate) -> Trial:
    """Put a closer estimate in a trial's place, unless it has a fault that the old one lacks."""
    new = trials.record(estimate, old.why)._replace(step=old.step)
    trials.done[old.spec] = new if new.rejected == old.rejected else old
    return trials.done[old.spec]
