"""Letting the series of one call borrow: which of them do, and the columns of X that they gain."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..borrowing.ages import launch_of, lead_of, youth_of
from ..borrowing.pool import is_sales
from ..inputs.calendars import Calendars
from ..inputs.grid import Grid
from ..inputs.holidays import Holidays
from ..inputs.indexes import Key
from ..inputs.regressors import Term
from ..search.settings import Settings
from ..statespace.form.spec import Spec
from .merging import NewData
from .peers import Clock, LabelledPool, pools_of, sample_of, starts_on
from .progress import Progress
from .series import SeriesState, observed_span
from .series_borrowing import BorrowTask, borrow_series
from .state import LabelledSeries, PanelState
from .workers import Workers

_WORK = 50  # borrowing is about as much work as fitting this many time points


class Pooling(NamedTuple):
    """What borrowing needs of a forecaster's arguments."""

    settings: Callable[[Grid], Spec | Settings]
    pretrained: list[PanelState]
    holidays: Holidays | None
    update_params: bool
    workers: Workers
    verbose: bool


def with_borrowed(
    data: NewData, fitted: dict[Key, LabelledSeries], options: Pooling
) -> dict[Key, LabelledSeries]:
    """Return the series that were just fitted or updated, with what each has borrowed."""
    before, start = data.panel, starts_on(data.axis)
    kept = {key: _with_old(own, before.series.get(key)) for key, own in fitted.items()}
    if not (before.key_names or options.pretrained):
        return kept
    wanting = {
        key: own
        for key, own in kept.items()
        if _is_due(own.state, before.series.get(key), options.update_params)
        and _may_gain(own.state, start(own.grid)[0].step, key in data.dropped)
    }
    if not wanting:
        return kept
    sample = data.whole or sample_of(before._replace(series=before.series | fitted))
    latest = max(start(own.grid)[1] for own in wanting.values())
    for clock, pool in pools_of(sample, options.pretrained, latest).items():
        own = {key: one for key, one in wanting.items() if start(one.grid)[0] == clock}
        kept |= _Lending(data, pool, clock, options).to(own)
    return kept


def _with_old(new: LabelledSeries, old: LabelledSeries | None) -> LabelledSeries:
    """Keep what a series had borrowed, while that still fits it."""
    if not (old and old.state.borrowed):
        return new
    now, had = new.state, old.state
    went_back = len(now.y) < len(had.y)  # so it has seen its peers' future
    goes_on = not now.failure if had.ensemble else now.is_blank  # a first value starts afresh
    if went_back or not goes_on or old.terms != new.terms:
        return new
    return new._replace(state=now._replace(borrowed=had.borrowed, failure=""))


def _is_due(new: SeriesState, old: LabelledSeries | None, update_params: bool) -> bool:
    """Whether to borrow afresh. Moving the states alone seldom calls for that."""
    if update_params or old is None or len(new.y) < len(old.state.y):
        return True
    first_values = old.state.ensemble is None and new.ensemble is not None
    first_sale = bool(new.ensemble) and not (old.state.y > 0).any() and (new.y > 0).any()
    return bool(first_values or first_sale or (old.state.borrowed and not new.borrowed))


def _may_gain(series: SeriesState, step: float, has_X: bool) -> bool:
    """Whether a series is dated and sound, and is young or may lack a column of X."""
    if not step or series.ensemble is None:
        return bool(step) and series.is_blank
    young = len(series.y) - _launch(series) < youth_of(step)
    if series.failure or not (young or has_X or series.n_lent):
        return False
    return is_sales(series.y) or not np.nan_to_num(series.y).any()


def _launch(series: SeriesState) -> int:
    """Return `launch_of` the values that the series' own models see."""
    zeros = series.ensemble and series.ensemble.zeros
    first = observed_span(series.y)[0] + zeros.launch if zeros else 0
    return first + launch_of(series.y[first:])


class _Lending:
    """One pool, as it lends to the series of one call."""

    def __init__(
        self, data: NewData, labelled: LabelledPool, clock: Clock, options: Pooling
    ) -> None:
        self.data, self.labelled, self.options = data, labelled, options
        self.youth = youth_of(clock.step)
        self.calendars = Calendars(data.axis, options.holidays)
        self.pool_calendars = Calendars(labelled.axis, options.holidays)
        start, self.sources = starts_on(data.axis), dict[Any, int]()
        self.row_of = cache(lambda grid: labelled.row_of(start(grid)[1]))

    def to(self, series: dict[Key, LabelledSeries]) -> dict[Key, LabelledSeries]:
        """Return those of some series that have borrowed."""
        options, pool = self.options, self.labelled.pool
        series = {key: self._with_lent(key, own) for key, own in series.items()}
        tasks = sorted(self._tasks(series), key=lambda task: task.first + len(task.series.y))
        pool.peers = [p._replace(labels=self._labels(p.key, p.in_panel)) for p in pool.peers]
        progress = Progress("Borrowing", len(tasks)) if options.verbose and tasks[1:] else None
        work = partial(borrow_series, pool=pool)
        found = options.workers.map(work, tasks, _WORK * len(tasks), progress) if tasks else []
        return {
            task.key: series[task.key]._replace(
                state=task.series._replace(borrowed=own, failure="")
            )
            for task, own in zip(tasks, found, strict=True)
            if own and (own.follower or task.series.ensemble)
        }

    def _tasks(self, series: dict[Key, LabelledSeries]) -> Iterator[BorrowTask]:
        pool, grid, _, pool_terms = self.labelled
        earliest = min(peer.first for peer in pool.peers)
        longest = max(len(peer.y) for peer in pool.peers)
        for key, (own_grid, terms, state) in series.items():
            first, n = self.row_of(own_grid), len(state.y)
            age, settings = n - (launch := _launch(state)), self.options.settings(own_grid)
            lead = lead_of(max(first + launch - earliest, longest - age), age, self.youth)
            if (lead or state.n_lent) and isinstance(settings, Settings):
                places = {term.name: j for j, term in enumerate(terms)}
                columns = np.array([places.get(term.name, -1) for term in pool_terms], int)
                own = self.calendars.of(own_grid, n, key, known=n)
                pools = self.pool_calendars.of(grid, len(pool.starts), key, len(pool.starts))
                labels = self._labels(key, True)
                yield BorrowTask(key, labels, state, own, settings, launch, first, columns, pools)

    def _labels(self, key: Key, in_panel: bool) -> tuple[Any, ...]:
        """Return the key, and a number for the series' holidays."""
        holidays = self.options.holidays
        sources = holidays.of(key) if holidays and in_panel else None
        return *key, self.sources.setdefault(sources, len(self.sources))

    def _with_lent(self, key: Key, labelled: LabelledSeries) -> LabelledSeries:
        """Add the peers' terms that a new series left out, or never had, and that X gives."""
        (grid, terms, state), table = labelled, self.data.table
        if key not in self.data.dropped or table.X is None:
            return labelled
        names = {term.name for term in terms}
        lent = [
            t for t in self.labelled.terms if t.name not in names and t.column in table.X.columns
        ]
        if not lent:
            return labelled
        X = table.matrix(key, grid.ordinals(np.arange(len(state.y)), self.data.axis), lent)
        state = state._replace(X=np.hstack([state.X, X]) if terms else X, n_lent=len(lent))
        return LabelledSeries(grid, (*(_widened(term, lent) for term in terms), *lent), state)


def _widened(term: Term, lent: list[Term]) -> Term:
    """Let a category's column take the values that only the peers have seen."""
    more = [c for other in lent if other.column == term.column for c in other.seen]
    return term._replace(seen=tuple(dict.fromkeys([*term.seen, *more]))) if term.seen else term
