"""The scales on which a calendar model is additive."""

from typing import NamedTuple

import numpy as np

from ..series.summaries import mean, mean_and_sd, median

_MOST_NEGATIVES = 0.01  # as a share of y; a few, such as returns, do not rule out a log
_ASINH_WIDTH = {"log": 1.5, "sqrt": 3.0}  # in median absolute deviations
_LARGEST = 200.0  # of an exponent, so that an exploding forecast stays finite


class Transform(NamedTuple):
    """``z = (g((y - origin) / unit) - centre) / spread``, which is standardised in the history.

    g is "identity", "asinh", or the "log" or "sqrt" of one plus its argument. Those two
    continue as straight lines below zero, so that every g takes and gives any number.
    """

    kind: str
    origin: float
    unit: float
    centre: float = 0.0
    spread: float = 1.0

    def forward(self, y: np.ndarray) -> np.ndarray:
        """Return z."""
        u = (y - self.origin) / self.unit
        if self.kind == "asinh":
            u = np.arcsinh(u)
        elif self.kind != "identity":
            above = np.maximum(u, 0.0)
            curved = np.log1p(above) if self.kind == "log" else 2 * np.sqrt(1 + above) - 2
            u = curved + np.minimum(u, 0.0)
        return (u - self.centre) / self.spread

    def inverse(self, z: np.ndarray) -> np.ndarray:
        """Return y."""
        u = self.centre + self.spread * z
        if self.kind == "asinh":
            u = np.sinh(np.clip(u, -_LARGEST, _LARGEST))
        elif self.kind != "identity":
            above = np.maximum(u, 0.0)
            log = self.kind == "log"
            curved = np.expm1(np.minimum(above, _LARGEST)) if log else above * (1 + above / 4)
            u = curved + np.minimum(u, 0.0)
        return self.origin + self.unit * u

    def log_slope(self, z: np.ndarray) -> np.ndarray:
        """Return the log of dy/dz."""
        u = self.centre + self.spread * z
        above = np.maximum(u, 0.0)
        if self.kind == "asinh":
            curved = np.logaddexp(u, -u) - np.log(2)
        else:
            curved = np.log1p(above / 2) if self.kind == "sqrt" else above * (self.kind == "log")
        return np.log(self.unit * self.spread) + curved


def transform_for(kind: str, y: np.ndarray, shift: float) -> Transform:
    """Fit a transform to y, which has gaps. A log or root is of y plus ``shift`` times its mean.

    Where y is often negative, they give way to an asinh, which likewise tames large values.
    """
    values = y[y == y]
    if kind == "identity":
        found = Transform(kind, float(values[0]), 1.0)
    elif np.count_nonzero(values < 0) > _MOST_NEGATIVES * len(values):
        deviations = np.abs(values - (middle := median(values)))
        width = median(deviations) or mean(deviations) or 1.0
        found = Transform("asinh", middle, _ASINH_WIDTH[kind] * width)
    else:
        found = Transform(kind, 0.0, shift * mean(np.abs(values)) or 1.0)
    centre, spread = mean_and_sd(found.forward(values))
    return Transform(*found[:3], centre, spread or 1.0)
