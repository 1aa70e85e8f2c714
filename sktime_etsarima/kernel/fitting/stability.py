"""Whether the filter of a whole model forgets its errors.

ETS and ARIMA add up in the mean, so their responses to an error add up too::

    psi(B) = theta(B) / eta(B) + alpha B / (1 - B) + beta phi B / ((1 - B) (1 - phi B))
             + sum(gamma B^m / (1 - B^m))

The filter is invertible if psi has no zero inside the unit circle. That does not follow from
each part's being invertible. A multiplicative model has the same psi, to first order, in logs.
"""

from typing import Any

import numpy as np

from ..filters.records import ALPHA, BETA, NONE, PHI, Model
from ..jit.compiler import inlined, inner, variable
from ..jit.lanes import WIDTH, Lanes, load, splat, store
from .transform import step_down

_SLACK = 1e-3  # growth over a cycle. A state with no smoothing has a root on the circle.
_HALVINGS = 40  # which leave a root exact enough for finite differences

# The rows of scratch that follow the terms' weights. Two polynomials come after them.
_RATE, _MARGIN = range(2)
N_ROWS = 2


@inlined
def is_invertible(model: Model, w: np.ndarray) -> bool:
    """Test lane 0, after a run of the recursion."""
    form = model.form[0]
    if not form.cycle:
        return True
    at = form.n_system + len(model.terms)
    _fill_numerator(model, w, at + N_ROWS)
    store(w, at + _RATE, 1.0 - _SLACK / (form.cycle + 1))
    _test(form, w, at)
    return w[at + _MARGIN, 0] > 0


@inner
def excess_growth(model: Model, w: np.ndarray) -> Lanes:
    """Return by how much a step the filter's errors grow, beyond half the slack, by bisection."""
    form = model.form[0]
    at, most = form.n_system + len(model.terms), 1.0 - 0.5 * _SLACK / (form.cycle + 1)
    _fill_numerator(model, w, at + N_ROWS)
    store(w, at + _RATE, most)
    step = most
    for _ in range(_HALVINGS):
        _test(form, w, at)
        step *= 0.5
        for k in range(WIDTH):
            moved = w[at + _RATE, k] + (step if w[at + _MARGIN, k] > 0 else -step)
            w[at + _RATE, k] = min(moved, most)
    return most - load(w, at + _RATE)


@inner
def _test(form: Any, w: np.ndarray, at: int) -> None:
    """Set _MARGIN above 0 where the numerator has no zero within _RATE of the origin."""
    degree, shrink = form.cycle + 1 + form.depth, splat(1.0)
    numerator, shrunk = at + N_ROWS, at + N_ROWS + degree + 1
    for j in range(degree):
        shrink *= load(w, at + _RATE)
        store(w, shrunk + j, load(w, numerator + 1 + j) * shrink)
    store(w, at + _MARGIN, step_down(w, shrunk, degree, variable(-1)))


@inner
def _fill_numerator(model: Model, w: np.ndarray, at: int) -> None:
    """Multiply psi by eta(B) (1 - B^cycle) (1 - phi B), which leaves a polynomial."""
    form = model.form[0]
    for j in range(form.cycle + form.depth + 2):
        store(w, at + j, 0.0)
    phi = splat(0.0) if form.trend == NONE else load(w, PHI)
    last_smoothing, last_unit = splat(0.0), 0.0
    for j in range(form.cycle + 2):
        inside, unit = 1.0 * (0 < j <= form.cycle), 1.0 * (j == 0) - (j == form.cycle)
        smoothing = load(w, ALPHA) * inside
        for i in range(len(model.seasons)):
            if j % model.seasons[i].period == 0:
                smoothing += load(w, model.seasons[i].gamma_at) * inside
        ets = smoothing + phi * (load(w, BETA) * inside - last_smoothing)
        arima = unit - phi * last_unit
        last_smoothing, last_unit = smoothing, unit
        store(w, at + j, load(w, at + j) + ets + arima)
        for k in range(len(model.terms)):
            place = at + j + model.terms[k].lag
            factor = 0.0 - ets if model.terms[k].ring_at == form.n_params else arima
            store(w, place, load(w, place) + load(w, form.n_system + k) * factor)
