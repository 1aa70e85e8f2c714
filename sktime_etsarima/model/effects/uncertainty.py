"""The error that estimating the effects leaves in the forecasts."""

import math

import numpy as np

from ..blas import one_thread
from ..calendar import Covariates
from ..fit import Fit
from ..variance import groupings_of
from . import ridge
from .columns import columns_of
from .fitted import Effects
from .rows import error_weights_of, filtered_columns, side_by_side


@one_thread()
def forecast_error_loadings(
    fit: Fit, effects: Effects, errors: np.ndarray, covariates: Covariates
) -> np.ndarray:
    """Return L, a row for each step after ``errors``: the effects' error there is L @ normals."""
    n, blocks = len(errors), [term.block for term in effects.terms]
    B = side_by_side([columns_of(block, covariates) for block in blocks])
    groupings = groupings_of(effects.cycles, blocks, covariates.rows(0, n))
    weights, roots = error_weights_of(fit, errors, groupings), np.ones(len(B))
    roots[:n] = np.sqrt(weights)
    W = filtered_columns(fit, errors == errors, B, roots)
    past = W[:n]
    penalties = np.concatenate([[term.penalty] * len(term.coefficients) for term in effects.terms])
    n_obs = np.count_nonzero(weights)
    variance = np.nansum(weights * errors**2) / max(n_obs - effects.df, n_obs / 4)
    return W[n:] @ ridge.covariance_root(past.T @ past, penalties).T * math.sqrt(variance)
