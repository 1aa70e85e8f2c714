"""What can be asked of a panel's forecast. Each answer has a row for each step of a request."""

from functools import partial

import numpy as np

from ..laws.marginals import Marginals
from . import series_forecast
from .bands import point_and_quantiles
from .joint.paths import joint_paths
from .requests import ForecastRequest


class PanelForecast:
    """Each series has its own model's forecast."""

    def __init__(self, request: ForecastRequest) -> None:
        self.request = request

    def points(self) -> np.ndarray:
        """Return the point forecasts."""
        return self.request.collect(series_forecast.point)

    def bands(self, p: np.ndarray) -> np.ndarray:
        """Return the point forecasts, and a column of quantiles for each probability."""
        return self.request.collect(partial(point_and_quantiles, p=p), 1 + len(p))

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return a column of quantiles for each probability."""
        return self.request.collect(partial(series_forecast.quantiles, p=p), len(p))

    def variances(self) -> np.ndarray:
        """Return the variances, as a column."""
        return self.request.collect(series_forecast.variances, 1)

    def covariances(self, n_steps: int) -> np.ndarray:
        """Return each series' covariances of the steps, of which all have as many."""
        return self.request.collect(series_forecast.covariances, n_steps)

    def laws(self) -> list[tuple[Marginals | None, np.ndarray]]:
        """Return each series' law if it has one, and the steps at which it has no forecast."""
        return [
            (series_forecast.forecast_of(task).marginals(), task.positions < 0)
            if task.series.has_forecast
            else (None, np.ones(len(task.positions), bool))
            for task in self.request.tasks()
        ]

    def statuses(self) -> tuple[list[str], list[str | None]]:
        """Return each series' status, "ok" or "fallback", and any reason to give beside it."""
        panel = self.request.panel
        failures = [
            "" if panel.is_sum(key) else panel.series[key].state.failure
            for key in self.request.steps
        ]
        return ["fallback" if own else "ok" for own in failures], [own or None for own in failures]

    def paths(self, n_paths: int, bootstrap: bool) -> np.ndarray:
        """Return sample paths, a column each."""
        return joint_paths(self.request, n_paths, bootstrap)
