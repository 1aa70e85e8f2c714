"""Hindcasts of a calendar model that its effects have not seen.

Hundreds of coefficients flatter a model in sample. So at each origin the steps that are forecast
are taken out of the regression, which the Woodbury identity does without a refit.
"""

import numpy as np

from ..forms import error_weights
from ..hindcasts import Origins, hindcasts
from .estimation import CalendarFit
from .rows import filtered_columns


def held_out_hindcasts(model: CalendarFit, y: np.ndarray, origins: Origins) -> np.ndarray:
    """Return forecasts of y, (n_origins, horizon)."""
    (fit, effects, regression), targets = model, origins.targets
    z, horizon = effects.transform.forward(y), origins.horizon
    changes = regression.columns @ _coefficient_changes(model, targets).T
    errors = filtered_columns(fit, z == z, changes)[targets, np.arange(len(targets))[:, None]]
    # A change in the one-step errors reaches the later forecasts through the impulse response.
    lags = np.arange(horizon)[:, None] - np.arange(horizon)
    response = np.where(lags > 0, error_weights(fit, horizon)[lags], 0.0)
    moves = errors + (errors * (z == z)[targets]) @ response.T
    return effects.transform.inverse(hindcasts(fit, z, regression.total[:, None], origins) + moves)


def _coefficient_changes(model: CalendarFit, targets: np.ndarray) -> np.ndarray:
    """Return how the coefficients move without each origin's rows, (n_origins, p)."""
    _, filtered, residuals, root, _ = model.regression
    rows = (filtered[targets.ravel()] @ root.T).reshape(*targets.shape, -1)
    rest = (1 + 1e-9) * np.eye(targets.shape[1]) - rows @ rows.transpose(0, 2, 1)
    errors = np.linalg.solve(rest, residuals[targets][:, :, None])
    return -(errors * rows).sum(axis=1) @ root
