"""Finding the changes that an average's members have not followed."""

from itertools import starmap

import numpy as np

from ...exceptions import UnsuitableDataError
from ...members.group import Group
from ...search import tuning
from ...series.calendar import History
from ..result import Selection
from .evidence import Evidence
from .interventions import Change, without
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
            if not _can_follow(monitor.groups, history, monitor.placed(*changes, found)):
                break
            changes.append(found)
            if chance_to_last(found) < tuning.SETTLED or len(changes) == tuning.MOST_CHANGES:
                break
    return selection._replace(changes=monitor.placed(*changes))


def _likeliest(monitor: Monitor, y: np.ndarray) -> Change | None:
    """Return the change that best explains the last errors, of those with about the best chance."""
    errors, weighed = monitor.errors(y), list[tuple[Change, float]]()
    for first, explanations in proposals(monitor, y, errors):
        weighed += starmap(Evidence(monitor, y, errors, first).weigh, explanations)
    likely = [(change, odds) for change, odds in weighed if change.chance > tuning.LEAST_CHANCE]
    least = max((change.chance for change, _ in likely), default=0.0) / 2
    contenders = [(change, odds) for change, odds in likely if change.chance >= least]
    return max(contenders, key=lambda pair: pair[1])[0] if contenders else None


def _can_follow(groups: list[Group], history: History, changes: tuple[Change, ...]) -> bool:
    try:
        undone(groups, history, changes)
    except UnsuitableDataError:  # as when what is left is too low for a multiplicative member
        return False
    return True
