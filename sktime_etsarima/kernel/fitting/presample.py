"""The covariance of the z and e from which `kalman` starts, for errors of variance 1.

The differences of z are a stationary ARMA process, v. With differences of total degree D, the
filter starts at time D. It then holds z_0 ... z_{D-1}, which are observed or else diffuse; the
p earlier z, which follow from those and from v_{D-1} ... v_{D-p}; and the last q errors.

A *slot* is a place in the two rings: z_t is in slot ``t % depth``, and e_t ``depth`` further on.
``workspace.covariance`` is a lower triangle over the slots, followed by some vectors.
"""

from typing import Any

import numpy as np

from ..filters.records import Model
from ..jit.compiler import inlined, inner, variable
from ..jit.lanes import load, splat, store
from .transform import step_down

# The vectors: AR and MA coefficients and impulse responses, from lag 0; autocovariances of the
# AR part alone, and of v; scratch; and each slot's covariance with the next value.
_AR, _MA, _PSI, _AR_ALONE, _AUTOCOVARIANCES, _SCRATCH, WITH_NEXT = range(7)
N_VECTORS = 7
# The rows of ``workspace.slots``: whether each slot is uncertain, and a list of those that are.
IS_UNCERTAIN, UNCERTAIN = range(2)


@inlined
def pair(form: Any, i: int, j: int) -> int:
    """Return the row that holds the covariance of two slots."""
    return i * (2 * form.depth + 1) + j if i > j else j * (2 * form.depth + 1) + i


@inlined
def vector(form: Any, which: int) -> int:
    """Return the first row of one of the vectors."""
    return (2 * form.depth + 1 + which) * (2 * form.depth + 1)


@inner
def stationary_covariance(model: Model, w: np.ndarray, c: np.ndarray) -> None:
    """Fill the covariance of the last q errors and of v, which stands in the earlier z's slots."""
    form, start = model.form[0], len(model.differences) - 1
    depth, p, q = form.depth, form.ar_depth - start, form.ma_depth
    first = vector(form, variable(0))
    size = 2 * depth + 1
    for i in range(first + N_VECTORS * size):
        store(c, i, 0.0)
    _fill_polynomials(model, w, c, first + _AR * size, first + _MA * size, first + _PSI * size)
    if p:
        _fill_ar_alone(
            c, first + _AR * size, first + _SCRATCH * size, first + _AR_ALONE * size, p, q
        )
        _apply_ma(
            c, first + _MA * size, first + _AR_ALONE * size, first + _AUTOCOVARIANCES * size, p, q
        )
    for j in range(1, q + 1):
        e = depth + (start - j) % depth
        store(c, pair(form, e, e), 1.0)
        for i in range(1, min(j, p) + 1):
            psi = load(c, first + _PSI * size + j - i)
            store(c, pair(form, e, depth - i), psi * model.differences[start])
    for i in range(1, p + 1):
        for j in range(1, i + 1):
            store(
                c,
                pair(form, depth - i, depth - j),
                load(c, first + _AUTOCOVARIANCES * size + i - j),
            )


@inlined
def _fill_polynomials(
    model: Model, w: np.ndarray, c: np.ndarray, ar: int, ma: int, psi: int
) -> None:
    """Write out the weights at every lag, with the differences divided out of the AR side."""
    form, differences = model.form[0], model.differences
    p = form.ar_depth - len(differences) + 1
    for k in range(len(model.terms)):
        side = ar if model.terms[k].ring_at == form.n_params else ma
        store(c, side + model.terms[k].lag, load(w, form.n_system + k))
    store(c, ar, -1.0)
    store(c, ma, 1.0)
    for j in range(1, p + 1):
        for k in range(1, min(j + 1, len(differences))):
            store(c, ar + j, load(c, ar + j) - differences[k] * load(c, ar + j - k))
    for j in range(form.ma_depth):
        total = load(c, ma + j)
        for k in range(1, min(j, p) + 1):
            total += load(c, ar + k) * load(c, psi + j - k)
        store(c, psi + j, total)


@inlined
def _fill_ar_alone(c: np.ndarray, ar: int, scratch: int, out: int, p: int, q: int) -> None:
    """Find an AR(p)'s autocovariances below lag p + q from its partials, by Durbin-Levinson."""
    for j in range(p):
        store(c, scratch + j, load(c, ar + 1 + j))
    step_down(c, scratch, p, variable(1))
    variance = splat(1.0)
    for k in range(p):
        variance = variance / (1.0 - load(c, scratch + k) * load(c, scratch + k))
    store(c, out, variance)
    for k in range(p + q - 1):
        r = load(c, scratch + k) if k < p else splat(0.0)
        total = r * variance
        for j in range(min(k, p)):
            total += load(c, scratch + j) * load(c, out + k - j)
        store(c, out + k + 1, total)
        variance = variance * (1.0 - r * r)
        for j in range((k + 1) // 2 if k < p else 0):
            a, b = load(c, scratch + j), load(c, scratch + k - 1 - j)
            store(c, scratch + j, a - r * b)
            store(c, scratch + k - 1 - j, b - r * a)


@inlined
def _apply_ma(c: np.ndarray, ma: int, ar_alone: int, out: int, p: int, q: int) -> None:
    """Convolve the AR part's autocovariances with the MA part's."""
    for k in range(-q, q + 1):
        weight = splat(0.0)
        for j in range(q + 1 - abs(k)):
            weight += load(c, ma + j) * load(c, ma + j + abs(k))
        for h in range(p):
            store(c, out + h, load(c, out + h) + weight * load(c, ar_alone + abs(h + k)))


@inner
def integrate_backwards(model: Model, w: np.ndarray, c: np.ndarray) -> None:
    """Turn each v into the earlier z that it implies, in the means and the covariance."""
    form, start = model.form[0], len(model.differences) - 1
    for i in range(1, form.ar_depth - start + 1):
        for k in range(start):
            weight = -model.differences[k] * model.differences[start]
            if weight:
                to, source = form.depth - i, (start - i - k) % form.depth
                z = form.n_params
                store(w, z + to, load(w, z + to) + weight * load(w, z + source))
                shared, own = load(c, pair(form, to, source)), pair(form, to, to)
                added = weight * (2.0 * shared + weight * load(c, pair(form, source, source)))
                variance = load(c, own) + added
                for j in range(2 * form.depth):
                    at = pair(form, to, j)
                    store(c, at, load(c, at) + weight * load(c, pair(form, source, j)))
                store(c, own, variance)
