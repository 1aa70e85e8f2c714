"""Finding the changes that an average's members have not followed."""

from itertools import starmap

import numpy as np

from ...exceptions import UnsuitableDataError
from ...series.calendar import History
from ..average import Average
from .evidence import Evidence
from .interventions import Change, without
from .monitor import Monitor
from .proposals import proposals
from .scenarios import LEAST_CHANCE, chance_to_last, undone

_SETTLED, _MOST_CHANGES = 0.9, 4  # a change this likely to last is undone, to look for another


def find_changes(average: Average, history: History) -> tuple[Change, ...]:
    """List the changes with which a history ends. All but the last are taken as settled.

    They depend only on the members and the history, so a fit and any run of updates agree.
    """
    if not all(member.takes_changes for member in average.members):
        return ()
    monitor, changes = Monitor(average, history), list[Change]()
    with np.errstate(all="ignore"):  # a change that is tried may take a member out of its domain
        while found := _likeliest(monitor, without(changes, monitor.y)):
            if not _can_follow(average, history, monitor.placed(*changes, found)):
                break
            changes.append(found)
            if chance_to_last(found) < _SETTLED or len(changes) == _MOST_CHANGES:
                break
    return monitor.placed(*changes)


def _likeliest(monitor: Monitor, y: np.ndarray) -> Change | None:
    """Return the change that best explains the last errors, of those with about the best chance."""
    errors, weighed = monitor.errors(y), list[tuple[Change, float]]()
    for first, explanations in proposals(monitor, y, errors):
        weighed += starmap(Evidence(monitor, y, errors, first).weigh, explanations)
    likely = [(change, odds) for change, odds in weighed if change.chance > LEAST_CHANCE]
    least = max((change.chance for change, _ in likely), default=0.0) / 2
    contenders = [(change, odds) for change, odds in likely if change.chance >= least]
    return max(contenders, key=lambda pair: pair[1])[0] if contenders else None


def _can_follow(average: Average, history: History, changes: tuple[Change, ...]) -> bool:
    try:
        undone(average, history, changes)
    except UnsuitableDataError:  # as when what is left is too low for a multiplicative member
        return False
    return True
