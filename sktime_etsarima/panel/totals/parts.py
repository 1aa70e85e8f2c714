"""The parts of a hierarchy: brought to one last date, and told apart by how they have reported.

A part that has fallen silent may be late or discontinued. It counts in full for a while, its
*patience*, and then fades out over as long again. That is 4 months, 7 weeks or 12 days; or the
longest gap from which the part has come back, if that is longer.
"""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from ...inputs.calendars import calendar_of
from ...inputs.grid import Grid
from ...inputs.indexes import Key, describe
from ...series.calendar import CYCLE_DAYS
from ..merging import resized
from ..series import SeriesState, observed_span
from ..state import LabelledSeries, PanelState
from .groups import parts_of

_PATIENCE = 4  # steps of a month; for others it goes with the cube root of their number in a month
_UNDATED_STEP = 7.0  # days


class Parts(NamedTuple):
    """Each has a value for each part. Times count from the panel's end: -1 is its last."""

    keys: list[Key]
    first: np.ndarray  # the time of its first value, or 0 if it has none
    launch: np.ndarray  # that, or after any zeros before it began to sell
    last: np.ndarray  # the time of its last value
    chance: np.ndarray  # that it goes on
    modelled: np.ndarray  # whether the totals' models see it. If not, its forecast is just added


def read_parts(panel: PanelState) -> Parts:
    """Describe the parts of a panel that `aligned` has returned."""
    keys = parts_of(panel.series)
    patience = max(round(_PATIENCE * (CYCLE_DAYS["month"] / step_days(panel)) ** (1 / 3)), 2)
    rows = [_record(panel.series[key].state) for key in keys]
    first, launch, last, longest_gap, running = np.array(rows).T
    known = first < 0
    silence = np.where(known, last[known].max(initial=last.min()) - last, 0)
    chance = np.clip(2 - silence / np.maximum(patience, longest_gap), 0, 1)
    # Until a new part has a level, the totals' models cannot tell how much to allow for it.
    settled = (last - launch + 1 >= patience) | (launch == launch.min())
    return Parts(keys, first, launch, last, chance, (running > 0) & settled & (chance == 1))


def _record(series: SeriesState) -> tuple[int, int, int, int, bool]:
    """Return the first time, the launch, the last time, the longest gap, and whether it sells."""
    n, seen = len(series.y), np.flatnonzero(np.isfinite(series.y))
    if not len(seen):
        return 0, 0, -n - 1, 0, False
    first, last = seen.item(0), seen.item(-1)
    zeros = series.ensemble and series.ensemble.zeros
    outages = zeros.outages if zeros else ()
    out = any(first + end > last and chance > 0.5 for _, end, chance in outages)
    launch, gap = first + (zeros.launch if zeros else 0), int(np.diff(seen).max(initial=1)) - 1
    return first - n, launch - n, last - n, gap, not (series.failure or out)


def longest(panel: PanelState) -> LabelledSeries:
    """Return the series that begins first. Its grid has the time points of all."""
    return max(panel.series.values(), key=lambda labelled: len(labelled.state.y))


def step_days(panel: PanelState) -> float:
    """Return the length of a step in days."""
    return calendar_of(longest(panel).grid, panel.axis, 1, None).step or _UNDATED_STEP


def aligned(panel: PanelState, given: Collection[Key] | None = None) -> PanelState:
    """Return the parts alone, each with gaps up to the last time point of any.

    With ``given``, only those series' gaps count toward that: a backtest goes back in time.
    """
    axis, parts = panel.axis, {key: panel.series[key] for key in parts_of(panel.series)}

    @cache
    def ordinals(grid: Grid, n: int) -> np.ndarray:
        return grid.ordinals(np.arange(max(n, 1)), axis)

    def own_end(key: Key) -> int:
        grid, _, series = parts[key]
        n = len(series.y) if given is None or key in given else observed_span(series.y)[1]
        return ordinals(grid, n).item(-1) if n else np.iinfo(np.int64).min

    end = np.array([max(map(own_end, parts))])
    length = cache(lambda grid: max(grid.locate(end, axis)[0].item() + 1, 1))
    earliest = min(parts, key=lambda key: ordinals(parts[key].grid, 1).item(0))
    times = ordinals(parts[earliest].grid, length(parts[earliest].grid))
    for grid, key in {labelled.grid: key for key, labelled in parts.items()}.items():
        own = ordinals(grid, length(grid))
        if own[0] <= end[0] and not np.array_equal(own, times[-len(own) :]):
            raise ValueError(
                f"totals adds series up by date, but {describe('y', key)} and "
                f"{describe('y', earliest)} have different time points. Resample all to one "
                "frequency, with the same labels."
            )
    # A part that begins after a backtest's end has no value, since a value would be the end.
    series = {
        key: _padded(own, length(own.grid))
        for key, own in parts.items()
        if ordinals(own.grid, 1)[0] <= end[0]
    }
    return panel._replace(series=series)


def _padded(labelled: LabelledSeries, n: int) -> LabelledSeries:
    state = labelled.state
    if len(state.y) == n:
        return labelled
    X = resized(state.X, n) if labelled.terms else state.X
    return labelled._replace(state=state._replace(y=resized(state.y, n), X=X))
