"""Making the forecasts of one time point add up.

The groupings are taken in turn, from the finest to the grand total. In each, a total has two
forecasts: its own model's, and the sum of its parts' so far. With r the ratio of their spreads,
the sum's over its own:

    point      = sum + w (own - sum)                      w = 32 r^6 / (1 + 32 r^6)
    deviations = likewise, quantile by quantile, with     v = r / (4 + r)

So the surer forecast leads, and at equal spreads the total's own does: small biases of the parts
add up, and their noise does not. Averaging quantiles keeps the spread, where averaging two draws
would shrink it. The parts then share what their sum has moved by, each by its size times its
spread to the power 1.5. In the end every total is the sum of its parts, so all add up exactly.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...kernel.statistics import sharing
from ...kernel.statistics.sharing import HIGH, LOW, SHIFT, SIZE, WEIGHT, WHOLE
from ..joint.factors import Factors

_POINT_ODDS, _POINT_POWER, _SPREAD_ODDS = 32.0, 6, 0.25
_TINY = 1e-300


class Base(NamedTuple):
    """Some series' own forecasts of one time point."""

    points: np.ndarray
    means: np.ndarray
    spreads: np.ndarray  # standard deviations, without the far tails
    low: np.ndarray
    high: np.ndarray
    whole: np.ndarray
    table: np.ndarray  # (n_series, n_places), rising quantiles

    def traits(self) -> np.ndarray:
        """Describe the series to the kernel."""
        traits = np.zeros((len(self.points), sharing.N_TRAITS))
        size = np.where(self.low > -np.inf, self.means - self.low, abs(self.means) + self.spreads)
        traits[:, LOW], traits[:, HIGH], traits[:, WHOLE] = self.low, self.high, self.whole
        traits[:, SIZE] = np.maximum(size, 1e-3 * self.spreads + _TINY)
        traits[:, WEIGHT] = self.spreads**1.5 * traits[:, SIZE]
        return traits

    def at(self, places: np.ndarray, shifts: np.ndarray | float = 0.0) -> np.ndarray:
        """Return the values at fractional places in the table, with their means shifted."""
        traits, values = self.traits(), np.empty(places.shape)
        traits[:, SHIFT] = shifts
        sharing.look_up(np.ascontiguousarray(self.table), places, traits, values)
        return values


class Level(NamedTuple):
    """The totals of one grouping, at one time point."""

    groups: np.ndarray  # (n_parts,)
    matrix: sparse.csr_array  # adds up the parts that the totals' models have seen
    own: Base  # net of the effects of X
    effects: np.ndarray  # of X, as the parts have them
    trust: np.ndarray  # from 0 to 1: how much history each total's model has had


class Reconciler:
    """Finds the parts' points at one time point, and moves any sample of them likewise."""

    def __init__(
        self, parts: Base, modelled: np.ndarray, levels: list[Level], factors: Factors
    ) -> None:
        self.parts, self.levels, self.traits = parts, levels, parts.traits()
        self.traits[~modelled, WEIGHT] = 0.0
        self.ratios = [_spread_ratios(parts.spreads, level, factors) for level in levels]
        self.points = parts.points
        for level, ratios in zip(levels, self.ratios, strict=True):
            weights = level.trust * _share(_POINT_ODDS * ratios**_POINT_POWER)
            gaps = level.own.points + level.effects - level.matrix @ self.points
            self.points = self._moved_points(level.groups, weights * gaps)

    def _moved_points(self, groups: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """Share out the gaps. A point that falls nears its floor, and never reaches it."""
        points, low, high = self.points, self.parts.low, self.parts.high
        weights = self.traits[:, WEIGHT] * (points > low)
        moves = gaps[groups] * (weights / (np.bincount(groups, weights)[groups] + _TINY))
        falls = np.flatnonzero((moves < 0) & (low > -np.inf))
        heights = points[falls] - low[falls]
        moves[falls] = heights * np.expm1(moves[falls] / heights)
        return np.minimum(points + moves, np.maximum(high, points))

    def sample(self, places: np.ndarray, even: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        """Return values of the parts, (n_parts, n_paths), from their places in their tables.

        ``even`` are rising places of equal probability. ``uniforms`` round counts at random, so
        that their means stay, and break ties.
        """
        values = self.parts.at(places, self.points - self.parts.points)
        for level, ratios in zip(self.levels, self.ratios, strict=True):
            own, sums = level.own, level.matrix @ values
            sums -= (level.matrix @ self.points)[:, None]
            jitter = 1e-6 * own.spreads[:, None] * uniforms[: len(sums), ::-1]
            gaps, wanted = np.empty(sums.shape), own.at(np.tile(even, (len(sums), 1)))
            np.put_along_axis(gaps, (sums + jitter).argsort(axis=1), wanted, axis=1)
            gaps -= own.points[:, None] + sums
            gaps *= (level.trust * _share(_SPREAD_ODDS * ratios))[:, None]
            sharing.share_out(values, level.groups, gaps, self.traits, np.zeros(gaps.shape))
        whole = self.parts.whole[:, None] > 0
        return np.floor(np.add(values, uniforms, values, where=whole), values, where=whole)


def _spread_ratios(spreads: np.ndarray, level: Level, factors: Factors) -> np.ndarray:
    """Return the spread of each sum of parts, over that of its total's own forecast."""
    scaled = sparse.csr_array(level.matrix.multiply(spreads[None, :]))
    shared = (scaled @ factors.loadings).power(2).sum(axis=1)
    sums = np.sqrt(shared + level.matrix @ (spreads * factors.own[:, 0]) ** 2)
    return sums / (level.own.spreads + 1e-6 * sums + _TINY)


def _share(odds: np.ndarray) -> np.ndarray:
    return odds / (1 + odds)
