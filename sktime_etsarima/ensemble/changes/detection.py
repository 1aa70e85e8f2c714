"""Finding the changes that an average's members have not followed."""

from itertools import starmap

import numpy as np

from ...exceptions import UnsuitableDataError
from ...series.arrays import joined
from ...series.calendar import History
from ..average import Average
from .evidence import Evidence
from .interventions import Change, without
from .monitor import Monitor
from .proposals import proposals, recent_part
from .scenarios import LEAST_CHANCE, chance_to_last, undone

_SETTLED, _MOST_CHANGES = 0.9, 4  # a change this likely to last is undone, to look for another


def recent_errors(
    before: Average, history: History, n_known: int, known: np.ndarray | None
) -> np.ndarray | None:
    """Return an average's last errors, once it has taken in what follows ``n_known`` values.

    ``known`` is what this gave the last time. With it, the history is not read again.
    """
    if not before.takes_changes or not before.start < n_known < len(history.y):
        return None
    if known is None:
        errors = history.y[before.start :] - before.fitted(history)
    else:
        new = joined([member.fitted_after(history, n_known) for member in before.members])
        errors = np.concatenate([known, history.y[n_known:] - before.weights @ new])
    return recent_part(errors, before.periods)


def find_changes(
    average: Average, history: History, recent: np.ndarray | None = None, additive: bool = False
) -> tuple[Change, ...]:
    """List the changes with which a history ends. All but the last are taken as settled.

    They depend only on the members and the history, so a fit and any run of updates agree.
    Any `recent_errors` only spare reading all of it where they hold no surprise.
    """
    if not average.takes_changes:
        return ()
    monitor, changes = Monitor(average, history, recent, additive), list[Change]()
    if recent is not None and len(recent) < len(monitor.y):
        if _is_calm(monitor):
            return ()
        monitor = Monitor(average, history, additive=additive)
    with np.errstate(all="ignore"):  # a change that is tried may take a member out of its domain
        while found := _likeliest(monitor, without(changes, monitor.y)):
            if not _can_follow(average, history, monitor.placed(*changes, found)):
                break
            changes.append(found)
            if chance_to_last(found) < _SETTLED or len(changes) == _MOST_CHANGES:
                break
    return monitor.placed(*changes)


def _is_calm(monitor: Monitor) -> bool:
    with np.errstate(all="ignore"):
        return not any(proposals(monitor, monitor.y, monitor.errors(monitor.y)))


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
