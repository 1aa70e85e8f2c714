"""Entry points for estimation: the optimum, and the uncertainty that it leaves."""

import math

import numpy as np

from .addresses import call_at
from .buffers import NO_ROWS, new_solver, new_workspace
from .compiler import entry, inner, merged
from .lanes import WIDTH, load, store
from .linear import cholesky, solve_lower
from .objective import LOSS, N_SCORES, Problem, prepare, sum_squares
from .records import (
    CONVERGED,
    DIFFERENCE_STEP,
    LEVEL,
    LOG_SIZES,
    LOGARITHMIC,
    MEAN_CHANGE,
    N_OBS,
    N_STATISTICS,
    RELATIVE_CHANGE,
    SQUARES,
    Model,
)
from .recursion import FORWARDS, run
from .references import refer, release
from .solver import Solver, clip, fill_lanes, linearise, minimise, move_to_best
from .stability import is_invertible
from .transform import shift_states, to_coordinates
from .workspace import first_lane, load_system, save_system

_DISTURBED = 1  # the lane whose initial level is moved, to test the filter's stability
_RIDGE = 1e-8  # keeps the noise of finite differences out of unidentified directions


@entry
def estimate(
    model: Model,
    kalman_at: int,
    free: np.ndarray,
    y: np.ndarray,
    X: np.ndarray,
    centre: np.ndarray,
    sizes: np.ndarray,
    starts: np.ndarray,
    tolerance: float,
    max_iterations: int,
    stiffness: float,
    fit: np.ndarray,
    residuals: np.ndarray,
    loadings: np.ndarray,
) -> tuple[float, float, float]:
    """Minimise the loss from the best column of ``starts``, (n_params, WIDTH) parameters.

    Fills ``fit`` (see `records`) and ``residuals`` (n,). Returns three numbers: the loss,
    which is infinite if no start is valid; the *amplification*, by which a change in the
    initial level grows over the series, or infinity if the filter is not invertible; and the
    *excursion*, the furthest that the next ``check_horizon``
    forecasts are from the last observation.

    ``stiffness`` weighs the penalty on a filter that is not invertible.

    If ``loadings``, (n_ahead, n_free), has rows, then the start is taken as the estimate,
    and only they are filled: by the delta method, estimation leaves an error of
    ``loadings @ standard normals`` in the forecasts. Both jobs share one entry point
    because each entry point compiles the whole solver again.
    """
    n_steps, backcast = len(y) + len(loadings), model.form[0].backcast > 0 and len(loadings) == 0
    workspace = new_workspace(refer(model), n_steps, NO_ROWS, NO_ROWS)
    buffers = new_solver(len(starts), len(free), n_steps)
    points, scores = np.empty((len(starts), WIDTH)), np.empty((N_SCORES, WIDTH))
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
        kalman_at,
        stiffness,
        refer(workspace),
        points,
        scores,
    )
    problem, solver, amplification, excursion = refer(record), refer(buffers), math.inf, math.inf
    _place_starts(problem, starts)
    if move_to_best(problem, solver) >= 0:
        if len(loadings):
            linearise(problem, solver)
            _fill_loadings(problem, solver, loadings)
        else:
            fit[CONVERGED] = minimise(problem, solver, tolerance, max_iterations)
            amplification = _report(problem, solver, fit, residuals)
            excursion = _forecast_excursion(problem, fit)
    loss = solver.scores[LOSS]
    release((model, workspace, record, buffers))
    return loss, amplification, excursion


@inner
def _count(y: np.ndarray) -> int:
    count = 0
    for t in range(len(y)):
        count += y[t] == y[t]
    return count


@inner
def _place_starts(problem: Problem, starts: np.ndarray) -> None:
    for i in range(len(starts)):
        store(problem.points, i, load(starts, i))
    to_coordinates(problem.model, problem.centre, problem.points)
    for i in range(len(problem.free)):
        at = problem.free[i].at
        for k in range(WIDTH):
            problem.points[at, k] = clip(problem, i, problem.points[at, k])


@merged
def _report(problem: Problem, solver: Solver, fit: np.ndarray, residuals: np.ndarray) -> float:
    """Filter at the estimate to fill ``fit`` and ``residuals``. Returns the amplification."""
    model, workspace, n = problem.model, problem.workspace, len(problem.y)
    form = model.form[0]
    fill_lanes(problem.points, solver.point)
    prepare(problem)
    _copy_lane(workspace.system, form.n_params, fit[N_STATISTICS:])
    if form.exact:
        squares, log_sizes = call_at(problem.kalman_at, (model, workspace, problem.y, problem.X, n))
        amplification = 0.0
    else:
        size = problem.sizes[RELATIVE_CHANGE if form.error == LOGARITHMIC else MEAN_CHANGE]
        workspace.system[LEVEL, _DISTURBED] += problem.sizes[DIFFERENCE_STEP] * size
        run(model, workspace, problem.y, problem.X, n, FORWARDS)
        amplification = _amplification(workspace.out)
        squares, log_sizes = sum_squares(form, workspace.system, problem.y, workspace.out)
    save_system(model, workspace.system, n, fit[N_STATISTICS + form.n_params :])
    _copy_lane(workspace.out, n, residuals)
    invertible = is_invertible(model, workspace.system)
    fit[N_OBS] = problem.n_obs
    fit[SQUARES] = first_lane(squares, workspace.system)
    fit[LOG_SIZES] = first_lane(log_sizes, workspace.system)
    return amplification if invertible else math.inf


@merged
def _forecast_excursion(problem: Problem, fit: np.ndarray) -> float:
    """Return the largest distance of the next forecasts from the last observation."""
    model, workspace, y = problem.model, problem.workspace, problem.y
    form, excursion = model.form[0], 0.0
    horizon = min(form.check_horizon, len(y))
    load_system(fit[N_STATISTICS + form.n_params :], form.n_system, workspace.system)
    run(model, workspace, y[:0], problem.X[-1:], horizon, FORWARDS)
    for t in range(horizon):
        distance = abs(workspace.out[t, 0] - y[-1])
        excursion = excursion if distance <= excursion else distance
    return excursion


@inner
def _copy_lane(rows: np.ndarray, count: int, out: np.ndarray) -> None:
    for i in range(count):
        out[i] = rows[i, 0]


@inner
def _amplification(means: np.ndarray) -> float:
    """Divide the disturbance's largest effect in the last quarter by that in the first."""
    n, early, late = len(means), 0.0, 0.0
    for t in range(n):
        change = abs(means[t, _DISTURBED] - means[t, 0])
        if 4 * t < n and change > early:
            early = change
        if 4 * t >= 3 * n and change > late:
            late = change
    return late / early if early else 0.0


@inner
def _fill_loadings(problem: Problem, solver: Solver, loadings: np.ndarray) -> None:
    """Solve L x = g for each forecast's gradient g, where L L' is the Hessian."""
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
def fill_coordinates(
    model: Model, centre: np.ndarray, params: np.ndarray, point: np.ndarray
) -> None:
    """Fill ``point`` with the solver's coordinates of some parameters."""
    points = np.empty((len(params), WIDTH))
    fill_lanes(points, params)
    to_coordinates(refer(model), centre, points)
    _copy_lane(points, len(params), point)
    release(model)


@entry
def centre_states(model: Model, centre: np.ndarray, params: np.ndarray, direction: int) -> None:
    """Apply `shift_states` to ``params``, (n_params,), in place."""
    rows = np.empty((len(params), WIDTH))
    fill_lanes(rows, params)
    shift_states(refer(model), centre, rows, direction)
    _copy_lane(rows, len(params), params)
    release(model)
