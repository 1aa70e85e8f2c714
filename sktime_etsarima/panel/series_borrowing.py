"""What a worker does to let one series borrow from its peers."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..borrowing.fitting import Borrower, borrow
from ..borrowing.follower import Observed
from ..borrowing.forecast import demand_of
from ..borrowing.pool import Pool
from ..borrowing.state import Borrowed
from ..ensemble.errors import optimism_of
from ..ensemble.state import Ensemble
from ..members.problem import scope_of
from ..search.settings import Settings
from ..series.blas import one_thread
from ..series.calendar import Calendar, Covariates, History
from .series import SeriesState, history_of, observed_span


class BorrowTask(NamedTuple):
    """One series with its own models, and where it lies in its pool."""

    key: tuple[Any, ...]
    labels: tuple[Any, ...]  # see `Peer`
    series: SeriesState
    calendar: Calendar
    settings: Settings
    launch: int
    first: int  # the pool's row of its position 0
    columns: np.ndarray  # the place in its X of each of the pool's columns, or -1
    pool_calendar: Calendar  # with this series' holidays


def borrow_series(task: BorrowTask, pool: Pool) -> Borrowed | None:
    """Return what a series takes from a pool."""
    series, launch, n = task.series, task.launch, len(task.series.y)
    y, errors, whole = series.y, partial(np.zeros, n), False
    if ensemble := series.ensemble:
        history = history_of(series, task.calendar)
        y = demand_of(ensemble, history, observed_span(y)[0], n)
        errors = partial(_own_errors, ensemble, history, y)
        whole = bool(ensemble.zeros and ensemble.zeros.whole)
    launch += observed_span(y[launch:])[0]
    borrower = Borrower(
        key=task.key,
        labels=task.labels,
        series=Observed(y, series.X if series.X.size else np.empty((n, 0)), task.calendar).since(
            launch
        ),
        launch=launch,
        row=task.first + launch,
        columns=task.columns,
        calendar=task.pool_calendar,
        cycles=scope_of(task.settings, History(y, Covariates(n, calendar=task.calendar))).cycles,
        own_errors=lambda: errors()[launch - n :],
        is_whole=whole,
    )
    with one_thread():
        return borrow(pool, borrower)


def _own_errors(ensemble: Ensemble, history: History, y: np.ndarray) -> np.ndarray:
    """Return the one-step errors of the series' own models, charged for their parameters."""
    average, errors, end = ensemble.average, np.full(len(y), np.nan), observed_span(y)[1]
    fitted = average.fitted(ensemble.demand(history)[0])
    errors[end - len(fitted) : end] = y[end - len(fitted) : end] - fitted
    return errors * (average.weights @ np.concatenate(list(map(optimism_of, average.members))))
