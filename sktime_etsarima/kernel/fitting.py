"""The entry point that needs the likelihood: an estimate, and its uncertainty."""

import math

import numpy as np

from .buffers import NO_ROWS, new_solver, new_tape
from .compiler import entry, inner, merged
from .lanes import WIDTH, load, store
from .linear import cholesky, solve_lower
from .objective import LOSS, N_SCORES, Problem, prepare, sum_squares
from .records import (
    CONVERGED,
    LEVEL,
    LOG_SIZES,
    LOGARITHMIC,
    N_OBS,
    N_STATISTICS,
    NUDGE,
    RELATIVE_SPREAD,
    SPREAD,
    SQUARES,
    Model,
)
from .recursion import FORWARDS, load_system, run, save_system
from .references import refer, release
from .solver import Solver, clip, fill_box, linearise, minimise, move_to_best
from .transform import to_box

_RIDGE = 1e-8  # keeps the noise of finite differences out of unidentified directions


@entry
def estimate(
    model: Model,
    free: np.ndarray,
    y: np.ndarray,
    X: np.ndarray,
    centre: np.ndarray,
    sizes: np.ndarray,
    starts: np.ndarray,
    tolerance: float,
    max_iterations: int,
    fit: np.ndarray,
    residuals: np.ndarray,
    loadings: np.ndarray,
) -> tuple[float, float, float]:
    """Minimise the loss from the best of ``starts``, (n_params, WIDTH) parameters.

    Fills ``fit`` and ``residuals``. Returns the loss, which is infinite if no start
    is valid; the factor by which a change in the first level grows over the series; and
    how far the probing forecast strays from the last observation.

    If ``loadings``, (n_ahead, n_free), has rows, then the start is an estimate, and
    only they are filled: by the delta method, estimation leaves an error of
    ``loadings @ standard normals`` in its forecasts. Both jobs share one entry point
    because each entry point compiles the whole solver again.
    """
    n_steps, backcast = len(y) + len(loadings), model.form[0].backcast > 0 and len(loadings) == 0
    tape = new_tape(refer(model), n_steps, NO_ROWS, NO_ROWS)
    buffers = new_solver(len(starts), len(free), n_steps)
    box, scores = np.empty((len(starts), WIDTH)), np.empty((N_SCORES, WIDTH))
    record = Problem(
        refer(model),
        free,
        y,
        X,
        centre,
        sizes,
        _count(y),
        n_steps,
        backcast,
        refer(tape),
        box,
        scores,
    )
    problem, solver, growth, reach = refer(record), refer(buffers), math.inf, math.inf
    _place_starts(problem, starts)
    if move_to_best(problem, solver) >= 0:
        if len(loadings):
            linearise(problem, solver)
            _fill_loadings(problem, solver, loadings)
        else:
            fit[CONVERGED] = minimise(problem, solver, tolerance, max_iterations)
            growth = _report(problem, solver, fit, residuals)
            reach = _probe(problem, fit)
    loss = solver.scores[LOSS]
    release((model, tape, record, buffers))
    return loss, growth, reach


@inner
def _count(y: np.ndarray) -> int:
    count = 0
    for t in range(len(y)):
        count += y[t] == y[t]
    return count


@inner
def _place_starts(problem: Problem, starts: np.ndarray) -> None:
    for i in range(len(starts)):
        store(problem.box, i, load(starts, i))
    to_box(problem.model, problem.centre, problem.box)
    for i in range(len(problem.free)):
        at = problem.free[i].at
        for k in range(WIDTH):
            problem.box[at, k] = clip(problem, i, problem.box[at, k])


@merged
def _report(problem: Problem, solver: Solver, fit: np.ndarray, residuals: np.ndarray) -> float:
    """Run the estimate once more to fill the results, with the level disturbed in lane 1."""
    model, tape, n = problem.model, problem.tape, len(problem.y)
    form = model.form[0]
    fill_box(problem.box, solver.point)
    prepare(problem)
    _copy_lane(tape.system, form.n_params, fit[N_STATISTICS:])
    size = problem.sizes[RELATIVE_SPREAD if form.error == LOGARITHMIC else SPREAD]
    tape.system[LEVEL, 1] += problem.sizes[NUDGE] * size
    run(model, tape, problem.y, problem.X, n, FORWARDS)
    save_system(model, tape.system, n, fit[N_STATISTICS + form.n_params :])
    growth = _growth(tape.out)
    squares, log_sizes = sum_squares(form, tape.system, problem.y, tape.out)
    _copy_lane(tape.out, n, residuals)
    store(tape.system, 0, squares)
    store(tape.system, 1, log_sizes)
    fit[N_OBS], fit[SQUARES], fit[LOG_SIZES] = problem.n_obs, tape.system[0, 0], tape.system[1, 0]
    return growth


@merged
def _probe(problem: Problem, fit: np.ndarray) -> float:
    model, tape, y = problem.model, problem.tape, problem.y
    form, reach = model.form[0], 0.0
    horizon = min(form.probe, len(y))
    load_system(fit[N_STATISTICS + form.n_params :], form.n_system, tape.system)
    run(model, tape, y[:0], problem.X[-1:], horizon, FORWARDS)
    for t in range(horizon):
        distance = abs(tape.out[t, 0] - y[-1])
        reach = reach if distance <= reach else distance
    return reach


@inner
def _copy_lane(rows: np.ndarray, count: int, out: np.ndarray) -> None:
    for i in range(count):
        out[i] = rows[i, 0]


@inner
def _growth(means: np.ndarray) -> float:
    """Compare the gap between lanes 0 and 1 in the last quarter with that in the first."""
    n, early, late = len(means), 0.0, 0.0
    for t in range(n):
        change = abs(means[t, 1] - means[t, 0])
        if 4 * t < n and change > early:
            early = change
        if 4 * t >= 3 * n and change > late:
            late = change
    return late / early if early else 0.0


@inner
def _fill_loadings(problem: Problem, solver: Solver, loadings: np.ndarray) -> None:
    free, p, n = problem.free, len(problem.free), len(problem.y)
    for i in range(p):  # a bounded coordinate varies no more than a uniform one
        width = free[i].upper - free[i].lower
        solver.hessian[i, i] += 12.0 / (width * width) + _RIDGE * solver.hessian[i, i]
    cholesky(solver.hessian, p)
    for h in range(len(loadings)):
        for i in range(p):
            loadings[h, i] = solver.jacobian[i // WIDTH * problem.n_steps + n + h, i % WIDTH]
        solve_lower(solver.hessian, p, loadings[h])


@entry
def box_point(model: Model, centre: np.ndarray, params: np.ndarray, point: np.ndarray) -> None:
    """Fill ``point`` with the solver's coordinates of some parameters."""
    box = np.empty((len(params), WIDTH))
    fill_box(box, params)
    to_box(refer(model), centre, box)
    _copy_lane(box, len(params), point)
    release(model)
