"""Times at which a series is closed: a phase of a cycle, a date, a holiday, or a flag in X.

A group of steps is closed if its latest occasions are all zero, and chance would not make them
so at the rate of the other steps.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..effects.blocks.recurring import WEEKDAYS, name_of, numbers
from ..kernel.statistics.zeros import mark_closed
from ..series.calendar import Covariates, Cycle

Closure = tuple[str, Any, tuple[int, ...]]  # a rule to group steps, its argument, closed groups

BY_CHANCE = 0.01  # zeros that are less likely than this are a closure
_MOST_PHASES = 2016  # a week of five-minute steps


def find_closures(
    nothing: np.ndarray, seen: np.ndarray, cycles: tuple[Cycle, ...], past: Covariates
) -> tuple[Closure, ...]:
    """List the closed times, by each rule in turn among the steps that are left."""
    found: list[Closure] = []
    for rule, argument in _rules(cycles, past):
        groups = _groups(rule, argument, past)
        if closed := _closed_groups(nothing, seen, groups, rule):
            found.append((rule, argument, closed))
            seen = seen & ~(nothing & np.isin(groups, closed))
    return tuple(found)


def find_openings(
    nothing: np.ndarray, seen: np.ndarray, cycles: tuple[Cycle, ...], past: Covariates
) -> tuple[Closure, ...]:
    """List the phases that were closed at first, by the same test backwards in time."""
    found: list[Closure] = []
    for rule, argument in _rules(cycles, past):
        if rule == "phase" and (nothing & seen).any():
            groups = _groups(rule, argument, past)
            if opened := _closed_groups(nothing[::-1], seen[::-1], groups[::-1], rule):
                found.append((rule, argument, opened))
                seen = seen & ~is_yet_to_open(tuple(found), seen & ~nothing, past)
    return tuple(found)


def is_closed(closures: tuple[Closure, ...], covariates: Covariates) -> np.ndarray:
    """Return whether each step is at a closed time."""
    closed = np.zeros(covariates.n, bool)
    for rule, argument, groups in closures:
        closed |= np.isin(_groups(rule, argument, covariates), groups)
    return closed


def is_yet_to_open(openings: tuple[Closure, ...], sold: np.ndarray, past: Covariates) -> np.ndarray:
    """Return whether each step is at a time that has yet to have its first sale."""
    closed = np.zeros(past.n, bool)
    for rule, argument, groups in openings:
        own = _groups(rule, argument, past) == np.array(groups)[:, None]
        closed |= (own & ~np.logical_or.accumulate(own & sold, axis=1)).any(axis=0)
    return closed


def describe_closures(closures: tuple[Closure, ...], regressors: list[str]) -> str:
    """Say when a series is closed, as in "Sun; 25 Dec"."""
    parts = []
    for rule, argument, groups in closures:
        if rule == "date":
            parts.append(", ".join(name_of(("date", group)) for group in groups))
        elif rule == "flag":
            parts.append(f"{regressors[argument]} = {groups[0]}")
        elif rule == "holiday":
            parts.append(argument)
        elif argument == ("week", 7):
            parts.append(", ".join(WEEKDAYS[group] for group in groups))
        else:
            parts.append(f"{len(groups)} of the {argument[1]} steps of a cycle")
    return "; ".join(parts)


def _rules(cycles: tuple[Cycle, ...], past: Covariates) -> Iterator[tuple[str, Any]]:
    """List the rules by which a time may be closed: by its phase, a flag in X, or a holiday."""
    for cycle in cycles:
        period = past.period(cycle)
        if cycle == "year" and past.calendar.step <= 1:
            yield "date", None
        elif cycle == "year" and round(period) in (2, 3, 4, 6, 12):
            yield "phase", (cycle, round(period))
        elif period == int(period) and period <= _MOST_PHASES:
            yield "phase", (cycle, int(period))
    for j in range(past.X.shape[1]):
        if ((past.X[:, j] == 0) | (past.X[:, j] == 1)).all():
            yield "flag", j
    if 0 < past.calendar.step <= 1:
        yield from (("holiday", name) for name, _ in past.calendar.holidays)


def _groups(rule: str, argument: Any, covariates: Covariates) -> np.ndarray:
    if rule == "phase":
        return covariates.bins(*argument)
    if rule == "date":
        return numbers("date", covariates.days)
    if rule == "flag":
        return (covariates.X[:, argument] > 0.5).astype(np.int64)
    days = dict(covariates.calendar.holidays).get(argument, np.empty(0, np.int64))
    return (covariates.count(days) > 0).astype(np.int64)


def _closed_groups(
    nothing: np.ndarray, seen: np.ndarray, groups: np.ndarray, rule: str
) -> tuple[int, ...]:
    """List the groups whose latest occasions are all zero, beyond what chance would give."""
    closed = np.zeros(int(groups.max()) + 1, bool)
    least = 2 if rule in ("phase", "date") else 1  # a flag or a holiday names a reason
    mark_closed(nothing[seen], groups[seen], least, BY_CHANCE / len(closed), closed)
    return tuple(closed.nonzero()[0].tolist())
