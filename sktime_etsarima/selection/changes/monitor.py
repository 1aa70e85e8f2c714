"""Running an average's members over its history, or over that history with a change undone."""

from functools import cached_property

import numpy as np

from ...model.calendar import History
from ...model.changes import Change
from ...model.filtering import means
from ...model.hindcasts import Origins, hindcasts
from ...model.member import model_data
from ...model.variance import Grouping, groupings_of
from ..result import Selection

# Of the largest value, and of the largest error: a smaller error is never a surprise.
_ROUNDING, _NEGLIGIBLE = 1e-7, 1e-4


class Monitor:
    """The average as one filter. It sees ``y``, the part of the history that all members do."""

    def __init__(self, selection: Selection, history: History) -> None:
        self.members = selection.members()
        self.start = max(member.start for _, member in self.members)
        self.y, self._history = history.y[self.start :], history
        self._X = [model_data(m.fit.spec, m.effects, history)[1] for _, m in self.members]
        self.periods = sorted({s for _, m in self.members for s in m.fit.spec.periods})
        clock = history.past.clock_steps
        self.clock = None if clock is None else clock[self.start :] - self.start
        self._own_errors = self._errors(self.y)
        value, error = (float(np.fmax.reduce(np.abs(v))) for v in (self.y, self._own_errors))
        self.rounding = max(_ROUNDING * value, _NEGLIGIBLE * error, 1e-300)

    def errors(self, y: np.ndarray) -> np.ndarray:
        """Return the one-step errors, were these the values from ``start`` on."""
        return self._own_errors if y is self.y else self._errors(y)

    def _errors(self, y: np.ndarray) -> np.ndarray:
        errors, whole = y.copy(), self._whole(y)
        for (weight, member), X in zip(self.members, self._X, strict=True):
            fit, own = member.fit, member.to_model(whole[member.start :])
            fitted = means(fit.layout, fit.params, own, X, len(own))[-len(y) :]
            errors -= weight * member.in_units(fitted)
        return errors

    def forecasts(self, y: np.ndarray, origins: Origins) -> np.ndarray:
        """Return the forecasts from some origins in y, (n_origins, horizon)."""
        total, whole = np.zeros(origins.targets.shape), self._whole(y)
        for (weight, member), X in zip(self.members, self._X, strict=True):
            own = origins._replace(positions=origins.positions + self.start - member.start)
            found = hindcasts(member.fit, member.to_model(whole[member.start :]), X, own)
            total += weight * member.in_units(found)
        return total

    @cached_property
    def groupings(self) -> list[Grouping]:
        """Group the steps whose errors may share a size: by the cycles, holidays and flags."""
        effects = [m.effects for _, m in self.members if m.effects and m.fit.spec.is_calendar]
        cycles = effects[0].cycles if effects else self.periods
        blocks = [term.block for term in effects[0].terms] if effects else []
        return groupings_of(cycles, blocks, self._history.past.rows(self.start))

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

    def _whole(self, y: np.ndarray) -> np.ndarray:
        return np.concatenate([self._history.y[: self.start], y]) if self.start else y
