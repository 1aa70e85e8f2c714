"""From a pool and one series to what it borrows.

1. Weigh the peers by `resemblance`, as they were at the series' own end.
2. Average them to an `index`, and their responses to X to a prior for the series' own.
3. Learn by a `rehearsal` how to follow the level, and how large the errors are.
4. Weigh the resulting `follower` against the series' own models: that is its `trust`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..series.calendar import Calendar, Cycle
from .follower import Follower, Observed
from .index import IndexFit, fit_index
from .launches import age_factors, own_curve
from .pool import Cohort, Pool, Weighted, lead_of
from .priors import are_small_counts, level_prior, newborn, roughness_ratio, variances_of
from .regressors import Response, informed
from .rehearsal import Rehearsal, rehearse
from .resemblance import Window, index_of, kinship, weights_of, window_of
from .state import Borrowed
from .trust import trust_in

_N_NAMED = 5  # peers, in a summary
_N_ELDERS = 3  # peers, whose lead is that of all


class Borrower(NamedTuple):
    """One series that may borrow. Its arrays start at its launch."""

    key: tuple[Any, ...]
    labels: tuple[Any, ...]  # see `Peer`
    series: Observed
    launch: int  # the position of its first value or, without one, of its last step
    row: int  # the pool's row of that
    columns: np.ndarray  # the place in X of each of the pool's columns, or -1
    calendar: Calendar  # the pool's steps, with this series' holidays
    cycles: tuple[Cycle, ...]
    own_errors: Callable[[], np.ndarray]  # of its models one step ahead, charged for parameters
    is_whole: bool


def borrow(pool: Pool, borrower: Borrower) -> Borrowed | None:
    """Return what a series takes from a pool, if any peer has something to give."""
    y, X, _ = borrower.series
    cohort = pool.until(borrower.row + len(y))
    others = np.array([not (p.in_panel and p.key == borrower.key) for p in cohort.peers], bool)
    if not others.any():
        return None
    rows = borrower.row - cohort.first + np.arange(len(y))
    window, lengths = window_of(y, rows, cohort), cohort.lengths
    leads = others * lead_of(
        np.maximum(rows[0] - cohort.born, lengths - len(y)), len(y), cohort.youth
    )
    prior = kinship(cohort, borrower.labels)
    weights = weights_of(cohort, prior * (leads if leads.any() else others), window)
    named = np.argsort(-weights, kind="stable")[: min(_N_NAMED, np.count_nonzero(weights))]
    response = cohort.responses and cohort.responses.prior(weights, borrower.columns, X)
    borrowed = Borrowed(tuple((cohort.peers[j].key, weights.item(j)) for j in named), response)
    if leads.any() and (lesson := _lesson(borrower, cohort, weights, window, response)):
        follower, response, trust = _follower(borrower, lesson, window, response)
        trust *= np.sort(leads[others])[-_N_ELDERS:].mean()
        return Borrowed(borrowed.peers, response, follower, float(trust), cohort.youth)
    return borrowed if response else None


class _Lesson(NamedTuple):
    """What the weighted peers have to teach."""

    peers: Weighted
    curve: np.ndarray
    fit: IndexFit
    rehearsal: Rehearsal
    offset: np.ndarray  # the index times the launch curve, at the series' steps


def _lesson(
    borrower: Borrower,
    cohort: Cohort,
    weights: np.ndarray,
    window: Window,
    response: Response | None,
) -> _Lesson | None:
    (y, X, calendar), peers = borrower.series, cohort.weighted(weights)
    by_X = response.factors(X[window.ages]) if response else np.ones(len(window.ages))
    expected = peers.common[window.columns] * by_X
    # A history that does not begin with a sale was cut short, and is no launch.
    curve = own_curve(cohort.launch_curve, window.y, expected, window.ages) * (y[0] != 0)
    by_age = age_factors(curve, np.arange(len(y)), cohort.youth)
    values = index_of(peers, window, by_X * by_age[window.ages])
    rows = borrower.row - cohort.first + np.arange(len(y))
    fit = fit_index(values, borrower.calendar.rows(cohort.first), borrower.cycles, rows)
    if not (fit and (rehearsal := rehearse(peers, len(window.y), cohort.youth))):
        return None
    return _Lesson(peers, curve, fit, rehearsal, fit.common.values(calendar) * by_age)


def _follower(
    borrower: Borrower, lesson: _Lesson, window: Window, response: Response | None
) -> tuple[Follower, Response | None, float]:
    """Return the follower, the response as the series' values have moved it, and the trust."""
    (peers, curve, fit, rehearsal, exposure), (y, ages, _), X = lesson, window, borrower.series.X
    learnt = borrower.launch, fit.common, curve, rehearsal.weights
    if not len(y):
        return (
            Follower(*learnt, *newborn(peers, rehearsal, fit), are_small_counts(peers)),
            response,
            1.0,
        )
    if response:
        response = informed(response, y, exposure[ages], X[ages], rehearsal.dispersion)
        exposure = exposure * response.factors(X)
    ratio, scale = roughness_ratio(y, exposure[ages], rehearsal)
    size = level_prior(y, exposure[ages], peers.sizes, scale * rehearsal.roughness)
    follower = Follower(*learnt, *size, variances_of(rehearsal, scale, fit), borrower.is_whole)
    own = borrower.series.y, borrower.own_errors()
    return (
        follower,
        response,
        trust_in(follower, exposure, fit.foreseen, *own, rehearsal.roughness, ratio),
    )
