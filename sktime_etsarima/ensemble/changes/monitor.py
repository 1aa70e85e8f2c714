"""Running an average over its history, or over that history with a change undone."""

from functools import cached_property
from operator import mul

import numpy as np

from ...effects.variance import Groupings
from ...series.calendar import History
from ...statespace.hindcasts import Origins
from ..average import Average
from .interventions import Change

# Of the largest value, its range, and the largest error: a smaller error is never a surprise.
_NEGLIGIBLE = 1e-12, 1e-7, 1e-4


class Monitor:
    """The average as one filter. It sees ``y``, the part of the history that all members do.

    Given its ``recent`` one-step errors, it takes the earlier ones as gaps.
    """

    def __init__(
        self,
        average: Average,
        history: History,
        recent: np.ndarray | None = None,
        additive: bool = False,
    ) -> None:
        self.average, self.start, self._history = average, average.start, history
        self.additive = additive  # whether a change can only add, as the user's models do
        self.y = history.y[self.start :]
        self.periods = average.periods
        clock = history.past.clock_steps
        self.clock = None if clock is None else clock[self.start :] - self.start
        errors = self.y - average.fitted(history) if recent is None else recent
        self._own_errors = np.concatenate([np.full(len(self.y) - len(errors), np.nan), errors])
        low, high = np.fmin.reduce(self.y), np.fmax.reduce(self.y)
        sizes = max(-low, high), high - low, np.fmax.reduce(np.abs(errors))
        self.counts = average.is_of_counts  # then an error of 1 is no surprise, nor is one spike
        self.rounding = float(max(*map(mul, sizes, _NEGLIGIBLE), self.counts or 1e-300))

    def errors(self, y: np.ndarray) -> np.ndarray:
        """Return the one-step errors, were these the values from ``start`` on."""
        return self._own_errors if y is self.y else y - self.average.fitted(self._whole(y))

    def forecasts(self, y: np.ndarray, origins: Origins) -> np.ndarray:
        """Return the forecasts from some origins in y, (n_origins, horizon)."""
        return self.average.hindcasts(self._whole(y), origins.since(-self.start))

    @cached_property
    def groupings(self) -> Groupings:
        """Group the steps whose errors may share a size, as the member with the most ways does."""
        found = [member.groupings(self._history) for member in self.average.members]
        return np.ascontiguousarray(max(found, key=len)[:, -len(self.y) :])

    def n_occasions(self, n_steps: float) -> int:
        """Count the times that something has shown. What happens within a day happens once."""
        step = self._history.covariates.calendar.step
        return max(round(n_steps * (step if 0 < step < 1 else 1)), 1)

    def placed(self, *changes: Change) -> tuple[Change, ...]:
        """Count some changes' positions from the start of the whole history, and not of y."""
        return tuple(
            c._replace(start=c.start + self.start, sizes=np.roll(c.sizes, self.start), clock=None)
            for c in changes
        )

    def _whole(self, y: np.ndarray) -> History:
        return self._history._replace(y=np.concatenate([self._history.y[: self.start], y]))
