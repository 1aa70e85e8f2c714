"""What the peers know of X: each column's effect on the log of the mean.

A column that is nearly always positive, such as a price, has an elasticity. Any other has a slope.
Unless it is a flag, either has a further effect at 0, as days open have.
"""

from typing import NamedTuple

import numpy as np

from .slopes import Slopes, factor_of, own_slopes, pooled_slopes

LINE, LOG, AT_ZERO, FLAG = range(4)
_BEYOND = 3.0  # times the furthest that a peer's feature lay from its mean: an effect ends there
_FEW = 0.05  # of a column's values may be 0 or less, and it still have an elasticity
_MOST_DOUBT = 0.5  # the variance of the log of X's effect


class Features(NamedTuple):
    """Functions of the columns of X. Each field is (p,)."""

    columns: np.ndarray
    kinds: np.ndarray
    centres: np.ndarray  # at which the effect is nil; NaN if that is the first value to be known
    reaches: np.ndarray
    usual: np.ndarray  # less the centres: it stands in for an unknown value

    def of(self, X: np.ndarray) -> np.ndarray:
        """Return the features less their centres."""
        moves = raw_features(X[..., self.columns], self.kinds) - self.centres
        return np.where(moves == moves, moves, self.usual).clip(-self.reaches, self.reaches)

    def centred_in(self, X: np.ndarray) -> "Features":
        """Fill in the centres that were not known."""
        raw = raw_features(X[:, self.columns], self.kinds)
        firsts = raw[(raw == raw).argmax(axis=0), np.arange(len(self.columns))]
        return self._replace(centres=np.where(np.isnan(self.centres), firsts, self.centres))


def raw_features(x: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Return a feature of each of the last axis' values, or NaN where it has none."""
    logs = np.log(np.where(x > 0, x, np.nan))
    return np.where(kinds == LOG, logs, np.where(kinds == AT_ZERO, (x == 0) + 0 * x, x))


class Response(NamedTuple):
    """How one series answers to its X."""

    features: Features
    slopes: np.ndarray  # (p,)
    covariance: np.ndarray  # (p, p)

    def factors(self, X: np.ndarray) -> np.ndarray:
        """Return what multiplies the mean at each row."""
        return factor_of(self.features.of(X) @ self.slopes)

    def variances(self, moves: np.ndarray) -> np.ndarray:
        """Return the variance of the log effect of each row of moves in the features."""
        return np.minimum(((moves @ self.covariance) * moves).sum(axis=1), _MOST_DOUBT)


class PeerResponses(NamedTuple):
    """How each of k peers answers to X."""

    features: Features  # whose columns are the pool's
    slopes: Slopes
    factors: np.ndarray  # (k, n)

    def prior(self, weights: np.ndarray, columns: np.ndarray, X: np.ndarray) -> Response | None:
        """Return the weighted peers' response, for a series with these rows of X so far.

        ``columns`` has the place in X of each of the pool's columns, or -1.
        """
        if not (known := columns[self.features.columns] >= 0).any():
            return None
        features = Features(*(part[known] for part in self.features))
        features = features._replace(columns=columns[features.columns])
        own = _means(raw_features(X[:, features.columns], features.kinds))
        centres = np.where(features.kinds == LOG, own, features.centres)  # prices differ too much
        features = features._replace(centres=centres, usual=np.nan_to_num(own - centres))
        slopes, between = weights @ self.slopes.each[:, known], self.slopes.between[known]
        return Response(features, slopes, np.diag(between))


def peer_responses(
    y: np.ndarray, seen: np.ndarray, X: np.ndarray, reach: int
) -> PeerResponses | None:
    """Estimate the peers' responses. X is (k, n, n_columns), and NaN where one lacks a column."""
    X = np.where(seen[:, :, None], X, np.nan)
    if not (pairs := [(j, kind) for j in range(X.shape[2]) for kind in _kinds(X[:, :, j])]):
        return None
    columns, kinds = np.array(pairs).T
    raw = raw_features(X[:, :, columns], kinds)
    centres = _means(raw.transpose(1, 0, 2))
    moves = np.nan_to_num(raw - centres[:, None])
    reaches = _BEYOND * np.abs(moves).max(axis=(0, 1))
    slopes = pooled_slopes(y, seen.astype(float), moves, reach)
    factors = factor_of((moves @ slopes.each[:, :, None])[:, :, 0])
    return PeerResponses(
        Features(columns, kinds, _means(centres), reaches, 0 * reaches), slopes, factors
    )


def informed(
    response: Response, y: np.ndarray, offset: np.ndarray, X: np.ndarray, dispersion: float
) -> Response:
    """Let a series' own values, which are 0 where the offset is, move its peers' response."""
    features, between = response.features.of(X), response.covariance.diagonal()
    found = own_slopes(y, offset, features, response.slopes, between, dispersion)
    return Response(response.features, *found)


def _kinds(x: np.ndarray) -> list[int]:
    """List a column's features: none, unless it has moved in some peer."""
    if not (np.fmax.reduce(x, axis=1) > np.fmin.reduce(x, axis=1)).any():
        return []
    values = x[x == x]
    if ((values == 0) | (values == 1)).all():
        return [FLAG]
    at_zero = [AT_ZERO] * bool((values == 0).any())
    if np.mean(values <= 0) < _FEW:
        return [LOG, *at_zero]
    two_valued = ((values == values.min()) | (values == values.max())).all()
    return [LINE] if values.min() < 0 or two_valued else [LINE, *at_zero]


def _means(values: np.ndarray) -> np.ndarray:
    """Return the means over the first axis of what is not NaN, or else NaN."""
    counts = (values == values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan)
