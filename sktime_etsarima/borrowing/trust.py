"""The follower's weight against a series' own models, before age wears it down.

    odds = prior * (own error / follower's error) ** (2 n) * density of the follower's roughness

The errors are those of the n one-step forecasts, by an index that was itself forecast. The own
error is the least of those of the models, a plain level and the last value, since models of a few
points err needlessly. One that is far rougher about the index than its peers is not of them.
"""

import numpy as np

from .follower import Follower

_PRIOR_ODDS, _EVIDENCE, _MOST_VALUES = 30.0, 2.0, 12
_LUCK = 0.15  # of the peers' roughness, added to both errors: a few may be small by luck
_UNLIKE = 1.0
_SPREAD, _SAMPLING = 0.15, 0.7  # variances of a log roughness: among peers, and of one change


def trust_in(
    follower: Follower,
    exposure: np.ndarray,
    foreseen: np.ndarray,
    y: np.ndarray,
    own_errors: np.ndarray,
    roughness: float,
    ratio: float,
) -> float:
    """Return the weight. ``roughness`` is the peers', and ``ratio`` the series' own over that."""
    seen, log_odds = np.flatnonzero(y == y), np.log(_PRIOR_ODDS)
    if n := len(later := seen[1:]):
        plain = follower._replace(size_weight=1e-9).levels(y, np.ones(len(y)))[:-1]
        forecasts = follower.levels(y, exposure)[:-1] * exposure * foreseen
        errors = np.array(
            [(y - forecasts)[later], own_errors[later], (y - plain)[later], np.diff(y[seen])]
        )
        sizes = np.abs(errors).mean(axis=1) / np.abs(y[seen]).mean()
        sizes += _LUCK * min(roughness, 1.0) + 1e-9
        log_odds += _EVIDENCE * min(n, _MOST_VALUES) * np.log(np.nanmin(sizes[1:]) / sizes[0])
        log_odds -= _UNLIKE * np.log(max(ratio, 1.0)) ** 2 / (_SPREAD + _SAMPLING / n)
    return float(1 / (1 + np.exp(min(-log_odds, 50.0))))
