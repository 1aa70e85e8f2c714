"""A forecaster's history, and its errors there."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..inputs.containers import read_y
from ..inputs.indexes import Pandas
from ..inputs.values import check_columns, is_table, rows_of
from ..panel.steps import steps_of_history, steps_of_index
from . import sktime_private as private
from .forecasts import forecast_for, request_steps

if TYPE_CHECKING:
    from .base import BaseETSARIMA


def predict_residuals(self: "BaseETSARIMA", y: Any = None, X: Any = None) -> Any:
    """Return observations minus forecasts: one step ahead, inside the history.

    Parameters
    ----------
    y : time series in any sktime format, optional
        The observations. By default, the whole history.
    X : pd.DataFrame, optional
        Regressors, for labels of y that come after the history.

    Returns
    -------
    time series in the format of y
        In the units of y, whatever the error type; NaN at gaps.
    """
    self.check_is_fitted()
    X, y = private.checked_X(self, X), read_y(y)
    if is_table(y):
        return y - _fitted_like(self, y, X)
    known, n_columns = history(self), len(private.column_names(self))
    if y is None:
        return private.in_format_of_y(self, known - _fitted_like(self, known, X))
    if not isinstance(y, np.ndarray) or rows_of(y).shape != (len(known), n_columns):
        raise ValueError(
            "y must be a pandas object with time labels, or an array of the whole history."
        )
    fitted = _fitted_like(self, known, X)
    if y.ndim == 3:
        return y - fitted.reshape(len(y), -1, n_columns).transpose(0, 2, 1)
    return y - fitted.reshape(y.shape)


def history(model: "BaseETSARIMA") -> Pandas:
    """Return all the y that fit and update were given, merged, with NaN at the gaps."""
    if private.has_columns(model):
        return pd.concat([history(column) for column in private.column_models(model)], axis=1)
    values = np.concatenate([model._panel.observed(key) for key in model._panel.series])
    labels = request_steps(model, steps_of_history(model._panel), None).labels()
    return private.like_y(model, values, labels)


def _fitted_like(model: "BaseETSARIMA", y: Pandas, X: Any) -> np.ndarray:
    """Return the point forecast of each entry of y, in y's shape."""
    check_columns([y.name] if y.ndim == 1 else list(y.columns), private.column_names(model))
    columns = private.column_models(model)
    fitted = np.empty((len(y), len(columns)))
    for j, column in enumerate(columns):
        steps, rows = steps_of_index(column._panel, y.index)
        fitted[rows, j] = forecast_for(request_steps(column, steps, X)).points()
    return fitted.reshape(y.shape)
