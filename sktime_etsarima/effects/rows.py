"""The rows of the effects' regression: filtered by the recursion, and weighed."""

from typing import NamedTuple

import numpy as np

from ..kernel.filters.columns import filter_columns
from ..series.caching import per_series
from ..series.calendar import Covariates
from ..statespace.fit import Fit
from ..statespace.forecast import correlations_of
from .variance import Groupings, seasonal_scales

# Past this many multiplications, single precision halves the time. Its rounding is covered by
# damping the Newton step, and that would hide the difference of two nearly equal columns.
_MOST_IN_DOUBLE, _SINGLE_ROUNDING = 3e6, 4e-6
_LEAST_APART = 25 * _SINGLE_ROUNDING  # as an eigenvalue of some columns' correlations
_FURTHEST = 10.0  # that X may be in a gap, over the furthest where y is observed
_NO_DOUBLES, _NO_SINGLES = np.empty((0, 0)), np.empty((0, 0), np.float32)


class Rows(NamedTuple):
    """Filtered and weighted columns, W, and W'W."""

    filtered: np.ndarray  # perhaps in single precision
    products: np.ndarray


def filtered_columns(fit: Fit, y: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return the errors of columns, (n, p), under a calendar model's filter from states of zero.

    Only the gaps of y matter. Fortran's order needs no copy.
    """
    errors, rows = np.empty(columns.shape), np.ascontiguousarray(columns.T)
    filter_columns(fit.layout.words, fit.params, y, rows, np.ones(len(errors)), errors, _NO_SINGLES)
    return errors


def weighted_rows(
    fit: Fit, y: np.ndarray, columns: np.ndarray, weights: np.ndarray, single: bool
) -> Rows:
    """Weigh the `filtered_columns`, and form their cross products."""
    W = np.empty(columns.shape, np.float32 if single else np.float64)
    rows, outputs = (
        np.ascontiguousarray(columns.T),
        (_NO_DOUBLES, W) if single else (W, _NO_SINGLES),
    )
    filter_columns(fit.layout.words, fit.params, y, rows, weights, *outputs)
    products = (W.T @ W).astype(float, copy=False)
    if single:
        products.ravel()[:: len(products) + 1] *= 1 + _SINGLE_ROUNDING
    return Rows(W, products)


def suits_single(covariates: Covariates, observed: np.ndarray, p: int) -> bool:
    """Whether single precision is worth while, and safe, for p columns.

    The calendar's columns are either collinear or clearly apart, but a regressor may be anything.
    """
    if len(observed) * p * p <= _MOST_IN_DOUBLE:
        return False
    return not covariates.X.size or _regressors_are_tame(covariates, observed.tobytes())


@per_series
def _regressors_are_tame(covariates: Covariates, observed: bytes) -> bool:
    """Whether X is never far out, and no mix of it and its first lag is nearly constant."""
    seen = np.frombuffer(observed, bool).nonzero()[0]
    X = np.subtract(covariates.X.T, covariates.X[seen].mean(axis=0)[:, None], order="C")
    sizes = np.abs(X[:, seen]).max(axis=1, keepdims=True)
    if (np.abs(X) > _FURTHEST * sizes).any():
        return False
    X /= np.where(sizes, sizes, 1.0)
    correlations = correlations_of(np.vstack([X[:, seen], X[:, np.maximum(seen - 1, 0)]]))
    return bool(np.linalg.eigvalsh(correlations)[0] > _LEAST_APART)


def error_weights_of(fit: Fit, errors: np.ndarray, groupings: Groupings) -> np.ndarray:
    """Weigh each error by its season's precision and, under t errors, against being an outlier."""
    scales = seasonal_scales(errors, groupings)
    scores = np.abs(errors) / scales
    if fit.spec.distribution != "t":
        return (errors == errors) / scales**2
    scores /= t_scale(scores)
    return np.fmax((fit.df + 1) / (fit.df + scores**2), 0.0) / scales**2  # 0 at a gap


def t_scale(sizes: np.ndarray) -> float:
    """Estimate the scale of t errors from the upper quartile of their sizes."""
    sizes = sizes[sizes == sizes]
    sizes.sort()
    return max(sizes.item(len(sizes) * 3 // 4) / 1.3, 1e-2 * float(sizes.sum()) / len(sizes), 1e-12)
