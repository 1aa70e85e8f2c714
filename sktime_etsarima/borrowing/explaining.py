"""The drivers and the regressors' effects of a series that has borrowed."""

import numpy as np

from ..members.drivers import Drivers
from .regressors import AT_ZERO, FLAG, LOG, Response
from .state import Borrowed


def borrowed_drivers(
    own: Drivers, borrowed: Borrowed | None, X: np.ndarray, y: np.ndarray
) -> Drivers:
    """Add the follower's cycles, and the typical values of the columns of X that were lent."""
    cycles = borrowed.follower.seasons if borrowed and borrowed.follower else []
    rows = X[: len(y)][(y == y) | np.isnan(y).all()] if X.size else X
    lent = rows[:, len(own.typical) :].T
    typical = [np.sort(x[x == x])[(n - 1) // 2] if (n := np.sum(x == x)) else np.nan for x in lent]
    return Drivers(tuple(dict.fromkeys([*own.cycles, *cycles])), np.r_[own.typical, typical])


def borrowed_effects(response: Response, typical: np.ndarray, usual: float) -> np.ndarray:
    """Return each column's effect, standard error and elasticity. y is ``usual`` at typical X.

    A column that the peers know nothing of has NaN.
    """
    features, found = response.features, np.full((len(typical), 3), np.nan)
    for i in np.flatnonzero(features.kinds != AT_ZERO):
        j, slope, sd = features.columns[i], response.slopes[i], np.sqrt(response.covariance[i, i])
        x = typical[j]
        if features.kinds[i] == FLAG:
            off = usual * np.exp(-slope * np.nan_to_num(x))
            found[j, :2] = off * np.expm1(slope), off * np.exp(slope) * sd
        elif features.kinds[i] == LOG:
            found[j] = usual * slope / x, usual * sd / x, slope
        else:
            found[j] = usual * slope, usual * sd, slope * x if x > 0 else np.nan
    return found
