"""How far each model's forecasts may miss, were it the true model.

The variance adds that of the future errors, through the linearised recursion, and that of the
estimates: the parameters by the delta method, or a calendar model's effects by their posterior.
With a trend or a drift, it also adds a slope that moves too little to be seen.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr

from ..effects.uncertainty import forecast_error_loadings
from ..effects.variance import error_laws, error_scales, largest_ordinary
from ..kernel.filters.entries import FORECAST, SUM_FOURTHS, SUM_SQUARES
from ..kernel.filters.records import ALPHA, BETA
from ..kernel.statistics.volatility import convolve_rows
from ..laws.skewed import degrees_of_freedom
from ..statespace.estimation.descent import forecast_loadings
from ..statespace.estimation.sample import Sample
from ..statespace.filtering import means_of
from ..statespace.fit import Fit
from ..statespace.paths import linear_paths, responses
from .interface import Shocks
from .statespace import StateSpaceOutlook

_MOST_ESTIMATION = 5.0  # times a forecast's own standard deviation
_MOST_CONVOLVED = 1000  # steps; more go through an FFT
# Over n: a beta that goes unnoticed. A high alpha is how a fixed drift hides a moving slope.
_HIDDEN_SLOPE = 7.0
_MOST_HIDDEN = 0.2
_BETA_ERROR = 12.0  # over the root of n: how far beta, and so the damping's part, may be out
PRIOR_NOISE = 0.4  # of y's size: the errors' sd before any has been seen


class ErrorParts(NamedTuple):
    """The parts of k models' forecast errors, on the scale of their recursion."""

    errors: np.ndarray  # (k, n_obs) the past ones, standardised, to resample
    error_sd: np.ndarray  # (k, horizon) of each future error
    loadings: np.ndarray  # (k, horizon, p): the estimates add an error of loadings @ normals
    variance: np.ndarray  # (k, n_steps) of each forecast
    compounding: np.ndarray  # likewise: 0 where one error makes up the miss, and near 1 for many
    relative: np.ndarray  # (k, 1) whether the errors are
    df: np.ndarray  # (k, 1) the observations less the parameters
    tail: np.ndarray  # (k, 1) 1 / the degrees of freedom of the errors' own tails
    outlook: StateSpaceOutlook


def error_parts(outlook: StateSpaceOutlook) -> ErrorParts:
    """Work out the parts of each model's error at the steps of an outlook."""
    fits, query = outlook.fits, outlook.query
    n, horizon = len(query.y), query.horizon or 1
    relative = np.array([[layout.relative] for layout in fits.layouts])
    means = means_of(fits, query.y, query.X, n)
    past = np.divide(errors := query.y - means, means, out=errors, where=relative)
    most = largest_ordinary(np.fmax(np.abs(past), 0.0))
    past = np.minimum(np.maximum(past, -most), most)
    traits = np.array([_traits(fit, query.y) for fit in fits.each()])
    df, inflation, least_sd, hidden = traits.T[:, :, None]
    errors, sd, tail = _moving_sd(outlook, past, relative[:, 0], horizon)
    sd = np.maximum(sd * inflation, least_sd)
    sums, loadings = responses(fits, query.X_ahead, horizon), _loadings(outlook, past, inflation)
    squares, variance = sums[SUM_SQUARES], sd[:, n:] ** 2
    size = np.where(relative, np.abs(sums[FORECAST]) + 1e-150, 1.0)
    if errors.shape[1] < n or not outlook.member.held_out:
        loadings = _bounded(loadings, outlook, squares * variance)
    slope = _growth(horizon) * size * (hidden * sd[:, n : n + 1])
    loadings = np.concatenate([loadings, slope[:, :, None]], axis=2)
    variance = squares * _weighted_means(variance, _increments(squares / size**2))
    variance += np.vecdot(loadings, loadings)
    compounding = 1 - sums[SUM_FOURTHS] / (squares**2 + 1e-300)
    if len(query.ahead) < horizon:
        variance, compounding = variance[:, query.ahead], compounding[:, query.ahead]
    if count := len(query.inside):  # each of these steps has one error, which is a fitted one
        own = (
            sd[:, query.inside] / inflation * np.where(relative, outlook.centres[:, :count], 1.0)
        ) ** 2
        variance, compounding = np.hstack([own, variance]), np.hstack([0 * own, compounding])
    return ErrorParts(
        errors, sd[:, n:], loadings, variance, compounding, relative, df, tail, outlook
    )


def error_scores(parts: ErrorParts, row: int, shocks: Shocks) -> np.ndarray:
    """Draw one model's forecast errors at the steps ahead, each made standard normal."""
    past, error_sd, loadings, variance = (rows[row] for rows in parts[:4])
    outlook, query, rng, errors = parts.outlook, parts.outlook.query, shocks.rng, shocks.normals
    if shocks.bootstrap:
        errors = rng.choice((past - past.mean()) / (past.std() or 1.0), errors.shape)
    size = error_sd.max()
    fit = outlook.fits.each()[row]
    moves = size * linear_paths(fit, query.X_ahead, errors * error_sd[:, None] / size)
    moves += loadings @ rng.normal(size=(loadings.shape[1], errors.shape[1]))
    scores = moves[query.ahead] / np.sqrt(variance[len(query.inside) :, None] + 1e-300)
    if shocks.bootstrap:  # these have the errors' tails already
        df = degrees_of_freedom(parts.df[row], parts.tail[row])
        scores = ndtri(stdtr(df, scores * np.sqrt(df / (df - 2))))
    return scores.clip(-8, 8)


def _traits(fit: Fit, y: np.ndarray) -> tuple[float, float, float, float]:
    """Return the degrees of freedom, what they inflate the errors by, a least sd, and a beta.

    With hardly more values than states, small errors are luck, and the least sd is a prior's.
    The beta allows for a slope that moves more than the estimates say, in a model that has one.
    """
    spec, n_obs, hidden = fit.layout.spec, fit.n_obs, 0.0
    df = max(n_obs - fit.n_estimated + 1, n_obs / 4 if spec.is_calendar else 0, 1)
    least_sd = 1e-3 * fit.sigma
    if (spare := n_obs - fit.layout.n_states) < 8:
        size = 1.0 if fit.layout.relative else float(np.fmax.reduce(np.abs(y)))
        least_sd += PRIOR_NOISE * size * math.exp(-(spare**2) / 2)
    if spec.has_ets and (spec.trend != "N" or spec.constant):
        (alpha, beta), n = fit.params[ALPHA : BETA + 1].tolist(), len(y)
        hidden = math.hypot(_HIDDEN_SLOPE * alpha**3 / n, _BETA_ERROR * beta / math.sqrt(n))
    return df, math.sqrt(n_obs / df), least_sd, min(hidden, _MOST_HIDDEN)


def _moving_sd(
    outlook: StateSpaceOutlook, errors: np.ndarray, relative: np.ndarray, horizon: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the standardised past errors, every error's sd, and 1 / their degrees of freedom.

    How the size moves is read from the first model with additive errors, and from the first
    with relative ones.
    """
    groupings, kinds = outlook.member.groupings(outlook.history), relative.tolist()
    scales, seen = np.empty((2, errors.shape[1] + horizon)), errors[0] == errors[0]
    for kind in set(kinds):
        scales[int(kind)] = error_scales(errors[kinds.index(kind)], groupings, horizon)
    scales = scales.take(kinds, axis=0)
    errors = errors / scales[:, :-horizon]
    errors = errors if seen.all() else errors.compress(seen, axis=1)
    sd, tail = error_laws(errors)
    return errors, scales * sd[:, None], tail[:, None]


def _loadings(outlook: StateSpaceOutlook, errors: np.ndarray, inflation: np.ndarray) -> np.ndarray:
    fits, query, effects = outlook.fits, outlook.query, outlook.member.effects
    if not query.horizon:
        return np.zeros((len(errors), 1, 0))
    if effects and outlook.member.specs[0].is_calendar:
        covariates = outlook.history.covariates.rows(effects.start)
        return forecast_error_loadings(fits.each()[0], effects, errors[0], covariates)[None]
    sample = Sample(query.y, query.X, outlook.member.specs[0])
    X = np.concatenate([query.X, query.X_ahead]) if query.X.size else query.X
    return forecast_loadings(fits, sample, X, query.horizon) * inflation[:, :, None]


def _bounded(loadings: np.ndarray, outlook: StateSpaceOutlook, variance: np.ndarray) -> np.ndarray:
    """Bound the error in estimates that the data leave open: at an unseen phase, by y's spread."""
    y, horizon = outlook.query.y, loadings.shape[1]
    most, seen = _MOST_ESTIMATION * np.sqrt(variance) + 1e-300, (y == y).nonzero()[0]
    for period in outlook.member.periods if len(seen) < len(y) else ():
        unseen = (
            np.bincount(seen % period, minlength=period)[(len(y) + np.arange(horizon)) % period]
            == 0
        )
        most[:, unseen] = y[seen].std() + 1e-300
    return loadings / np.maximum(np.sqrt(np.vecdot(loadings, loadings)) / most, 1.0)[:, :, None]


@lru_cache(maxsize=8)
def _growth(horizon: int) -> np.ndarray:
    """Return the sd that a slope's errors of size 1 add up to at each step."""
    return np.sqrt(np.cumsum(np.arange(horizon) ** 2.0))


def _increments(sums: np.ndarray) -> np.ndarray:
    steps = sums.copy()
    steps[:, 1:] -= sums[:, :-1]
    return np.maximum(steps, 1e-300)


def _weighted_means(variance: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average the errors' variances up to each step, by their squared responses there."""
    n = variance.shape[1]
    if n <= _MOST_CONVOLVED:
        convolve_rows(weights, variance, total := np.empty(variance.shape))
        return total / weights.cumsum(axis=1)
    total = np.fft.irfft(np.fft.rfft(weights, 2 * n) * np.fft.rfft(variance, 2 * n))[:, :n]
    lowest, highest = variance.min(axis=1, keepdims=True), variance.max(axis=1, keepdims=True)
    return np.clip(total / weights.cumsum(axis=1), lowest, highest)
