"""One series as the kernel takes it, with what all its candidate models share."""

import math
from typing import Any

import numpy as np

from ...kernel.filters import records as r
from ...kernel.statistics.series import measure
from ...series.arrays import NOTHING
from ...series.summaries import mean_and_sd, medians_by_phase, quantile
from ..form.spec import Spec

_LEAST_STEP = 3e-6
_LARGE_OFFSET = 1e-5  # changes this small beside the values are estimated from y - y[0]
_SPIKE = 5.0  # times the largest ordinary deviation


class Sample:
    """A series y, (n,), whose first and last values are observed, and its regressors X.

    ``typical`` is y, but without its spikes if ``spec`` has t errors. It sets the starting
    values and ``sizes`` (see `kernel.filters.records`); the likelihood always sees y. ``centre`` is
    the regressors' means. ``offset`` is y[0] if y varies so little beside its size that
    rounding would blur the solver's finite differences, and otherwise 0.
    """

    def __init__(self, y: np.ndarray, X: np.ndarray, spec: Spec) -> None:
        self.y, self.X, self.typical, self.observed = y, X, y, y == y
        period = max([1, *[period for period in spec.periods if len(y) >= 3 * period]])
        self.n_obs, self.lowest, self.highest, size, change, spiky = measure(y, period, _SPIKE)
        if spiky and spec.distribution == "t":
            self.typical = _without_spikes(y, period)
            size, change = measure(self.typical, period, _SPIKE)[3:5]
        self.centre, deviations = NOTHING, tuple[float, ...]()
        if X.size:
            rows = X if self.n_obs == len(y) == len(X) else X[self.observed]
            centres, deviations = zip(*map(mean_and_sd, rows.T), strict=True)
            self.centre = np.array(centres)
        sizes = _sizes(size or 1.0, change, deviations)
        self.sizes, self.resolution = np.array(sizes), sizes[r.RESOLUTION]
        self.offset, self._shifted = 0.0, (self.y, self.sizes)
        if sizes[r.RELATIVE_CHANGE] < _LARGE_OFFSET:
            self.offset, self._shifted = float(y[0]), (y - y[0], self.sizes.copy())
            self._shifted[1][r.DIFFERENCE_STEP] = _LEAST_STEP
        self.memo: dict[Any, Any] = {}  # the decompositions, and what they share

    def for_kernel(self, offset: float) -> tuple[np.ndarray, np.ndarray]:
        """Return ``y - offset`` and its sizes. ``offset`` is ``self.offset`` or 0."""
        return self._shifted if offset else (self.y, self.sizes)


def _sizes(size: float, change: float, deviations: tuple[float, ...]) -> list[float]:
    """Measure a series, so that the solver behaves alike in any units."""
    spread = change or 1e-9 * size
    # A finite difference must stand clear of the rounding in the values.
    step = min(max(2e-8 * math.sqrt(size / spread), _LEAST_STEP), 1e-2)
    resolution = 1e-10 * spread + 1e-15 * size  # errors below this are an exact fit
    sizes = [1.0, spread, spread / size, step, resolution]
    for found in deviations:
        deviation = found or 1.0  # a column is constant only if its coefficient is held
        sizes += [spread / deviation, spread / size / deviation]
    return sizes


def _without_spikes(y: np.ndarray, period: int) -> np.ndarray:
    """Replace values that are far from a running median plus a median seasonal pattern."""
    from scipy.ndimage import median_filter  # slow to import, and most series never get here

    times, rest = np.flatnonzero(y == y), y.copy()
    values = y[times]
    smooth = median_filter(values, max(period | 1, 5), mode="mirror")
    rest[times] -= smooth
    smooth += medians_by_phase(rest, period)[times % period]
    distance = np.abs(values - smooth)
    spikes = (distance > _SPIKE * quantile(distance, 0.9)) & ((smooth > 0) | (values.min() <= 0))
    typical = y.copy()
    typical[times[spikes]] = smooth[spikes]
    return typical
