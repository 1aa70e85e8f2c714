"""From a pool and one series to what it borrows.

1. Weigh the peers by `resemblance`, as they were at the series' own end.
2. Learn by a `rehearsal` how to follow a level, and how large the errors are.
3. Average them to an `index`, and their responses to X to a prior for the series' own.
4. Weigh the resulting `follower` against the series' own models: that is its `trust`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..series.calendar import Calendar, Cycle
from . import priors
from .ages import lead_of
from .follower import Follower, Observed, open_where_sold
from .index import IndexFit, fit_index, model_for
from .launches import age_factors, own_curve
from .oddities import oddities
from .pool import Cohort, Pool
from .regressors import Response, informed
from .rehearsal import Rehearsal, rehearse
from .resemblance import Window, index_of, kinship, weights_of, window_of
from .state import Borrowed
from .trust import Record, trust_in, trust_in_unsold

_N_NAMED = 5  # peers, in a summary
_N_ELDERS = 3  # peers, whose lead is that of all
_LEAST_TRUST = 0.01  # a lighter follower costs as much as any, and hardly moves the forecast


class Borrower(NamedTuple):
    """One series that may borrow. Its arrays start at its launch."""

    key: tuple[Any, ...]
    labels: tuple[Any, ...]  # see `Peer`
    series: Observed
    launch: int  # see `ages.launch_of`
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
    older = np.maximum(rows[0] - cohort.born, cohort.lengths - len(y))
    leads, window = others * lead_of(older, len(y), cohort.youth), window_of(y, rows, cohort)
    prior = kinship(cohort, borrower.labels) * (leads if leads.any() else others)
    weights = weights_of(cohort, prior, window)
    named = np.argsort(-weights, kind="stable")[: min(_N_NAMED, np.count_nonzero(weights))]
    response = cohort.responses and cohort.responses.prior(weights, borrower.columns, X)
    borrowed = Borrowed(tuple((cohort.peers[j].key, weights.item(j)) for j in named), response)
    if leads.any() and (found := _Lesson(borrower, cohort, weights, window).learn(response)):
        trust = found.trust * float(np.sort(leads[others])[-_N_ELDERS:].mean())
        if trust > _LEAST_TRUST:
            return found._replace(peers=borrowed.peers, trust=trust, youth=cohort.youth)
    return borrowed if response else None


class _Lesson:
    """One series beside its weighted peers."""

    def __init__(
        self, borrower: Borrower, cohort: Cohort, weights: np.ndarray, window: Window
    ) -> None:
        self.borrower, self.cohort, self.window = borrower, cohort, window
        self.peers, self.n = cohort.weighted(weights), len(borrower.series.y)

    def learn(self, response: Response | None) -> Borrowed | None:
        """Return the follower with its trust and its response, unless the peers are too short."""
        if not (rehearsal := rehearse(self.peers, len(self.window.y), self.cohort.youth)):
            return None
        (y, ages, columns), X = self.window, self.borrower.series.X
        by_X = response.factors(X)[ages] if response else np.ones(len(ages))
        curve = self._curve(self.peers.common[columns] * by_X)
        by_age = age_factors(curve, np.arange(self.n), self.cohort.youth)
        offset = by_X * by_age[ages]
        oddness, usual = oddities(y, self.peers.common[columns] * offset, rehearsal.roughness)
        ordinary = self.window._replace(y=y + oddness * (usual - y))
        if not (fit := self._fit(index_of(self.peers, ordinary, offset), rehearsal.roughness)):
            return None
        follower = Follower(self.borrower.launch, fit.common, curve, rehearsal.weights)
        exposure = fit.common.values(self.borrower.series.calendar) * by_age
        if response:
            response = informed(response, ordinary.y, exposure[ages], X[ages], rehearsal.dispersion)
            exposure = exposure * response.factors(X)
        if not y.any():
            follower, trust = self._unsold(follower, exposure[ages].sum(), rehearsal, fit)
        else:
            record = Record(
                self.borrower.series.y,
                self._by_step(oddness),
                self.borrower.own_errors(),
                exposure,
                fit.foreseen,
            )
            follower, trust = self._selling(follower, ordinary.y, record, rehearsal, fit)
        return Borrowed((), response, follower, trust)

    def _curve(self, expected: np.ndarray) -> np.ndarray:
        """Return the launch curve. A history that begins with a zero was cut, and is no launch."""
        cohort, (y, ages, _) = self.cohort, self.window
        slopes = own_curve(cohort.launch_curve, y, expected, ages, cohort.means)
        return slopes * (self.borrower.series.y[0] != 0)

    def _fit(self, values: np.ndarray, rough: float) -> IndexFit | None:
        borrower, first = self.borrower, self.cohort.first
        rows = borrower.row - first + np.arange(self.n)
        model = model_for(self.peers, rough)
        return fit_index(model, values, borrower.calendar.rows(first), borrower.cycles, rows)

    def _by_step(self, values: np.ndarray) -> np.ndarray:
        found = np.zeros(self.n)
        found[self.window.ages] = values
        return found

    def _unsold(
        self, follower: Follower, exposure: float, rehearsal: Rehearsal, fit: IndexFit
    ) -> tuple[Follower, float]:
        """Give a series without a sale its peers' sizes. Only slow movers may be so with values."""
        counts, launches = priors.are_small_counts(self.peers), self.cohort.launch_curve
        size, spread, chance = priors.unsold_size(self.peers, launches, exposure)
        variances = priors.variances_of(rehearsal, 1.0, fit)
        follower = follower._replace(
            size=size,
            size_weight=10 * exposure or 1e-3,  # the size has counted the zeros so far
            variances=variances._replace(level=variances.level + spread),
            is_whole=counts,
        )
        return follower, trust_in_unsold(chance * counts) if exposure else 1.0

    def _selling(
        self, follower: Follower, y: np.ndarray, record: Record, rehearsal: Rehearsal, fit: IndexFit
    ) -> tuple[Follower, float]:
        """Scale a follower to the series' values, y, which have had their oddities taken out."""
        exposure, corrections = record.exposure[self.window.ages], self._by_step(y - self.window.y)
        exposure = open_where_sold(y, exposure)
        ratio, scale = priors.roughness_ratio(y, exposure, rehearsal)
        size, weight = priors.level_prior(
            y, exposure, self.peers.sizes, scale * rehearsal.roughness
        )
        # Where a launch is a sale by definition, that sale counts by the chance of one.
        first = max(record.y[0] + corrections[0], 0.0)
        corrections[0] -= (
            first * self.cohort.launch_curve.by_sale * (y == 0) @ exposure / exposure.sum()
        )
        ages = np.flatnonzero(np.abs(corrections) > 1e-3 * y.mean())
        follower = follower._replace(
            size=size,
            size_weight=weight,
            variances=priors.variances_of(rehearsal, scale, fit),
            is_whole=self.borrower.is_whole,
            corrections=tuple(zip(ages.tolist(), corrections[ages].tolist(), strict=True)),
        )
        return follower, trust_in(follower, record, rehearsal.roughness, ratio)
