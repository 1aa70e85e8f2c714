"""Finding the changes that an average's members have not followed."""

import math
from itertools import starmap

import numpy as np

from ...exceptions import UnsuitableDataError
from ...model.calendar import History
from ...model.changes import Change, without
from .. import tuning
from ..result import Selection
from .evidence import Evidence
from .monitor import Monitor
from .proposals import proposals
from .scenarios import chance_to_last, undone


def with_changes(selection: Selection, history: History) -> Selection:
    """Note the changes of an average of amounts. All but the last are taken as settled.

    They depend only on the members and the history, so a fit and any run of updates agree.
    """
    if not selection.averaged or selection.support is None or selection.specs[0].is_count:
        return selection
    monitor, changes = Monitor(selection, History(history.y, history.past)), list[Change]()
    with np.errstate(all="ignore"):  # a change that is tried may take a member out of its domain
        while found := _likeliest(monitor, without(changes, monitor.y)):
            if not _can_follow(selection, history, monitor.placed(*changes, found)):
                break
            changes.append(found)
            if chance_to_last(found) < tuning.SETTLED or len(changes) == tuning.MOST_CHANGES:
                break
    return selection._replace(changes=monitor.placed(*changes))


def _likeliest(monitor: Monitor, y: np.ndarray) -> Change | None:
    """Return the change that best explains the last errors, if it has any chance."""
    errors, best, best_odds = monitor.errors(y), None, -math.inf
    for first, explanations in proposals(monitor, y, errors):
        for change, odds in starmap(Evidence(monitor, y, errors, first).weigh, explanations):
            if odds > best_odds:
                best, best_odds = change, odds
    return best if best and best.chance > tuning.LEAST_CHANCE else None


def _can_follow(selection: Selection, history: History, changes: tuple[Change, ...]) -> bool:
    try:
        undone(selection, history, changes)
    except UnsuitableDataError:  # as when what is left is too low for a multiplicative member
        return False
    return True
