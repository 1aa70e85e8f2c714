"""What a worker does for one series of a hierarchy. Each result has a row for each step."""

import numpy as np
from scipy.special import ndtr

from ..explaining import ExplainTask, split_forecast
from ..series_forecast import PathTask, forecast_of, forecast_series, point, quantiles

FIELDS = "points", "means", "spreads", "low", "high", "whole"  # of an outline


def own_points(task: PathTask) -> np.ndarray:
    """Return the point forecasts."""
    return forecast_of(task.forecast).point()


def outline(task: PathTask, scores: np.ndarray, keep: bool) -> np.ndarray:
    """Return the FIELDS as columns and, with ``keep``, the quantiles at even normal scores."""
    forecast = forecast_of(task.forecast)
    table, masses = quantiles(forecast, ndtr(scores)), np.exp(-(scores**2) / 2)
    masses /= masses.sum()
    means = table @ masses
    spreads = np.sqrt((table - means[:, None]) ** 2 @ masses) * (table[:, 0] < table[:, -1])
    low, high = forecast.bounds
    floors = np.where(table[:, 0] >= 0, max(low, 0.0), low)  # a law may have one of its own
    fields = np.broadcast_arrays(forecast.point(), means, spreads, floors, high, forecast.whole)
    return np.column_stack([*fields, table] if keep else fields)


def effect_of_X(task: ExplainTask) -> np.ndarray:
    """Return what the regressors add to the forecast, beside their typical values."""
    split = split_forecast(task) if task.forecast.series.X.size else None
    return split.regressors.sum(axis=1) if split else np.zeros(len(task.forecast.positions))


def estimate_past(task: ExplainTask) -> np.ndarray:
    """Return the forecasts of some past positions, and what X added to them, as columns."""
    series, positions, *_ = task.forecast
    found = np.column_stack([np.zeros(len(positions)), effect_of_X(task)])
    if (gaps := ~np.isfinite(series.y[positions])).any():
        found[gaps, 0] = forecast_series(
            task.forecast._replace(positions=positions[gaps]), point, ()
        )
    return found
