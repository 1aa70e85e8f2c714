"""A change in a series that its model did not foresee: an intervention (Box and Tiao, 1975)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...series.calendar import Covariates

SHIFT, RAMP, SEASONAL = "shift", "ramp", "seasonal change"
_LEAST_FACTOR = 0.02  # of what a relative change leaves, so that it can be divided out


class Change(NamedTuple):
    """What a change adds to y or, if it is relative, adds to a factor of 1."""

    kind: str
    start: int  # the position of its first value
    duration: int  # the steps over which it came; a ramp goes on after them, ever more slowly
    sizes: np.ndarray  # (1,), or for a seasonal change one for each phase of the period
    relative: bool = False
    n_seen: int = 1  # the occasions on which it has shown
    chance: float = 1.0  # that it is more than the models' ordinary errors
    end: int | None = None  # if it passes, the position from which it does
    clock: np.ndarray | None = None  # the history's `Covariates.clock_steps`; not kept or saved

    def phases(self, positions: np.ndarray) -> np.ndarray:
        """Return which of the sizes applies at each position."""
        return (positions if self.clock is None else self.clock[positions]) % len(self.sizes)

    def effect(self, positions: np.ndarray) -> np.ndarray:
        """Return its size at each position."""
        steps = positions - self.start + 1
        shape = np.minimum(np.maximum(steps / self.duration, 0.0), 1.0)
        if self.kind == RAMP:  # at most it goes twice as far again
            damping = 1 - 1 / (2 * self.duration + 1)
            shape += 2 * (1 - damping ** np.maximum(steps - self.duration, 0))
        if self.end is not None:
            shape = np.minimum(shape, 1.0) * self._fading(positions, self.end)
        effect = shape * (self.sizes[self.phases(positions)] if len(self.sizes) > 1 else self.sizes)
        return np.maximum(effect, _LEAST_FACTOR - 1) if self.relative else effect

    def _fading(self, positions: np.ndarray, end: int) -> np.ndarray:
        """Return what is left as it passes: none of a spike, and more of what has lasted longer."""
        repeats = (end - self.start - 1) // len(self.sizes)
        return (repeats / (repeats + 2)) ** (np.maximum(positions - end, -1) // len(self.sizes) + 1)

    def removed_from(self, y: np.ndarray) -> np.ndarray:
        """Return a history as it would have been without the change."""
        effect = self.effect(np.arange(len(y)))
        return y / (1 + effect) if self.relative else y - effect

    def map_at(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the factor, and then the term, that put the change back at each position."""
        effect = self.effect(positions)
        return (1 + effect, 0 * effect) if self.relative else (np.ones(len(effect)), effect)


def on_clock(changes: Iterable[Change], covariates: Covariates) -> tuple[Change, ...]:
    """Let some changes' phases follow the local clock of a history."""
    return tuple(change._replace(clock=covariates.clock_steps) for change in changes)


def without(changes: Iterable[Change], y: np.ndarray) -> np.ndarray:
    """Remove some changes from a history, in turn."""
    for change in changes:
        y = change.removed_from(y)
    return y
