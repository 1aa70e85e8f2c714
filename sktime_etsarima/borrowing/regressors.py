"""What the peers know of X: each column's effect on the log of the mean.

A column that is always positive, such as a price, has an elasticity. Any other has a slope and,
unless it is a flag, a further effect at 0, as days open have.
"""

from typing import NamedTuple

import numpy as np

from .slopes import Slopes, factor_of, own_slopes, pooled_slopes

LINE, LOG, AT_ZERO, FLAG = range(4)
_BEYOND = 1.5  # times the furthest that a peer's feature has moved: an effect levels off there


class Features(NamedTuple):
    """Functions of the columns of X. Each field is (p,)."""

    columns: np.ndarray
    kinds: np.ndarray
    centres: np.ndarray  # at which the effect is nil
    reaches: np.ndarray

    def raw(self, X: np.ndarray) -> np.ndarray:
        """Return the features at each row, with NaN where X has it."""
        x = X[..., self.columns]
        logs = np.log(np.maximum(x, 1e-300))
        return np.where(
            self.kinds == LOG, logs, np.where(self.kinds == AT_ZERO, (x == 0) + 0 * x, x)
        )

    def of(self, X: np.ndarray) -> np.ndarray:
        """Return the features less their centres. An unknown value is at its centre."""
        moves = self.raw(X) - self.centres
        return np.where(moves == moves, moves, 0.0).clip(-self.reaches, self.reaches)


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
        return ((moves @ self.covariance) * moves).sum(axis=1)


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
        own = _means(features.raw(X))  # prices differ too much to share a centre
        centres = np.where((features.kinds == LOG) & (own == own), own, features.centres)
        slopes, between = weights @ self.slopes.each[:, known], self.slopes.between[known]
        return Response(features._replace(centres=centres), slopes, np.diag(between))


def peer_responses(
    y: np.ndarray, seen: np.ndarray, X: np.ndarray, reach: int
) -> PeerResponses | None:
    """Estimate the peers' responses. X is (k, n, n_columns), and NaN where one lacks a column."""
    X = np.where(seen[:, :, None], X, np.nan)
    if not (pairs := [(j, kind) for j in range(X.shape[2]) for kind in _kinds(X[:, :, j])]):
        return None
    columns, kinds = np.array(pairs).T
    raw = Features(columns, kinds, columns, columns).raw(X)
    centres = _means(raw.transpose(1, 0, 2))
    moves = np.nan_to_num(raw - centres[:, None])
    reaches = 2 * _BEYOND * np.abs(moves).max(axis=(0, 1))
    slopes = pooled_slopes(y, seen.astype(float), moves, reach)
    factors = factor_of((moves @ slopes.each[:, :, None])[:, :, 0])
    return PeerResponses(Features(columns, kinds, _means(centres), reaches), slopes, factors)


def informed(
    response: Response, y: np.ndarray, offset: np.ndarray, X: np.ndarray, dispersion: float
) -> Response:
    """Let a series' own values, which are 0 where the offset is, move its peers' response."""
    between = response.covariance.diagonal()
    prior = Slopes(response.slopes[None], response.slopes, between, np.diag(1 / between))
    found = own_slopes(y, offset, response.features.of(X), prior, dispersion)
    return Response(response.features, *found)


def _kinds(x: np.ndarray) -> list[int]:
    """List a column's features: none, unless it has moved in some peer."""
    if not (np.fmax.reduce(x, axis=1) > np.fmin.reduce(x, axis=1)).any():
        return []
    values = x[x == x]
    if (lowest := values.min()) > 0:
        return [LOG]
    if ((values == 0) | (values == 1)).all():
        return [FLAG]
    two_valued = ((values == lowest) | (values == values.max())).all()
    return [LINE] if lowest < 0 or two_valued else [LINE, AT_ZERO]


def _means(values: np.ndarray) -> np.ndarray:
    """Return the means over the first axis of what is not NaN, or else NaN."""
    counts = (values == values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan)
