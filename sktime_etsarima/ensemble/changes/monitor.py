"""Running an average's members over its history, or over that history with a change undone."""

from functools import cached_property

import numpy as np

from ...effects.variance import Groupings, groupings_of
from ...members.member import model_X
from ...series.calendar import History
from ...statespace.filtering import means_of
from ...statespace.hindcasts import Origins, hindcasts
from ..result import Selection
from .interventions import Change

# Of the largest value, and of the largest error: a smaller error is never a surprise.
_ROUNDING, _NEGLIGIBLE = 1e-7, 1e-4


class Monitor:
    """The average as one filter. It sees ``y``, the part of the history that all members do."""

    def __init__(self, selection: Selection, history: History) -> None:
        self.groups = selection.groups()
        self.start = max([group.first.start for group in self.groups])
        self.y, self._history = history.y[self.start :], history
        firsts = [group.first for group in self.groups]
        self._X = [model_X(m.fit.spec, m.effects, history.covariates) for m in firsts]
        self.periods = tuple(sorted({s for member in firsts for s in member.fit.spec.periods}))
        clock = history.past.clock_steps
        self.clock = None if clock is None else clock[self.start :] - self.start
        self._own_errors = self._errors(self.y)
        value, error = (float(np.fmax.reduce(np.abs(v))) for v in (self.y, self._own_errors))
        self.rounding = max(_ROUNDING * value, _NEGLIGIBLE * error, 1e-300)

    def errors(self, y: np.ndarray) -> np.ndarray:
        """Return the one-step errors, were these the values from ``start`` on."""
        return self._own_errors if y is self.y else self._errors(y)

    def _errors(self, y: np.ndarray) -> np.ndarray:
        errors, whole = y, self._whole(y)
        for (fits, first, weights, _), X in zip(self.groups, self._X, strict=True):
            own = first.to_model(whole[first.start :])
            errors = errors - weights @ first.in_units(
                means_of(fits, own, X, len(own))[:, -len(y) :]
            )
        return errors

    def forecasts(self, y: np.ndarray, origins: Origins) -> np.ndarray:
        """Return the forecasts from some origins in y, (n_origins, horizon)."""
        total, whole = np.zeros((len(origins.positions), origins.horizon)), self._whole(y)
        for (fits, first, weights, _), X in zip(self.groups, self._X, strict=True):
            own = Origins(origins.positions + (self.start - first.start), origins.horizon)
            found = hindcasts(fits, first.to_model(whole[first.start :]), X, own)
            total += (weights[:, None, None] * first.in_units(found)).sum(axis=0)
        return total

    @cached_property
    def groupings(self) -> Groupings:
        """Group the steps whose errors may share a size: by the cycles, holidays and flags."""
        firsts = [group.first for group in self.groups]
        effects = [m.effects for m in firsts if m.effects and m.fit.spec.is_calendar]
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
            c._replace(start=c.start + self.start, sizes=_rolled(c.sizes, self.start), clock=None)
            for c in changes
        )

    def _whole(self, y: np.ndarray) -> np.ndarray:
        return np.concatenate([self._history.y[: self.start], y]) if self.start else y


def _rolled(sizes: np.ndarray, steps: int) -> np.ndarray:
    return np.roll(sizes, steps) if steps % len(sizes) else sizes
