"""The negative log-likelihood at eight points of the solver's coordinates, as a sum of squares.

Each distribution has a residual rho whose squares add up to its deviance:

=========  ===================================================
normal     eps
lognormal  log(y / mu)
gamma      +-sqrt(2 (y / mu - 1 - log(y / mu)))
t          +-sqrt((df + 1) log(1 + (eps / scale)^2 / df))
negbin     see `counts`
=========  ===================================================

``log_sizes`` is the log-Jacobian of the change of variables from the error to y: 0 for
additive errors, else the sum of log(mu), or of log(y) for lognormal and gamma. With the
variance profiled out, the loss is n/2 log(sum((scaling rho)^2)), where scaling is
exp(log_sizes / n). Student's t has its scale among the parameters, and its loss is
sum(rho^2)/2 + rest. So is the negative binomial's, whose rest takes the place of log_sizes.
Only the sum of t's squared rho is needed to compare points, and that takes one log for four steps.
So a run leaves ``eps / (scale sqrt(df))`` in their place, and `bend` finds rho at one point.
An exact ARIMA has its rho and log_sizes from `kalman`. The priors' penalty is added to either.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..filters.records import (
    DF,
    DISPERSION,
    DRIFT,
    GAMMA,
    HELD,
    LEVEL,
    LOGNORMAL,
    MULTIPLICATIVE,
    N_DIFFUSE,
    NEGBIN,
    RESOLUTION,
    SCALE,
    SLOPE,
    STUDENT,
    WITHHELD,
    Model,
)
from ..filters.recursion import FORWARDS, run
from ..filters.workspace import Workspace
from ..jit.addresses import call_at
from ..jit.compiler import inlined, inner, merged
from ..jit.elementary import TINY, exp, log, log_near_one
from ..jit.lanes import (
    WIDTH,
    Lanes,
    at_least,
    at_most,
    load,
    load_span,
    signed_root,
    splat,
    store,
    store_span,
)
from ..statistics.counts import count_residuals
from .stability import excess_growth
from .transform import to_params

# The rows of ``scores``. WEIGHT is d loss / d (sum((scaling rho)^2) / 2). MARGIN is positive
# where the parameters are valid and no multiplicative state falls to zero. EXCESS is one more
# residual, which penalises a filter that is not invertible.
LOSS, SCALING, REST, WEIGHT, MARGIN, EXCESS = range(6)
N_SCORES = 6


class Problem(NamedTuple):
    """A model, a series, and the buffers in which to try parameters."""

    model: Model
    y: np.ndarray  # (n,)
    X: np.ndarray  # (n, n_regressors)
    centre: np.ndarray  # (n_regressors,) their means
    sizes: np.ndarray  # see `records`
    n_obs: int
    kalman_at: int  # the address of `kalman`, if the model is exact
    stiffness: float  # of the penalty on a filter that is not invertible; 0 for none
    workspace: Workspace
    points: np.ndarray  # (n_params, WIDTH) the coordinates to try, a point in each lane
    scores: np.ndarray  # (N_SCORES, WIDTH)


@inner
def evaluate(problem: Problem) -> None:
    """Fill ``scores`` for each point, and ``workspace.out`` with rho."""
    model, workspace = problem.model, problem.workspace
    margin = prepare(problem)
    y, X, n_steps = problem.y, problem.X, len(problem.y)
    if model.form[0].exact:
        squares, log_sizes = call_at(problem.kalman_at, (model, workspace, y, X, n_steps))
    else:
        margin = at_most(margin, run(model, workspace, y, X, n_steps, FORWARDS))
        squares, log_sizes = sum_squares(model.form[0], workspace.system, y, workspace.out)
    store(problem.scores, MARGIN, margin)
    _score(problem, squares, log_sizes)


@inner
def _score(problem: Problem, squares: Lanes, log_sizes: Lanes) -> None:
    model, workspace, scores = problem.model, problem.workspace, problem.scores
    n, resolution = problem.n_obs, problem.sizes[RESOLUTION]
    if model.form[0].exact:
        n -= int(workspace.system[N_DIFFUSE, 0])
    if model.form[0].distribution == STUDENT:
        df = load(workspace.system, DF)
        scaling = signed_root(df + 1.0, 1.0)
        rest = log_sizes - n * _log_t_constant(workspace.system, scores)
        weight, loss = splat(1.0), 0.5 * squares + rest
    elif model.form[0].distribution == NEGBIN:
        scaling, rest, weight, loss = splat(1.0), log_sizes, splat(1.0), 0.5 * squares + log_sizes
    else:
        scaling, rest = exp(log_sizes / n), splat(0.0)
        variance = squares * scaling * scaling / n + resolution * resolution
        weight, loss = 1.0 / variance, 0.5 * n * log(variance / (resolution * resolution))
    store(scores, SCALING, scaling)
    store(scores, REST, rest)
    store(scores, WEIGHT, weight)
    excess = splat(0.0)
    if problem.stiffness:
        excess = excess_growth(model, workspace.system) * (problem.stiffness * n)
    store(scores, EXCESS, excess)
    store(scores, LOSS, loss + 0.5 * excess * excess + _penalty(model.free, problem.points))
    for k in range(WIDTH):
        if not (scores[MARGIN, k] > 0 and scores[LOSS, k] < math.inf):
            scores[LOSS, k] = math.inf


@merged
def prepare(problem: Problem) -> Lanes:
    """Turn the points into initial systems, backcast if asked. Returns > 0 where valid."""
    model, points, w = problem.model, problem.points, problem.workspace.system
    form = model.form[0]
    for i in range(form.n_params):
        store(w, i, load(points, i))
    margin = to_params(model, problem.centre, w)
    _clear_past_errors(form, w)
    if form.backcast:
        for direction in range(1, -2, -2):
            run(model, problem.workspace, problem.y, problem.X, len(problem.y), direction)
            _reverse_time(form, w)
            _clear_past_errors(form, w)
        for i in range(LEVEL, form.n_params):
            if model.roles[i] == HELD:
                store(w, i, load(points, i))
    return margin


@inner
def _clear_past_errors(form: Any, w: np.ndarray) -> None:
    store(w, WITHHELD, 0.0)
    for i in range(form.n_params, form.n_system):
        store(w, i, 0.0)


@inlined
def _reverse_time(form: Any, w: np.ndarray) -> None:
    """Step past the last observation, and invert the slope and drift to run the other way."""
    level, slope, drift = load(w, LEVEL), load(w, SLOPE), load(w, DRIFT)
    grows = form.trend == MULTIPLICATIVE
    store(w, LEVEL, (level * slope if grows else level + slope) + drift)
    store(w, SLOPE, 1.0 / slope if grows else 0.0 - slope)
    store(w, DRIFT, 0.0 - drift)


@inner
def sum_squares(form: Any, w: np.ndarray, y: np.ndarray, out: np.ndarray) -> tuple[Lanes, Lanes]:
    """Replace the means in ``out`` by rho, or t's stand-in. Return sum(rho^2) and log_sizes."""
    distribution, relative = form.distribution, form.relative
    if distribution == NEGBIN:
        return count_residuals(load(w, DISPERSION), y, out)
    squares, log_sizes, sizes, product = splat(0.0), splat(0.0), splat(1.0), splat(1.0)
    df = load(w, DF)
    per_width = 1.0 / (load(w, SCALE) * signed_root(df, 1.0))
    for t in range(len(y)):
        rho = splat(0.0)
        if y[t] == y[t]:
            mu = load(out, t)
            rho = y[t] - mu
            if relative:
                rho = rho / mu
                sizes *= splat(y[t]) if distribution >= LOGNORMAL else mu
            if distribution == STUDENT:
                rho = rho * per_width
                product *= 1.0 + rho * rho
            else:
                rho = _positive_residual(form, rho) if distribution else rho
                squares += rho * rho
        store(out, t, rho)
        if t & 3 == 3 or t == len(y) - 1:  # one log for four steps
            if relative:
                log_sizes, sizes = log_sizes + log(sizes), splat(1.0)
            if distribution == STUDENT:
                squares, product = squares + (df + 1.0) * log(product), splat(1.0)
    return squares, log_sizes


@inlined
def _positive_residual(form: Any, eps: Lanes) -> Lanes:
    ratio = 1.0 + eps
    logs = log(ratio)
    if form.distribution == GAMMA:
        return signed_root(at_least(2.0 * (ratio - 1.0 - logs), 0.0), eps)
    return logs


@inner
def bend(form: Any, errors: np.ndarray, n: int, rho: np.ndarray, slopes: np.ndarray) -> None:
    """Turn n of one point's ``out`` into rho, over the root of df + 1 for t, and its derivative.

    The vectors have WIDTH places to spare.
    """
    for t in range(0, n, WIDTH):
        error, ratio, slope = load_span(errors, t), splat(1.0), splat(1.0)
        if form.distribution == STUDENT:
            square = at_least(error * error, TINY)
            ratio = signed_root(log_near_one(1.0 + square, square) / square, 1.0)
            slope = 1.0 / ((1.0 + square) * ratio)
        store_span(rho, t, error * ratio)
        store_span(slopes, t, slope)


@inlined
def _log_t_constant(w: np.ndarray, scores: np.ndarray) -> Lanes:
    """Return the log of t's density at 0. The lanes mostly share a df. REST is overwritten."""
    log_ratio = 0.0
    for k in range(WIDTH):
        if k == 0 or w[DF, k] != w[DF, k - 1]:
            log_ratio = math.lgamma((w[DF, k] + 1) / 2) - math.lgamma(w[DF, k] / 2)
        scores[REST, k] = log_ratio
    return load(scores, REST) - log(load(w, SCALE) * signed_root(math.pi * load(w, DF), 1.0))


@inlined
def _penalty(free: np.ndarray, points: np.ndarray) -> Lanes:
    """Return minus the log-density of the normal priors, up to a constant."""
    total = splat(0.0)
    for i in range(len(free)):
        if free[i].prior_precision:
            distance = load(points, free[i].at) - free[i].prior_mean
            total += distance * distance * (0.5 * free[i].prior_precision)
    return total
