"""The seasonal naive: its forecast, and its past error, which is the scale of the MASE.

Both take one series up to a cutoff, with NaN at the gaps.
"""

import numpy as np


def seasonal_naive(past: np.ndarray, period: int, steps: np.ndarray) -> np.ndarray:
    """Repeat the latest value at the same phase, or, if there is none, the latest of all."""
    seen = np.flatnonzero(np.isfinite(past))
    if not len(seen):
        return np.full(len(steps), np.nan)
    latest = np.full(period, -1)
    np.maximum.at(latest, seen % period, seen)
    sources = latest[(len(past) - 1 + steps) % period]
    return past[np.where(sources < 0, seen[-1], sources)]


def naive_error(past: np.ndarray, period: int) -> float:
    """Return the mean absolute change over a period, or NaN if there is no change to scale by.

    Where no two values are a period apart, it is that from each value to the next.
    """
    changes = past[period:] - past[:-period]
    changes = changes[np.isfinite(changes)]
    if not len(changes):
        changes = np.diff(past[np.isfinite(past)])
    return float(np.abs(changes).mean()) if changes.any() else np.nan
