"""How far each member's forecasts may miss, were it the true model.

The variance adds that of the future errors, through the linearised recursion, and that of the
estimates: the parameters by the delta method, or a calendar model's effects by their posterior.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..effects.uncertainty import forecast_error_loadings
from ..effects.variance import Groupings, error_laws, error_scales, groupings_of
from ..kernel.filters.entries import FORECAST, SUM_FOURTHS, SUM_SQUARES
from ..kernel.filters.records import ALPHA, BETA
from ..kernel.filters.recursion import GATE
from ..kernel.statistics.volatility import convolve_rows, fill_stretch
from ..statespace.estimation.descent import forecast_loadings
from ..statespace.estimation.sample import Sample
from ..statespace.fit import Fit
from ..statespace.paths import responses
from .group import GroupForecast

_MOST_ESTIMATION = 5.0  # times a forecast's own standard deviation
_MOST_LAGS, _MOST_ERRORS = 200, 3000  # whose correlations are read
_MOST_CONVOLVED = 1000  # steps; more go through an FFT
_SPANS_FOR_STRETCH = 3.0  # separate stretches of a horizon's length, at which half is believed
# Over n: a beta that goes unnoticed. A high alpha is how a fixed drift hides a moving slope.
_HIDDEN_SLOPE = 7.0
_MOST_HIDDEN = 0.2
_BETA_ERROR = 12.0  # over the root of n: how far beta, and so the damping's part, may be out


class Spreads(NamedTuple):
    """The parts of k members' forecast errors, on the scale of their recursion."""

    errors: np.ndarray  # (k, n_obs) the past ones, to resample
    error_sd: np.ndarray  # (k, horizon) of each future error
    stretch: np.ndarray  # (k, horizon) of what those errors add up to
    loadings: np.ndarray  # (k, horizon, p): the estimates add an error of loadings @ normals
    variance: np.ndarray  # (k, n_steps) of each forecast
    compounding: np.ndarray  # likewise: 0 where one error makes up the miss, and near 1 for many
    df: np.ndarray  # (k, 1) the observations less the parameters
    tail: np.ndarray  # (k, 1) 1 / the degrees of freedom of the errors' own tails


def spreads_of(forecast: GroupForecast, moving: bool) -> Spreads:
    """Work out a group's spreads. Without ``moving``, the errors are independent and alike."""
    fits, query, past = forecast.group.fits, forecast.query, forecast.errors()
    n, horizon = len(query.y), query.horizon or 1
    df, inflation, sigma, hidden = np.array([_traits(fit, n) for fit in fits.each()]).T[:, :, None]
    errors, sd, tail = (_moving_sd if moving else _constant_sd)(forecast, past, horizon)
    sd = np.maximum(sd, 1e-3 * sigma) * inflation
    sums, loadings = responses(fits, query.X_ahead, horizon), _loadings(forecast, past, inflation)
    squares, variance, stretch = sums[SUM_SQUARES], sd[:, n:] ** 2, np.ones((len(sd), horizon))
    if moving:
        size = np.where(forecast.relative, np.abs(sums[FORECAST]) + 1e-150, 1.0)
        weights = _increments(squares / size**2)  # the squared responses
        if errors.shape[1] < n:
            loadings = _bounded(loadings, forecast, squares * variance)
        slope = _growth(horizon) * size * (hidden * sd[:, n : n + 1])
        loadings = np.concatenate([loadings, slope[:, :, None]], axis=2)
        stretch, variance = _stretch(errors, weights), _weighted_means(variance, weights)
    variance = squares * variance * stretch**2 + np.vecdot(loadings, loadings)
    compounding = 1 - sums[SUM_FOURTHS] / (squares**2 + 1e-300)
    variance, compounding = _at_steps(forecast, sd, variance, compounding)
    return Spreads(errors, sd[:, n:], stretch, loadings, variance, compounding, df, tail)


def _traits(fit: Fit, n: int) -> tuple[float, float, float, float]:
    """Return the degrees of freedom, what they inflate the errors by, sigma, and a hidden beta.

    The last allows for a slope that moves more than the estimates say, in a model that has one.
    """
    spec, n_obs, hidden = fit.layout.spec, fit.n_obs, 0.0
    df = max(n_obs - fit.n_estimated + 1, n_obs / 4 if spec.is_calendar else 0, 1)
    if spec.has_ets and (spec.trend != "N" or spec.constant):
        alpha, beta = fit.params[ALPHA : BETA + 1].tolist()
        hidden = math.hypot(_HIDDEN_SLOPE * alpha**3 / n, _BETA_ERROR * beta / math.sqrt(n))
    return df, math.sqrt(n_obs / df), fit.sigma, min(hidden, _MOST_HIDDEN)


def _at_steps(
    forecast: GroupForecast, sd: np.ndarray, variance: np.ndarray, compounding: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Keep the steps ahead that are asked for, after those inside y, which have one error each."""
    inside, ahead = forecast.query.inside, forecast.query.ahead
    if len(ahead) < variance.shape[1]:
        variance, compounding = variance[:, ahead], compounding[:, ahead]
    if not len(inside):
        return variance, compounding
    own = (sd[:, inside] * np.where(forecast.relative, forecast.paths[:, : len(inside)], 1.0)) ** 2
    return np.hstack([own, variance]), np.hstack([0 * own, compounding])


def _observed(errors: np.ndarray, forecast: GroupForecast) -> np.ndarray:
    y = forecast.query.y
    return errors if forecast.group.first.fit.n_obs == len(y) else errors.compress(y == y, axis=1)


def _constant_sd(
    forecast: GroupForecast, errors: np.ndarray, horizon: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    fits, n = forecast.group.fits.each(), errors.shape[1]
    gates = np.array([[GATE * f.sigma if f.spec.distribution == "t" else np.inf] for f in fits])
    errors = _observed(errors, forecast).clip(-gates, gates)
    sd = np.sqrt((errors**2).mean(axis=1, keepdims=True))
    return errors, sd.repeat(n + horizon, axis=1), 0 * sd


def _moving_sd(
    forecast: GroupForecast, errors: np.ndarray, horizon: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the standardised past errors, every error's sd, and 1 / their degrees of freedom.

    How the size moves is read from the best model with additive errors, and from the best with
    relative ones.
    """
    groupings, scales = _groupings(forecast), np.empty((2, errors.shape[1] + horizon))
    kinds, done = [layout.relative for layout in forecast.group.fits.layouts], set()
    for i in forecast.group.criteria.argsort(kind="stable").tolist():
        if kinds[i] not in done:
            done.add(kinds[i])
            scales[int(kinds[i])] = error_scales(errors[i], groupings, horizon)
    scales = scales.take(kinds, axis=0)
    errors = _observed(errors / scales[:, :-horizon], forecast)
    sd, tail = error_laws(errors)
    return errors, scales * sd[:, None], tail[:, None]


def _groupings(forecast: GroupForecast) -> Groupings:
    spec, effects = forecast.spec, forecast.effects
    covariates = forecast.history.covariates.rows(forecast.group.first.start)
    blocks = [term.block for term in effects.terms] if effects else []
    cycles = effects.cycles if effects and spec.is_calendar else spec.periods
    return groupings_of(cycles, blocks, covariates)


def _loadings(forecast: GroupForecast, errors: np.ndarray, inflation: np.ndarray) -> np.ndarray:
    fits, query, effects = forecast.group.fits, forecast.query, forecast.effects
    if not query.horizon:
        return np.zeros((len(errors), 1, 0))
    if effects and forecast.spec.is_calendar:
        covariates = forecast.history.covariates.rows(effects.start)
        return forecast_error_loadings(fits.each()[0], effects, errors[0], covariates)[None]
    sample = Sample(query.y, query.X, forecast.spec)
    X = np.concatenate([query.X, query.X_ahead]) if query.X.size else query.X
    return forecast_loadings(fits, sample, X, query.horizon) * inflation[:, :, None]


def _bounded(loadings: np.ndarray, forecast: GroupForecast, variance: np.ndarray) -> np.ndarray:
    """Bound the error in states that gaps leave open: at an unseen phase, by y's own spread."""
    y, horizon = forecast.query.y, loadings.shape[1]
    unseen = np.zeros(horizon, bool)
    for period in forecast.spec.periods:
        counts = np.bincount(np.flatnonzero(y == y) % period, minlength=period)
        unseen |= counts[np.arange(len(y), len(y) + horizon) % period] == 0
    most = np.where(unseen, y[y == y].std(), _MOST_ESTIMATION * np.sqrt(variance)) + 1e-300
    return loadings / np.maximum(np.sqrt(np.vecdot(loadings, loadings)) / most, 1.0)[:, :, None]


@lru_cache(maxsize=8)
def _growth(horizon: int) -> np.ndarray:
    """Return the sd that a slope's errors of size 1 add up to at each step."""
    return np.sqrt(np.cumsum(np.arange(horizon) ** 2.0))


def _increments(sums: np.ndarray) -> np.ndarray:
    steps = sums.copy()
    steps[:, 1:] -= sums[:, :-1]
    return np.maximum(steps, 1e-300)


def _stretch(errors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return how the past errors' autocorrelation widens or narrows each step's error.

    A right model has none. A wrong one adds its errors up faster, or slower, than it says.
    """
    errors, stretch = np.ascontiguousarray(errors[:, -_MOST_ERRORS:]), np.empty(weights.shape)
    count = min(weights.shape[1], errors.shape[1] // 3, _MOST_LAGS)
    fill_stretch(errors, weights, count, _SPANS_FOR_STRETCH, stretch)
    return stretch


def _weighted_means(variance: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average the errors' variances up to each step, by their squared responses there."""
    n = variance.shape[1]
    if n <= _MOST_CONVOLVED:
        convolve_rows(weights, variance, total := np.empty(variance.shape))
        return total / weights.cumsum(axis=1)
    total = np.fft.irfft(np.fft.rfft(weights, 2 * n) * np.fft.rfft(variance, 2 * n))[:, :n]
    lowest, highest = variance.min(axis=1, keepdims=True), variance.max(axis=1, keepdims=True)
    return np.clip(total / weights.cumsum(axis=1), lowest, highest)
