"""The follower's weight against a series' own models, before age wears it down.

    odds = prior * (own error / follower's error) ** (2 n) * density of the follower's roughness

The errors are those of the n one-step forecasts, by an index that was itself forecast. The own
error is the least of those of the models, a plain level and the last value, since models of a few
points err needlessly. One that is far rougher about the index than its peers is not of them.
"""

from typing import NamedTuple

import numpy as np

from .follower import Follower, open_where_sold

_PRIOR_ODDS, _EVIDENCE, _MOST_VALUES = 30.0, 2.0, 12
_LUCK = 0.15  # of the peers' roughness, added to both errors: a few may be small by luck
_SPREAD, _SAMPLING = 0.15, 0.7  # variances of a log roughness: among peers, and of one change
_ODD_FIRST, _ODD_LATER = 0.3, 0.1  # the chances that a series has such a value


class Record(NamedTuple):
    """A series from its launch on. Each array has a value for each step."""

    y: np.ndarray
    oddness: np.ndarray  # see `oddities`
    own_errors: np.ndarray
    exposure: np.ndarray
    foreseen: np.ndarray  # the share of the exposure that was forecast a step before


def trust_in(follower: Follower, record: Record, roughness: float, ratio: float) -> float:
    """Return the weight. ``roughness`` is the peers', and ``ratio`` the series' own over that."""
    y, oddness, own_errors, exposure, foreseen = record
    seen, log_odds = np.flatnonzero(y == y), np.log(_PRIOR_ODDS)
    log_odds += oddness[0] * np.log(_ODD_FIRST) + oddness[1:].max(initial=0) * np.log(_ODD_LATER)
    # A series that sold only while its peers did not says nothing of its size beside them.
    log_odds += 2 * np.log(exposure[y > 0].sum() / open_where_sold(y, exposure)[y > 0].sum())
    counts = (1 - oddness[seen[1:]]) * (1 - oddness[seen[:-1]])
    if (n := counts.sum()) > 0:
        plain = follower._replace(size_weight=1e-9).levels(y, np.ones(len(y)))[:-1]
        forecasts = follower.levels(follower.ordinary(y), exposure)[:-1] * exposure * foreseen
        errors = np.array([y - forecasts, own_errors, y - plain])[:, seen[1:]]
        sizes = np.abs(np.vstack([errors, np.diff(y[seen])])) @ counts / n / np.abs(y[seen]).mean()
        sizes += _LUCK * min(roughness, 1.0) + 1e-9
        log_odds += _EVIDENCE * min(n, _MOST_VALUES) * np.log(np.nanmin(sizes[1:]) / sizes[0])
        log_odds -= np.log(max(ratio, 1.0)) ** 2 / (_SPREAD + _SAMPLING / n)
    return _share(log_odds)


def trust_in_unsold(chance: float) -> float:
    """Return the weight for a series that has sold nothing, as a peer has this chance to."""
    return _share(np.log(_PRIOR_ODDS * chance + 1e-300))


def _share(log_odds: float) -> float:
    return float(1 / (1 + np.exp(min(-log_odds, 50.0))))
