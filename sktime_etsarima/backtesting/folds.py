"""The folds: cutoffs that all series share, counted back from the last value of any.

sktime's splitters count each series' rows, so with ragged ends or skipped dates their folds
would fall on different dates in each.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..inputs.grid import Grid
from ..inputs.indexes import Key
from .data import Data, Positions


class Fold(NamedTuple):
    """A cutoff, and the series that have begun by then and go on after it."""

    cutoff: int  # an ordinal
    origins: dict[Key, int]  # each series' last position up to the cutoff

    def past(self, data: Data) -> Positions:
        """Return the positions from each series' first value to the cutoff."""
        return {key: np.arange(data.spans[key][0], at + 1) for key, at in self.origins.items()}

    def since(self, earlier: "Fold") -> Positions:
        """Return the positions after an earlier fold of the same series."""
        return {k: np.arange(earlier.origins[k] + 1, at + 1) for k, at in self.origins.items()}

    def ahead(self, steps: np.ndarray) -> Positions:
        """Return the positions of some steps after the cutoff."""
        return {key: at + steps for key, at in self.origins.items()}


def make_folds(data: Data, horizon: int, count: int, step: int) -> list[Fold]:
    """Return folds that are `step` apart, earliest first. The last one's horizon ends with y."""
    ends = {key: data.ordinals(key, span).tolist() for key, span in data.spans.items()}
    latest = max(ends, key=lambda key: (ends[key][1], -ends[key][0]))  # its grid counts the steps
    earliest = min(first for first, _ in ends.values())
    last, needed = data.spans[latest][1], horizon + step * (count - 1)
    grid, axis = data.panel.series[latest].grid, data.panel.axis
    length = last - int(grid.locate(np.array([earliest]), axis)[0][0]) + 1
    if needed >= length:
        raise ValueError(
            f"y spans {length:,} time points, but {count:,} folds of {horizon:,} steps, {step:,} "
            f"apart, hold out {needed:,} and need some to fit on. Lower folds, fh or step."
        )
    cutoffs = data.ordinals(latest, last - needed + step * np.arange(count))
    return [_fold_at(data, cutoff) for cutoff in cutoffs.tolist()]


def _fold_at(data: Data, cutoff: int) -> Fold:
    axis = data.panel.axis

    @cache
    def origin(grid: Grid) -> int:
        near = grid.locate(np.array([cutoff]), axis)[0]
        return int(near[0] - (grid.ordinals(near, axis)[0] > cutoff))

    origins = {key: origin(data.panel.series[key].grid) for key in data.spans}
    running = {k: at for k, at in origins.items() if data.spans[k][0] <= at < data.spans[k][1]}
    if not running:
        raise ValueError(
            f"No series has values both up to the cutoff {axis.label(cutoff)} and after it. "
            "Lower folds, fh or step, or leave out the series that end last."
        )
    return Fold(cutoff, running)
