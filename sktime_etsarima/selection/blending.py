"""Weighing the calendar models against each other, and against the other families as one.

They differ in scale and window, so no criterion compares them. Their forecasts do: from
origins inside the history, as far ahead as people forecast data of this frequency.
"""

import math

import numpy as np

from ..model.calendar import History
from ..model.effects.estimation import CalendarFit
from ..model.effects.validation import held_out_hindcasts
from ..model.filtering import means
from ..model.hindcasts import Origins, hindcasts, spread_origins
from ..model.member import Member, model_data
from . import tuning
from .result import Candidate, lowest
from .weights import without_lightest


def blend(
    classic: list[Candidate], models: list[CalendarFit], history: History, prior: float
) -> list[Candidate]:
    """Add the calendar models to the candidates. The others weigh ``prior`` before any evidence."""
    starts = [c.member.start for c in classic if c.member] + [m.effects.start for m in models]
    origins = _origins(history, max(starts), classic[0].spec.periods)
    errors = [_classic_error(classic, history, origins)]
    errors += [_calendar_error(model, history, origins) for model in models]
    classic_share, *shares = _shares(errors, [_one_step_error(m, history) for m in models], history)
    step = max(candidate.step for candidate in classic)
    found = [c._replace(weight=c.weight * classic_share * prior) for c in classic]
    for (fit, effects, _), share in zip(models, shares, strict=True):
        member, none = Member(fit, effects), math.nan
        found.append(Candidate(fit.spec, step, "calendar pool", "", none, none, share, member))
    members = [i for i, candidate in enumerate(classic) if candidate.weight]
    winner = members[lowest(np.array([classic[i].criterion for i in members]))]
    weights = without_lightest([candidate.weight for candidate in found], winner)
    return [c._replace(weight=weight) for c, weight in zip(found, weights, strict=True)]


def _shares(errors: list[float], one_step: list[float], history: History) -> list[float]:
    """Weigh by the hindcasts' errors. The calendar models share theirs out by their fit too."""
    power = min(
        np.count_nonzero(history.y == history.y) / tuning.OBS_PER_BLEND_POWER, tuning.BLEND_POWER
    )
    tiny = 1e-12 * float(np.nanmax(np.abs(history.y))) + 1e-300

    def weights(sizes: list[float], power: float) -> np.ndarray:
        bounded = np.array([size + tiny if size < math.inf else 1e300 for size in sizes])
        return np.maximum((bounded.min() / bounded) ** power, 1e-50)

    shares = weights(errors, power)
    own = shares[1:] * weights(one_step, power * tuning.FIT_POWER)
    return [shares.item(0), *(own * shares[1:].sum() / own.sum()).tolist()]


def _one_step_error(model: CalendarFit, history: History) -> float:
    """Return the size of the recent errors, in y's units by the transform's Jacobian.

    This is the likelihood for each observation. Unlike an error in y itself, it prefers the
    scale on which the errors are alike at high and low values.
    """
    fit, effects, regression = model
    z = effects.transform.forward(history.y[effects.start :])
    errors = z - means(fit.layout, fit.params, z, regression.total[:, None], len(z))
    recent = np.flatnonzero(z == z)[-tuning.LEAST_WINDOW :]
    jacobian = np.exp(effects.transform.log_slope(z[recent]).mean())
    return float(np.abs(errors[recent]).mean() * jacobian) * _optimism(effects.df / fit.n_obs)


def _optimism(parameters_per_obs: float) -> float:
    """Return how much larger new errors are than fitted ones: Akaike's final prediction error."""
    share = min(parameters_per_obs, 0.75)
    return math.sqrt((1 + share) / (1 - share))


def _origins(history: History, start: int, periods: tuple[int, ...]) -> Origins:
    n, step = len(history.y), history.covariates.calendar.step
    horizon = max(*periods, tuning.LEAST_HINDCAST, 1)
    if step:
        days = next(days for longest, days in tuning.USUAL_HORIZON_DAYS if step <= longest)
        horizon = max(round(days / step), tuning.LEAST_HINDCAST)
    horizon = max(min(horizon, tuning.MOST_HORIZON, (n - start) // 4), 1)
    first = max(start + (n - start) // 4, n - 2 * tuning.BLEND_ORIGINS * horizon)
    return spread_origins(first, n, horizon, tuning.BLEND_ORIGINS)


def _classic_error(classic: list[Candidate], history: History, origins: Origins) -> float:
    """Return the error of their average, raised by what its parameters have fitted away."""
    forecasts, parameters_per_obs = np.zeros(1), 0.0
    for weight, member in ((c.weight, c.member) for c in classic if c.member):
        fit, own = member.fit, origins._replace(positions=origins.positions - member.start)
        forecasts = forecasts + weight * hindcasts(
            fit, *model_data(fit.spec, member.effects, history), own
        )
        parameters_per_obs += weight * fit.layout.n_estimated / fit.n_obs
    return _error(history.y[origins.targets], forecasts) * _optimism(parameters_per_obs)


def _calendar_error(model: CalendarFit, history: History, origins: Origins) -> float:
    start = model.effects.start
    own = origins._replace(positions=origins.positions - start)
    return _error(history.y[origins.targets], held_out_hindcasts(model, history.y[start:], own))


def _error(actual: np.ndarray, forecasts: np.ndarray) -> float:
    return float(np.abs(actual - forecasts)[actual == actual].sum())
