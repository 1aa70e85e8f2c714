"""The errors of many columns under the filter of a calendar model: see `effects.rows`.

That model is additive, and has no trend or MA terms. Without its gate, `recursion` is then::

    e = x - level - sum(s) - u,    level += alpha e,    s += gamma e

Written out for this case alone, a step takes a fraction of the time. Each state is a row of
``states``, with a place for each column. Indices are unsigned, which spares numba a test on each.
"""

import numpy as np

from ..jit.compiler import entry, inlined
from ..jit.lanes import WIDTH, load_span, splat, store_span
from .packing import model_at
from .records import ALPHA, Model
from .recursion import expand_polynomials
from .workspace import load_system

_TILE = 32  # steps that are turned from columns into rows at a time
_FLOOR = 1e-15  # the echo of a dummy would decay into subnormal numbers, which are very slow
_index = np.uint64


@entry
def filter_columns(
    words: np.ndarray,
    params: np.ndarray,
    y: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    errors: np.ndarray,
    singles: np.ndarray,
) -> None:
    """Filter ``columns``, (p, n_steps), from states of zero, into ``errors``, (n_steps, p).

    Each step's are multiplied by its weight. At the gaps of y, and past its end, an error is that
    of a forecast. If ``errors`` is empty, ``singles`` takes its place in single precision; so this
    is compiled only once.
    """
    model, (p, n_steps) = model_at(words, 0), columns.shape
    form, width = model.form[0], (p + WIDTH - 1) // WIDTH * WIDTH
    w, n_reads = np.empty((form.n_rows, WIDTH)), len(model.seasons) + len(model.terms)
    load_system(params[: form.regression_at], form.n_system, w)
    expand_polynomials(model, w)
    states, tile = np.zeros((form.n_params + form.depth + 1) * width), np.zeros(_TILE * width)
    reads, factors = np.empty(n_reads + 1, np.int64), np.empty(n_reads)
    for first in range(0, n_steps, _TILE):
        count = min(_TILE, n_steps - first)
        for j in range(p):
            for t in range(count):
                tile[_index(t * width + j)] = columns[_index(j), _index(first + t)]
        for t in range(first, first + count):
            row, seen = tile[(t - first) * width :], t < len(y) and y[t] == y[t]
            _locate(model, w, t, width, reads, factors)
            _step(len(model.seasons), w[ALPHA, 0], reads, factors, seen, width, states, row)
            place, weight = _index(t), weights[t]
            for j in range(errors.shape[1]):
                errors[place, _index(j)] = row[_index(j)] * weight
            for j in range(singles.shape[1]):
                singles[place, _index(j)] = row[_index(j)] * weight


@inlined
def _locate(
    model: Model, w: np.ndarray, t: int, width: int, reads: np.ndarray, factors: np.ndarray
) -> None:
    """List where step t finds each season and AR term, and its factor. Last, where z goes."""
    form, seasons, terms = model.form[0], model.seasons, model.terms
    head = t % form.depth if form.depth else 0
    for i in range(len(seasons)):
        reads[i] = (seasons[i].at + t % seasons[i].period) * width
        factors[i] = w[seasons[i].gamma_at, 0]
    for k in range(len(terms)):
        place = head - terms[k].lag + (form.depth if head < terms[k].lag else 0)
        reads[len(seasons) + k] = (form.n_params + place) * width
        factors[len(seasons) + k] = w[form.n_system + k, 0]
    reads[len(factors)] = (form.n_params + head) * width


@inlined
def _step(
    n_seasons: int,
    alpha: float,
    reads: np.ndarray,
    factors: np.ndarray,
    seen: bool,
    width: int,
    states: np.ndarray,
    row: np.ndarray,
) -> None:
    """Replace one step's values by their errors, and update the states. The level comes first."""
    n_reads, z_at = len(factors), reads[len(factors)]
    for j in range(0, width, WIDTH):
        level, u = load_span(states, j), splat(0.0)
        z = load_span(row, j) + _FLOOR - level
        for i in range(n_seasons):
            z -= load_span(states, reads[_index(i)] + j)
        for k in range(n_seasons, n_reads):
            u += load_span(states, reads[_index(k)] + j) * factors[_index(k)]
        e = z - u
        store_span(row, j, e + _FLOOR)
        store_span(states, z_at + j, z if seen else u)
        if seen:
            store_span(states, j, level + e * alpha)
            for i in range(n_seasons):
                at = reads[_index(i)] + j
                store_span(states, at, load_span(states, at) + e * factors[_index(i)])
