"""The exact likelihood of a pure ARIMA, by a Kalman filter over the rings of `recursion`.

The recursion takes the z and e before the first observation, and the errors at gaps, to be 0.
This filter integrates them out: it keeps their means in the rings, and their covariance beside
them (see `presample`). With v the one-step error and F its variance over that of e::

    rho = v / sqrt(F),    log_sizes = sum(log F) / 2, and the log-Jacobian of a log ARIMA

The first observations only fix the differenced states, which are diffuse, and stay out of both
sums. Only the uncertain slots cost any work, so once the start is forgotten a step is the
recursion's own. The last system is one from which the recursion can forecast.
"""

import math
from typing import Any

import numpy as np

from ..fitting.presample import (
    IS_UNCERTAIN,
    UNCERTAIN,
    WITH_NEXT,
    integrate_backwards,
    pair,
    stationary_covariance,
    vector,
)
from ..jit.compiler import inlined, inner, variable
from ..jit.elementary import exp, log
from ..jit.lanes import WIDTH, Lanes, load, signed_root, splat, store
from .records import DRIFT, LEVEL, LOGARITHMIC, N_DIFFUSE, Model
from .recursion import expand_polynomials
from .workspace import Workspace

# What is recorded at each step, on the scale where the model is linear. F is 0 if diffuse.
STEP_LEVEL, STEP_ARIMA, STEP_MEAN, STEP_F = range(4)
N_RECORDED = 4

_VAGUE = 1e7  # the variance that stands for a diffuse one, at a gap among the first values
DIFFUSE = 1e4  # a variance above this still has some of that in it
_KNOWN = 1e-13  # an error with less variance is known


@inner
def kalman(
    model: Model, workspace: Workspace, y: np.ndarray, X: np.ndarray, n_steps: int
) -> tuple[Lanes, Lanes]:
    """Filter from the parameters. Fill ``out`` with rho, then forecasts. Return the two sums."""
    form, w, start = model.form[0], workspace.system, len(model.differences) - 1
    n_vague = _begin(model, workspace, y, X)
    count, n_used = _list_uncertain(form, workspace), 0
    level, squares, log_sizes = load(w, LEVEL), splat(0.0), splat(0.0)
    head = start % max(form.depth, 1)
    for t in range(start, n_steps):
        u, extra = _predict(model, workspace, head, count)
        mean, value, F = level + _regression(form, w, X, t) + u, _value(form, y, t), 1.0 + extra
        diffuse = n_vague > 0 and _count_below(w, form.n_rows - 1, F, DIFFUSE) == 0
        error = value - mean if value == value else splat(0.0)
        rho = splat(0.0) if diffuse else error / signed_root(F, F) if count else error
        if value == value:
            n_vague, n_used, squares = n_vague - diffuse, n_used + 1 - diffuse, squares + rho * rho
            if count and not diffuse:  # the root makes an improper variance NaN
                log_sizes += log(signed_root(F, F))
        if t >= len(y):
            rho = exp(mean) if form.error == LOGARITHMIC else mean
        store(workspace.out, t, rho)
        shown = error if diffuse else splat(0.0)
        _record(workspace.parts, t, level, u + shown, mean + shown, splat(0.0) if diffuse else F)
        if form.depth:
            count = _update(form, workspace, head, count, u, error, extra, value == value)
            head = head + 1 if head + 1 < form.depth else 0
        level += load(w, DRIFT)
    store(w, LEVEL, level)
    return squares, log_sizes + _finish(form, w, y, n_used)


@inlined
def _value(form: Any, y: np.ndarray, t: int) -> float:
    value = y[t] if t < len(y) else math.nan
    return math.log(value) if form.error == LOGARITHMIC else value


@inlined
def _regression(form: Any, w: np.ndarray, X: np.ndarray, t: int) -> Lanes:
    """Return what the step adds to the level: the drift, and x'b."""
    total, row = load(w, DRIFT), min(t, len(X) - 1)
    for j in range(X.shape[1]):
        total += load(w, form.regression_at + j) * X[row, j]
    return total


@inlined
def _record(parts: np.ndarray, t: int, level: Lanes, u: Lanes, mean: Lanes, F: Lanes) -> None:
    if len(parts):
        store(parts, N_RECORDED * t + STEP_LEVEL, level)
        store(parts, N_RECORDED * t + STEP_ARIMA, u)
        store(parts, N_RECORDED * t + STEP_MEAN, mean)
        store(parts, N_RECORDED * t + STEP_F, F)


@inlined
def _count_below(scratch: np.ndarray, row: int, value: Lanes, limit: float) -> int:
    store(scratch, row, value)
    count = 0
    for k in range(WIDTH):
        count += scratch[row, k] < limit
    return count


@inner
def _begin(model: Model, workspace: Workspace, y: np.ndarray, X: np.ndarray) -> int:
    """Take in the first values, which fix the differenced states. Returns how many are gaps.

    The differences remove any level, so it is set to make z_0 zero, which spares z an offset.
    """
    form, w, c = model.form[0], workspace.system, workspace.covariance
    expand_polynomials(model, w)
    stationary_covariance(model, w, c)
    level, z, n_vague = load(w, LEVEL), splat(0.0), 0
    for t in range(len(model.differences) - 1):
        value, added = _value(form, y, t), _regression(form, w, X, t)
        level = level if t else value - added
        if value == value:
            z = value - (level + added)
        else:
            store(c, pair(form, t, t), _VAGUE)
            n_vague += 1
        store(w, form.n_params + t, z)
        store(workspace.out, t, 0.0)
        _record(workspace.parts, t, level, z, level + added + z, splat(0.0))
        level += load(w, DRIFT)
    store(w, LEVEL, level)
    integrate_backwards(model, w, c)
    return n_vague


@inlined
def _list_uncertain(form: Any, workspace: Workspace) -> int:
    """List the slots that are uncertain at the start. Returns their number."""
    count = variable(0)
    for i in range(2 * form.depth):
        uncertain = workspace.covariance[pair(form, i, i), 0] != 0
        workspace.slots[IS_UNCERTAIN, i], workspace.slots[UNCERTAIN, count] = uncertain, i
        count += uncertain
    return count


@inlined
def _predict(model: Model, workspace: Workspace, head: int, count: int) -> tuple[Lanes, Lanes]:
    """Return u and its variance, and fill in its covariance with each uncertain slot."""
    form, w, c, slots = model.form[0], workspace.system, workspace.covariance, workspace.slots
    u, variance, with_next = splat(0.0), splat(0.0), vector(form, variable(WITH_NEXT))
    for a in range(count):
        store(c, with_next + slots[UNCERTAIN, a], 0.0)
    for k in range(len(model.terms)):
        i, weight = _slot(form, model.terms[k], head), load(w, form.n_system + k)
        u += weight * load(w, form.n_params + i)
        for a in range(count if slots[IS_UNCERTAIN, i] else 0):
            j = slots[UNCERTAIN, a]
            store(c, with_next + j, load(c, with_next + j) + weight * load(c, pair(form, i, j)))
    for k in range(len(model.terms) if count else 0):
        i = _slot(form, model.terms[k], head)
        if slots[IS_UNCERTAIN, i]:
            variance += load(w, form.n_system + k) * load(c, with_next + i)
    return u, variance


@inlined
def _slot(form: Any, term: Any, head: int) -> int:
    return term.ring_at - form.n_params + _back(form, head, term.lag)


@inlined
def _back(form: Any, head: int, lag: int) -> int:
    return head - lag if head >= lag else head - lag + form.depth


@inlined
def _update(
    form: Any,
    workspace: Workspace,
    z: int,
    count: int,
    u: Lanes,
    error: Lanes,
    extra: Lanes,
    seen: bool,
) -> int:
    """Put the step's z and e in their slots. Returns the new number of uncertain slots."""
    w, c, slots, e = workspace.system, workspace.covariance, workspace.slots, form.depth + z
    count, per_F = _drop_expired(form, slots, z, count), 1.0 / (1.0 + extra)
    with_next = vector(form, variable(WITH_NEXT))
    for a in range(count):
        i = slots[UNCERTAIN, a]
        gain = load(c, with_next + i) * per_F if seen else splat(0.0)
        store(w, form.n_params + i, load(w, form.n_params + i) + gain * error)
        for b in range(a + 1 if seen else 0):
            j = slots[UNCERTAIN, b]
            store(c, pair(form, i, j), load(c, pair(form, i, j)) - gain * load(c, with_next + j))
        store(c, pair(form, e, i), 0.0 - gain)
        store(c, pair(form, z, i), load(c, with_next + i))
    store(w, form.n_params + z, u + error)
    store(w, form.n_params + e, error * per_F)
    store(c, pair(form, e, e), extra * per_F if seen else splat(1.0))
    if (
        form.ma_depth
        and _count_below(w, form.n_rows - 1, load(c, pair(form, e, e)), _KNOWN) < WIDTH
    ):
        slots[IS_UNCERTAIN, e], slots[UNCERTAIN, count] = 1, e
        count += 1
    if form.ar_depth and not seen:
        store(c, pair(form, z, z), 1.0 + extra)
        store(c, pair(form, z, e), 1.0)
        slots[IS_UNCERTAIN, z], slots[UNCERTAIN, count] = 1, z
        count += 1
    return count


@inlined
def _drop_expired(form: Any, slots: np.ndarray, head: int, count: int) -> int:
    """Take off the list the z and the e that no later step reads."""
    slots[IS_UNCERTAIN, _back(form, head, form.ar_depth)] = 0
    slots[IS_UNCERTAIN, form.depth + _back(form, head, form.ma_depth)] = 0
    kept = 0
    for a in range(count):
        slots[UNCERTAIN, kept] = slots[UNCERTAIN, a]
        kept += slots[IS_UNCERTAIN, slots[UNCERTAIN, a]]
    return kept


@inner
def _finish(form: Any, w: np.ndarray, y: np.ndarray, n_used: int) -> float:
    """Count the diffuse observations. Returns the others' share of the log-Jacobian."""
    n_obs, logs = 0, 0.0
    for t in range(len(y)):
        if y[t] == y[t]:
            n_obs += 1
            logs += math.log(y[t]) if form.error == LOGARITHMIC else 0.0
    store(w, N_DIFFUSE, n_obs - max(n_used, 1))
    return logs * max(n_used, 1) / n_obs


@inner
def save_covariance(form: Any, workspace: Workspace, n_steps: int, out: np.ndarray) -> None:
    """Copy out lane 0's covariance, with each ring turned to oldest first."""
    depth, uncertain = form.depth, workspace.slots[IS_UNCERTAIN]
    for a in range(2 * depth):
        i = a - a % depth + (a + n_steps) % depth
        for b in range(2 * depth if uncertain[i] else 0):
            j = b - b % depth + (b + n_steps) % depth
            out[a, b] = workspace.covariance[pair(form, i, j), 0] if uncertain[j] else 0.0
