"""The scales on which a calendar model is additive."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..series.summaries import mean, mean_and_sd, median

_MOST_NEGATIVES = 0.01  # as a share of y; a few, such as returns, do not rule out a log
_ASINH_WIDTH = {"log": 1.5, "sqrt": 3.0}  # in median absolute deviations
_KNEE = 1.5  # times the furthest value of the history
_NO_KNEE = 1e86  # so that an exploding forecast at least stays finite
# Each g, its inverse, and the slope of that inverse at an argument of g.
_CURVES: dict[str, tuple[Callable[[Any], Any], ...]] = {
    "log": (np.log1p, np.expm1, lambda u: 1 + u),
    "sqrt": (lambda u: 2 * np.sqrt(1 + u) - 2, lambda g: g * (1 + g / 4), lambda u: np.sqrt(1 + u)),
    "asinh": (np.arcsinh, np.sinh, lambda u: np.hypot(1, u)),
}


class Transform(NamedTuple):
    """``z = (g((y - origin) / unit) - centre) / spread``, which is standardised in the history.

    g is "identity", "asinh", or the "log" or "sqrt" of one plus its argument. Those two
    continue as straight lines below zero, so that every g takes and gives any number. Past the
    ``knee`` in the size of its argument, every g goes on as its tangent: no data lie out there.
    """

    kind: str
    origin: float
    unit: float
    centre: float = 0.0
    spread: float = 1.0
    knee: float = _NO_KNEE

    def forward(self, y: np.ndarray) -> np.ndarray:
        """Return z."""
        u = (y - self.origin) / self.unit
        if self.kind != "identity":
            curved = self._curved(u, self.knee)
            u = _CURVES[self.kind][0](curved) + (u - curved) / _CURVES[self.kind][2](curved)
        return (u - self.centre) / self.spread

    def inverse(self, z: np.ndarray) -> np.ndarray:
        """Return y."""
        g = self.centre + self.spread * z
        if self.kind == "identity":
            return self.origin + self.unit * g
        curve, undo, slope = _CURVES[self.kind]
        curved = self._curved(g, curve(self.knee))
        u = undo(curved)
        return self.origin + self.unit * (u + (g - curved) * slope(u))

    def _curved(self, values: np.ndarray, top: float) -> np.ndarray:
        """Clip values to where g is curved."""
        return np.minimum(np.maximum(values, -top * (self.kind == "asinh")), top)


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
    knee = _KNEE * float(np.abs(values - found.origin).max()) / found.unit
    return Transform(*found[:3], centre, spread or 1.0, knee)
