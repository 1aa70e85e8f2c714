"""Entry points that run fitted models: filtering, forecasting and simulation.

Most take k models at once. Their ``words`` lie end to end, and so do their ``fits``.
"""

import math
from typing import Any

import numpy as np

from ..fitting.objective import sum_squares
from ..jit.addresses import address_of, call_at
from ..jit.compiler import entry, inner, merged, variable
from ..jit.lanes import WIDTH, load, store
from ..jit.references import refer, release
from .buffers import NO_ROWS, new_workspace
from .kalman import N_RECORDED, kalman, save_covariance
from .packing import model_at
from .records import LOG_SIZES, LOGNORMAL, N_OBS, N_STATISTICS, SQUARES, Model
from .recursion import FORWARDS, run
from .workspace import Workspace, count_observed, first_lane, fit_size, load_system, save_system

# The rows that `sum_responses` fills.
FORECAST, SUM_SQUARES, SUM_FOURTHS, NEXT_RESPONSE = range(4)
N_SUMS = 4
LEAST_POSITIVE = 1e-300  # an additive trend or season can take a positive law no lower
_EXACT_STEPS = 512  # errors after this step are taken to have the same impulse response as its own
_UNDISTURBED = WIDTH - 1  # the lane that gets no impulse; each lane before it gets one


@entry
def run_filter(
    words: np.ndarray,
    fits: np.ndarray,
    resume: bool,
    y: np.ndarray,
    X: np.ndarray,
    means: np.ndarray,
    parts: np.ndarray,
    moved: np.ndarray,
) -> int:
    """Filter y, and forecast until ``means``, (k, n_steps), is full.

    Each model starts from its parameters or, to ``resume``, from its last system. Unless it is
    empty, ``parts`` (n_steps * N_PARTS,) is filled for the last model. So too ``moved``, a copy
    of ``fits``, gets the new last systems, and has the likelihood's sums added. Returns the
    number of models for which something did not then stay positive and finite.
    """
    n_steps, n_failed, at, first = means.shape[1], 0, variable(0), variable(0)
    for i in range(len(means)):
        model = model_at(words, at)
        form = model.form[0]
        workspace = new_workspace(model, n_steps, NO_ROWS, len(parts))
        w, system_at = workspace.system, first + N_STATISTICS + form.n_params
        start = fits[system_at:] if resume else fits[first + N_STATISTICS : system_at]
        load_system(start, form.n_system, w)
        lowest = run(model, refer(workspace), y, X, n_steps, FORWARDS)
        least = LEAST_POSITIVE if form.distribution >= LOGNORMAL else -math.inf
        for t in range(n_steps):
            means[i, t] = least if workspace.out[t, 0] < least else workspace.out[t, 0]
        for j in range(len(parts)):
            parts[j] = workspace.parts[j, 0]
        if len(moved):
            save_system(model, w, n_steps, moved[system_at:])
            total = _add_sums(form, refer(workspace), y, moved[first:])
            n_failed += not (first_lane(lowest, w) > 0 and math.isfinite(total))
        release(workspace)
        at, first = at + words[at], first + fit_size(form)
    return n_failed


@merged
def _add_sums(form: Any, workspace: Workspace, y: np.ndarray, fit: np.ndarray) -> float:
    """Add a run's share of the likelihood's sums to a fit. Returns their total."""
    squares, log_sizes = sum_squares(form, workspace.system, y, workspace.out)
    fit[N_OBS] += count_observed(y)
    fit[SQUARES] += first_lane(squares, workspace.system)
    fit[LOG_SIZES] += first_lane(log_sizes, workspace.system)
    return fit[SQUARES] + fit[LOG_SIZES]


@entry
def kalman_address(words: np.ndarray, y: np.ndarray, X: np.ndarray) -> int:
    """Compile `kalman`, and return its address. Only the arguments' types matter."""
    model = model_at(words, 0)
    workspace = new_workspace(model, NO_ROWS, NO_ROWS, NO_ROWS)
    return address_of(kalman, (model, refer(workspace), y, X, len(y)))


@entry
def run_kalman(
    words: np.ndarray,
    kalman_at: int,
    params: np.ndarray,
    y: np.ndarray,
    X: np.ndarray,
    steps: np.ndarray,
    end: np.ndarray,
    covariance: np.ndarray,
) -> tuple[float, float]:
    """Run `kalman` from the start of y until ``steps``, (n_steps, N_RECORDED), is full.

    ``end`` becomes the last system. ``covariance``, (2 * depth, 2 * depth) and zero on entry,
    becomes that of its z and e. Returns sum(rho^2) and log_sizes.
    """
    model = model_at(words, 0)
    form, n_steps = model.form[0], len(steps)
    workspace = new_workspace(model, n_steps, NO_ROWS, steps.size)
    load_system(params, form.n_system, workspace.system)
    squares, log_sizes = call_at(kalman_at, (model, refer(workspace), y, X, n_steps))
    for t in range(n_steps):
        for i in range(N_RECORDED):
            steps[t, i] = workspace.parts[N_RECORDED * t + i, 0]
    save_system(model, workspace.system, n_steps, end)
    save_covariance(form, refer(workspace), n_steps, covariance)
    results = first_lane(squares, workspace.system), first_lane(log_sizes, workspace.system)
    release(workspace)
    return results


@entry
def simulate(words: np.ndarray, system: np.ndarray, X: np.ndarray, paths: np.ndarray) -> None:
    """Replace the errors in ``paths``, (n_steps, n_paths), by the values that they lead to."""
    model, (n_steps, n_paths) = model_at(words, 0), paths.shape
    workspace = new_workspace(model, n_steps, n_steps, NO_ROWS)
    for first in range(0, n_paths, WIDTH):
        count = min(WIDTH, n_paths - first)
        for t in range(n_steps):
            store(workspace.shocks, t, 0.0)
            for k in range(count):
                workspace.shocks[t, k] = paths[t, first + k]
        _run_shocks(model, system, X, refer(workspace))
        for t in range(n_steps):
            for k in range(count):
                paths[t, first + k] = workspace.out[t, k]
    release(workspace)


@entry
def step_paths(words: np.ndarray, systems: np.ndarray, X: np.ndarray, errors: np.ndarray) -> None:
    """Move each of ``systems``, (n_blocks, n_rows, WIDTH), by one step, without turning its rings.

    ``errors``, (n_blocks, 1, WIDTH), are replaced by the values that they lead to.
    """
    model = model_at(words, 0)
    spare = new_workspace(model, NO_ROWS, NO_ROWS, NO_ROWS)
    shocks, y = np.empty((1, WIDTH)), np.empty(0)
    for block in range(len(systems)):
        store(shocks, 0, load(errors[block], 0))
        workspace = Workspace(
            systems[block],
            spare.cursors,
            errors[block],
            shocks,
            spare.parts,
            spare.covariance,
            spare.slots,
        )
        run(model, refer(workspace), y, X, len(shocks), FORWARDS)
        release(workspace)


@merged
def _run_shocks(model: Model, system: np.ndarray, X: np.ndarray, workspace: Workspace) -> None:
    n_system = model.form[0].n_system
    load_system(system, n_system, workspace.system)
    run(model, workspace, system, X, len(workspace.out), FORWARDS)


@entry
def sum_responses(
    words: np.ndarray, fits: np.ndarray, X: np.ndarray, impulses: np.ndarray, sums: np.ndarray
) -> None:
    """Add up the impulse responses of each model's forecasts to the future errors.

    A response is the change in a forecast when one error is an impulse and not 0, divided by the
    impulse. ``sums`` is (N_SUMS, k, n_steps), and zero on entry. It gets the forecasts, and the
    sums of the responses' squares and fourth powers. A linear model responds alike to all errors,
    and NEXT_RESPONSE is that response.
    """
    n_steps, at, first = sums.shape[2], variable(0), variable(0)
    for i in range(len(impulses)):
        model = model_at(words, at)
        form = model.form[0]
        workspace = new_workspace(model, n_steps, n_steps, NO_ROWS)
        system, n_exact = fits[first + N_STATISTICS + form.n_params :], _EXACT_STEPS
        n_exact = 0 if form.linear else n_exact
        n_shocks = n_exact + 1 if n_exact < n_steps else n_steps
        for step in range(0, n_shocks, _UNDISTURBED):
            count = min(_UNDISTURBED, n_shocks - step)
            for t in range(n_steps):
                store(workspace.shocks, t, 0.0)
            for k in range(count):
                workspace.shocks[step + k, k] = impulses[i]
            _run_shocks(model, system, X, refer(workspace))
            _add_responses(workspace.out, step, count, n_exact, impulses[i], sums, i)
        _add_later_responses(form, n_exact, sums, i)
        release(workspace)
        at, first = at + words[at], first + fit_size(form)


@inner
def _add_responses(
    out: np.ndarray, step: int, count: int, n_exact: int, impulse: float, sums: np.ndarray, i: int
) -> None:
    """Read the responses to ``count`` errors from ``step`` on, one in each lane."""
    for k in range(count):
        for t in range(step + k, len(out)):
            sums[FORECAST, i, t] = out[t, _UNDISTURBED]
            response = (out[t, k] - out[t, _UNDISTURBED]) / impulse
            if step + k == n_exact:
                sums[NEXT_RESPONSE, i, t] = response
            else:
                sums[SUM_SQUARES, i, t] += response * response
                sums[SUM_FOURTHS, i, t] += response * response * response * response


@inner
def _add_later_responses(form: Any, n_exact: int, sums: np.ndarray, i: int) -> None:
    """Give every error from step ``n_exact`` on the response of that one."""
    squares = fourths = 0.0
    for t in range(n_exact, sums.shape[2]):
        size = abs(sums[FORECAST, i, t]) + 1e-300 if form.relative else 1.0
        response = sums[NEXT_RESPONSE, i, t] / size
        squares += response * response
        fourths += response * response * response * response
        sums[SUM_SQUARES, i, t] += squares * size * size
        sums[SUM_FOURTHS, i, t] += fourths * size * size * size * size
