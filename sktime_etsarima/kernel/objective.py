"""The negative log-likelihood of eight points of the box, as a sum of squares.

Each distribution has a residual rho whose squares add up to its deviance:

=========  ===================================================
normal     eps
lognormal  log(y / mu)
gamma      +-sqrt(2 (y / mu - 1 - log(y / mu)))
t          +-sqrt((df + 1) log(1 + (eps / scale)^2 / df))
=========  ===================================================

``log_sizes`` is the change of variables from the error to y. With the variance
profiled out, the loss is n/2 log(sum((gain rho)^2)), gain = exp(log_sizes / n).
Student's t has its scale among the parameters, and its loss is sum(rho^2)/2 + rest.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .compiler import inlined, inner, merged
from .elementary import exp, log
from .lanes import WIDTH, Lanes, at_least, at_most, load, signed_root, splat, store
from .records import (
    ADDITIVE,
    DF,
    DRIFT,
    GAMMA,
    HELD,
    LEVEL,
    LOGNORMAL,
    MULTIPLICATIVE,
    RESOLUTION,
    SCALE,
    SLOPE,
    STUDENT,
    WITHHELD,
    Model,
)
from .recursion import FORWARDS, Tape, run
from .transform import to_params

LOSS, GAIN, REST, WEIGHT, MARGIN = range(5)  # WEIGHT: d loss / d (sum((gain rho)^2) / 2)
N_SCORES = 5


class Problem(NamedTuple):
    """A model, a series, and the buffers in which to try parameters."""

    model: Model
    free: np.ndarray  # FREE
    y: np.ndarray  # (n,)
    X: np.ndarray  # (n or more, n_regressors)
    centre: np.ndarray  # (n_regressors,)
    sizes: np.ndarray
    n_obs: int
    n_steps: int  # n, and any steps to forecast
    backcast: bool
    tape: Tape
    box: np.ndarray  # (n_params, WIDTH) the points to try
    scores: np.ndarray  # (N_SCORES, WIDTH)


@inner
def evaluate(problem: Problem) -> None:
    """Fill the scores, and the tape's output with rho. Rows past y keep their forecasts."""
    model, tape = problem.model, problem.tape
    margin = prepare(problem)
    margin = at_most(margin, run(model, tape, problem.y, problem.X, problem.n_steps, FORWARDS))
    store(problem.scores, MARGIN, margin)
    squares, log_sizes = sum_squares(model.form[0], tape.system, problem.y, tape.out)
    _score(problem, squares, log_sizes)


@inner
def _score(problem: Problem, squares: Lanes, log_sizes: Lanes) -> None:
    model, tape, scores = problem.model, problem.tape, problem.scores
    n, resolution = problem.n_obs, problem.sizes[RESOLUTION]
    if model.form[0].distribution == STUDENT:
        for k in range(WIDTH):
            scores[REST, k] = -n * _log_t_constant(tape.system[SCALE, k], tape.system[DF, k])
        gain, rest = splat(1.0), load(scores, REST) + log_sizes
        weight, loss = splat(1.0), 0.5 * squares + rest
    else:
        gain, rest = exp(log_sizes / n), splat(0.0)
        variance = squares * gain * gain / n + resolution * resolution
        weight, loss = 1.0 / variance, 0.5 * n * log(variance / (resolution * resolution))
    store(scores, GAIN, gain)
    store(scores, REST, rest)
    store(scores, WEIGHT, weight)
    store(scores, LOSS, loss + _penalty(problem.free, problem.box))
    for k in range(WIDTH):
        if not (scores[MARGIN, k] > 0 and scores[LOSS, k] < math.inf):
            scores[LOSS, k] = math.inf


@merged
def prepare(problem: Problem) -> Lanes:
    """Set the tape to the system before the first observation. Returns > 0 where valid."""
    model, box, w = problem.model, problem.box, problem.tape.system
    form = model.form[0]
    for i in range(form.n_params):
        store(w, i, load(box, i))
    margin = to_params(model, problem.centre, w)
    _clear_memory(form, w)
    if problem.backcast:
        for way in range(1, -2, -2):
            run(model, problem.tape, problem.y, problem.X, len(problem.y), way)
            _turn_round(form, w)
            _clear_memory(form, w)
        for i in range(LEVEL, form.n_params):
            if model.roles[i] == HELD:
                store(w, i, load(box, i))
    return margin


@inner
def _clear_memory(form: Any, w: np.ndarray) -> None:
    store(w, WITHHELD, 0.0)
    for i in range(form.n_params, form.n_system):
        store(w, i, 0.0)


@inlined
def _turn_round(form: Any, w: np.ndarray) -> None:
    """Step past the last observation and face the other way in time."""
    level, slope, drift = load(w, LEVEL), load(w, SLOPE), load(w, DRIFT)
    grows = form.trend == MULTIPLICATIVE
    store(w, LEVEL, (level * slope if grows else level + slope) + drift)
    store(w, SLOPE, 1.0 / slope if grows else 0.0 - slope)
    store(w, DRIFT, 0.0 - drift)


@inner
def sum_squares(form: Any, w: np.ndarray, y: np.ndarray, out: np.ndarray) -> tuple[Lanes, Lanes]:
    """Replace the means in ``out`` by rho. Return sum(rho^2) and log_sizes."""
    squares, log_sizes, sizes = splat(0.0), splat(0.0), splat(1.0)
    relative = form.error != ADDITIVE or form.distribution >= LOGNORMAL
    df, scale = load(w, DF), load(w, SCALE)
    per_square = 1.0 / (df * scale * scale)
    for t in range(len(y)):
        rho = splat(0.0)
        if y[t] == y[t]:
            mu = load(out, t)
            rho = y[t] - mu
            if relative:
                rho = rho / mu
                sizes *= splat(y[t]) if form.distribution >= LOGNORMAL else mu
            if form.distribution:
                rho = _deviance_residual(form, rho, df, per_square)
            squares += rho * rho
        store(out, t, rho)
        if relative and (t & 3 == 3 or t == len(y) - 1):  # one log for four steps
            log_sizes += log(sizes)
            sizes = splat(1.0)
    return squares, log_sizes


@inlined
def _deviance_residual(form: Any, eps: Lanes, df: Lanes, per_square: Lanes) -> Lanes:
    if form.distribution == STUDENT:
        return signed_root((df + 1.0) * log(1.0 + eps * eps * per_square), eps)
    ratio = 1.0 + eps
    if form.distribution == GAMMA:
        return signed_root(at_least(2.0 * (ratio - 1.0 - log(ratio)), 0.0), eps)
    return log(ratio)


@inlined
def _log_t_constant(scale: float, df: float) -> float:
    log_ratio = math.lgamma((df + 1) / 2) - math.lgamma(df / 2)
    return log_ratio - math.log(scale * math.sqrt(math.pi * df))


@inlined
def _penalty(free: np.ndarray, box: np.ndarray) -> Lanes:
    total = splat(0.0)
    for i in range(len(free)):
        if free[i].precision:
            distance = load(box, free[i].at) - free[i].mean
            total += distance * distance * (0.5 * free[i].precision)
    return total
