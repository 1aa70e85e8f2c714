"""The forecast of a series that has borrowed: its own models' and its follower's, by weight."""

import math
from typing import NamedTuple

import numpy as np

from ..ensemble.adjusted import Adjusted, DemandForecast
from ..ensemble.average import mixed_paths
from ..ensemble.forecast import Forecast, Range
from ..ensemble.state import Ensemble
from ..laws.marginals import Marginals
from ..laws.pooling import mixed
from ..members.drivers import Drivers
from ..members.interface import Shocks
from ..series.calendar import History
from .follower import FollowerForecast, Observed
from .regressors import Response
from .slopes import factor_of
from .state import Borrowed


class BorrowingForecast(Forecast):
    """A `Forecast` with what was borrowed. Without a history of its own, there is only that."""

    def __init__(
        self,
        own: Forecast | None,
        borrowed: Borrowed,
        series: Observed,
        n_own: int,
        positions: np.ndarray,
        seed: int,
        y_range: Range | None,
    ) -> None:
        """Positions count from the start of ``series``. Own models read ``n_own`` columns of X."""
        follower, weight = borrowed.follower, borrowed.weight(len(series.y))
        peers = None
        if follower and (weight or not own):
            since, ages = series.since(follower.launch), positions - follower.launch
            peers = FollowerForecast(follower, borrowed.response, since, ages)
        self.seed, self.whole = (
            seed,
            bool(own and own.whole) or bool(peers and peers.follower.is_whole),
        )
        if own:
            self.y, self.steps, self.chance, self.bounds = own.y, own.steps, own.chance, own.bounds
            inner = _with_lent(own.inner, borrowed.response, series, n_own, positions)
            self.inner = _Blend(inner, peers, weight, self.whole) if peers else inner
        elif peers:
            self.y, self.steps, self.chance, self.inner = series.y, peers.steps, None, peers
            self.bounds = y_range or (0.0, math.inf)
        if self.whole:
            self.bounds = float(np.ceil(self.bounds[0])), float(np.floor(self.bounds[1]))
        self.ahead = self.steps[self.steps >= 0]


def demand_of(ensemble: Ensemble, history: History, first: int, n: int) -> np.ndarray:
    """Return the values that the members see, at n positions. The history is from ``first``."""
    demand, start = ensemble.demand(history)
    y = np.full(n, np.nan)
    y[first + start :][: len(demand.y)] = demand.y
    return y


class _Blend(NamedTuple):
    """The mixture of a series' own forecast and its follower's."""

    own: DemandForecast
    peers: FollowerForecast
    weight: float
    whole: bool

    @property
    def steps(self) -> np.ndarray:
        """The rising steps; 0 is the first after the history."""
        return self.own.steps

    def point(self) -> np.ndarray:
        """Return the point forecast."""
        return self._mean(self.own.point(), self.peers.point())

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return the point forecast's components."""
        return self._mean(self.own.components(drivers), self.peers.components(drivers))

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        return mixed([self.own.marginals(), self.peers.marginals()], self._weights, self.whole)

    def paths(self, shocks: Shocks) -> np.ndarray:
        """Return sample paths of the steps ahead, each from one of the two."""
        return mixed_paths([self.own.paths, self.peers.paths], self._weights, shocks)

    def correlations(self) -> None:
        """Return None: they must be read from paths."""

    @property
    def _weights(self) -> np.ndarray:
        return np.array([1 - self.weight, self.weight])

    def _mean(self, own: np.ndarray, peers: np.ndarray) -> np.ndarray:
        return own + self.weight * (peers - own)


class _WithLent(NamedTuple):
    """A series' own forecast, times the peers' response to the columns that its models lack."""

    adjusted: Adjusted
    n_own: int
    logs: np.ndarray  # (n_steps, n_lent) each lent column's part of the log of the factor

    @property
    def steps(self) -> np.ndarray:
        """The rising steps; 0 is the first after the history."""
        return self.adjusted.steps

    def point(self) -> np.ndarray:
        """Return the point forecast."""
        return self.adjusted.point()

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return the own components, and then what each lent column adds."""
        base, total = self.adjusted.base, self.logs.sum(axis=1)
        own = base.components(drivers._replace(typical=drivers.typical[: self.n_own]))
        slope = np.divide(self.adjusted.factor - 1, total, np.ones(len(total)), where=total != 0)
        return np.hstack([own, self.logs * (base.point() * slope)[:, None]])

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        return self._moved.marginals()

    def paths(self, shocks: Shocks) -> np.ndarray:
        """Return sample paths of the steps ahead."""
        return self._moved.paths(shocks)

    def correlations(self) -> np.ndarray | None:
        """Return the correlations of the steps ahead, if they are known without drawing paths."""
        return self._moved.correlations()

    @property
    def _moved(self) -> DemandForecast:
        return self.adjusted if self.logs.any() else self.adjusted.base


def _with_lent(
    own: DemandForecast,
    response: Response | None,
    series: Observed,
    n_own: int,
    positions: np.ndarray,
) -> DemandForecast:
    """Apply what the lent columns do beyond what the series' own columns already account for."""
    if (n_lent := series.X.shape[1] - n_own) <= 0:
        return own
    logs, doubt = np.zeros((len(positions), n_lent)), np.zeros(len(positions))
    if response:
        moves = _unexplained(response, series, n_own)[np.maximum(positions, 0)]
        lent = response.features.columns >= n_own
        np.add.at(
            logs.T, response.features.columns[lent] - n_own, (moves * response.slopes).T[lent]
        )
        doubt = np.sqrt(response.variances(moves))
    factor = factor_of(logs.sum(axis=1))
    doubt = doubt * factor * np.abs(own.point())
    return _WithLent(Adjusted(own, factor, 0 * factor, doubt, "regression"), n_own, logs)


def _unexplained(response: Response, series: Observed, n_own: int) -> np.ndarray:
    """Return the lent features, less the part that a level and the own columns have explained."""
    features, seen = response.features, np.flatnonzero(series.y == series.y)
    known = np.c_[
        np.ones(len(series.X)), np.nan_to_num(series.X[:, :n_own] - series.X[seen[0], :n_own])
    ]
    moves = features.of(series.X) * (features.columns >= n_own)
    rest = moves - known @ np.linalg.lstsq(known[seen], moves[seen], rcond=None)[0]
    return np.where(np.isnan(series.X[:, features.columns]) | (np.abs(rest) < 1e-9), 0.0, rest)
