"""Weighing the calendar models against each other, and against the other families as one.

They differ in scale and window, so no criterion compares them. Their forecasts do: from
origins inside the history, as far ahead as people forecast data of this frequency.
"""

import math

import numpy as np

from ..model.calendar import History
from ..model.effects.estimation import Calibrated
from ..model.effects.validation import held_out_hindcasts
from ..model.hindcasts import Origins, hindcasts, spread_origins
from ..model.member import Member, model_data
from . import tuning
from .result import Candidate, lowest
from .weights import without_lightest


def blend(classic: list[Candidate], models: list[Calibrated], history: History) -> list[Candidate]:
    """Add the calendar models to the candidates, and share out the weight."""
    starts = [c.member.start for c in classic if c.member] + [m.effects.start for m in models]
    origins = _origins(history, max(starts), classic[0].spec.periods)
    errors = [_classic_error(classic, history, origins)]
    errors += [_calendar_error(model, history, origins) for model in models]
    first, *shares = _shares(errors, history)
    step = max(candidate.step for candidate in classic)
    found = [candidate._replace(weight=candidate.weight * first) for candidate in classic]
    for (fit, effects, _), share in zip(models, shares, strict=True):
        member = Member(fit, effects)
        found.append(
            Candidate(fit.spec, step, "calendar pool", "", math.nan, math.nan, share, member)
        )
    winner = lowest(np.array([c.criterion if c.weight else math.nan for c in found]))
    winner = winner if found[winner].weight else next(i for i, c in enumerate(found) if c.weight)
    weights = without_lightest([candidate.weight for candidate in found], winner)
    return [c._replace(weight=weight) for c, weight in zip(found, weights, strict=True)]


def _shares(errors: list[float], history: History) -> list[float]:
    tiny = 1e-12 * float(np.nanmax(np.abs(history.y))) + 1e-300
    errors = [error + tiny if error < math.inf else 1e300 for error in errors]
    shares = [max((min(errors) / error) ** tuning.BLEND_POWER, 1e-100) for error in errors]
    return [shares[0] * tuning.CLASSIC_PRIOR, *shares[1:]]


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
    forecasts, fitted_away = np.zeros(1), 0.0
    for weight, member in ((c.weight, c.member) for c in classic if c.member):
        fit, own = member.fit, origins._replace(positions=origins.positions - member.start)
        forecasts = forecasts + weight * hindcasts(
            fit, *model_data(fit.spec, member.effects, history), own
        )
        fitted_away += weight * min(fit.layout.n_estimated / fit.n_obs, 0.75)
    optimism = math.sqrt((1 + fitted_away) / (1 - fitted_away))  # Akaike's final prediction error
    return _error(history.y[origins.targets], forecasts) * optimism


def _calendar_error(model: Calibrated, history: History, origins: Origins) -> float:
    start = model.effects.start
    own = origins._replace(positions=origins.positions - start)
    return _error(history.y[origins.targets], held_out_hindcasts(model, history.y[start:], own))


def _error(actual: np.ndarray, forecasts: np.ndarray) -> float:
    return float(np.abs(actual - forecasts)[actual == actual].sum())
