"""Forecasts from origins inside the history, for k models laid out as in `entries`."""

from typing import Any

import numpy as np

from ..jit.compiler import entry, inner, variable
from ..jit.lanes import WIDTH
from ..jit.references import refer, release
from .buffers import NO_ROWS, new_workspace
from .packing import model_at
from .records import ADDITIVE, N_STATISTICS, NEGBIN
from .recursion import FORWARDS, run
from .workspace import fit_size, load_system, save_system


@entry
def hindcast(
    words: np.ndarray,
    fits: np.ndarray,
    y: np.ndarray,
    X: np.ndarray,
    origins: np.ndarray,
    forecasts: np.ndarray,
) -> None:
    """Fill ``forecasts``, (k, n_origins, horizon), with those from rising origins inside y.

    An origin is the position of the first value that is forecast. Each takes a lane of ``ahead``.
    They can share a run because X moves no state while the errors are zero: it is applied after.
    """
    (_, n_origins, horizon), at, first = forecasts.shape, variable(0), variable(0)
    for i in range(len(forecasts)):
        model = model_at(words, at)
        form, done = model.form[0], variable(0)
        past = new_workspace(model, len(y), NO_ROWS, NO_ROWS)
        ahead = new_workspace(model, horizon, NO_ROWS, NO_ROWS)
        params = fits[first + N_STATISTICS : first + N_STATISTICS + form.n_params]
        system, no_X = np.empty(form.n_system), np.empty((0, 0))
        load_system(params, len(system), past.system)
        for j in range(n_origins):
            run(model, refer(past), y[done:], X[done:], origins[j] - done, FORWARDS)
            save_system(model, past.system, origins[j] - done, system)
            load_system(system, len(system), past.system)
            done, lane = origins[j], j % WIDTH
            if not lane:
                load_system(system, len(system), ahead.system)
            for row in range(len(system)):
                ahead.system[row, lane] = system[row]
            if lane == WIDTH - 1 or j == n_origins - 1:
                run(model, refer(ahead), y[:0], no_X, horizon, FORWARDS)
                for k in range(lane + 1):
                    origin, out = origins[j - lane + k], forecasts[i, j - lane + k]
                    _with_regression(form, params, X, origin, ahead.out, k, out)
        release((past, ahead))
        at, first = at + words[at], first + fit_size(form)


@inner
def _with_regression(
    form: Any,
    params: np.ndarray,
    X: np.ndarray,
    origin: int,
    means: np.ndarray,
    lane: int,
    out: np.ndarray,
) -> None:
    """Copy out one lane's forecasts from an origin, with the effect of X. Its last row holds."""
    for h in range(len(out)):
        effect, row = 0.0, origin + h if origin + h < len(X) else len(X) - 1
        for j in range(X.shape[1]):
            effect += params[form.regression_at + j] * X[row, j]
        adds = (form.error == ADDITIVE and form.distribution != NEGBIN) or not effect
        out[h] = means[h, lane] + effect if adds else means[h, lane] * np.exp(effect)
