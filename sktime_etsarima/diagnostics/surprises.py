"""The points that a fit took as outliers or as changes."""

import numpy as np
import pandas as pd

from ..model.calendar import History
from ..model.changes import SHIFT, Change
from ..model.hindcasts import Origins
from ..model.variance import error_law, error_scales
from ..selection import tuning
from ..selection.changes.monitor import Monitor
from ..selection.changes.scenarios import chance_to_last
from ..selection.result import Selection
from ..selection.views import modelled

Row = tuple[int, str, float, float]  # a position, and the table's columns

_LEAST_SCORE = 4.0  # standard deviations: about where the gate begins to close
_FOLLOWING = 3  # the steps after a surprise that say whether y stayed there


def surprises_table(selection: Selection, history: History, labels: pd.Index) -> pd.DataFrame:
    """List them by time, with their size in y's units and, if still open, their chance to last."""
    (seen, first), spec = modelled(selection.support, history), selection.winner().spec
    rows: list[Row] = []
    if not spec.is_count and (selection.averaged or spec.distribution == "t"):
        monitor = Monitor(selection, History(seen.y, seen.past))
        acting = np.zeros(len(seen.y), bool)
        for change in (change for change in selection.changes if change.chance > 0.5):
            acting |= change.effect(np.arange(len(acting))) != 0
            rows.append(_change_row(change, seen.y))
        rows += [row for row in _past_rows(monitor) if not acting[row[0]]]
    table = pd.DataFrame(sorted(rows), columns=["time", "kind", "size", "chance to last"])
    return table.assign(time=labels[first + table["time"].to_numpy(int)])


def _change_row(change: Change, y: np.ndarray) -> Row:
    """Give a change its size at the last observation or, if seasonal, at its largest phase."""
    moves = np.nan_to_num(y - change.removed_from(y))[-len(change.sizes) :]
    chance = chance_to_last(change)
    kind = change.kind if chance > 0.5 else "outlier"
    return change.start, kind, moves.item(np.abs(moves).argmax()), chance


def _past_rows(monitor: Monitor) -> list[Row]:
    """Call a large error a shift if y then stayed over half as far from what had been forecast."""
    y, errors = monitor.y, monitor.errors(monitor.y)
    if np.count_nonzero(y == y) <= tuning.LEAST_PAST:
        return []
    scales = error_scales(errors, monitor.groupings, 0)
    sd = np.maximum(scales * error_law(errors / scales)[1], monitor.rounding)
    origins = Origins(np.flatnonzero(np.abs(errors) > _LEAST_SCORE * sd), 1 + _FOLLOWING)
    padded = np.r_[y, np.full(_FOLLOWING, np.nan)]
    misses = padded[origins.targets] - monitor.forecasts(y, origins)
    rows: list[Row] = []
    shifted_until = -1
    for t, miss in zip(origins.positions.tolist(), misses, strict=True):
        if t > shifted_until:
            stayed = np.count_nonzero(miss[1:] / miss[0] > 0.5) == _FOLLOWING
            rows.append((t + monitor.start, SHIFT if stayed else "outlier", miss[0], np.nan))
            shifted_until = t + _FOLLOWING * stayed
    return rows
