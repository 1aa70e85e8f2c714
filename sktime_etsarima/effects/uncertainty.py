"""The error that estimating the effects leaves in the forecasts."""

import math

import numpy as np

from ..series.blas import one_thread
from ..series.calendar import Covariates
from ..statespace.fit import Fit
from . import ridge
from .blocks.columns import columns_of, side_by_side
from .fitted import Effects
from .rows import error_weights_of, suits_single, weighted_rows
from .sketch import sketch_for
from .variance import groupings_of


@one_thread()
def forecast_error_loadings(
    fit: Fit, effects: Effects, errors: np.ndarray, covariates: Covariates
) -> np.ndarray:
    """Return L, a row for each step after ``errors``: the effects' error there is L @ normals."""
    n, blocks = len(errors), [term.block for term in effects.terms]
    B = side_by_side([columns_of(block, covariates) for block in blocks])
    weights = error_weights_of(fit, errors, groupings_of(effects.cycles, blocks, covariates))
    roots = np.concatenate([np.sqrt(weights), np.ones(len(B) - n)])
    single = suits_single(covariates, errors == errors, B.shape[1])
    sketch = sketch_for(len(B), B.shape[1], len(B) - n)
    W, products = weighted_rows(fit, errors, B, roots, sketch, single)
    sizes = np.array([len(term.coefficients) for term in effects.terms], np.int64)
    root = ridge.covariance_root(products, sizes, np.array([t.penalty for t in effects.terms]))
    n_obs, squares = np.count_nonzero(weights), np.fmax(weights * errors**2, 0.0).sum()
    variance = squares / max(n_obs - effects.df, n_obs / 4)
    return W[n - len(B) :] @ root.T * math.sqrt(variance)
