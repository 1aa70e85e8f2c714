"""The invertible map between parameters and the box in which the solver moves.

In the box, beta and gamma are shares of the most that alpha allows them; an ARMA
factor is its partial autocorrelations (Monahan, 1984); and the states are those at
the regressors' means, which keeps them nearly independent of the coefficients.
Held parameters are the same on both sides.
"""

from typing import Any

import numpy as np

from .compiler import inlined, inner, variable
from .elementary import TINY, exp
from .lanes import Lanes, at_least, at_most, load, splat, store
from .records import ALPHA, BETA, HELD, LEVEL, MULTIPLICATIVE, NONE, PHI, SIZED, Model

_OUT, _IN = variable(1), variable(-1)  # the ways out of and into the box
_ROOT_SLACK = 1e-5  # a state with no smoothing has a root on the unit circle, and is allowed


@inner
def to_params(model: Model, centre: np.ndarray, w: np.ndarray) -> Lanes:
    """Turn a point of the box into parameters, in place. Returns > 0 where they are valid."""
    form, margin = model.form[0], splat(1.0)
    _scale_smoothing(model, w, _OUT)
    for i in range(len(model.polynomials)):
        factor = model.polynomials[i]
        if factor.partial:
            _step_up(w, factor.at, factor.order, factor.sign)
        else:
            for j in range(factor.order):
                store(w, form.n_system + j, load(w, factor.at + j))
            margin = at_most(_step_down(w, form.n_system, factor.order, factor.sign), margin)
    _shift_states(model, centre, w, _OUT)
    for i in range(len(model.seasons)):
        ring = model.seasons[i]
        if ring.normalised:
            _normalise(form, ring, w)
        if form.admissible and form.trend != NONE:
            margin = at_most(_stability(form, ring, w), margin)
    return margin


@inner
def to_box(model: Model, centre: np.ndarray, w: np.ndarray) -> None:
    """Turn parameters into a point of the box, in place."""
    _scale_smoothing(model, w, _IN)
    for i in range(len(model.polynomials)):
        factor = model.polynomials[i]
        if factor.partial:
            _step_down(w, factor.at, factor.order, factor.sign)
    _shift_states(model, centre, w, _IN)


@inner
def _scale_smoothing(model: Model, w: np.ndarray, way: int) -> None:
    alpha, admissible = load(w, ALPHA), model.form[0].admissible
    if model.roles[BETA] != HELD:
        most = (1.0 + 1.0 / load(w, PHI)) * (2.0 - alpha) if admissible else alpha
        _scale(w, variable(BETA), most, way)
    for i in range(len(model.seasons)):
        at = model.seasons[i].gamma_at
        if model.roles[at] != HELD:
            _scale(w, at, (2.0 if admissible else 1.0) - alpha, way)


@inlined
def _scale(w: np.ndarray, at: int, most: Lanes, way: int) -> None:
    store(w, at, load(w, at) * most if way > 0 else load(w, at) / at_least(most, TINY))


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
def _step_down(w: np.ndarray, at: int, order: int, sign: int) -> Lanes:
    """Undo `_step_up`. Returns > 0 where all roots are outside the unit circle."""
    margin = splat(1.0)
    for k in range(order - 1, -1, -1):
        r = load(w, at + k) * sign
        rest = 1.0 - r * r
        margin = at_most(margin, rest)
        for j in range((k + 1) // 2):
            a, b = load(w, at + j), load(w, at + k - 1 - j)
            store(w, at + j, (a + r * b) / rest)
            store(w, at + k - 1 - j, (b + r * a) / rest)
    return margin


@inner
def _shift_states(model: Model, centre: np.ndarray, w: np.ndarray, way: int) -> None:
    form = model.form[0]
    if len(centre) == 0 or model.roles[LEVEL] == HELD:
        return
    shift = splat(0.0)
    for j in range(len(centre)):
        shift += load(w, form.regression_at + j) * (-way * centre[j])
    if form.error != MULTIPLICATIVE:
        store(w, LEVEL, load(w, LEVEL) + shift)
        return
    factor = exp(shift)
    for i in range(form.n_params):
        if model.roles[i] == SIZED:
            store(w, i, load(w, i) * factor)


@inlined
def _normalise(form: Any, ring: Any, w: np.ndarray) -> None:
    last = splat(ring.period if form.season == MULTIPLICATIVE else 0)
    for j in range(ring.period - 1):
        last -= load(w, ring.at + j)
    store(w, ring.at + ring.period - 1, last)


@inner
def _stability(form: Any, ring: Any, w: np.ndarray) -> Lanes:
    """Test the MA polynomial of the ARIMA form of ETS(A,Ad,A) for invertibility.

    Without a trend or without a season, the box alone is the admissible region.
    """
    alpha, phi, gamma = load(w, ALPHA), load(w, PHI), load(w, ring.gamma_at)
    push, at, m = alpha + phi * load(w, BETA), form.n_system, ring.period
    for j in range(1, m):
        store(w, at + j, push - alpha * phi)
    store(w, at, push - phi)
    store(w, at + m - 1, load(w, at + m - 1) + gamma - 1.0)
    store(w, at + m, phi * (1.0 - alpha - gamma))
    shrink = 1.0
    for j in range(m + 1):
        shrink *= 1.0 - _ROOT_SLACK
        store(w, at + j, load(w, at + j) * shrink)
    return _step_down(w, at, m + 1, variable(-1))
