"""The one recursion that fits, updates, forecasts and simulates.

With level l, slope b, seasons s and damping phi (Hyndman et al., 2008)::

    base = l + phi b + drift     or  l b^phi + drift
    m    = base + sum(s)         or  base prod(s)

The ARIMA part is on levels (Svetunkov, 2023; Oh and Seong, 2024)::

    u_t = sum(eta_j z_{t-j}) + sum(theta_j e_{t-j}),    z_t = u_t + e_t

==============  ==================  ================  ============
error           mean mu             eps               e
==============  ==================  ================  ============
ADDITIVE        m + u + x'b         y - mu            eps
MULTIPLICATIVE  m exp(u + x'b)      y / mu - 1        log(1 + eps)
LOGARITHMIC     exp(m + u + x'b)    y / mu - 1        log(1 + eps)
==============  ==================  ================  ============

The ETS states take their usual update from eps, which is 0 at a missing value.
Under Student's t, eps first passes a gate that stops a lone outlier.
"""

from typing import Any, NamedTuple

import numpy as np

from .compiler import inlined, inner, variable
from .elementary import TINY, exp, log
from .lanes import Lanes, at_least, at_most, load, splat, store
from .records import (
    ADDITIVE,
    ALPHA,
    BETA,
    DRIFT,
    LEVEL,
    LOGARITHMIC,
    LOGNORMAL,
    MULTIPLICATIVE,
    PHI,
    SCALE,
    SLOPE,
    STUDENT,
    WITHHELD,
    Model,
)

FORWARDS = variable(1)
GATE = 5.0  # an error of this many scales is half believed
N_PARTS = 4  # recorded at each step: level, base, m, u


class Tape(NamedTuple):
    """The buffers of a run. All but ``cursors`` are rows of lanes."""

    system: np.ndarray  # (n_rows,) the system, moved in place
    cursors: np.ndarray  # int (n_seasons,) the place in each seasonal ring
    out: np.ndarray  # (n_steps,) the one-step means, or the simulated values
    shocks: np.ndarray  # (n_steps,) errors to simulate with; empty to follow y
    parts: np.ndarray  # (n_steps * N_PARTS,); empty to record none


@inner
def run(model: Model, tape: Tape, y: np.ndarray, X: np.ndarray, n_steps: int, way: int) -> Lanes:
    """Move the system over ``n_steps`` steps, forwards (``way`` 1) or backwards (-1).

    Past the end of y values are missing, and past the end of X its last row holds.
    Returns the lowest value of anything that must stay positive, up to the end of y.
    """
    form, w = model.form[0], tape.system
    level, slope, lowest = load(w, LEVEL), load(w, SLOPE), splat(1.0)
    t, head = (0 if way > 0 else n_steps - 1), variable(0)
    for i in range(len(model.seasons)):
        tape.cursors[i] = t % model.seasons[i].period
    _weigh_terms(model, w)
    per_width = 1.0 / (GATE * load(w, SCALE))
    for _ in range(n_steps):
        base, slope = _trend(form, w, level, slope)
        season = _season(form, model.seasons, tape.cursors, w)
        m = base * season if form.season == MULTIPLICATIVE else base + season
        u = _arima(form, model.terms, w, head)
        mu = _mean(form, w, m, u, X, t)
        if len(tape.parts):
            _record(tape.parts, t, level, base, m, u)
        eps = _error(form, tape, y, t, mu, per_width)
        if t < len(y):
            lowest = _lowest(form, lowest, mu, base, slope, season)
        level, slope, change = _smooth(form, w, level, slope, base, m, eps)
        _turn_seasons(form, model.seasons, tape.cursors, w, change, way)
        if form.depth:
            e = eps if form.error == ADDITIVE else log(1.0 + eps)
            store(w, form.n_params + head, u + e)
            store(w, form.n_params + form.depth + head, e)
            head = head + 1 if head + 1 < form.depth else 0
        t += way
    store(w, LEVEL, level)
    store(w, SLOPE, slope)
    return lowest


@inlined
def _weigh_terms(model: Model, w: np.ndarray) -> None:
    """Multiply out the ARIMA polynomials into one weight for each non-zero lag."""
    at, products = model.form[0].n_system, model.products
    for k in range(len(model.terms)):
        store(w, at + k, 0.0)
    for i in range(len(products)):
        product = splat(products[i, 1])
        for j in range(2, products.shape[1]):
            if products[i, j] >= 0:
                product *= load(w, products[i, j])
        store(w, at + products[i, 0], load(w, at + products[i, 0]) + product)


@inlined
def _trend(form: Any, w: np.ndarray, level: Lanes, slope: Lanes) -> tuple[Lanes, Lanes]:
    if form.trend == MULTIPLICATIVE:
        if form.damped:
            slope = exp(load(w, PHI) * log(slope))
        return level * slope + load(w, DRIFT), slope
    slope = slope * load(w, PHI)
    return level + (slope + load(w, DRIFT)), slope


@inlined
def _season(form: Any, seasons: np.ndarray, cursors: np.ndarray, w: np.ndarray) -> Lanes:
    total = splat(1.0 if form.season == MULTIPLICATIVE else 0.0)
    for i in range(len(seasons)):
        state = load(w, seasons[i].at + cursors[i])
        total = total * state if form.season == MULTIPLICATIVE else total + state
    return total


@inlined
def _arima(form: Any, terms: np.ndarray, w: np.ndarray, head: int) -> Lanes:
    u = splat(0.0)
    for k in range(len(terms)):
        place = head - terms[k].lag
        if place < 0:
            place += form.depth
        u += load(w, form.n_system + k) * load(w, terms[k].ring_at + place)
    return u


@inlined
def _mean(form: Any, w: np.ndarray, m: Lanes, u: Lanes, X: np.ndarray, t: int) -> Lanes:
    row = t if t < len(X) else len(X) - 1
    for j in range(X.shape[1]):
        u = u + load(w, form.regression_at + j) * X[row, j]
    if form.error == ADDITIVE:
        return m + u
    if form.error == LOGARITHMIC:
        return exp(m + u)
    return m * exp(u) if form.depth or X.shape[1] else m


@inlined
def _record(parts: np.ndarray, t: int, level: Lanes, base: Lanes, m: Lanes, u: Lanes) -> None:
    store(parts, N_PARTS * t, level)
    store(parts, N_PARTS * t + 1, base)
    store(parts, N_PARTS * t + 2, m)
    store(parts, N_PARTS * t + 3, u)


@inlined
def _error(form: Any, tape: Tape, y: np.ndarray, t: int, mu: Lanes, per_width: Lanes) -> Lanes:
    """Write the step's output, and return eps."""
    store(tape.out, t, mu)
    if len(tape.shocks):
        eps = load(tape.shocks, t)
        if form.error == ADDITIVE and form.distribution >= LOGNORMAL:
            eps = eps * at_least(mu, TINY)
        store(tape.out, t, mu + eps if form.error == ADDITIVE else mu + mu * eps)
    elif t < len(y) and y[t] == y[t]:
        eps = y[t] - mu if form.error == ADDITIVE else (y[t] - mu) / mu
    else:
        return splat(0.0)
    return _gate(tape.system, eps, per_width) if form.distribution == STUDENT else eps


@inlined
def _gate(w: np.ndarray, eps: Lanes, per_width: Lanes) -> Lanes:
    """Let ordinary errors through and stop a lone outlier.

    The share that passes is 1 / (1 + (eps / width)^8). What is stopped widens the gate
    for the next observation, so that a shift in level is believed the second time it is seen.
    """
    size, withheld = eps * per_width, load(w, WITHHELD) * (2.0 * per_width)
    size, width = at_most(size * size, 1e60), at_most(1.0 + withheld * withheld, 1e60)
    size, width = size * size, width * width
    believed = eps * (width * width / (width * width + size * size))
    store(w, WITHHELD, eps - believed)
    return believed


@inlined
def _lowest(form: Any, lowest: Lanes, mu: Lanes, base: Lanes, slope: Lanes, season: Lanes) -> Lanes:
    if form.error != ADDITIVE or form.distribution >= LOGNORMAL:
        lowest = at_most(lowest, mu)
    if form.season == MULTIPLICATIVE:
        lowest = at_most(lowest, at_most(base, season))
    if form.trend == MULTIPLICATIVE:
        lowest = at_most(lowest, at_most(base, slope))
    return lowest


@inlined
def _smooth(
    form: Any, w: np.ndarray, level: Lanes, slope: Lanes, base: Lanes, m: Lanes, eps: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Return the new level and slope, and the error on the scale of the seasons."""
    if form.error == LOGARITHMIC:
        return base, slope, splat(0.0)
    if form.season != MULTIPLICATIVE:
        surprise = change = eps if form.error == ADDITIVE else m * eps
    else:
        change = eps / m if form.error == ADDITIVE else eps
        surprise = base * change
    growth = surprise / level if form.trend == MULTIPLICATIVE else surprise
    return base + load(w, ALPHA) * surprise, slope + load(w, BETA) * growth, change


@inlined
def _turn_seasons(
    form: Any, seasons: np.ndarray, cursors: np.ndarray, w: np.ndarray, change: Lanes, way: int
) -> None:
    for i in range(len(seasons)):
        ring, cursor = seasons[i], cursors[i]
        state, move = load(w, ring.at + cursor), load(w, ring.gamma_at) * change
        moved = state + state * move if form.season == MULTIPLICATIVE else state + move
        store(w, ring.at + cursor, moved)
        cursor += way
        cursors[i] = 0 if cursor == ring.period else ring.period - 1 if cursor < 0 else cursor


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
