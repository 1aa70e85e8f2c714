"""Entry points that run a given system: filtering, forecasting and simulation."""

import numpy as np

from .buffers import NO_ROWS, new_tape
from .compiler import entry, merged
from .lanes import WIDTH, store
from .objective import sum_squares
from .records import Model
from .recursion import FORWARDS, Tape, load_system, run, save_system
from .references import refer, release


@entry
def follow(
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
    tape = new_tape(refer(model), n_steps, NO_ROWS, len(parts))
    load_system(system, form.n_system, tape.system)
    lowest = run(refer(model), refer(tape), y, X, n_steps, FORWARDS)
    for t in range(n_steps):
        means[t] = tape.out[t, 0]
    for i in range(len(parts)):
        parts[i] = tape.parts[i, 0]
    if len(end):
        save_system(refer(model), tape.system, n_steps, end)
    squares, log_sizes = sum_squares(form, tape.system, y, tape.out)
    store(tape.system, 0, squares)
    store(tape.system, 1, log_sizes)
    store(tape.system, 2, lowest)
    release((model, tape))
    return tape.system[0, 0], tape.system[1, 0], tape.system[2, 0]


@entry
def simulate(model: Model, system: np.ndarray, X: np.ndarray, paths: np.ndarray) -> None:
    """Replace the errors in ``paths``, (n_steps, n_paths), by the values that they lead to."""
    n_steps, n_paths = paths.shape
    tape = new_tape(refer(model), n_steps, n_steps, NO_ROWS)
    for first in range(0, n_paths, WIDTH):
        count = min(WIDTH, n_paths - first)
        for t in range(n_steps):
            store(tape.shocks, t, 0.0)
            for k in range(count):
                tape.shocks[t, k] = paths[t, first + k]
        _shock(refer(model), system, X, refer(tape))
        for t in range(n_steps):
            for k in range(count):
                paths[t, first + k] = tape.out[t, k]
    release((model, tape))


@merged
def _shock(model: Model, system: np.ndarray, X: np.ndarray, tape: Tape) -> None:
    n_system = model.form[0].n_system
    load_system(system, n_system, tape.system)
    run(model, tape, system, X, len(tape.out), FORWARDS)


@entry
def sum_responses(
    model: Model, system: np.ndarray, X: np.ndarray, nudge: float, n_shocks: int, sums: np.ndarray
) -> None:
    """Add up how each forecast responds to the errors of the first ``n_shocks`` steps.

    ``sums`` is (4, n_steps), and zero on entry. Its rows become the forecast, the sums
    of the responses' squares and fourth powers, and the response to the next error.
    """
    n_steps = sums.shape[1]
    tape = new_tape(refer(model), n_steps, n_steps, NO_ROWS)
    for t in range(n_steps):
        store(tape.shocks, t, 0.0)
    for first in range(0, min(n_shocks + 1, n_steps), WIDTH - 1):  # the last lane is undisturbed
        count = min(WIDTH - 1, min(n_shocks + 1, n_steps) - first)
        for k in range(count):
            tape.shocks[first + k, k] = nudge
        _shock(refer(model), system, X, refer(tape))
        for k in range(count):
            tape.shocks[first + k, k] = 0.0
            for t in range(first + k, n_steps):
                sums[0, t] = tape.out[t, WIDTH - 1]
                response = (tape.out[t, k] - sums[0, t]) / nudge
                if first + k == n_shocks:
                    sums[3, t] = response
                else:
                    sums[1, t] += response * response
                    sums[2, t] += response * response * response * response
    release((model, tape))


@entry
def hindcast_error(
    model: Model, params: np.ndarray, y: np.ndarray, X: np.ndarray, horizon: int, n_origins: int
) -> float:
    """Sum the absolute errors of forecasts from origins in the last three quarters of y."""
    tape, system = (
        new_tape(refer(model), len(y), NO_ROWS, NO_ROWS),
        np.empty(model.form[0].n_system),
    )
    first, done, total = len(y) // 4, 0, 0.0
    load_system(params, len(system), tape.system)
    for i in range(n_origins):
        origin = first + (len(y) - horizon - first) * i // max(n_origins - 1, 1)
        run(refer(model), refer(tape), y[done:], X[done:], origin - done, FORWARDS)
        save_system(refer(model), tape.system, origin - done, system)
        load_system(system, len(system), tape.system)
        run(refer(model), refer(tape), y[:0], X[origin:], horizon, FORWARDS)
        for h in range(horizon):
            if y[origin + h] == y[origin + h]:
                total += abs(y[origin + h] - tape.out[h, 0])
        load_system(system, len(system), tape.system)
        done = origin
    release((model, tape))
    return total
