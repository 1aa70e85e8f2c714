"""Running a fitted model: over its history, over new data, and into the future."""

import math

import numpy as np

from ..exceptions import UnsuitableDataError
from ..kernel import records as r
from ..kernel.recursion import LEAST_MEAN
from ..kernel.running import run_filter
from ..kernel.workspace import N_PARTS
from .counts import check_counts
from .exact import run_exact
from .fit import SUMS, Fit
from .layout import Layout
from .sample import NOTHING
from .spec import POSITIVE_DISTRIBUTIONS

COMPONENTS = ("level", "trend", "season", "arima", "regression")
LEAST_POSITIVE = 1e-300


def means(layout: Layout, system: np.ndarray, y: np.ndarray, X: np.ndarray, n: int) -> np.ndarray:
    """Return n one-step means from a system: fitted values while y lasts, then forecasts.

    An exact model can filter y only from its start, so ``system`` is then its parameters.
    """
    if layout.spec.exact and len(y):
        return _exact_parts(layout, system, y, X, n)[0]
    out = np.empty(n)
    run_filter(layout.model, system, y, X, out, NOTHING, NOTHING)
    return keep_positive(layout, out)


def components(
    layout: Layout, system: np.ndarray, y: np.ndarray, X: np.ndarray, n: int
) -> np.ndarray:
    """Split `means` into (n, 5) COMPONENTS whose rows add up to it.

    Each is the change in the mean when it joins those before it, so that multiplicative
    parts are in the units of y too.
    """
    if layout.spec.exact and len(y):
        out, parts = _exact_parts(layout, system, y, X, n)
    else:
        out, parts = np.empty(n), np.empty((n, N_PARTS))
        run_filter(layout.model, system, y, X, out, parts.reshape(-1), NOTHING)
    level, base, m, u = parts.T
    with_arima = m * np.exp(u) if layout.model.form["error"] == r.MULTIPLICATIVE else m + u
    totals = np.column_stack([level, base, m, with_arima])
    totals = np.exp(totals) if layout.spec.is_log_arima else totals
    totals = np.maximum(totals, LEAST_MEAN) if layout.spec.is_count else totals
    totals = np.column_stack([totals, out if X.size else totals[:, -1]])
    return np.diff(keep_positive(layout, totals), prepend=0.0)


def _exact_parts(
    layout: Layout, params: np.ndarray, y: np.ndarray, X: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the Kalman filter's means, and its parts as the recursion records them."""
    level, u, mean, _ = run_exact(layout, params, y, X, n).steps.T
    base = level + params[r.DRIFT]
    mean = np.exp(mean.clip(-700, 700)) if layout.spec.is_log_arima else mean.copy()
    return mean, np.column_stack([level, base, base, u])


def keep_positive(layout: Layout, values: np.ndarray) -> np.ndarray:
    """Stop an additive trend or season from taking a positive distribution below zero."""
    if layout.spec.distribution in POSITIVE_DISTRIBUTIONS:
        return np.maximum(values, LEAST_POSITIVE)
    return values


def advance(fit: Fit, y: np.ndarray, X: np.ndarray) -> Fit:
    """Move a fit over the observations that follow it, keeping its parameters.

    This takes the last states as known. An exact model's are not quite: `refilter` it.
    """
    moved = Fit(fit.layout, fit.values.copy())
    _filter_into(moved, fit.system, y, X, False)
    return moved


def refilter(fit: Fit, y: np.ndarray, X: np.ndarray) -> Fit:
    """Run a fit's parameters over a whole series from its start."""
    moved = Fit(fit.layout, fit.values.copy())
    moved.values[SUMS] = 0.0
    _filter_into(moved, fit.params, y, X, fit.spec.exact)
    # An exact fit keeps its floor on the squares, so that its likelihood stays finite.
    moved.values[r.SQUARES] = moved.values[r.SQUARES] or fit.values[r.SQUARES]
    return moved


def _filter_into(fit: Fit, system: np.ndarray, y: np.ndarray, X: np.ndarray, exact: bool) -> None:
    """Filter y from a system. Put the last states in ``fit``, and add to its likelihood's sums."""
    spec, model = fit.spec, fit.layout.model
    if spec.is_count:
        check_counts(y)
    if spec.needs_positive_data and (y <= 0).any():
        raise UnsuitableDataError(
            f"{spec.name} needs positive data, but y goes down to {np.nanmin(y):g}. "
            "Fit an additive model to the whole series."
        )
    if exact:
        _, fit.system[:], _, squares, log_sizes = run_exact(fit.layout, system, y, X, len(y))
        lowest = 1.0
    else:
        out = np.empty(len(y))
        squares, log_sizes, lowest = run_filter(model, system, y, X, out, NOTHING, fit.system)
    if not (lowest > 0 and math.isfinite(squares + log_sizes)):
        raise UnsuitableDataError(
            f"{spec.name} cannot follow the new data: a multiplicative state or the mean "
            "does not stay positive and finite. Update with update_params=True, or fit again."
        )
    fit.values[SUMS] += np.count_nonzero(y == y), squares, log_sizes
