"""The forecaster behind the stages "ar", "nn" and "gam"."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from .. import limits
from ..callers import inside_backtest
from ..exceptions import UnsuitableDataError
from ..forecasters import arguments
from .grid import grid_of, positions_on
from .learners import lag_matrix, learn, next_values
from .updating import Updatable

LEARNERS = ("ar", "nn", "gam")
_POINTS_PER_LAG = 5


class LagForecaster(Updatable):
    """Regress a series on its last values, choosing how many by AIC, and forecast recursively.

    sktime's reductions take a fixed window, and give no quick in-sample forecasts for a
    second stage to learn from.

    Parameters
    ----------
    learner : {"ar", "nn", "gam"}, default="ar"
        Yule-Walker autoregression, one logistic hidden layer, or a sum of penalised splines.
    max_lags : int, default=5
        The most lags to try. A short series gets at most one for five observations.
    max_nodes : int, default=32
        The most hidden nodes of "nn".
    random_state : int or numpy generator, optional
        Seeds the first weights of "nn". None is a fixed seed, so a fit always repeats.

    Attributes
    ----------
    n_lags_ : int
        The number of lags chosen. So many first in-sample forecasts are NaN.
    weights_ : dict of np.ndarray
        The coefficients, for the series less ``mean_`` and divided by ``scale_``.
    mean_, scale_ : float
        The series' mean and standard deviation.

    Examples
    --------
    >>> from sktime.datasets import load_lynx
    >>> from sktime_etsarima.hybrids import make_hybrid
    >>> make_hybrid("ar", None).set_params(max_lags=11).fit(load_lynx()).n_lags_
    8
    """

    __module__ = "sktime_etsarima.hybrids"  # saved models name the class by this path

    _tags = {
        "authors": "sktime-etsarima developers",
        "maintainers": "sktime-etsarima developers",
        "y_inner_mtype": "pd.Series",
        "requires-fh-in-fit": False,
        "capability:exogenous": False,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self, learner: str = "ar", max_lags: int = 5, max_nodes: int = 32, random_state: Any = None
    ) -> None:
        self.learner = learner
        self.max_lags = max_lags
        self.max_nodes = max_nodes
        self.random_state = random_state
        super().__init__()

    def _fit(self, y: pd.Series, X: Any, fh: Any) -> Self:
        self._check_length(len(y))
        self._grid, self._name = grid_of(y.index), y.name
        self._values = self._merged(np.zeros(0), y)
        return self._estimate()

    def _update(self, y: pd.Series, X: Any = None, update_params: bool = True) -> Self:
        self._values = self._merged(self._values, y)
        self._end = positions_on(self._grid, y.index, "y")[-1] + 1 if inside_backtest() else None
        return self._estimate() if update_params else self

    def _known(self) -> np.ndarray:
        """Return the history; in a backtest, only up to the end of the window."""
        return self._values[: getattr(self, "_end", None)]

    def _check_length(self, n: int) -> None:
        if n < _POINTS_PER_LAG:
            raise UnsuitableDataError(
                f"The stage {self.learner!r} got {n} observations, and needs at least "
                f"{_POINTS_PER_LAG}. Pass a longer series."
            )

    def _merged(self, history: np.ndarray, y: pd.Series) -> np.ndarray:
        """Write y into the history, by label."""
        positions = positions_on(self._grid, y.index, "y")
        if positions[0] < 0:
            raise ValueError(f"y starts at {y.index[0]}, before the history. Use fit, not update.")
        limits.check_length(int(positions[-1]) + 1, "y")
        values = np.full(max(len(history), positions[-1] + 1), np.nan)
        values[: len(history)] = history
        values[positions] = y.to_numpy(float)
        if not np.isfinite(values).all():
            raise UnsuitableDataError(
                f"y has a gap or an infinite value at time point {np.isfinite(values).argmin()}, "
                f"counting from 0, which the stage {self.learner!r} cannot take. Fill it in, or "
                'use the stages "ets" and "sarima", which pass over gaps.'
            )
        return values

    def _estimate(self) -> Self:
        values = self._known()
        self._check_length(len(values))
        self._learner = arguments.choice("learner", self.learner, LEARNERS)
        max_lags = min(_count("max_lags", self.max_lags), len(values) // _POINTS_PER_LAG)
        max_nodes, seed = _count("max_nodes", self.max_nodes), arguments.seed(self.random_state)
        self.mean_, self.scale_ = float(values.mean()), float(values.std())
        if np.ptp(values) == 0:  # a constant is its own forecast: the AR of order 0
            self._learner, self.scale_, max_lags = "ar", 1.0, 0
        z = (values - self.mean_) / self.scale_
        _, self.n_lags_, self.weights_ = learn(self._learner, z, max_lags, max_nodes, seed)
        return self

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.Series:
        index = fh.to_absolute_index(self.cutoff)
        positions = positions_on(self._grid, index, "fh")
        first, last = int(positions.min()), int(positions.max())
        limits.check_steps(first - len(self._values) + 1, last - len(self._values) + 1)
        z = self._extended(last)
        known, values = positions >= self.n_lags_, np.full(len(index), np.nan)
        if known.any():
            lags = lag_matrix(z, self.n_lags_)[positions[known] - self.n_lags_]
            values[known] = next_values(self._learner, self.weights_, lags)
        return pd.Series(self.mean_ + self.scale_ * values, index, name=self._name)

    def _extended(self, length: int) -> np.ndarray:
        """Return the standardised history, continued by its forecasts up to a length."""
        z = (self._known() - self.mean_) / self.scale_
        n, z = len(z), np.append(z, np.full(max(length - len(z), 0), np.nan))
        for t in range(max(n, self.n_lags_), length):
            lags = z[t - self.n_lags_ : t][None, ::-1]
            z[t] = next_values(self._learner, self.weights_, lags)[0]
        return z

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return arguments for sktime's conformance tests."""
        return [{"learner": "ar"}, {"learner": "gam", "max_lags": 1}]


def _count(name: str, value: Any) -> int:
    if not arguments.is_whole(value) or value < 1:
        raise ValueError(f"{name} must be a whole number, 1 or more; got {value!r}.")
    return int(value)
