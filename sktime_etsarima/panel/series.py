"""One series as arrays, with the models that were fitted to it."""

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..borrowing.state import PEERS, Borrowed
from ..ensemble.state import Ensemble
from ..members.interface import Share
from ..series.arrays import NO_REGRESSORS
from ..series.calendar import NO_CALENDAR, Calendar, Covariates, History


class SeriesState(NamedTuple):
    """The history of a series, with a row for each position on its grid, and its models."""

    y: np.ndarray  # (n,), NaN at gaps
    X: np.ndarray  # (n, n_terms), or NO_REGRESSORS; NaN only where y is
    ensemble: Ensemble | None = None  # None before the fit, or if y has no finite value
    failure: str = ""  # why the series could not be fitted, and has the naive forecast
    borrowed: Borrowed | None = None  # from its peers
    n_lent: int = 0  # the last columns of X, which only that reads, and which may have NaN

    @property
    def is_blank(self) -> bool:
        """Whether every value is NaN. The last is looked at first, since most series fail there."""
        return math.isnan(self.y.item(-1)) and bool(np.isnan(self.y).all())

    @property
    def has_forecast(self) -> bool:
        """Whether it has models of its own, or follows its peers without."""
        return bool(self.ensemble or self.borrowed)

    @property
    def borrowed_weight(self) -> float:
        """The weight in its forecast of the member that follows its peers."""
        if not self.borrowed:
            return 0.0
        return self.borrowed.weight(len(self.y)) if self.ensemble else 1.0

    def shares(self) -> list[Share]:
        """Describe every model that has weight."""
        weight, own = self.borrowed_weight, self.ensemble.shares() if self.ensemble else []
        own = [share._replace(weight=share.weight * (1 - weight)) for share in own]
        return own + [Share(PEERS, weight)] * bool(weight)

    @property
    def own_X(self) -> np.ndarray:
        """The columns of X that its own models read."""
        n_own = self.X.shape[1] - self.n_lent
        return (
            self.X[:, :n_own].copy()
            if n_own and self.n_lent
            else self.X
            if n_own
            else NO_REGRESSORS
        )


def observed_span(y: np.ndarray) -> tuple[int, int]:
    """Return the position of the first finite value, and that after the last."""
    if math.isfinite(y[0]) and math.isfinite(y[-1]):
        return 0, len(y)
    positions = np.flatnonzero(np.isfinite(y))
    return (positions.item(0), positions.item(-1) + 1) if len(positions) else (0, 0)


def history_of(series: SeriesState, calendar: Calendar = NO_CALENDAR, n: int = 0) -> History:
    """Return y from its first observation to its last, with covariates up to position n if later.

    The calendar and the series' X have a row for each position on the grid, up to there.
    """
    first, end = observed_span(series.y)
    n, X = max(n, end), series.own_X
    if X.size and np.isnan(X).any():  # where y is missing, or not asked for: they move no state
        X = np.where(np.isnan(X), X[: len(series.y)][np.isfinite(series.y)].mean(axis=0), X)
    return History(series.y[first:end], Covariates(n - first, X[first:n], calendar.rows(first, n)))


def fallback_view(series: SeriesState) -> SeriesState:
    """Return the series as the naive forecast sees it: within the limits, and without X."""
    size = np.abs(series.y)
    y = np.where(size < 1 / limits.MAGNITUDE, 0.0, series.y)
    return series._replace(
        y=np.where(size <= limits.MAGNITUDE, y, np.nan), X=NO_REGRESSORS, n_lent=0
    )
