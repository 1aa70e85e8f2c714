"""Entry points that run a given system: filtering, forecasting and simulation."""

import numpy as np

from .addresses import address_of, call_at
from .buffers import NO_ROWS, new_workspace
from .compiler import entry, merged
from .kalman import N_RECORDED, kalman, save_covariance
from .lanes import WIDTH, load, store
from .objective import sum_squares
from .records import Model
from .recursion import FORWARDS, run
from .references import refer, release
from .workspace import Workspace, first_lane, load_system, save_system

# The rows that `sum_responses` fills.
FORECAST, SUM_SQUARES, SUM_FOURTHS, NEXT_RESPONSE = range(4)
N_SUMS = 4
_UNDISTURBED = WIDTH - 1  # the lane that gets no impulse; each lane before it gets one
_FLOOR = 1e-100  # the echo of a dummy would decay into subnormal numbers, which are very slow


@entry
def run_filter(
    model: Model,
    system: np.ndarray,
    y: np.ndarray,
    X: np.ndarray,
    means: np.ndarray,
    parts: np.ndarray,
    end: np.ndarray,
) -> tuple[float, float, float]:
    """Filter y, and forecast until ``means`` is full.

    ``parts`` (len(means) * N_PARTS,) and ``end``, the system after the last step,
    are filled unless they are empty. Returns sum(rho^2), log_sizes, and the lowest
    value of anything that must stay positive.
    """
    form, n_steps = model.form[0], len(means)
    workspace = new_workspace(refer(model), n_steps, NO_ROWS, len(parts))
    load_system(system, form.n_system, workspace.system)
    lowest = run(refer(model), refer(workspace), y, X, n_steps, FORWARDS)
    for t in range(n_steps):
        means[t] = workspace.out[t, 0]
    for i in range(len(parts)):
        parts[i] = workspace.parts[i, 0]
    if len(end):
        save_system(refer(model), workspace.system, n_steps, end)
    squares, log_sizes = sum_squares(form, workspace.system, y, workspace.out)
    w = workspace.system
    results = first_lane(squares, w), first_lane(log_sizes, w), first_lane(lowest, w)
    release((model, workspace))
    return results


@entry
def kalman_address(model: Model, y: np.ndarray, X: np.ndarray) -> int:
    """Compile `kalman`, and return its address. Only the arguments' types matter."""
    workspace = new_workspace(refer(model), NO_ROWS, NO_ROWS, NO_ROWS)
    return address_of(kalman, (refer(model), refer(workspace), y, X, len(y)))


@entry
def run_kalman(
    model: Model,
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
    form, n_steps = model.form[0], len(steps)
    workspace = new_workspace(refer(model), n_steps, NO_ROWS, steps.size)
    load_system(params, form.n_system, workspace.system)
    squares, log_sizes = call_at(kalman_at, (refer(model), refer(workspace), y, X, n_steps))
    for t in range(n_steps):
        for i in range(N_RECORDED):
            steps[t, i] = workspace.parts[N_RECORDED * t + i, 0]
    save_system(refer(model), workspace.system, n_steps, end)
    save_covariance(form, refer(workspace), n_steps, covariance)
    results = first_lane(squares, workspace.system), first_lane(log_sizes, workspace.system)
    release((model, workspace))
    return results


@entry
def simulate(model: Model, system: np.ndarray, X: np.ndarray, paths: np.ndarray) -> None:
    """Replace the errors in ``paths``, (n_steps, n_paths), by the values that they lead to."""
    n_steps, n_paths = paths.shape
    workspace = new_workspace(refer(model), n_steps, n_steps, NO_ROWS)
    for first in range(0, n_paths, WIDTH):
        count = min(WIDTH, n_paths - first)
        for t in range(n_steps):
            store(workspace.shocks, t, 0.0)
            for k in range(count):
                workspace.shocks[t, k] = paths[t, first + k]
        _run_shocks(refer(model), system, X, refer(workspace))
        for t in range(n_steps):
            for k in range(count):
                paths[t, first + k] = workspace.out[t, k]
    release((model, workspace))


@entry
def step_paths(model: Model, systems: np.ndarray, X: np.ndarray, errors: np.ndarray) -> None:
    """Move each of ``systems``, (n_blocks, n_rows, WIDTH), by one step, without turning its rings.

    ``errors``, (n_blocks, 1, WIDTH), are replaced by the values that they lead to.
    """
    spare = new_workspace(refer(model), NO_ROWS, NO_ROWS, NO_ROWS)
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
        run(refer(model), refer(workspace), y, X, len(shocks), FORWARDS)
        release(workspace)
    release(model)


@merged
def _run_shocks(model: Model, system: np.ndarray, X: np.ndarray, workspace: Workspace) -> None:
    n_system = model.form[0].n_system
    load_system(system, n_system, workspace.system)
    run(model, workspace, system, X, len(workspace.out), FORWARDS)


@entry
def sum_responses(
    model: Model, system: np.ndarray, X: np.ndarray, impulse: float, n_shocks: int, sums: np.ndarray
) -> None:
    """Add up the impulse responses of each forecast to the first ``n_shocks`` future errors.

    A response is the change in a forecast when one error is ``impulse`` and not 0, divided
    by ``impulse``. ``sums`` is (N_SUMS, n_steps), and zero on entry. Its rows become the
    forecast, the sums of the responses' squares and fourth powers, and the response to
    the first error that those sums leave out.
    """
    n_steps = sums.shape[1]
    workspace = new_workspace(refer(model), n_steps, n_steps, NO_ROWS)
    for t in range(n_steps):
        store(workspace.shocks, t, 0.0)
    for first in range(0, min(n_shocks + 1, n_steps), WIDTH - 1):
        count = min(WIDTH - 1, min(n_shocks + 1, n_steps) - first)
        for k in range(count):
            workspace.shocks[first + k, k] = impulse
        _run_shocks(refer(model), system, X, refer(workspace))
        for k in range(count):
            workspace.shocks[first + k, k] = 0.0
            for t in range(first + k, n_steps):
                sums[FORECAST, t] = workspace.out[t, _UNDISTURBED]
                response = (workspace.out[t, k] - sums[FORECAST, t]) / impulse
                if first + k == n_shocks:
                    sums[NEXT_RESPONSE, t] = response
                else:
                    sums[SUM_SQUARES, t] += response * response
                    sums[SUM_FOURTHS, t] += response * response * response * response
    release((model, workspace))


@entry
def hindcast(
    model: Model,
    params: np.ndarray,
    y: np.ndarray,
    X: np.ndarray,
    origins: np.ndarray,
    forecasts: np.ndarray,
) -> None:
    """Fill ``forecasts``, (n_origins, horizon), with those from rising origins inside y.

    An origin is the position of the first value that is forecast.
    """
    system, horizon, done = np.empty(model.form[0].n_system), forecasts.shape[1], 0
    workspace = new_workspace(refer(model), len(y) + horizon, NO_ROWS, NO_ROWS)
    load_system(params, len(system), workspace.system)
    for i in range(len(origins)):
        run(refer(model), refer(workspace), y[done:], X[done:], origins[i] - done, FORWARDS)
        save_system(refer(model), workspace.system, origins[i] - done, system)
        load_system(system, len(system), workspace.system)
        run(refer(model), refer(workspace), y[:0], X[origins[i] :], horizon, FORWARDS)
        for h in range(horizon):
            forecasts[i, h] = workspace.out[h, 0]
        load_system(system, len(system), workspace.system)
        done = origins[i]
    release((model, workspace))


@entry
def filter_columns(
    model: Model,
    system: np.ndarray,
    gaps: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    errors: np.ndarray,
) -> None:
    """Fill ``errors`` with those of ``columns`` under a linear model's filter, times ``weights``.

    Both are (p, n_steps). ``gaps`` is 0 where a value is observed and NaN where not; there, and
    past its end, the error is that of a forecast. The model has WIDTH regressors. Lane k gives
    column k a coefficient of 1 and filters a series of zeros, so its mean is that column's error.
    """
    (p, n_steps), form = columns.shape, model.form[0]
    workspace = new_workspace(refer(model), n_steps, NO_ROWS, NO_ROWS)
    X = np.empty((n_steps, WIDTH))
    for first in range(0, p, WIDTH):
        count = min(WIDTH, p - first)
        load_system(system, form.n_system, workspace.system)
        for k in range(count):
            workspace.system[form.regression_at + k, k] = 1.0
        for t in range(n_steps):
            store(X, t, 0.0)
            for k in range(count):
                X[t, k] = columns[first + k, t] + _FLOOR
        run(refer(model), refer(workspace), gaps, X, n_steps, FORWARDS)
        for k in range(count):
            for t in range(n_steps):
                errors[first + k, t] = (workspace.out[t, k] + _FLOOR) * weights[t]
    release((model, workspace))
