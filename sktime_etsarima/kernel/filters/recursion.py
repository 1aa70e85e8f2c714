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
For counts the error is ADDITIVE, but the regression multiplies: mu = (m + u) exp(x'b), at
least LEAST_MEAN, and eps = (y - mu) / exp(x'b). Zeros can take a state as near 0 as they like,
so what is divided by a state is bounded there: see `ets.smooth_counts`. With ``by_exposure``
the divisor is at least 1. A zero when nothing was expected then says nothing of the level, as in
the discounted gamma-Poisson filter (Harvey and Fernandes, 1989).
Under Student's t, eps first passes a *gate*, a weight that is near 0 for a lone outlier.
Throughout the kernel, ``w`` is the system of `records`, in lanes: (n_rows, WIDTH).
"""

from typing import Any

import numpy as np

from ..jit.compiler import inlined, inner, variable
from ..jit.elementary import TINY, exp, log
from ..jit.lanes import Lanes, at_least, at_most, load, splat, store
from .ets import next_season, next_trend, smooth, smooth_counts, update_seasons
from .records import (
    ADDITIVE,
    LEVEL,
    LOGARITHMIC,
    LOGNORMAL,
    MULTIPLICATIVE,
    NEGBIN,
    SCALE,
    SLOPE,
    STUDENT,
    WITHHELD,
    Model,
)
from .workspace import N_PARTS, PART_ARIMA, PART_BASE, PART_ETS, PART_LEVEL, Workspace

FORWARDS = variable(1)
GATE = 5.0  # of an error this many times t's scale, half enters the states
LEAST_MEAN = 1e-9  # of a count


@inner
def run(
    model: Model, workspace: Workspace, y: np.ndarray, X: np.ndarray, n_steps: int, direction: int
) -> Lanes:
    """Move the system over ``n_steps`` steps, forwards (``direction`` 1) or backwards (-1).

    Past the end of y values are missing, and past the end of X its last row holds.
    Returns the lowest value of anything that must stay positive, up to the end of y.
    """
    form, seasons, terms = model.form[0], model.seasons, model.terms
    w, cursors, parts = workspace.system, workspace.cursors, workspace.parts
    out, shocks = workspace.out, workspace.shocks
    level, slope, lowest = load(w, LEVEL), load(w, SLOPE), splat(1.0)
    t, head = (0 if direction > 0 else n_steps - 1), variable(0)
    for i in range(len(seasons)):
        cursors[i] = t % seasons[i].period
    expand_polynomials(model, w)
    per_width = 1.0 / (GATE * load(w, SCALE))
    for _ in range(n_steps):
        base, slope = next_trend(form, w, level, slope)
        season = next_season(form, seasons, cursors, w)
        m = base * season if form.season == MULTIPLICATIVE else base + season
        u = _arima_part(form, terms, w, head)
        mu, exposure = _mean(form, w, m, u, X, t)
        if len(parts):
            _record(parts, t, level, base, m, u)
        eps = _error(form, out, shocks, y, t, mu)
        if form.distribution == STUDENT and (len(shocks) or (t < len(y) and y[t] == y[t])):
            eps = _gate(w, eps, per_width)
        if t < len(y):
            lowest = _lowest(form, lowest, mu, base, slope, season)
        if form.distribution == NEGBIN:
            exposure = at_least(exposure, 1.0) if form.by_exposure else exposure
            eps, one = eps / exposure, 1.0 / exposure
            level, slope, change = smooth_counts(form, w, level, slope, base, season, eps, one)
        else:
            level, slope, change = smooth(form, w, level, slope, base, m, eps)
        update_seasons(form, seasons, cursors, w, change, direction)
        if form.depth:
            e = eps if form.error == ADDITIVE else log(1.0 + eps)
            store(w, form.n_params + head, u + e)
            store(w, form.n_params + form.depth + head, e)
            head = head + 1 if head + 1 < form.depth else 0
        t += direction
    if form.trend == MULTIPLICATIVE and n_steps <= len(y):  # forecasts start from these
        lowest = at_most(lowest, slope if form.distribution == NEGBIN else at_most(level, slope))
    store(w, LEVEL, level)
    store(w, SLOPE, slope)
    return lowest


@inlined
def expand_polynomials(model: Model, w: np.ndarray) -> None:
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
def _arima_part(form: Any, terms: np.ndarray, w: np.ndarray, head: int) -> Lanes:
    """Return u, when the rings' next place is ``head``."""
    u = splat(0.0)
    for k in range(len(terms)):
        place = head - terms[k].lag
        if place < 0:
            place += form.depth
        u += load(w, form.n_system + k) * load(w, terms[k].ring_at + place)
    return u


@inlined
def _mean(
    form: Any, w: np.ndarray, m: Lanes, u: Lanes, X: np.ndarray, t: int
) -> tuple[Lanes, Lanes]:
    """Return mu, and the factor that the regression puts on a count."""
    row, factor = t if t < len(X) else len(X) - 1, splat(1.0)
    if form.distribution == NEGBIN:
        m, u = m + u, splat(0.0)
    for j in range(X.shape[1]):
        u = u + load(w, form.regression_at + j) * X[row, j]
    if form.distribution == NEGBIN:
        factor = exp(u) if X.shape[1] else factor
        return at_least(m * factor, LEAST_MEAN), factor
    if form.error == ADDITIVE:
        return m + u, factor
    if form.error == LOGARITHMIC:
        return exp(m + u), factor
    return m * exp(u) if form.depth or X.shape[1] else m, factor


@inlined
def _record(parts: np.ndarray, t: int, level: Lanes, base: Lanes, m: Lanes, u: Lanes) -> None:
    store(parts, N_PARTS * t + PART_LEVEL, level)
    store(parts, N_PARTS * t + PART_BASE, base)
    store(parts, N_PARTS * t + PART_ETS, m)
    store(parts, N_PARTS * t + PART_ARIMA, u)


@inlined
def _error(
    form: Any, out: np.ndarray, shocks: np.ndarray, y: np.ndarray, t: int, mu: Lanes
) -> Lanes:
    """Write the step's mean, or simulated value, to ``out``. Return eps."""
    store(out, t, mu)
    if len(shocks):
        eps = load(shocks, t)
        if form.error == ADDITIVE and form.distribution >= LOGNORMAL:
            eps = eps * at_least(mu, TINY)
        store(out, t, mu + eps if form.error == ADDITIVE else mu + mu * eps)
        return eps
    if t < len(y) and y[t] == y[t]:
        return y[t] - mu if form.error == ADDITIVE else (y[t] - mu) / mu
    return splat(0.0)


@inlined
def _gate(w: np.ndarray, eps: Lanes, per_width: Lanes) -> Lanes:
    """Return the part of eps that updates the states: nearly all, unless it is an outlier.

    The share is 1 / (1 + (eps / width)^8). The rest widens the gate for the next
    observation, so that a second large error in a row, as after a level shift, passes.
    """
    size, withheld = eps * per_width, load(w, WITHHELD) * (2.0 * per_width)
    size, width = at_most(size * size, 1e60), at_most(1.0 + withheld * withheld, 1e60)
    size, width = size * size, width * width
    passed = eps * (width * width / (width * width + size * size))
    store(w, WITHHELD, eps - passed)
    return passed


@inlined
def _lowest(form: Any, lowest: Lanes, mu: Lanes, base: Lanes, slope: Lanes, season: Lanes) -> Lanes:
    if form.distribution == NEGBIN:
        return at_most(lowest, slope) if form.trend == MULTIPLICATIVE else lowest
    if form.relative:
        lowest = at_most(lowest, mu)
    if form.season == MULTIPLICATIVE:
        lowest = at_most(lowest, at_most(base, season))
    if form.trend == MULTIPLICATIVE:
        lowest = at_most(lowest, at_most(base, slope))
    return lowest
