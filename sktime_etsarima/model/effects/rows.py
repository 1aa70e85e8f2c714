"""The rows of the effects' regression: filtered by the recursion, and weighed."""

from typing import NamedTuple

import numpy as np

from ...kernel.columns import filter_columns
from ..fit import Fit
from ..variance import Groupings, seasonal_scales
from .columns import REGRESSOR, Block
from .sketch import Sketch, unfolded

# Past this many multiplications, single precision halves the time. Its rounding is covered by
# damping the Newton step, and that would hide the difference of two nearly equal columns. The
# calendar's columns are either collinear or clearly apart, but a regressor may be anything.
_MOST_IN_DOUBLE, _SINGLE_ROUNDING = 1e7, 4e-6


class Rows(NamedTuple):
    """Filtered and weighted columns, W, and W'W."""

    filtered: np.ndarray  # perhaps in single precision
    products: np.ndarray


def filtered_columns(fit: Fit, y: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return the errors of columns, (n, p), under a calendar model's filter from states of zero.

    Only the gaps of y matter. Fortran's order needs no copy.
    """
    errors, (places, ones, _) = np.zeros(columns.shape), unfolded(len(columns))
    rows = np.ascontiguousarray(columns.T)
    filter_columns(fit.layout.words, fit.params, y, rows, places, ones, errors)
    return errors


def weighted_rows(
    fit: Fit,
    y: np.ndarray,
    blocks: list[Block],
    columns: np.ndarray,
    weights: np.ndarray,
    sketch: Sketch,
) -> Rows:
    """Weigh and fold some blocks' `filtered_columns`. The products leave out those after y."""
    rows, (n, p) = np.ascontiguousarray(columns.T), columns.shape
    single = sketch.n_rows * p * p > _MOST_IN_DOUBLE and all(b.kind != REGRESSOR for b in blocks)
    W = np.zeros((sketch.n_rows, p), np.float32 if single else np.float64)
    filter_columns(fit.layout.words, fit.params, y, rows, sketch.places, weights * sketch.signs, W)
    past = W[: len(W) - (n - len(y))]
    products = (past.T @ past).astype(float, copy=False)
    if single:
        products.ravel()[:: p + 1] *= 1 + _SINGLE_ROUNDING
    return Rows(W, products)


def error_weights_of(fit: Fit, errors: np.ndarray, groupings: Groupings) -> np.ndarray:
    """Weigh each error by its season's precision and, under t errors, against being an outlier."""
    scales = seasonal_scales(errors, groupings, groupings.shape[1])[: len(errors)]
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
