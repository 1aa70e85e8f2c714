"""The invertible map between a model's parameters and the solver's *coordinates*.

The coordinates are chosen so that each has a plain lower and upper bound. Beta and gamma
become shares of the most that alpha allows them; an ARMA factor becomes its partial
autocorrelations (Monahan, 1984); a dispersion becomes log(1 + dispersion); and the states are
those at the regressors' means (``centre``), which keeps them nearly independent of the
coefficients. Fixed parameters are the same on both sides.
"""

from typing import Any

import numpy as np

from ..filters.records import (
    ALPHA,
    BETA,
    DISPERSION,
    HELD,
    LEVEL,
    MULTIPLICATIVE,
    NEGBIN,
    NONE,
    PHI,
    SIZED,
    Model,
)
from ..jit.compiler import inlined, inner, variable
from ..jit.elementary import TINY, exp, log
from ..jit.lanes import Lanes, at_least, at_most, load, splat, store

TO_PARAMS, TO_COORDINATES = variable(1), variable(-1)  # the directions of the map
_ROOT_SLACK = 1e-5  # a state with no smoothing has a root on the unit circle, and is allowed


@inner
def to_params(model: Model, centre: np.ndarray, w: np.ndarray) -> Lanes:
    """Turn coordinates into parameters, in place. Returns > 0 in the lanes that are valid."""
    form, margin = model.form[0], splat(1.0)
    _scale_smoothing(model, w, TO_PARAMS)
    if form.distribution == NEGBIN and model.roles[DISPERSION] != HELD:
        store(w, DISPERSION, exp(load(w, DISPERSION)) - 1.0)
    for i in range(len(model.polynomials)):
        factor = model.polynomials[i]
        if factor.partial:
            _step_up(w, factor.at, factor.order, factor.sign)
        else:
            for j in range(factor.order):
                store(w, form.n_system + j, load(w, factor.at + j))
            margin = at_most(step_down(w, form.n_system, factor.order, factor.sign), margin)
    shift_states(model, centre, w, TO_PARAMS)
    for i in range(len(model.seasons)):
        ring = model.seasons[i]
        if ring.normalised:
            _normalise(form, ring, w)
        if form.admissible and form.trend != NONE:
            margin = at_most(_stability(form, ring, w), margin)
    return margin


@inner
def to_coordinates(model: Model, centre: np.ndarray, w: np.ndarray) -> None:
    """Turn parameters into coordinates, in place."""
    _scale_smoothing(model, w, TO_COORDINATES)
    if model.form[0].distribution == NEGBIN and model.roles[DISPERSION] != HELD:
        store(w, DISPERSION, log(1.0 + load(w, DISPERSION)))
    for i in range(len(model.polynomials)):
        factor = model.polynomials[i]
        if factor.partial:
            step_down(w, factor.at, factor.order, factor.sign)
    shift_states(model, centre, w, TO_COORDINATES)


@inner
def _scale_smoothing(model: Model, w: np.ndarray, direction: int) -> None:
    alpha, admissible = load(w, ALPHA), model.form[0].admissible
    if model.roles[BETA] != HELD:
        most = (1.0 + 1.0 / load(w, PHI)) * (2.0 - alpha) if admissible else alpha
        _scale(w, variable(BETA), most, direction)
    for i in range(len(model.seasons)):
        at = model.seasons[i].gamma_at
        if model.roles[at] != HELD:
            _scale(w, at, (2.0 if admissible else 1.0) - alpha, direction)


@inlined
def _scale(w: np.ndarray, at: int, most: Lanes, direction: int) -> None:
    store(w, at, load(w, at) * most if direction > 0 else load(w, at) / at_least(most, TINY))


@inner
def _step_up(w: np.ndarray, at: int, order: int, sign: int) -> None:
    """Durbin-Levinson: from partial autocorrelations to coefficients."""
    for k in range(1, order):
        r = load(w, at + k) * sign
        for j in range((k + 1) // 2):
            a, b = load(w, at + j), load(w, at + k - 1 - j)
            store(w, at + j, a - r * b)
            store(w, at + k - 1 - j, b - r * a)


@inner
def step_down(w: np.ndarray, at: int, order: int, sign: int) -> Lanes:
    """Undo `_step_up`. Returns > 0 where all roots are outside the unit circle."""
    margin = splat(1.0)
    for k in range(order - 1, -1, -1):
        r = load(w, at + k) * sign
        rest = 1.0 - r * r
        margin, per_rest = at_most(margin, rest), 1.0 / rest
        for j in range((k + 1) // 2):
            a, b = load(w, at + j), load(w, at + k - 1 - j)
            store(w, at + j, (a + r * b) * per_rest)
            store(w, at + k - 1 - j, (b + r * a) * per_rest)
    return margin


@inner
def shift_states(model: Model, centre: np.ndarray, w: np.ndarray, direction: int) -> None:
    """Move the regression's effect at ``centre`` into the states, or back out of them."""
    form = model.form[0]
    if len(centre) == 0 or model.roles[LEVEL] == HELD:
        return
    shift = splat(0.0)
    for j in range(len(centre)):
        shift += load(w, form.regression_at + j) * (-direction * centre[j])
    if form.error != MULTIPLICATIVE and form.distribution != NEGBIN:
        store(w, LEVEL, load(w, LEVEL) + shift)
        return
    factor = exp(shift)
    for i in range(form.n_params):
        if model.roles[i] == SIZED:
            store(w, i, load(w, i) * factor)


@inlined
def _normalise(form: Any, ring: Any, w: np.ndarray) -> None:
    """Set a season's last state so that they all average 0, or 1 if multiplicative."""
    last = splat(ring.period if form.season == MULTIPLICATIVE else 0)
    for j in range(ring.period - 1):
        last -= load(w, ring.at + j)
    store(w, ring.at + ring.period - 1, last)


@inner
def _stability(form: Any, ring: Any, w: np.ndarray) -> Lanes:
    """Test the MA polynomial of the ARIMA form of ETS(A,Ad,A) for invertibility.

    Without a trend or without a season, the coordinates' bounds alone give the admissible region.
    """
    alpha, phi, gamma = load(w, ALPHA), load(w, PHI), load(w, ring.gamma_at)
    response, at, m = alpha + phi * load(w, BETA), form.n_system, ring.period
    for j in range(1, m):
        store(w, at + j, response - alpha * phi)
    store(w, at, response - phi)
    store(w, at + m - 1, load(w, at + m - 1) + gamma - 1.0)
    store(w, at + m, phi * (1.0 - alpha - gamma))
    shrink = 1.0
    for j in range(m + 1):
        shrink *= 1.0 - _ROOT_SLACK
        store(w, at + j, load(w, at + j) * shrink)
    return step_down(w, at, m + 1, variable(-1))
