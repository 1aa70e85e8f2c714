"""A point forecast with quantiles beside it, from one pass over a series."""

import numpy as np

from ..ensemble.forecast import Forecast
from .series_forecast import point, quantiles


def point_and_quantiles(forecast: Forecast, p: np.ndarray) -> np.ndarray:
    """Return a column of point forecasts, and one of quantiles for each probability."""
    columns = [point(forecast), quantiles(forecast, p)] if len(p) else [point(forecast)]
    return np.column_stack(columns)
