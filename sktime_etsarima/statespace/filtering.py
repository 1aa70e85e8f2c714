"""Running a fitted model: over its history, over new data, and into the future."""

import math
from itertools import accumulate

import numpy as np

from ..exceptions import UnsuitableDataError
from ..kernel.filters import records as r
from ..kernel.filters.entries import LEAST_POSITIVE, run_filter
from ..kernel.filters.recursion import LEAST_MEAN
from ..kernel.filters.workspace import N_PARTS
from ..laws.counts import check_counts
from ..series.arrays import NOTHING
from .exact import run_exact
from .fit import SUMS, Fit, Fits, fits_of
from .form.layout import Layout

COMPONENTS = ("level", "trend", "season", "arima", "regression")
_SUMS = np.arange(r.N_STATISTICS)[SUMS]


def means(fit: Fit, y: np.ndarray, X: np.ndarray, n: int) -> np.ndarray:
    """Return n one-step means: fitted values while y lasts, then forecasts.

    y is a history from its start. If it is empty, the forecasts go on from the fit's last states.
    """
    if fit.layout.spec.exact and len(y):
        return _exact_parts(fit.layout, fit.params, y, X, n)[0]
    out = np.empty((1, n))
    run_filter(fit.layout.words, fit.values, not len(y), y, X, out, NOTHING, NOTHING)
    return out[0]


def means_of(fits: Fits, y: np.ndarray, X: np.ndarray, n: int) -> np.ndarray:
    """Return the `means` of several models, a row each. None of them is exact."""
    out = np.empty((len(fits.layouts), n))
    run_filter(fits.words, fits.values, not len(y), y, X, out, NOTHING, NOTHING)
    return out


def components(fit: Fit, y: np.ndarray, X: np.ndarray, n: int) -> np.ndarray:
    """Split `means` into (n, 5) COMPONENTS whose rows add up to it.

    Each is the change in the mean when it joins those before it, so that multiplicative
    parts are in the units of y too.
    """
    layout = fit.layout
    if layout.spec.exact and len(y):
        out, parts = _exact_parts(layout, fit.params, y, X, n)
    else:
        out, parts = np.empty(n), np.empty((n, N_PARTS))
        run_filter(layout.words, fit.values, not len(y), y, X, out[None], parts.ravel(), NOTHING)
    level, base, m, u = parts.T
    spec = layout.spec
    multiplies = spec.error == "M" and not spec.is_count
    totals = np.array([level, base, m, m * np.exp(u) if multiplies else m + u, out])
    if spec.is_log_arima or spec.is_count:
        totals[:-1] = np.maximum(totals[:-1], LEAST_MEAN) if spec.is_count else np.exp(totals[:-1])
    totals[-1] = out if X.size else totals[-2]
    totals[1:] -= totals[:-1].copy()
    return totals.T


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
    if layout.spec.is_positive:
        return np.maximum(values, LEAST_POSITIVE)
    return values


def advance(fits: Fits, y: np.ndarray, X: np.ndarray) -> tuple[Fits, np.ndarray]:
    """Move fits over the observations that follow them, keeping their parameters.

    Also returns the one-step means. This takes the last states as known. An exact model's are not
    quite: `refilter` it.
    """
    return _filtered(fits, fits.values.copy(), True, y, X)


def refilter(fits: Fits, y: np.ndarray, X: np.ndarray) -> Fits:
    """Run the fits' parameters over a whole series from its start."""
    values, at = fits.values.copy(), [0, *accumulate(layout.n_values for layout in fits.layouts)]
    sums = np.add.outer(at[:-1], _SUMS)
    values[sums] = 0.0
    moved = _filtered(fits, values, False, y, X)[0]
    if not values[squares := sums[:, r.SQUARES]].all():
        # An exact fit keeps its floor on the squares, so that its likelihood stays finite.
        values[squares] = np.where(values[squares], values[squares], fits.values[squares])
    return moved


def refiltered(fit: Fit, y: np.ndarray, X: np.ndarray) -> Fit:
    """Do as `refilter` does for one fit."""
    return Fit(fit.layout, refilter(fits_of([fit]), y, X).values)


def _filtered(
    fits: Fits, values: np.ndarray, resume: bool, y: np.ndarray, X: np.ndarray
) -> tuple[Fits, np.ndarray]:
    """Filter y. Put the last states in ``values``, and add to its likelihood's sums."""
    spec, moved = fits.layouts[0].spec, Fits(fits.layouts, values, fits.effects_df)
    if spec.is_count:
        check_counts(y)
    if len(y) and (lowest := np.fmin.reduce(y)) <= 0:
        for layout in fits.layouts:
            if layout.spec.needs_positive_data:
                raise UnsuitableDataError(
                    f"{layout.spec.name} needs positive data, but y goes down to {lowest:g}. "
                    "Fit an additive model to the whole series."
                )
    out = np.empty((len(fits.layouts), len(y)))
    if spec.exact and not resume:
        (fit,) = moved.each()
        _, fit.system[:], _, squares, log_sizes = run_exact(fit.layout, fit.params, y, X, len(y))
        values[SUMS] += np.count_nonzero(y == y), squares, log_sizes
        failed = not math.isfinite(squares + log_sizes)
    else:
        failed = run_filter(fits.words, fits.values, resume, y, X, out, NOTHING, values) > 0
    if failed:
        raise UnsuitableDataError(
            f"{spec.name} cannot follow the new data: a multiplicative state or the mean "
            "does not stay positive and finite. Update with update_params=True, or fit again."
        )
    return moved, out
