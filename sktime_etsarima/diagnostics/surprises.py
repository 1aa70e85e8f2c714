"""The points that a fit took as outliers or as changes."""

import numpy as np
import pandas as pd

from ..effects.variance import error_law, error_scales
from ..ensemble.changes.interventions import SHIFT, Change, on_clock
from ..ensemble.changes.monitor import Monitor
from ..ensemble.changes.proposals import LEAST_PAST
from ..ensemble.changes.scenarios import chance_to_last
from ..ensemble.state import Ensemble
from ..series.calendar import History
from ..statespace.hindcasts import Origins

Row = tuple[int, str, float, float]  # a position, and the table's columns

_LEAST_SCORE = 4.0  # standard deviations: about where the gate begins to close
_FOLLOWING = 3  # the values after a surprise that say whether y stayed there,
_LOOK_AHEAD = 12  # if they come within this many steps


def surprises_table(ensemble: Ensemble, history: History, labels: pd.Index) -> pd.DataFrame:
    """List them by time, with their size in y's units and, if still open, their chance to last."""
    (seen, first), rows = ensemble.demand(history), list[Row]()
    if ensemble.zeros or ensemble.winner().fit.spec.distribution == "t":
        y = seen.y
        for change in filter(_is_listed, on_clock(ensemble.changes, seen.past)):
            rows.append(_change_row(change, y))
            y = change.removed_from(y)
        if all(member.takes_changes for member in ensemble.average.members):
            rows += _past_rows(Monitor(ensemble.average, History(y, seen.past)))
    table = pd.DataFrame(sorted(rows), columns=["time", "kind", "size", "chance to last"])
    return table.assign(time=labels[first + table["time"].to_numpy(int)])


def _is_listed(change: Change) -> bool:
    """Whether a change is likely to be real, or is a last spike, which may be either."""
    return change.chance > 0.5 or change.n_seen == 1


def _change_row(change: Change, y: np.ndarray) -> Row:
    """Give a change its size at the last observation or, if seasonal, at its largest phase."""
    moves = np.nan_to_num(y - change.removed_from(y))[-len(change.sizes) :]
    chance = chance_to_last(change)
    kind = change.kind if chance > 0.5 else "outlier"
    return change.start, kind, moves.item(np.abs(moves).argmax()), chance


def _past_rows(monitor: Monitor) -> list[Row]:
    """Call a large error a shift if y then stayed over half as far from what had been forecast."""
    y, errors = monitor.y, monitor.errors(monitor.y)
    if np.count_nonzero(y == y) <= LEAST_PAST:
        return []
    scales = error_scales(errors, monitor.groupings, 0)
    sd = np.maximum(scales * error_law(errors / scales)[1], monitor.rounding)
    origins = Origins(np.flatnonzero(np.abs(errors) > _LEAST_SCORE * sd), _LOOK_AHEAD)
    padded = np.r_[y, np.full(_LOOK_AHEAD, np.nan)]
    misses = padded[origins.targets] - monitor.forecasts(y, origins)
    rows: list[Row] = []
    shifted_until = -1
    for t, miss in zip(origins.positions.tolist(), misses, strict=True):
        if t > shifted_until:
            following = np.flatnonzero(miss == miss)[1 : 1 + _FOLLOWING]
            stayed = np.count_nonzero(miss[following] / miss[0] > 0.5) == _FOLLOWING
            rows.append((t + monitor.start, SHIFT if stayed else "outlier", miss[0], np.nan))
            shifted_until = t + following[-1] if stayed else t
    return rows
