"""Smoothing a regressor, for its delayed effect."""

import numpy as np

from .compiler import entry


@entry
def smooth_exponentially(x: np.ndarray, rate: float) -> None:
    """Replace x by its exponentially weighted mean."""
    for t in range(1, len(x)):
        x[t] = x[t - 1] + rate * (x[t] - x[t - 1])
