"""Choosing the series that others may borrow from, and laying them on one run of steps.

The sample is bounded, and goes by a hash of the key. So it does not depend on the order of the
series, and the sample of some parts' samples is that of the whole.
"""

import zlib
from collections import Counter
from collections.abc import Callable, Hashable
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import limits
from ..borrowing.ages import memory_of, youth_of
from ..borrowing.pool import Peer, Pool
from ..inputs.calendars import calendar_of
from ..inputs.grid import Grid
from ..inputs.indexes import Key
from ..inputs.regressors import Term
from ..inputs.time_axis import TimeAxis
from .series import SeriesState
from .state import LabelledSeries, PanelState
from .totals.groups import is_total

_MOST_OLD, _MOST_LAUNCHES = 192, 64
_AGES = 4  # classes of peers, by the sixths of their youth that they have outlived


class Clock(NamedTuple):
    """What two series must share, for one to follow the other."""

    step: float  # in days; 0 without dates
    even: bool


def starts_on(axis: TimeAxis) -> Callable[[Grid], tuple[Clock, float]]:
    """Return a function that gives a grid's clock, and the time of its position 0."""

    @cache
    def start(grid: Grid) -> tuple[Clock, float]:
        own = calendar_of(grid, axis, 1, None)
        return Clock(own.step, own.even), own.starts.item(0) if own.step else 0.0

    return start


class _Candidate(NamedTuple):
    hash: int
    name: str
    age: int  # its class
    born: int  # the ordinal of its first sale
    key: Key


def sample_of(panel: PanelState) -> PanelState:
    """Return the histories of the oldest series of every group, and of launches of every date."""
    start, found = starts_on(panel.axis), []
    born = cache(lambda grid, position: grid.ordinals(np.array([position]), panel.axis).item())
    for key, (grid, _, series) in panel.series.items():
        if not is_total(key) and (step := start(grid)[0].step) and (series.y > 0).any():
            name, sales = "\x1f".join(map(str, key)), np.flatnonzero(series.y > 0)
            age = min(int(6 * (sales[-1] - sales[0]) / youth_of(step)), _AGES)
            found.append(
                _Candidate(zlib.crc32(name.encode()), name, age, born(grid, sales[0]), key)
            )
    found.sort(key=lambda own: own[:2])
    old = _in_turns(found, lambda own: (own.age, own.key[:-1][:1]))
    old = sorted(old, key=lambda own: -own.age)[:_MOST_OLD]
    chosen = {own.key for own in old + _in_turns(found, lambda own: own.born)[:_MOST_LAUNCHES]}
    kept = {own.key: _history(panel.series[own.key]) for own in found if own.key in chosen}
    return PanelState(panel.axis, panel.key_names, kept)


def _in_turns(found: list[_Candidate], group: Callable[[_Candidate], Hashable]) -> list[_Candidate]:
    """Reorder so that each group has its first before any has its second, and so on."""
    counts, turns = Counter[Hashable](), []
    for own in map(group, found):
        turns.append(counts[own])
        counts[own] += 1
    return [found[i] for i in np.argsort(turns, kind="stable")]


def _history(labelled: LabelledSeries) -> LabelledSeries:
    return labelled._replace(state=SeriesState(labelled.state.y, labelled.state.X))


def recent_part(sample: PanelState) -> PanelState:
    """Cut each series of a sample to the steps that a borrower reads."""
    start, series = starts_on(sample.axis), {}
    for key, (grid, terms, (y, X, *_)) in sample.series.items():
        first = max(len(y) - memory_of(start(grid)[0].step), 0)
        grid = grid.starting_at(grid.ordinals(np.array([first]), sample.axis), sample.axis)
        state = SeriesState(y[first:].copy(), X[first:].copy() if terms else X)
        series[key] = LabelledSeries(grid, terms, state)
    return sample._replace(series=series)


class _Lender(NamedTuple):
    key: Key
    start: float
    axis: TimeAxis
    labelled: LabelledSeries
    in_panel: bool


class LabelledPool(NamedTuple):
    """A pool, and what its rows and columns stand for."""

    pool: Pool
    grid: Grid
    axis: TimeAxis
    terms: list[Term]

    def row_of(self, start: float) -> int:
        """Return the row of the step that starts at a time, which may lie beyond the pool's."""
        return _row_of(start, self.pool.starts)


def pools_of(
    own: PanelState, pretrained: list[PanelState], latest: float
) -> dict[Clock, LabelledPool]:
    """Pool a panel's sample and pretrained ones, by clock. The rows reach the time ``latest``."""
    lenders: dict[Clock, list[_Lender]] = {}
    for sample in *pretrained, own:
        start = starts_on(sample.axis)
        for key, labelled in sample.series.items():
            clock, time = start(labelled.grid)
            lenders.setdefault(clock, []).append(
                _Lender(key, time, sample.axis, labelled, sample is own)
            )
    return {clock: _pool_of(found, clock.step, latest) for clock, found in lenders.items()}


def _pool_of(lenders: list[_Lender], step: float, latest: float) -> LabelledPool:
    middle = sorted(own.start for own in lenders)[len(lenders) // 2]
    reach = step * limits.LENGTH / 2  # a series further off has mistyped dates
    lenders = [own for own in lenders if abs(own.start - middle) < reach]
    first = min(lenders, key=lambda own: own.start)
    ends = [(own.start - first.start) / step + len(own.labelled.state.y) for own in lenders]
    n = int(max(*ends, min(latest - first.start, reach) / step)) + 2
    calendar = calendar_of(first.labelled.grid, first.axis, n, None)
    terms = dict(sorted({t.name: t for own in lenders for t in own.labelled.terms}.items()))
    places, peers = {name: j for j, name in enumerate(terms)}, []
    for key, start, _, (_, own_terms, state), in_panel in lenders:
        columns = [places[term.name] for term in own_terms]
        peers.append(
            Peer(key, _row_of(start, calendar.starts), state.y, state.X, columns, in_panel)
        )
    pool = Pool(peers, calendar, len(terms))
    return LabelledPool(pool, first.labelled.grid, first.axis, list(terms.values()))


def _row_of(start: float, starts: np.ndarray) -> int:
    spacing, inside = (starts[-1] - starts[0]) / (len(starts) - 1), np.clip(start, *starts[[0, -1]])
    return round(np.interp(inside, starts, np.arange(len(starts))) + (start - inside) / spacing)
