"""Forecasts, quantiles and each series' status, in one flat table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..panel.requests import ForecastRequest
from . import arguments
from . import sktime_private as private
from .flat import flatten_variables, quantile_headers
from .forecasts import forecast_for, request_horizon

if TYPE_CHECKING:
    from .base import BaseETSARIMA


def predict_table(
    self: "BaseETSARIMA", fh: Any = None, X: Any = None, alpha: Any = (0.05, 0.95)
) -> pd.DataFrame:
    """Return forecasts and quantiles as a flat table, ready for ``to_sql`` or ``to_parquet``.

    Parameters
    ----------
    fh : int, list, range or ForecastingHorizon, optional
        The steps. By default, the horizon given last.
    X : pd.DataFrame or np.ndarray, optional
        Regressors for the steps after the history.
    alpha : float or list of float, default=(0.05, 0.95)
        The probability below each quantile. ``[]`` gives none.

    Returns
    -------
    pd.DataFrame
        A row for each series and step. The columns are the levels of y's index, ``forecast``,
        one such as ``q0.05`` for each quantile, ``status`` and ``reason``. The status is
        ``"ok"``, or ``"fallback"`` for the naive forecast. A period is given as its start.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_etsarima import ETSARIMAForecaster
    >>> y = pd.Series([12, 15, 11, 14, 13], pd.date_range("2024-03-01", periods=5, name="day"))
    >>> naive = ETSARIMAForecaster("NNN", order=(0, 1, 0)).fit(y)
    >>> naive.predict_table(fh=2, alpha=0.5)
             day  forecast  q0.5 status reason
    0 2024-03-06      13.0  13.0     ok   <NA>
    1 2024-03-07      13.0  13.0     ok   <NA>
    """
    self.check_is_fitted()
    fh, X, alpha = private.checked_horizon(self, fh), private.checked_X(self, X), levels(alpha)
    requests = [request_horizon(model, fh, X) for model in private.column_models(self)]
    tables = [forecast_rows(request, alpha).set_axis(request.labels()) for request in requests]
    return flatten_variables(tables, private.column_names(self))


def levels(alpha: Any) -> list[float]:
    """Check the probabilities of a table's quantiles. One that is repeated gets one column."""
    return list(dict.fromkeys(arguments.probabilities("alpha", alpha)))


def own_columns(alpha: list[float]) -> list[str]:
    """Name the columns that follow the series and the time."""
    return ["forecast", *quantile_headers(alpha), "status", "reason"]


def forecast_rows(request: ForecastRequest, alpha: list[float]) -> pd.DataFrame:
    """Return the table's own columns, with a row for each step of a request."""
    forecast = forecast_for(request)
    values, (statuses, reasons) = forecast.bands(np.array(alpha)), forecast.statuses()
    counts = [len(steps.positions) for steps in request.steps.values()]
    return as_rows(values, alpha, statuses, reasons, counts)


def as_rows(
    values: np.ndarray,
    alpha: list[float],
    statuses: Sequence[str],
    reasons: Sequence[str | None],
    counts: int | list[int],
) -> pd.DataFrame:
    """Head the values, and repeat each series' status and reason for its count of rows."""
    *numbers, status, reason = own_columns(alpha)
    table = pd.DataFrame(values, columns=numbers)
    table[status] = pd.array(statuses, pd.StringDtype()).repeat(counts)
    table[reason] = pd.array(reasons, pd.StringDtype()).repeat(counts)
    return table
