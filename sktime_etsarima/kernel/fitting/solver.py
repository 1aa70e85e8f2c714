"""Levenberg-Marquardt least squares, with a lower and an upper bound on each coordinate.

One run of the recursion evaluates eight points: either eight columns of the Jacobian,
by forward differences, or eight step lengths of the line search.
"""

import math
from typing import NamedTuple

import numpy as np

from ..filters.records import DIFFERENCE_STEP
from ..jit.compiler import inlined, inner, merged, variable
from ..jit.lanes import WIDTH, load, splat, store
from .linear import cholesky, cross_products, solve_lower, solve_upper
from .objective import EXCESS, LOSS, REST, SCALING, WEIGHT, Problem, bend, evaluate

_STEP_LENGTHS = (1.0, 0.7, 1.4, 2.0, 3.5, 0.4, 0.15, 0.03)  # multiples of the step, one a lane
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-3, 1e-9, 1e6
_HOPE = 5.0  # times the predicted fall of one step: the most that all further steps may gain


class Solver(NamedTuple):
    """The solver's buffers. p is the number of free coordinates."""

    point: np.ndarray  # (n_params,) the current coordinates
    scores: np.ndarray  # (N_SCORES,) its scores
    errors: np.ndarray  # (n_steps + WIDTH,) its lane of ``workspace.out``
    rho: np.ndarray  # (n_steps + WIDTH,) see `bend`
    slopes: np.ndarray  # likewise
    jacobian: np.ndarray  # (n_blocks * n_steps, WIDTH)
    scratch: np.ndarray  # (n_blocks * n_blocks * WIDTH, WIDTH)
    hessian: np.ndarray  # (p, p)
    factor: np.ndarray  # (p, p)
    gradient: np.ndarray  # (p,)
    excess: np.ndarray  # (p,) the gradient of the score EXCESS
    step: np.ndarray  # (p,)
    rhs: np.ndarray  # (p,)
    moving: np.ndarray  # int (p,) the coordinates that are not pinned to a bound


@merged
def minimise(
    problem: Problem, solver: Solver, tolerance: float, max_iterations: int, bar: float
) -> bool:
    """Step until the loss falls by under ``tolerance``, or cannot hope to get below ``bar``.

    Returns whether either happened.
    """
    damping = _FIRST_DAMPING
    for stepped in range(max_iterations):
        linearise(problem, solver)
        before, lane = solver.scores[LOSS], -1
        while lane < 0:
            predicted = _propose(problem, solver, damping)
            least = before - _HOPE * predicted if stepped else -math.inf
            if damping > _MOST_DAMPING or 0 <= predicted < tolerance or least > bar:
                return True
            _place_line_search(problem, solver)
            lane = move_to_best(problem, solver)
            length = _STEP_LENGTHS[lane] if lane >= 0 else 0.0
            damping *= 0.1 if length > 0.9 else 1.0 if length > 0.3 else 10.0 if length else 100.0
            damping = max(damping, _LEAST_DAMPING)
        if before - solver.scores[LOSS] < tolerance and predicted < 10 * tolerance:
            return True
    return False


@merged
def move_to_best(problem: Problem, solver: Solver) -> int:
    """Evaluate ``problem.points`` and move to the best. Returns its lane, or -1 if none helps."""
    evaluate(problem)
    return _take_best(problem, solver)


@inner
def _take_best(problem: Problem, solver: Solver) -> int:
    scores, point, lane = problem.scores, solver.point, -1
    for k in range(WIDTH):
        if scores[LOSS, k] < solver.scores[LOSS]:
            solver.scores[LOSS], lane = scores[LOSS, k], k
    if lane >= 0:
        for i in range(len(scores)):
            solver.scores[i] = scores[i, lane]
        for i in range(len(problem.points)):
            point[i] = problem.points[i, lane]
        out, errors = problem.workspace.out, solver.errors
        for t in range(len(problem.y)):
            errors[t] = out[t, lane]
    return lane


@inner
def fill_lanes(rows: np.ndarray, point: np.ndarray) -> None:
    """Put one point in every lane."""
    for i in range(len(rows)):
        store(rows, i, point[i])


@inlined
def clip(problem: Problem, i: int, value: float) -> float:
    """Bring a value of free coordinate i within its bounds."""
    free = problem.model.free[i]
    size = problem.sizes[free.size_at]
    lower, upper = free.lower * size, free.upper * size
    return lower if value < lower else upper if value > upper else value


@merged
def linearise(problem: Problem, solver: Solver) -> None:
    """Fill the Jacobian, and the loss's gradient and Gauss-Newton Hessian (lower triangle)."""
    bend(problem.model.form[0], solver.errors, len(problem.y), solver.rho, solver.slopes)
    for first in range(0, len(problem.model.free), WIDTH):
        _perturb(problem, solver, first)
        evaluate(problem)
        _take_differences(problem, solver, first)
    _assemble(problem, solver)


@inner
def _perturb(problem: Problem, solver: Solver, first: int) -> None:
    """Add a small step to one coordinate in each lane, and keep 1 / step in the scratch row."""
    fill_lanes(problem.points, solver.point)
    store(solver.scratch, 0, 0.0)
    for k in range(min(WIDTH, len(problem.model.free) - first)):
        free = problem.model.free[first + k]
        value, delta = (
            solver.point[free.at],
            problem.sizes[DIFFERENCE_STEP] * problem.sizes[free.size_at],
        )
        delta = delta if clip(problem, first + k, value + delta) == value + delta else -delta
        problem.points[free.at, k] = value + delta
        solver.scratch[0, k] = 1.0 / ((value + delta) - value)


@inner
def _take_differences(problem: Problem, solver: Solver, first: int) -> None:
    """Fill one block of the Jacobian, and of the gradient's part from the data."""
    per_delta, scaling = load(solver.scratch, 0), load(problem.scores, SCALING)
    at, slope = first // WIDTH * len(problem.y), splat(0.0)
    out, jacobian, errors, rho = problem.workspace.out, solver.jacobian, solver.errors, solver.rho
    slopes, own = solver.slopes, solver.scores[SCALING]
    by_error, by_scaling = scaling * per_delta, (scaling - own) * per_delta
    for t in range(len(problem.y)):
        column = (load(out, t) - errors[t]) * slopes[t] * by_error + rho[t] * by_scaling
        store(jacobian, at + t, column)
        slope += column * rho[t]
    rest = (load(problem.scores, REST) - solver.scores[REST]) * per_delta
    store(solver.scratch, 0, solver.scores[WEIGHT] * own * slope + rest)
    store(solver.scratch, 1, per_delta)
    for k in range(min(WIDTH, len(problem.model.free) - first)):
        rise = (problem.scores[EXCESS, k] - solver.scores[EXCESS]) * solver.scratch[1, k]
        solver.excess[first + k] = rise
        solver.gradient[first + k] = solver.scratch[0, k] + rise * solver.scores[EXCESS]


@inner
def _assemble(problem: Problem, solver: Solver) -> None:
    """Form the Hessian from the Jacobian, and add the priors to it and to the gradient."""
    free, p, products = problem.model.free, len(problem.model.free), solver.scratch
    cross_products(solver.jacobian, len(problem.y), p, products)
    for i in range(p):
        for j in range(i + 1):
            product = products[i * ((p + WIDTH - 1) // WIDTH) + j // WIDTH, j % WIDTH]
            solver.hessian[i, j] = (
                solver.scores[WEIGHT] * product + solver.excess[i] * solver.excess[j]
            )
        solver.hessian[i, i] += free[i].prior_precision
        solver.gradient[i] += free[i].prior_precision * (
            solver.point[free[i].at] - free[i].prior_mean
        )


@inner
def _propose(problem: Problem, solver: Solver, damping: float) -> float:
    """Find the damped Newton step within the bounds. Returns the predicted fall in the loss."""
    p, step, moving = len(problem.model.free), solver.step, solver.moving
    count = variable(0)
    for i in range(p):
        value, slope, step[i] = solver.point[problem.model.free[i].at], solver.gradient[i], 0.0
        wanted = value - slope / solver.hessian[i, i]
        if math.isfinite(wanted) and (wanted == value or clip(problem, i, wanted) != value):
            moving[count] = i
            count += 1
    pinned = True
    while pinned:  # pin to its bound the first coordinate to cross one, and solve again
        _solve_moving(solver, count, damping)
        worst, fraction = -1, 1.0
        for a in range(count):
            value = solver.point[problem.model.free[moving[a]].at]
            allowed = clip(problem, moving[a], value + solver.rhs[a])
            if allowed != value + solver.rhs[a] and (allowed - value) / solver.rhs[a] < fraction:
                worst, fraction = a, (allowed - value) / solver.rhs[a]
        pinned = worst >= 0
        if pinned:
            step[moving[worst]] = fraction * solver.rhs[worst] * (1.0 + 1e-12)
            count -= 1
            for a in range(worst, count):
                moving[a] = moving[a + 1]
    for a in range(count):
        step[moving[a]] = solver.rhs[a]
    predicted = 0.0
    for i in range(p):
        if step[i]:
            predicted -= 0.5 * solver.gradient[i] * step[i]
    return predicted


@inlined
def _solve_moving(solver: Solver, count: int, damping: float) -> None:
    """Solve for the moving coordinates, given the steps of the pinned ones."""
    hessian, moving = solver.hessian, solver.moving
    for a in range(count):
        i = moving[a]
        solver.rhs[a] = -solver.gradient[i]
        for j in range(len(solver.step)):
            if solver.step[j]:
                solver.rhs[a] -= (hessian[i, j] if j < i else hessian[j, i]) * solver.step[j]
        for b in range(a + 1):
            solver.factor[a, b] = hessian[i, moving[b]]
        solver.factor[a, a] *= 1.0 + damping
    cholesky(solver.factor, count)
    solve_lower(solver.factor, count, solver.rhs)
    solve_upper(solver.factor, count, solver.rhs)


@inner
def _place_line_search(problem: Problem, solver: Solver) -> None:
    """Put the step, at each of its trial lengths, in the lanes of ``problem.points``."""
    fill_lanes(problem.points, solver.point)
    for i in range(len(problem.model.free)):
        at = problem.model.free[i].at
        for k in range(WIDTH):
            problem.points[at, k] = clip(
                problem, i, solver.point[at] + _STEP_LENGTHS[k] * solver.step[i]
            )
