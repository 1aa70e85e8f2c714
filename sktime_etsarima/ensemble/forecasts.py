"""The forecast of a selection: its members' own, confined to what the series can take."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ..laws.marginals import Marginals, Stacked
from ..laws.restricted import Confined, Hurdle, confine
from ..members.member import MemberForecast, query_of
from ..series.arrays import NO_REGRESSORS
from ..series.calendar import History
from ..statespace.forecast import Query, correlations_of, n_paths_for
from .average import AverageForecast
from .changes.scenarios import ScenarioForecast
from .count_average import CountForecast
from .result import Selection
from .views import modelled, occurrences
from .zeros import COUNTS

Range = tuple[float, float]
UNBOUNDED = -math.inf, math.inf


class Forecast(Protocol):
    """Forecasts of some steps. Results have a row for each: those inside y, then those ahead."""

    @property
    def query(self) -> Query:
        """The series and the steps."""

    @property
    def seed(self) -> int:
        """The seed of whatever is simulated."""

    def point(self) -> np.ndarray:
        """Return the point forecast."""

    def components(self) -> np.ndarray:
        """Return the point forecast's components, a column each."""

    def marginals(self) -> Marginals:
        """Return each step's distribution."""

    def correlations(self) -> np.ndarray:
        """Return the correlation matrix of the steps ahead."""

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead, a column each."""


Maker = Callable[[History, np.ndarray, int], Forecast]  # from positions and a seed


def forecast_with(
    selection: Selection, history: History, positions: np.ndarray, seed: int, y_range: Range | None
) -> Forecast:
    """Set up the forecast of rising positions. The history's covariates reach the last."""
    support = selection.support
    seen, first = modelled(support, history)
    inner: Forecast
    if not selection.averaged:
        inner = MemberForecast(selection.best_member(), seen, positions - first, seed)
    elif selection.specs[0].is_count:
        inner = CountForecast(selection.groups(), seen, positions - first, seed)
    else:
        inner = _average(selection, seen, positions - first, seed)
    if y_range is None:
        y_range = (0.0, math.inf) if support and not np.fmin.reduce(history.y) < 0 else UNBOUNDED
    if y_range == UNBOUNDED and not (support and (support.hides_zeros or support.whole)):
        return inner
    return Restricted(inner, selection, history, positions, seed, y_range)


def _average(selection: Selection, history: History, positions: np.ndarray, seed: int) -> Forecast:
    """Forecast the steps ahead by scenarios, if the history ends in a change."""
    if not selection.changes:
        return _unchanged(selection, history, positions, seed)
    inside, ahead = partial(_unchanged, selection), partial(ScenarioForecast, selection)
    return _split(inside, ahead, len(history.y), history, positions, seed)


def _unchanged(
    selection: Selection, history: History, positions: np.ndarray, seed: int
) -> Forecast:
    """Leave the steps before the calendar models' windows to the other members."""
    late = partial(AverageForecast, selection.groups(), selection.variance_moves)
    if positions[0] >= len(history.y) or not selection.effects:
        return late(history, positions, seed)
    members = [member for _, member in selection.members()]
    start = max((member.start for member in members if member.fit.spec.is_calendar), default=0)
    if not start:
        return late(history, positions, seed)
    others = selection.with_members([None if m.fit.spec.is_calendar else m for m in members], "")
    early = partial(AverageForecast, others.groups(), selection.variance_moves)
    return _split(early, late, start, history, positions, seed)


def _split(
    early: Maker, late: Maker, at: int, history: History, positions: np.ndarray, seed: int
) -> Forecast:
    """Forecast the positions before ``at``, all inside y, in one way and the rest in another."""
    count = positions.searchsorted(at)
    before, after = positions[:count], positions[count:]
    if not (len(before) and len(after)):
        return (early if len(before) else late)(history, positions, seed)
    query = query_of(history.y, NO_REGRESSORS, positions)
    past = History(history.y, history.past)
    return _Spliced(early(past, before, seed), late(history, after, seed), query)


class _Spliced(NamedTuple):
    """Some steps inside the history from one forecast, and the rest from another."""

    early: Forecast
    late: Forecast
    query: Query

    @property
    def seed(self) -> int:
        return self.late.seed

    def point(self) -> np.ndarray:
        return np.concatenate([self.early.point(), self.late.point()])

    def components(self) -> np.ndarray:
        return np.concatenate([self.early.components(), self.late.components()])

    def marginals(self) -> Marginals:
        return Stacked(
            [self.early.marginals(), self.late.marginals()], [len(self.early.query.inside)]
        )

    def correlations(self) -> np.ndarray:
        return self.late.correlations()

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        return self.late.paths(n_paths, bootstrap, rng)


class Restricted:
    """A forecast within a range, perhaps of whole numbers, and zero when nothing is sold."""

    def __init__(
        self,
        inner: Forecast,
        selection: Selection,
        history: History,
        positions: np.ndarray,
        seed: int,
        y_range: Range,
    ) -> None:
        support, (low, high) = selection.support, y_range
        self.inner, self.seed, self.query = (
            inner,
            seed,
            query_of(history.y, NO_REGRESSORS, positions),
        )
        self.chance = _chances(selection, history, positions, seed)
        if selection.occurrence:  # a sale is of something
            low = max(low, 0.5 * float(history.y[history.y > 0].min()))
        counts = selection.specs[0].is_count
        self.rounds = bool(support and support.whole and support.kind != COUNTS)
        if self.rounds or counts:
            low, high = float(np.ceil(low)), float(np.floor(high))
        self.bounds = (-math.inf if counts and low <= 0 else low), high

    def point(self) -> np.ndarray:
        """Return the point forecast."""
        point = confine(self.inner.point(), *self.bounds, False)
        return point if self.chance is None else point * self.chance[:, 0]

    def components(self) -> np.ndarray:
        """Return the components, each cut to what it can add within the range."""
        parts = self.inner.components()
        totals = parts.cumsum(axis=1)
        if ((cut := totals.clip(*self.bounds)) != totals).any():
            parts = np.diff(cut, prepend=0.0)
        return parts if self.chance is None else parts * self.chance

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        found = self.inner.marginals()
        if self.rounds or self.bounds != UNBOUNDED:
            found = Confined(found, *self.bounds, self.rounds)
        return found if self.chance is None else Hurdle(found, self.chance)

    def correlations(self) -> np.ndarray:
        """Return the correlation matrix of the steps ahead."""
        count = len(self.query.ahead)
        if self.chance is None or np.isin(self.chance, (0, 1)).all():
            return self.inner.correlations()[-count:, -count:]
        rng = np.random.default_rng(self.seed)
        return correlations_of(self.paths(n_paths_for(self.query.horizon), False, rng))

    def paths(self, n_paths: int, bootstrap: bool, rng: np.random.Generator) -> np.ndarray:
        """Return sample paths of the steps ahead, a column each."""
        ahead = slice(-len(self.query.ahead), None)
        paths = confine(self.inner.paths(n_paths, bootstrap, rng)[ahead], *self.bounds, self.rounds)
        if self.chance is None:
            return paths
        return np.where(rng.random(paths.shape) < self.chance[ahead], paths, 0.0)


def _chances(
    selection: Selection, history: History, positions: np.ndarray, seed: int
) -> np.ndarray | None:
    """Return the chance that each step has any demand, (n_steps, 1), unless all surely do."""
    support = selection.support
    if not (support and support.hides_zeros):
        return None
    chance = support.is_open(history.covariates)[np.maximum(positions, 0)].astype(float)
    if selection.occurrence:
        seen, first = occurrences(support, history)
        chance *= (
            CountForecast(selection.occurrence.groups(), seen, positions - first, seed)
            .point()
            .clip(0, 1)
        )
    return chance[:, None]
