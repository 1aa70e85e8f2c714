"""One series as the kernel takes it, with what all its candidate models share."""

import math
from typing import Any

import numpy as np

from ..kernel import records as r
from .spec import Spec

NOTHING = np.empty(0)
NO_REGRESSORS = np.empty((0, 0))
_LEAST_STEP = 3e-6
_LARGE_OFFSET = 1e-5  # changes this small beside the values are estimated from y - y[0]
_SPIKE = 5  # times the largest ordinary deviation


class Sample:
    """A series y, (n,), whose first and last values are observed, and its regressors X.

    ``typical`` is y, but without its spikes if ``spec`` has t errors. It sets the starting
    values and ``sizes`` (see `kernel.records`); the likelihood always sees y. ``centre`` is
    the regressors' means. ``offset`` is y[0] if y varies so little beside its size that
    rounding would blur the solver's finite differences, and otherwise 0.
    """

    def __init__(self, y: np.ndarray, X: np.ndarray, spec: Spec) -> None:
        self.y, self.X = y, X
        self.observed = y == y
        self.n_obs = int(np.count_nonzero(self.observed))
        self.typical = _without_spikes(y, spec.periods) if spec.distribution == "t" else y
        values = self.typical if self.n_obs == len(y) else self.typical[self.observed]
        self.lowest, self.highest = float(np.fmin.reduce(y)), float(np.fmax.reduce(y))
        self.centre = X[self.observed].mean(axis=0) if X.size else NOTHING
        self.sizes = _sizes(values, X[self.observed].std(axis=0) if X.size else NOTHING)
        self.resolution = float(self.sizes[r.RESOLUTION])
        self.offset, self._shifted = 0.0, (self.y, self.sizes)
        if self.sizes[r.RELATIVE_CHANGE] < _LARGE_OFFSET:
            self.offset, self._shifted = float(y[0]), (y - y[0], self.sizes.copy())
            self._shifted[1][r.DIFFERENCE_STEP] = _LEAST_STEP
        self.decompositions: dict[Any, Any] = {}

    def for_kernel(self, offset: float) -> tuple[np.ndarray, np.ndarray]:
        """Return ``y - offset`` and its sizes. ``offset`` is ``self.offset`` or 0."""
        return self._shifted if offset else (self.y, self.sizes)


def _sizes(values: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """Measure a series, so that the solver behaves alike in any units."""
    size = float(np.abs(values).sum()) / len(values) or 1.0
    spread = float(np.abs(values[1:] - values[:-1]).sum()) / len(values) or 1e-9 * size
    # A finite difference must stand clear of the rounding in the values.
    step = min(max(2e-8 * math.sqrt(size / spread), _LEAST_STEP), 1e-2)
    resolution = 1e-10 * spread + 1e-15 * size  # errors below this are an exact fit
    sizes = [1.0, spread, spread / size, step, resolution]
    for found in deviations.tolist():
        deviation = found or 1.0  # a column is constant only if its coefficient is held
        sizes += [spread / deviation, spread / size / deviation]
    return np.array(sizes)


def _without_spikes(y: np.ndarray, periods: tuple[int, ...]) -> np.ndarray:
    """Replace values that are far from a running median plus a median seasonal pattern."""
    period = max([1] + [period for period in periods if len(y) >= 3 * period])
    changes = np.abs(y[period:] - y[:-period])
    changes = np.sort(changes[changes == changes])
    if len(changes) < 4 or changes[-1] <= _SPIKE * changes[len(changes) * 4 // 5]:
        return y
    from scipy.ndimage import median_filter  # slow to import, and most series never get here

    times = np.flatnonzero(y == y)
    values = y[times]
    smooth = median_filter(values, max(period | 1, 5), mode="mirror")
    phases = times % period
    order = np.argsort(phases, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(phases[order])) + 1):
        smooth[group] += np.median(values[group] - smooth[group])
    distance = np.abs(values - smooth)
    spikes = (distance > _SPIKE * np.quantile(distance, 0.9)) & ((smooth > 0) | (values.min() <= 0))
    typical = y.copy()
    typical[times[spikes]] = smooth[spikes]
    return typical
