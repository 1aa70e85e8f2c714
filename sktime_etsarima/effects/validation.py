"""Hindcasts of a calendar model that its effects have not seen.

Hundreds of coefficients flatter a model in sample. So at each origin the steps that are forecast
are taken out of the regression, which the Woodbury identity does without a refit.
"""

from functools import lru_cache

import numpy as np

from ..series.blas import one_thread
from ..statespace.fit import fits_of
from ..statespace.hindcasts import Origins, hindcasts
from ..statespace.paths import error_weights
from .estimation import CalendarFit
from .rounds import Regression


@one_thread()
def held_out_hindcasts(model: CalendarFit, origins: Origins) -> np.ndarray:
    """Return forecasts of y, (n_origins, horizon). Origins count from the model's start."""
    fit, effects, regression, z, total = model
    errors = _error_changes(regression, origins.targets)
    # A change in the one-step errors reaches the later forecasts through the impulse response.
    response = np.append(error_weights(regression.fit, origins.horizon), 0.0)[
        _lags(origins.horizon)
    ]
    moves = errors + errors @ response
    return effects.transform.inverse(
        hindcasts(fits_of([fit]), z, total[:, None], origins)[0] + moves
    )


@lru_cache(maxsize=8)
def _lags(horizon: int) -> np.ndarray:
    """Return how long after each row's step each column's comes, or -1 if it does not."""
    lags = np.arange(horizon) - np.arange(horizon)[:, None]
    return np.where(lags > 0, lags, -1)


def _error_changes(regression: Regression, targets: np.ndarray) -> np.ndarray:
    """Return how far each origin's one-step forecasts move without its rows; 0 at a gap."""
    _, roots, filtered, residuals, root = regression
    first, end, own = (
        targets.item(0),
        targets.item(-1) + 1,
        root.astype(filtered.dtype, copy=False).T,
    )
    if end - first < targets.size:  # the origins share rows
        rows = (filtered[first:end] @ own)[targets - first]
    else:
        rows = (filtered[targets.ravel()] @ own).reshape(*targets.shape, -1)
    hat = rows @ rows.transpose(0, 2, 1)
    left_out = np.linalg.solve((1 + 1e-9) * np.eye(len(hat[0])) - hat, residuals[targets, None])
    return -(hat @ left_out)[:, :, 0] / np.maximum(roots[targets], 1e-300)
