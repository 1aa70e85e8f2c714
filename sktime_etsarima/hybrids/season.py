"""Removing and restoring a fixed season, by classical decomposition."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.transformations.base import BaseTransformer

from ..exceptions import UnsuitableDataError
from ..forecasters import arguments
from .grid import grid_of, positions_on

SEASONS = ("additive", "multiplicative")


class SeasonRemover(BaseTransformer):
    """Remove each season's average departure from a centred moving average.

    sktime's Deseasonalizer finds the same pattern, but it needs statsmodels and restores
    the wrong seasons to a horizon with gaps.

    Parameters
    ----------
    sp : int, default=2
        The seasonal period. The series must be two periods long.
    season : {"additive", "multiplicative"}, default="additive"
        Whether to subtract the pattern or to divide by it.

    Attributes
    ----------
    pattern_ : np.ndarray
        One period, from the first observation's season on. ``update`` leaves it as it is,
        so that new data are adjusted just as the history was.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_etsarima.hybrids import make_hybrid
    >>> hybrid = make_hybrid("ar", None, sp=12).fit(load_airline())
    >>> int(hybrid.get_fitted_params()["season__pattern"].argmax())
    6
    """

    __module__ = "sktime_etsarima.hybrids"  # saved models name the class by this path

    _tags = {
        "authors": "sktime-etsarima developers",
        "maintainers": "sktime-etsarima developers",
        "X_inner_mtype": "pd.Series",
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:inverse_transform": True,
        "capability:missing_values": True,
        "capability:multivariate": False,
        "capability:categorical_in_X": False,
    }

    def __init__(self, sp: int = 2, season: str = "additive") -> None:
        self.sp = sp
        self.season = season
        super().__init__()

    def _fit(self, X: pd.Series, y: Any = None) -> Self:
        self._additive = arguments.choice("season", self.season, SEASONS) == "additive"
        self._grid = grid_of(X.index)
        positions = positions_on(self._grid, X.index, "y")
        values = np.full(positions[-1] + 1, np.nan)
        values[positions] = X.to_numpy(float)
        self.pattern_ = _pattern(values, arguments.period(self.sp, "sp"), self._additive)
        return self

    def _transform(self, X: pd.Series, y: Any = None) -> pd.Series:
        return X - self._seasons(X) if self._additive else X / self._seasons(X)

    def _inverse_transform(self, X: pd.Series, y: Any = None) -> pd.Series:
        return X + self._seasons(X) if self._additive else X * self._seasons(X)

    def _seasons(self, X: pd.Series) -> np.ndarray:
        return self.pattern_[positions_on(self._grid, X.index, "y") % len(self.pattern_)]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return arguments for sktime's conformance tests."""
        return [{"sp": 2}, {"sp": 3}]


def _pattern(values: np.ndarray, sp: int, additive: bool) -> np.ndarray:
    if len(values) < 2 * sp:
        raise UnsuitableDataError(
            f"y has {len(values)} time points, but removing a season of sp={sp} takes two full "
            f"periods, {2 * sp}. Pass a longer series, or sp=1."
        )
    if np.isinf(values).any():
        raise UnsuitableDataError("y has an infinite value. Replace it.")
    window = np.ones(sp) if sp % 2 else np.convolve(np.ones(sp), [0.5, 0.5])
    trend = np.pad(np.convolve(values, window / sp, "valid"), sp // 2, constant_values=np.nan)
    if not additive:
        _check_positive(trend)
    departures = pd.Series(values - trend if additive else values / trend)
    means = departures.groupby(departures.index % sp).mean().to_numpy()
    if np.isnan(means).any():
        raise UnsuitableDataError(
            f"y has too many gaps to estimate a season of sp={sp}. Fill them in, or pass sp=1."
        )
    if additive:
        return means - means.mean()
    _check_positive(means)
    return means / means.mean()


def _check_positive(averages: np.ndarray) -> None:
    if (averages <= 0).any():
        raise UnsuitableDataError(
            "A multiplicative season needs a series whose level is above zero in every period "
            'and every season. Pass season="additive".'
        )
