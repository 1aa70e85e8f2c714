"""Starting values for the solver.

A set of starts is (n_params, WIDTH): eight parameter vectors, one in each lane. The solver
evaluates them all in one run, and begins from the best. *Cold* starts come from a
decomposition of the series, and *warm* starts from the fit of a similar model.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...kernel.filters import records as r
from ...kernel.fitting import decomposition as d
from ...kernel.jit.elementary import TINY
from ...kernel.jit.lanes import WIDTH
from ..fit import Fit
from ..form.layout import Layout, any_held
from ..form.parameters import Factor, backcasts
from .decomposition import decomposition_of
from .sample import Sample

# Each lane's alpha, and its beta and gamma as shares of their ranges.
_ALPHA, _BETA, _GAMMA = np.array(
    [
        (0.05, 0.01, 0.05),  # _SLOW: with a trend, it starts from the line through all of y
        (0.2, 0.05, 0.1),
        (0.35, 0.05, 0.2),
        (0.5, 0.05, 0.1),
        (0.7, 0.02, 0.1),
        (0.9, 0.0, 0.1),  # _FLAT: a random walk, or nearly, which starts without a slope
        (0.9, 0.4, 0.1),  # _FAST: level and slope both adapt quickly
        (0.3, 0.0, 0.5),  # _FAST_SEASON
    ]
).T
_SLOW, _FLAT, _FAST, _FAST_SEASON = 0, 5, 6, 7
_STEADY = 2  # for counts, this lane starts from the mean and hardly moves
_LOWER_HALF, _UPPER_HALF = slice(0, 4), slice(4, WIDTH)
_WARM_LEVEL, _WARM_SLOPE = slice(1, 5), slice(1, 3)  # the lanes that take these from another fit
_WARM_ARMA = slice(0, -1)  # the last lane keeps the defaults: a shortened factor may be unstable

# Without ETS, the lanes differ in the first AR term and the first seasonal AR term.
_AR = np.array([0.0, 0.5, 0.8, 0.95, 0.0, 0.5, 0.8, 0.95])
_SEASONAL_AR = np.array([0.0, 0.0, 0.0, 0.0, 0.6, 0.6, 0.6, 0.6])
_CANCELLING_ROOTS = (0.95, -0.8)
# With both: a persistent AR part, under ETS states that hardly move.
_SMALL_ALPHA = np.array([0.01, 0.01, 0.01, 0.01, 0.1, 0.1, 0.1, 0.1])
_PERSISTENT_AR = np.array([0.3, 0.6, 0.8, 0.95, 0.3, 0.6, 0.8, 0.95])

_FROM_SUMMARY = slice(r.SCALE, r.SLOPE + 1)  # t's scale, the drift, the level and the slope


def in_every_lane(params: np.ndarray) -> np.ndarray:
    """Turn one parameter vector into a set of starts."""
    return params.repeat(WIDTH).reshape(-1, WIDTH)


def decomposition_starts(layout: Layout, sample: Sample) -> np.ndarray:
    """Take the states from a decomposition, with slow to fast smoothing across the lanes."""
    spec, found = layout.spec, layout.parameters
    (summary, effects), starts = decomposition_of(layout, sample), _coefficients(layout).copy()
    starts[found.regression_at :] = effects
    starts[_FROM_SUMMARY] = _summary_weights(layout).dot(summary).reshape(-1, WIDTH)
    if spec.is_count:
        _suit_counts(layout, sample, starts, max(summary.item(d.MEAN), 0.0))
    if spec.error == "M" and spec.distribution == "t":
        starts[r.SCALE] /= abs(summary.item(d.MEAN))
    if spec.trend[0] == "M":
        starts[r.LEVEL] = np.where(starts[r.LEVEL] > 0, starts[r.LEVEL], summary[d.FIRST])
        starts[r.SLOPE] = np.clip(1 + starts[r.SLOPE] / starts[r.LEVEL], 0.5, 2.0)
    if spec.season == "A" and spec.needs_positive_data:  # one lane whose states stay positive
        starts[r.LEVEL, _FLAT] = summary[d.FIRST] + sum(
            starts[ring.at, _FLAT] for ring in found.rings
        )
        starts[found.rings[0].at :, _FLAT] = 0.0
        starts[r.N_NAMED : r.N_NAMED + len(found.rings), _FLAT] = 0.0
    return held_in(layout, starts)


def _suit_counts(layout: Layout, sample: Sample, starts: np.ndarray, mean: float) -> None:
    """Start the dispersion, and keep the means off their floor, where there is no gradient.

    The first values of a sparse series say little, so one lane stays near the overall mean.
    """
    values, rings = sample.y[sample.observed], layout.parameters.rings
    changes = values[1:] - values[:-1]
    starts[r.DISPERSION] = max(changes @ changes / (2 * values.sum() or 1.0) - 1, 0.1)
    if layout.model.roles[r.LEVEL] != r.HELD:
        least = max(mean, TINY)
        starts[r.LEVEL] = np.where(starts[r.LEVEL] > 0.01 * least, starts[r.LEVEL], least)
        starts[r.LEVEL, _STEADY] = least
    starts[[r.BETA, r.DRIFT, r.SLOPE], _STEADY] = 0.0
    starts[r.ALPHA, _STEADY] = _SMALL_ALPHA[0] * layout.spec.has_ets
    starts[r.N_NAMED : r.N_NAMED + len(rings), _STEADY] = 0.0
    if rings and layout.spec.season != "M":
        seasons = starts[rings[0].at :, _STEADY]
        seasons *= min(0.8 * mean / (len(rings) * -seasons.min() or 1.0), 1.0)


def cold_starts(layout: Layout, sample: Sample) -> list[np.ndarray]:
    """Return the sets of starts for a model that has no similar fit to start from.

    A backcast pure ARIMA never moves its seasons, so it also tries those of the first cycles.
    """
    spec, found = layout.spec, [decomposition_starts(layout, sample)]
    if not spec.has_ets and layout.parameters.rings and backcasts(spec):
        early = found[0].copy()
        early[layout.parameters.regression_at :] = decomposition_of(layout, sample, True).effects
        found.append(held_in(layout, early))
    return found


def all_cold_starts(layout: Layout, sample: Sample) -> list[np.ndarray]:
    """Add to `cold_starts` a set for each other place where the likelihood often peaks."""
    spec, found = layout.spec, cold_starts(layout, sample)
    if spec.exact and len(layout.model.free):
        return found + _cancelling_starts(layout, found[0])
    if not (len(layout.model.free) and spec.has_ets):
        return found
    if spec.order[0]:
        return [*found, persistent_ar_starts(layout, sample)]
    extremes = [_SLOW, _FAST] + [_FAST_SEASON] * (spec.season != "N")
    return found + [in_every_lane(found[0][:, lane]) for lane in extremes]


def _cancelling_starts(layout: Layout, usual: np.ndarray) -> list[np.ndarray]:
    """Start each pair of an AR and an MA factor at each end of the ridge on which they cancel."""
    factors = [f for f in layout.parameters.factors if not any_held(f.at, f.order, layout.held)]
    found = []
    for ar, ma in pairwise(factors):
        for root in _CANCELLING_ROOTS if ar.period == ma.period else ():
            starts = usual.copy()
            starts[ar.at], starts[ma.at] = root, -0.8 * root
            found.append(starts)
    return found


def warm_starts(layout: Layout, parent: Fit) -> np.ndarray:
    """Start from a fit with the same states and other ARMA orders. New terms get defaults."""
    starts = _coefficients(layout).copy()
    new, old = layout.parameters, parent.layout.parameters
    shared = r.N_NAMED + len(new.rings)
    starts[:shared] = parent.params[:shared, None]
    starts[new.regression_at :] = parent.params[old.regression_at :, None]
    for factor in new.factors:
        for before in old.factors:
            if (before.sign, before.period) == (factor.sign, factor.period):
                count = min(before.order, factor.order)
                kept = parent.params[before.at : before.at + count, None]
                starts[factor.at : factor.at + count, _WARM_ARMA] = kept
    return held_in(layout, starts)


def new_trend_starts(layout: Layout, sample: Sample, parent: Fit) -> np.ndarray:
    """Start from an ETS fit with another trend: its smoothing, seasons and regression."""
    starts, params = decomposition_starts(layout, sample), parent.params[:, None]
    starts[r.N_NAMED :], starts[r.SCALE] = params[r.N_NAMED :], params[r.SCALE]
    starts[r.ALPHA], starts[r.LEVEL, _WARM_LEVEL] = params[r.ALPHA], params[r.LEVEL]
    if layout.spec.trend != "N":
        starts[r.BETA] = params.item(r.ALPHA) * _BETA
    if layout.spec.trend[0] == "A":
        starts[r.SLOPE, _WARM_SLOPE] = params[r.DRIFT]
    return held_in(layout, starts)


def persistent_ar_starts(layout: Layout, sample: Sample) -> np.ndarray:
    """Start near the optimum at which the AR part, and not the level, carries the persistence."""
    starts = decomposition_starts(layout, sample)
    starts[r.ALPHA], starts[r.BETA] = _SMALL_ALPHA, 0.0
    starts[layout.places["ar1"]] = _PERSISTENT_AR
    if layout.spec.trend == "N" and not layout.spec.constant:
        starts[r.LEVEL] = decomposition_of(layout, sample).summary[d.MEAN]
    else:
        for at in (r.LEVEL, r.SLOPE, r.DRIFT):
            starts[at, _LOWER_HALF] = starts[at, _SLOW]
    return held_in(layout, starts)


def held_in(layout: Layout, starts: np.ndarray) -> np.ndarray:
    """Put a model's held values in a set of starts, and return it."""
    for at, value in layout.held.items():
        starts[at] = value
    return starts


@lru_cache(maxsize=2048)
def _coefficients(layout: Layout) -> np.ndarray:
    """Return the part of the starts that is the same for any series: all but the states."""
    spec, found, held = layout.spec, layout.parameters, layout.held
    starts = in_every_lane(layout.starts)
    if spec.has_ets:
        starts[r.ALPHA] = alpha = np.asarray(held.get(r.ALPHA, _ALPHA))
        starts[r.BETA] = alpha * _BETA * (spec.trend != "N")
        for ring in found.rings:
            starts[ring.gamma_at] = (1 - alpha) * _GAMMA
    for factor in found.factors:
        if any_held(factor.at, factor.order, held):
            starts[factor.at : factor.at + factor.order] = _stable_start(factor, held)[:, None]
        elif factor.sign > 0 and not spec.has_ets:
            starts[factor.at] = _AR if factor.period == 1 else _SEASONAL_AR
    return starts


def _stable_start(factor: Factor, held: dict[int, float]) -> np.ndarray:
    """Complete a partly fixed factor: with zeros if that is stable, else as stably as can be."""
    start = np.array([held.get(factor.at + j, 0.0) for j in range(factor.order)])
    free = [j for j in range(factor.order) if factor.at + j not in held]

    def largest_root(values: np.ndarray) -> float:
        start[free] = values
        return float(np.abs(np.roots([1.0, *(-factor.sign * start)])).max(initial=0))

    if free and largest_root(start[free]) >= 1:
        from scipy.optimize import minimize  # slow to import, and seldom needed

        start[free] = minimize(largest_root, start[free], method="Powell").x
    return start


@lru_cache(maxsize=2048)
def _summary_weights(layout: Layout) -> np.ndarray:
    """Return the matrix that maps a decomposition's summary to each lane's _FROM_SUMMARY."""
    spec, weights = layout.spec, np.zeros((r.N_NAMED, WIDTH, d.N_SUMMARY))
    level, slope, drift = weights[r.LEVEL], weights[r.SLOPE], weights[r.DRIFT]
    weights[r.SCALE, :, d.CHANGE] = 0.8 * (spec.distribution == "t")
    if not spec.has_ets and not spec.n_differences:
        level[:, d.MEAN] = spec.constant
        return weights[_FROM_SUMMARY].reshape(-1, d.N_SUMMARY)
    if "trend" in layout.places:
        level[:, d.EARLY] = slope[:, d.EARLY_SLOPE] = 1.0
    else:  # the early line's value at the second point, or the first value itself
        level[_LOWER_HALF, d.EARLY], level[_LOWER_HALF, d.EARLY_SLOPE] = 1.0, 2.0
        level[_UPPER_HALF, d.FIRST] = 1.0
    drift[:, d.OVERALL_SLOPE] = spec.constant
    if "trend" in layout.places or spec.constant:
        weights[[r.LEVEL, r.SLOPE], _SLOW] = weights[r.DRIFT : r.SLOPE + 1, _FLAT] = 0.0
        level[_SLOW, d.OVERALL] = level[_FLAT, d.FIRST] = 1.0
        slope[_SLOW, d.OVERALL_SLOPE] = not spec.constant
    return weights[_FROM_SUMMARY].reshape(-1, d.N_SUMMARY)
