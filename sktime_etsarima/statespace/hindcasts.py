"""Forecasts from origins inside the history, by which models are compared."""

from typing import NamedTuple

import numpy as np

from ..kernel.filters.hindcasts import hindcast
from .fit import Fits


class Origins(NamedTuple):
    """Where hindcasts start, and how far they go."""

    positions: np.ndarray  # rising; each is that of the first value forecast
    horizon: int

    @property
    def targets(self) -> np.ndarray:
        """The position of each value forecast, (n_origins, horizon)."""
        return self.positions[:, None] + np.arange(self.horizon)

    def since(self, start: int) -> "Origins":
        """Count the positions from ``start``."""
        return Origins(self.positions - start, self.horizon) if start else self


def spread_origins(first: int, n: int, horizon: int, count: int) -> Origins:
    """Spread origins evenly from ``first`` to the last whose forecasts end within n values."""
    steps = (n - horizon - first) * np.arange(count, dtype=np.int64) // max(count - 1, 1)
    return Origins(first + steps, horizon)


def hindcasts(fits: Fits, y: np.ndarray, X: np.ndarray, origins: Origins) -> np.ndarray:
    """Return each model's forecasts from each origin, (k, n_origins, horizon)."""
    forecasts = np.empty((len(fits.layouts), len(origins.positions), origins.horizon))
    hindcast(fits.words, fits.values, y, X, origins.positions, forecasts)
    return forecasts
