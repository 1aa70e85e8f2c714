"""The scales on which a calendar model is additive."""

from typing import NamedTuple

import numpy as np

from ..kernel.statistics import transforms as k
from ..series.summaries import mean, mean_and_sd, median

_MOST_NEGATIVES = 0.01  # as a share of y; a few, such as returns, do not rule out a log
_ASINH_WIDTH = {"log": 1.5, "sqrt": 3.0}  # in median absolute deviations
_KNEE = 1.5  # times the furthest value of the history
_NO_KNEE = 1e86  # so that an exploding forecast at least stays finite
_KINDS = {"identity": k.IDENTITY, "log": k.LOG, "sqrt": k.SQRT, "asinh": k.ASINH}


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
        return self._applied(y, False)

    def inverse(self, z: np.ndarray) -> np.ndarray:
        """Return y."""
        return self._applied(z, True)

    def _applied(self, values: np.ndarray, inverse: bool) -> np.ndarray:
        out = np.array(values, float, order="C")
        k.transform(_KINDS[self.kind], tuple(map(float, self[1:])), inverse, out.reshape(-1))
        return out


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
