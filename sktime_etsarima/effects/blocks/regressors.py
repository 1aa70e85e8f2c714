"""The blocks that describe the columns of X: straight, curved, delayed, and by time of day."""

import numpy as np

from ...series.caching import per_series
from ...series.calendar import Covariates, Cycle
from ...series.summaries import mean_and_sd, quantile_of_sorted
from .columns import NOW, REGRESSOR, Block, Factor

_MOST_FLEXIBLE = 8  # columns get more than a straight line; each costs up to 40 coefficients
_FEWEST_LEVELS = 9  # distinct values, for a column to be given a curve
_FEWEST_EVENTS = 14  # of a flag; with fewer, effects by weekday or by delay would fit each one
_KNOTS = 0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0  # as quantiles of the column


def regressor_blocks(
    z: np.ndarray, past: Covariates, cycles: tuple[Cycle, ...], flexible: bool
) -> list[Block]:
    """Give each column that varies a straight line, and the most promising ones more."""
    if not past.X.size:
        return []
    seen = z == z
    found = _blocks_by_column(past, seen.tobytes(), cycles)
    favoured = list(found) * flexible
    if len(favoured) > _MOST_FLEXIBLE:
        favoured = [favoured[i] for i in _most_related(z[seen], past.X[seen][:, favoured])]
    return [block for j, own in found.items() for block in (own if j in favoured else own[:1])]


@per_series
def _blocks_by_column(
    past: Covariates, observed: bytes, cycles: tuple[Cycle, ...]
) -> dict[int, list[Block]]:
    """List the blocks that each column that varies may have, its straight line first."""
    columns, found = past.X.T.compress(np.frombuffer(observed, bool), axis=1), {}
    columns.sort(axis=1)
    for j, x in enumerate(columns):
        rises, n = (x[1:] > x[:-1]).nonzero()[0], len(x)
        if len(rises) == 1:  # a flag
            centre, unit, rarest = x.item(0), x.item(-1) - x.item(0), rises.item() + 1
            rarest = min(rarest, n - rarest)
        else:
            (centre, unit), rarest = mean_and_sd(x), n
        if len(rises):
            scaling, levels = (j, centre, unit), _KNOTS * (len(rises) + 1 >= _FEWEST_LEVELS)
            knots = tuple([(quantile_of_sorted(x, p) - centre) / unit for p in levels])
            products: list[tuple[Factor, ...]] = [(("regressor", scaling, NOW, True, ()),)]
            products += _flexible(scaling, knots, cycles, past) if rarest >= _FEWEST_EVENTS else []
            found[j] = [Block(REGRESSOR, j, factors) for factors in products]
    return found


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
    changes = np.diff([X, np.abs(X - X.mean(axis=0))], axis=1)
    scores = np.abs(np.diff(z) @ changes) / (np.linalg.norm(changes, axis=1) + 1e-300)
    return np.argsort(-scores.max(axis=0), kind="stable")[:_MOST_FLEXIBLE]
