"""The rows of the effects' regression: filtered by the recursion, and weighed."""

import numpy as np

from ...kernel.lanes import WIDTH
from ...kernel.running import filter_columns
from ..fit import Fit
from ..layout import layout_of
from ..variance import Grouping, seasonal_scales


def filtered_columns(
    fit: Fit, observed: np.ndarray, columns: np.ndarray, weights: np.ndarray | None = None
) -> np.ndarray:
    """Return the errors of columns, (n, p), under a linear model's filter from states of zero.

    Each row is multiplied by its weight. Columns in Fortran's order need no copy.
    """
    lanes, rows = tuple(map(str, range(WIDTH))), np.ascontiguousarray(columns.T)
    plain = fit.spec._replace(distribution="normal", fixed=(), effects=False, regressors=lanes)
    system, errors = fit.params[: fit.layout.parameters.regression_at], np.empty(rows.shape)
    weights = np.ones(len(columns)) if weights is None else weights
    gaps = np.where(observed, 0.0, np.nan)
    filter_columns(layout_of(plain).model, system, gaps, rows, weights, errors)
    return errors.T


def side_by_side(blocks: list[np.ndarray]) -> np.ndarray:
    """Join some blocks of columns, in Fortran's order."""
    joined = np.empty((len(blocks[0]), sum(block.shape[1] for block in blocks)), order="F")
    return np.concatenate(blocks, axis=1, out=joined)


def error_weights_of(fit: Fit, errors: np.ndarray, groupings: list[Grouping]) -> np.ndarray:
    """Weigh each error by its season's precision and, under t errors, against being an outlier."""
    scales = seasonal_scales(errors, groupings)[: len(errors)]
    scores = np.abs(errors) / scales
    if fit.spec.distribution != "t":
        return (errors == errors) / scales**2
    scores /= t_scale(scores)
    return np.fmax((fit.df + 1) / (fit.df + scores**2), 0.0) / scales**2  # 0 at a gap


def t_scale(sizes: np.ndarray) -> float:
    """Estimate the scale of t errors from the upper quartile of their sizes."""
    sizes = np.sort(sizes[sizes == sizes])
    return max(sizes.item(len(sizes) * 3 // 4) / 1.3, 1e-2 * float(sizes.mean()), 1e-12)
