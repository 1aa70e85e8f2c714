"""The blocks that describe the columns of X: straight, curved, delayed, and by time of day."""

import numpy as np

from ..calendar import Covariates, Cycle
from .columns import NOW, REGRESSOR, Block, Factor

_MOST_FLEXIBLE = 8  # columns get more than a straight line; each costs up to 40 coefficients
_FEWEST_LEVELS = 9  # distinct values, for a column to be given a curve
_FEWEST_EVENTS = 14  # of a flag; with fewer, effects by weekday or by delay would fit each one
_KNOTS = [0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0]  # as quantiles of the column


def regressor_blocks(
    z: np.ndarray, past: Covariates, cycles: tuple[Cycle, ...], flexible: bool
) -> list[Block]:
    """Give each column that varies a straight line, and the most promising ones more."""
    if not past.X.size:
        return []
    seen, blocks = z == z, []
    X = past.X[seen]
    varying = np.flatnonzero(np.ptp(X, axis=0) > 0)
    favoured = varying[_most_related(z[seen], X[:, varying])].tolist() if flexible else []
    for j in varying.tolist():
        levels = np.unique(X[:, j])
        flag = len(levels) == 2
        centre, unit = (levels[0], np.ptp(levels)) if flag else (X[:, j].mean(), X[:, j].std())
        scaling = j, float(centre), float(unit)
        products: list[tuple[Factor, ...]] = [(("regressor", scaling, NOW, True, ()),)]
        if j in favoured:
            quantiles = np.quantile((X[:, j] - centre) / unit, _KNOTS).tolist()
            knots = tuple(quantiles) if len(levels) >= _FEWEST_LEVELS else ()
            rarest = np.unique(X[:, j], return_counts=True)[1].min() if flag else len(X)
            products += _flexible(scaling, knots, cycles, past) if rarest >= _FEWEST_EVENTS else []
        blocks += [Block(REGRESSOR, j, factors) for factors in products]
    return blocks


def _flexible(
    scaling: tuple[int, float, float],
    knots: tuple[float, ...],
    cycles: tuple[Cycle, ...],
    past: Covariates,
) -> list[tuple[Factor, ...]]:
    """List a column's curve, its delayed effects, and how its effect changes through a cycle."""
    line = "regressor", scaling, NOW, True, ()
    products: list[tuple[Factor, ...]] = [(("regressor", scaling, NOW, False, knots),)] * bool(
        knots
    )
    if "day" not in cycles:
        delays = ((1, 0.0), (2, 0.0), (1, 3.0)) if knots else ((1, 0.0),)
        products.append((("regressor", scaling, delays, True, ()),))
        return products + [(line, ("day types",))] * ("week" in cycles and not knots)
    day = past.period("day")
    if not knots:
        return [(line, ("knots", "day", min(int(day), 24)))]
    delayed = (
        "regressor",
        scaling,
        ((0, day / 8), (0, day)),
        True,
        (knots[0], *knots[2:5], knots[-1]),
    )
    bent = "regressor", scaling, NOW, True, knots[::2]
    return [*products, (delayed,), (("harmonics", "day", 2, 0.0), bent), (("weekend",), bent)]


def _most_related(z: np.ndarray, X: np.ndarray) -> np.ndarray:
    """Rank columns by how their changes, or those of their distance from the mean, follow z's."""
    if X.shape[1] <= _MOST_FLEXIBLE:
        return np.arange(X.shape[1])
    changes = np.diff([X, np.abs(X - X.mean(axis=0))], axis=1)
    scores = np.abs(np.diff(z) @ changes) / (np.linalg.norm(changes, axis=1) + 1e-300)
    return np.argsort(-scores.max(axis=0), kind="stable")[:_MOST_FLEXIBLE]
