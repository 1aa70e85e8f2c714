"""The forecast of an ensemble: its average's, after any changes, kept to what can happen."""

import math
from functools import partial

import numpy as np

from ..laws.marginals import Marginals
from ..laws.pooling import is_of_counts
from ..laws.restricted import Confined, Hurdle, confine
from ..members.drivers import Drivers
from ..members.interface import Shocks
from ..series.calendar import History
from ..statespace.forecast import correlations_of, n_paths_for
from .changes.scenarios import forecast_after
from .extrapolation import tamed
from .state import Ensemble

Range = tuple[float, float]
UNBOUNDED = -math.inf, math.inf


class Forecast:
    """The forecast of rising positions: any inside the history, then those ahead.

    The history's covariates reach the last of them. Results have a row for each.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        history: History,
        positions: np.ndarray,
        seed: int,
        y_range: Range | None,
    ) -> None:
        zeros, (demand, first) = ensemble.zeros, ensemble.demand(history)
        self.y, self.seed, self.steps = history.y, seed, positions - len(history.y)
        self.ahead = self.steps[self.steps >= 0]  # 0 is the first after the history
        self.whole = bool(zeros and zeros.whole) or ensemble.average.is_of_counts
        low, high = y_range or (zeros.floor if zeros else -math.inf, math.inf)
        make = partial(
            forecast_after,
            ensemble.changes,
            ensemble.average,
            positions=positions - first,
            seed=seed,
            whole=self.whole,
        )
        odds = ensemble.average.plain_odds
        self.inner = (
            tamed(make, demand, positions - first, odds, low) if ensemble.tamed else make(demand)
        )
        self.bounds = (float(np.ceil(low)), float(np.floor(high))) if self.whole else (low, high)
        self.chance = zeros.chances(history, positions)[:, None] if zeros and zeros.any else None

    @property
    def horizon(self) -> int:
        """The number of steps up to the last one asked for."""
        return max(self.steps.item(-1) + 1, 0)

    def point(self) -> np.ndarray:
        """Return the point forecast."""
        point = confine(self.inner.point(), *self.bounds, False)
        return point if self.chance is None else point * self.chance[:, 0]

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return the components, a column each, cut to what they can add within the range."""
        parts = drivers.within(self.inner.components(drivers), *self.bounds)
        return parts if self.chance is None else parts * self.chance

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        law, (low, high) = self.inner.marginals(), self.bounds
        counts = is_of_counts(law)
        if (self.whole and not counts) or high < math.inf or low > (0 if counts else -math.inf):
            law = Confined(law, low, high, self.whole and not counts)
        return law if self.chance is None else Hurdle(law, self.chance)

    def correlations(self) -> np.ndarray:
        """Return the correlation matrix of the steps ahead."""
        if self.chance is None and (known := self.inner.correlations()) is not None:
            return known
        paths = self.paths(n_paths_for(self.horizon), False, np.random.default_rng(self.seed))
        # On a very short series, the few wildest paths would decide it.
        return correlations_of(paths.clip(*np.quantile(paths, [0.005, 0.995], axis=1)[:, :, None]))

    def paths(
        self,
        n_paths: int,
        bootstrap: bool,
        rng: np.random.Generator,
        shared: np.ndarray | None = None,
    ) -> np.ndarray:
        """Return sample paths of the steps ahead, a column each.

        ``shared`` are the normal shocks of the last steps, if they move with other series'.
        """
        # The members' history ends earlier than y, if y ends in zeros that are no demand.
        n_steps = self.inner.steps.item(-1) + 1
        shared = np.empty((0, n_paths)) if shared is None else shared[-n_steps:]
        normals = np.vstack([rng.normal(size=(n_steps - len(shared), n_paths)), shared])
        paths = self.inner.paths(Shocks(normals, rng, bootstrap))[-len(self.ahead) :]
        paths = confine(paths, *self.bounds, self.whole)
        if self.chance is None:
            return paths
        # One draw for a whole path, since an outage lasts.
        return np.where(rng.random(n_paths) < self.chance[-len(self.ahead) :], paths, 0.0)
