"""Columns of `effects.blocks.columns` that take a loop: harmonics, and a smoothed regressor."""

import numpy as np

from ..jit.compiler import entry


@entry
def smooth_exponentially(x: np.ndarray, rate: float) -> None:
    """Replace x by its exponentially weighted mean."""
    for t in range(1, len(x)):
        x[t] = x[t - 1] + rate * (x[t] - x[t - 1])


@entry
def fill_harmonics(circle: np.ndarray, decay: float, rows: np.ndarray) -> None:
    """Fill pairs of rows with the cosine and sine of k times an angle, over k ** decay.

    ``circle``, (2, n), has those of the angle itself.
    """
    for t in range(rows.shape[1]):
        rows[0, t], rows[1, t] = circle[0, t], circle[1, t]
    for k in range(1, len(rows) // 2):
        shrink = (k / (k + 1)) ** decay
        for t in range(rows.shape[1]):
            cosine, sine = shrink * rows[2 * k - 2, t], shrink * rows[2 * k - 1, t]
            rows[2 * k, t] = cosine * circle[0, t] - sine * circle[1, t]
            rows[2 * k + 1, t] = sine * circle[0, t] + cosine * circle[1, t]
