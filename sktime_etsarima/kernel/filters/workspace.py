"""The arrays that the recursion works in, and how a system is copied in and out of them."""

from typing import Any, NamedTuple

import numpy as np

from ..jit.compiler import inlined, inner
from ..jit.lanes import Lanes, store
from .records import N_STATISTICS, Model

# What a run can record at each step: the recursion's l, base, m and u.
PART_LEVEL, PART_BASE, PART_ETS, PART_ARIMA = range(4)
N_PARTS = 4


class Workspace(NamedTuple):
    """The arrays that one run of the recursion reads and writes."""

    system: np.ndarray  # (n_rows, WIDTH) parameters and states, updated in place
    cursors: np.ndarray  # int (n_seasons,) the current phase of each season
    out: np.ndarray  # (n_steps, WIDTH) the one-step means, or the simulated values
    shocks: np.ndarray  # (n_steps, WIDTH) errors to simulate with; no rows to filter y
    parts: np.ndarray  # (n_steps * N_PARTS, WIDTH); no rows to record none
    covariance: np.ndarray  # (rows, WIDTH) for `kalman`: see `presample`
    slots: np.ndarray  # int (2, 2 * depth) for `kalman`: see `presample`


@inner
def load_system(values: np.ndarray, n_rows: int, w: np.ndarray) -> None:
    """Put a system, or parameters and then zeros, in every lane."""
    for i in range(n_rows):
        store(w, i, values[i] if i < len(values) else 0.0)


@inner
def save_system(model: Model, w: np.ndarray, n_steps: int, system: np.ndarray) -> None:
    """Copy out lane 0 after a forward run, with each ring turned to oldest first."""
    form = model.form[0]
    for i in range(form.n_params):
        system[i] = w[i, 0]
    for i in range(len(model.seasons)):
        _unwind(w, model.seasons[i].at, model.seasons[i].period, n_steps, system)
    _unwind(w, form.n_params, form.depth, n_steps, system)
    _unwind(w, form.n_params + form.depth, form.depth, n_steps, system)


@inner
def _unwind(w: np.ndarray, at: int, length: int, n_steps: int, system: np.ndarray) -> None:
    for j in range(length):
        system[at + j] = w[at + (n_steps + j) % length, 0]


@inlined
def first_lane(value: Lanes, scratch: np.ndarray) -> float:
    """Return lane 0 of a value. Lanes are read through memory, so this overwrites a row."""
    store(scratch, 0, value)
    return scratch[0, 0]


@inlined
def fit_size(form: Any) -> int:
    """Return the length of a fit's vector."""
    return N_STATISTICS + form.n_params + form.n_system


@inner
def count_observed(y: np.ndarray) -> int:
    """Return the number of values that are not NaN."""
    count = 0
    for t in range(len(y)):
        count += y[t] == y[t]
    return count
