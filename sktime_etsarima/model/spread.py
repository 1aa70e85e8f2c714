"""How far one member's forecasts may miss, were it the true model.

The variance adds that of the future errors, through the linearised recursion, and that of the
estimates: the parameters by the delta method, or a calendar model's effects by their posterior.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..kernel.records import ALPHA, BETA
from ..kernel.recursion import GATE
from ..kernel.running import FORECAST, SUM_FOURTHS, SUM_SQUARES
from ..kernel.sizes import fill_stretch
from .effects.uncertainty import forecast_error_loadings
from .estimation import forecast_loadings
from .member import MemberForecast
from .paths import responses
from .sample import Sample
from .variance import Grouping, error_law, error_scales, groupings_of

_MOST_ESTIMATION = 5.0  # times a forecast's own standard deviation
_MOST_LAGS, _MOST_ERRORS = 200, 3000  # whose correlations are read
_SPANS_FOR_STRETCH = 3.0  # separate stretches of a horizon's length, at which half is believed
# Over n: a beta that goes unnoticed. A high alpha is how a fixed drift hides a moving slope.
_HIDDEN_SLOPE = 7.0
_MOST_HIDDEN = 0.2
_BETA_ERROR = 12.0  # over the root of n: how far beta, and so the damping's part, may be out

Shared = dict[tuple[str, bool], Any]


class Spread(NamedTuple):
    """The parts of a member's forecast error, on the scale of its recursion."""

    errors: np.ndarray  # the past ones, to resample
    error_sd: np.ndarray  # (horizon,) of each future error
    stretch: np.ndarray  # (horizon,) of what those errors add up to
    loadings: np.ndarray  # (horizon, k): the estimates add an error of loadings @ normals
    variance: np.ndarray  # (n_steps,) of each forecast
    compounding: np.ndarray  # (n_steps,) 0 where one error makes up the miss, and near 1 for many
    df: float  # the observations less the parameters
    tail: float  # 1 / the degrees of freedom of the errors' own tails


def spread_of(member: MemberForecast, moving: bool, shared: Shared) -> Spread:
    """Work out a member's spread. Without ``moving``, its errors are independent and alike.

    Members of the same data keep in ``shared`` what they have in common. How the errors' size
    moves is read from the first with additive errors, and the first with relative ones.
    """
    fit, query, spec = member.fit, member.query, member.fit.spec
    n, n_obs, horizon = len(query.y), fit.n_obs, query.horizon or 1
    df = max(n_obs - fit.n_estimated + 1, n_obs / 4 * spec.is_calendar, 1)
    errors, sd, tail = (
        _moving_sd(member, horizon, shared) if moving else _constant_sd(member, horizon)
    )
    inflation = math.sqrt(n_obs / df)
    sd = np.maximum(sd, 1e-3 * fit.sigma) * inflation
    sums, loadings = responses(fit, query.X_ahead, horizon), _loadings(member, inflation, shared)
    squares, variance = sums[SUM_SQUARES], sd[n:] ** 2
    if moving:
        size = np.abs(sums[FORECAST]) + 1e-150 if spec.has_relative_errors else 1.0
        weights = _increments(squares / size**2)  # the squared responses
        loadings = _widened(_bounded(loadings, member, squares * variance), member, size * sd[n])
        stretch, variance = _stretch(errors, weights), _weighted_means(variance, weights)
    else:
        stretch = np.ones(horizon)
    variance = squares * variance * stretch**2 + np.vecdot(loadings, loadings)
    compounding = 1 - sums[SUM_FOURTHS] / (squares**2 + 1e-300)
    variance, compounding = _at_steps(member, sd, variance, compounding)
    return Spread(errors, sd[n:], stretch, loadings, variance, compounding, df, tail)


def _at_steps(
    member: MemberForecast, sd: np.ndarray, variance: np.ndarray, compounding: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Keep the steps ahead that are asked for, after those inside y, which have one error each."""
    inside, ahead = member.query.inside, member.query.ahead
    if not len(inside):
        return variance[ahead], compounding[ahead]
    size = member.path[: len(inside)] if member.fit.spec.has_relative_errors else 1.0
    own = (sd[inside] * size) ** 2
    return np.concatenate([own, variance[ahead]]), np.concatenate([0 * own, compounding[ahead]])


def _constant_sd(member: MemberForecast, horizon: int) -> tuple[np.ndarray, np.ndarray, float]:
    gate = GATE * member.fit.sigma if member.fit.spec.distribution == "t" else np.inf
    errors = member.errors[member.errors == member.errors].clip(-gate, gate)
    return errors, np.full(len(member.errors) + horizon, math.sqrt((errors**2).mean())), 0.0


def _moving_sd(
    member: MemberForecast, horizon: int, shared: Shared
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the standardised past errors, every error's sd, and 1 / their degrees of freedom."""
    key, errors = ("scales", member.fit.spec.has_relative_errors), member.errors
    if key not in shared:
        shared[key] = error_scales(errors, _groupings(member), horizon)
    errors, sd, tail = error_law(errors / shared[key][: len(errors)])
    return errors, shared[key] * sd, tail


def _groupings(member: MemberForecast) -> list[Grouping]:
    spec, covariates = member.fit.spec, member.history.covariates.rows(member.start)
    blocks = [term.block for term in member.effects.terms] if member.effects else []
    cycles = member.effects.cycles if member.effects and spec.is_calendar else spec.periods
    return groupings_of(cycles, blocks, covariates)


def _loadings(member: MemberForecast, inflation: float, shared: Shared) -> np.ndarray:
    fit, query = member.fit, member.query
    if not query.horizon:
        return np.zeros((1, 0))
    if member.effects and fit.spec.is_calendar:
        covariates = member.history.covariates.rows(member.start)
        return forecast_error_loadings(fit, member.effects, member.errors, covariates)
    key = "sample", bool(member.effects) and fit.spec.has_log_regression
    if key not in shared:
        shared[key] = Sample(query.y, query.X, fit.spec)
    X = np.concatenate([query.X, query.X_ahead]) if query.X.size else query.X
    return forecast_loadings(fit, shared[key], X, query.horizon) * inflation


def _bounded(loadings: np.ndarray, member: MemberForecast, variance: np.ndarray) -> np.ndarray:
    """Bound the error in states that gaps leave open: at an unseen phase, by y's own spread."""
    if member.fit.n_obs == len(y := member.query.y):
        return loadings
    unseen = np.zeros(len(loadings), bool)
    for period in member.fit.spec.periods:
        counts = np.bincount(np.flatnonzero(y == y) % period, minlength=period)
        unseen |= counts[np.arange(len(y), len(y) + len(loadings)) % period] == 0
    most = np.where(unseen, np.nanstd(y), _MOST_ESTIMATION * np.sqrt(variance)) + 1e-300
    return loadings / np.maximum(np.linalg.norm(loadings, axis=1) / most, 1.0)[:, None]


def _widened(loadings: np.ndarray, member: MemberForecast, sd: float | np.ndarray) -> np.ndarray:
    """Allow for a slope that moves more than the estimates say, in a model that has one."""
    spec = member.fit.spec
    if not (spec.has_ets and (spec.trend != "N" or spec.constant)):
        return loadings
    n, params = len(member.query.y), member.fit.params
    alpha, beta = params.item(ALPHA), params.item(BETA)
    unknown = math.hypot(_HIDDEN_SLOPE * alpha**3 / n, _BETA_ERROR * beta / math.sqrt(n))
    more = _growth(len(loadings)) * (min(unknown, _MOST_HIDDEN) * sd)
    return np.concatenate([loadings, more[:, None]], axis=1)


@lru_cache(maxsize=8)
def _growth(horizon: int) -> np.ndarray:
    """Return the sd that a slope's errors of size 1 add up to at each step."""
    return np.sqrt(np.cumsum(np.arange(horizon) ** 2.0))


def _increments(sums: np.ndarray) -> np.ndarray:
    steps = sums.copy()
    steps[1:] -= sums[:-1]
    return np.maximum(steps, 1e-300)


def _stretch(errors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return how the past errors' autocorrelation widens or narrows each step's error.

    A right model has none. A wrong one adds its errors up faster, or slower, than it says.
    """
    errors, stretch = errors[-_MOST_ERRORS:], np.empty(len(weights))
    count = min(len(weights), len(errors) // 3, _MOST_LAGS)
    fill_stretch(errors, weights, count, _SPANS_FOR_STRETCH, stretch)
    return stretch


def _weighted_means(variance: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average the errors' variances up to each step, by their squared responses there."""
    n = len(variance)
    if n <= 1000:
        return np.convolve(weights, variance)[:n] / weights.cumsum()
    total = np.fft.irfft(np.fft.rfft(weights, 2 * n) * np.fft.rfft(variance, 2 * n))[:n]
    return np.clip(total / weights.cumsum(), variance.min(), variance.max())
