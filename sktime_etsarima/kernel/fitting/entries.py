"""Entry points for estimation."""

import math

import numpy as np

from ..filters.buffers import NO_ROWS, new_solver, new_workspace
from ..filters.packing import model_at
from ..filters.records import (
    AMPLIFICATION,
    CONVERGED,
    DIFFERENCE_STEP,
    EXCURSION,
    FINAL_LOSS,
    LEVEL,
    LOG_SIZES,
    LOGARITHMIC,
    MEAN_CHANGE,
    N_DIFFUSE,
    N_OBS,
    N_STATISTICS,
    NEGBIN,
    PERFECT,
    RELATIVE_CHANGE,
    RESOLUTION,
    SCALE,
    SQUARES,
    STUDENT,
)
from ..filters.recursion import FORWARDS, run
from ..filters.workspace import count_observed, first_lane, fit_size, load_system, save_system
from ..jit.addresses import call_at
from ..jit.compiler import entry, inner, merged, variable
from ..jit.lanes import WIDTH, load, store
from ..jit.references import refer, release
from .objective import LOSS, N_SCORES, SCALING, Problem, bend, prepare, sum_squares
from .solver import Solver, clip, fill_lanes, minimise, move_to_best
from .stability import is_invertible
from .transform import shift_states, to_coordinates

_DISTURBED = 1  # the lane whose initial level is moved, to test the filter's stability


@entry
def estimate(
    words: np.ndarray,
    kalman_at: int,
    y: np.ndarray,
    X: np.ndarray,
    centre: np.ndarray,
    sizes: np.ndarray,
    starts: np.ndarray,
    tolerance: float,
    max_iterations: int,
    stiffness: float,
    outcomes: np.ndarray,
    fits: np.ndarray,
    residuals: np.ndarray,
) -> None:
    """Minimise each model's loss from the best column of its rows of ``starts``, (rows, WIDTH).

    Fills ``fits``, end to end (see `records`), ``residuals`` (k, n), and ``outcomes``,
    (k, N_OUTCOMES). Those are the loss, which is infinite if no start is valid; the
    *amplification*, by which a change in the initial level grows over the series, or infinity if
    the filter is not invertible; the *excursion*, the furthest that the next ``check_horizon``
    forecasts are from the last observation; and whether the errors are mere rounding. On entry
    a FINAL_LOSS is the bar of `minimise`. ``stiffness`` weighs the penalty on a filter that is
    not invertible.
    """
    n_obs, at = count_observed(y), variable(0)
    first_start = first_value = variable(0)
    for i in range(len(outcomes)):
        model = model_at(words, at)
        form = model.form[0]
        workspace = new_workspace(model, len(y), NO_ROWS, NO_ROWS)
        buffers = new_solver(form.n_params, len(model.free), len(y))
        points, scores = np.empty((form.n_params, WIDTH)), np.empty((N_SCORES, WIDTH))
        record = Problem(
            model,
            y,
            X,
            centre,
            sizes,
            n_obs,
            kalman_at,
            stiffness,
            refer(workspace),
            points,
            scores,
        )
        problem, solver, bar = refer(record), refer(buffers), outcomes[i, FINAL_LOSS]
        _place_starts(problem, starts, first_start)
        if move_to_best(problem, solver) >= 0:
            fit = fits[first_value:]
            fit[CONVERGED] = minimise(problem, solver, tolerance, max_iterations, bar)
            outcomes[i, AMPLIFICATION] = _report(problem, solver, fit, residuals[i])
            outcomes[i, EXCURSION] = _forecast_excursion(problem, fit)
            outcomes[i, PERFECT] = _floor_squares(problem, fit)
        outcomes[i, FINAL_LOSS] = solver.scores[LOSS]
        release((workspace, record, buffers))
        at, first_start = at + words[at], first_start + form.n_params
        first_value += fit_size(form)


@inner
def _place_starts(problem: Problem, starts: np.ndarray, first: int) -> None:
    for i in range(len(problem.points)):
        store(problem.points, i, load(starts, first + i))
    to_coordinates(problem.model, problem.centre, problem.points)
    for i in range(len(problem.model.free)):
        at = problem.model.free[i].at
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
        amplification = _amplification(workspace.out, problem.y)
        squares, log_sizes = sum_squares(form, workspace.system, problem.y, workspace.out)
    save_system(model, workspace.system, n, fit[N_STATISTICS + form.n_params :])
    _fill_residuals(problem, solver, residuals)
    invertible = is_invertible(model, workspace.system)
    fit[N_OBS] = problem.n_obs
    fit[SQUARES] = first_lane(squares, workspace.system)
    fit[LOG_SIZES] = first_lane(log_sizes, workspace.system)
    return amplification if invertible else math.inf


@inner
def _fill_residuals(problem: Problem, solver: Solver, residuals: np.ndarray) -> None:
    form, scaling = problem.model.form[0], solver.scores[SCALING]
    bend(form, solver.errors, len(residuals), solver.rho, solver.slopes)
    for t in range(len(residuals)):
        residuals[t] = solver.rho[t] * scaling if form.distribution == STUDENT else solver.rho[t]


@inner
def _floor_squares(problem: Problem, fit: np.ndarray) -> bool:
    """Keep the likelihood of an exact fit finite. Returns whether the fit is exact."""
    form, squares = problem.model.form[0], fit[SQUARES]
    if form.distribution == NEGBIN:  # a probability is at most 1
        return False
    n_used = fit[N_OBS] - (fit[N_STATISTICS + form.n_params + N_DIFFUSE] if form.exact else 0.0)
    resolution = problem.sizes[RESOLUTION] * np.exp(-fit[LOG_SIZES] / n_used)
    least = fit[N_OBS] * resolution * resolution
    if form.distribution == STUDENT:
        return squares * fit[N_STATISTICS + SCALE] * fit[N_STATISTICS + SCALE] < 100 * least
    fit[SQUARES] = least if least > squares else squares
    return squares < 100 * least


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
def _amplification(means: np.ndarray, y: np.ndarray) -> float:
    """Divide the disturbance's largest effect in the last quarter by that in the first."""
    n, early, late = len(means), 0.0, 0.0
    for t in range(n):
        change = 0.0 if t < len(y) and y[t] != y[t] else abs(means[t, _DISTURBED] - means[t, 0])
        if 4 * t < n and change > early:
            early = change
        if 4 * t >= 3 * n and change > late:
            late = change
    return late / early if early else 0.0


@entry
def fill_coordinates(
    words: np.ndarray, centre: np.ndarray, params: np.ndarray, point: np.ndarray
) -> None:
    """Fill ``point`` with the solver's coordinates of some parameters."""
    points = np.empty((len(params), WIDTH))
    fill_lanes(points, params)
    to_coordinates(model_at(words, 0), centre, points)
    _copy_lane(points, len(params), point)


@entry
def centre_states(
    words: np.ndarray, centre: np.ndarray, params: np.ndarray, direction: int
) -> None:
    """Apply `shift_states` to ``params``, (n_params,), in place."""
    rows = np.empty((len(params), WIDTH))
    fill_lanes(rows, params)
    shift_states(model_at(words, 0), centre, rows, direction)
    _copy_lane(rows, len(params), params)
