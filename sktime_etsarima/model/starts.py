"""Starting values. Each set is (n_params, WIDTH): the solver begins from its best column."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..kernel import records as r
from ..kernel.lanes import WIDTH
from ..kernel.statistics import line_through, seasonal_pattern
from .fit import Fit
from .layout import START_BETA, Layout
from .parameters import backcasts
from .sample import NOTHING, Sample

_FIRST_CYCLES = 3
_FIRST_VALUES = 8  # the level and slope start from a line through this many
# An ARMA part that carries the persistence, under ETS states that hardly move.
_CALM_ALPHA = np.array([0.01, 0.01, 0.01, 0.01, 0.1, 0.1, 0.1, 0.1])
_CALM_AR = np.array([0.3, 0.6, 0.8, 0.95, 0.3, 0.6, 0.8, 0.95])


# A sketch's summary of a series without its seasons and regression: the first value, the mean,
# a line through the first values and one through them all, and the size of a typical change.
_FIRST, _MEAN, _EARLY, _EARLY_SLOPE, _OVERALL, _OVERALL_SLOPE, _CHANGE = range(7)
_SKETCHED = slice(r.SCALE, r.SLOPE + 1)  # the parameters that start from the summary
_LINE, _FLAT = 0, 5  # lanes that start from the overall line, and from no slope at all


class Sketch(NamedTuple):
    """A classical decomposition of a series."""

    summary: np.ndarray
    tail: np.ndarray  # a column: the regressors' coefficients, then the seasons


def fresh_starts(layout: Layout, sample: Sample) -> np.ndarray:
    """Start from a decomposition, with slow to fast smoothing."""
    spec, found = layout.spec, layout.parameters
    sketch, starts = _sketch(layout, sample), layout.starts.copy()
    starts[found.regression_at :] = sketch.tail
    starts[_SKETCHED] = _sketched(layout, sketch)
    if spec.trend[0] == "M":
        starts[r.LEVEL] = np.where(starts[r.LEVEL] > 0, starts[r.LEVEL], sketch.summary[_FIRST])
        starts[r.SLOPE] = np.clip(1 + starts[r.SLOPE] / starts[r.LEVEL], 0.5, 2.0)
    if spec.season == "A" and spec.has_relative_errors:  # one lane whose means stay positive
        starts[found.rings[0].at :, _FLAT] = 0.0
        starts[r.N_NAMED : r.N_NAMED + len(found.rings), _FLAT] = 0.0
    return _hold(layout, starts)


def first_starts(layout: Layout, sample: Sample) -> list[np.ndarray]:
    """Return the fresh starts and, if no fit will move their seasons, those of the first cycles."""
    spec, found = layout.spec, [fresh_starts(layout, sample)]
    if not spec.has_ets and layout.parameters.rings and backcasts(spec):
        early = found[0].copy()
        early[layout.parameters.regression_at :] = _sketch(layout, sample, early=True).tail
        found.append(_hold(layout, early))
    return found


def _sketched(layout: Layout, sketch: Sketch) -> np.ndarray:
    values = _recipe(layout).dot(sketch.summary).reshape(-1, WIDTH)
    if layout.spec.error == "M" and layout.spec.distribution == "t":
        values[0] = values.item(0) / abs(sketch.summary.item(_MEAN))  # the scale, made relative
    return values


@lru_cache(maxsize=2048)
def _recipe(layout: Layout) -> np.ndarray:
    """Return each lane's sketched parameters as weights on the summary."""
    spec, weights = layout.spec, np.zeros((r.N_NAMED, WIDTH, _CHANGE + 1))
    level, slope, drift = weights[r.LEVEL], weights[r.SLOPE], weights[r.DRIFT]
    weights[r.SCALE, :, _CHANGE] = 0.8 * (spec.distribution == "t")
    if not spec.has_ets and not spec.n_differences:
        level[:, _MEAN] = spec.constant
        return weights[_SKETCHED].reshape(-1, _CHANGE + 1)
    if "trend" in layout.places:
        level[:, _EARLY] = slope[:, _EARLY_SLOPE] = 1.0
    else:
        level[:4, _EARLY], level[:4, _EARLY_SLOPE], level[4:, _FIRST] = 1.0, 2.0, 1.0
    drift[:, _OVERALL_SLOPE] = spec.constant
    if "trend" in layout.places or spec.constant:
        weights[[r.LEVEL, r.SLOPE], _LINE] = weights[r.DRIFT : r.SLOPE + 1, _FLAT] = 0.0
        level[_LINE, _OVERALL] = level[_FLAT, _FIRST] = 1.0
        slope[_LINE, _OVERALL_SLOPE] = not spec.constant
    return weights[_SKETCHED].reshape(-1, _CHANGE + 1)


def inherited_starts(layout: Layout, parent: Fit) -> np.ndarray:
    """Start from a fit with the same states: its values where the names agree, else defaults."""
    starts, old = layout.starts.copy(), parent.layout
    new_found, old_found = layout.parameters, old.parameters
    shared = r.N_NAMED + len(new_found.rings)
    starts[:shared] = parent.params[:shared, None]
    starts[new_found.regression_at :] = parent.params[old_found.regression_at :, None]
    for factor in new_found.factors:
        for before in old_found.factors:
            if (before.sign, before.period) == (factor.sign, factor.period):
                count = min(before.order, factor.order)
                kept = parent.params[before.at : before.at + count, None]
                starts[factor.at : factor.at + count, :-1] = kept  # a cut one may be unstable
    return _hold(layout, starts)


def sibling_starts(layout: Layout, sample: Sample, sibling: Fit) -> np.ndarray:
    """Start from an ETS fit with another trend: its smoothing, seasons and regression."""
    starts, params = fresh_starts(layout, sample), sibling.params[:, None]
    starts[r.N_NAMED :], starts[r.SCALE] = params[r.N_NAMED :], params[r.SCALE]
    starts[r.ALPHA], starts[r.LEVEL, 1:5] = params[r.ALPHA], params[r.LEVEL]
    if layout.spec.trend != "N":
        starts[r.BETA] = params.item(r.ALPHA) * START_BETA
    if layout.spec.trend[0] == "A":
        starts[r.SLOPE, 1:3] = params[r.DRIFT]
    return _hold(layout, starts)


def calm_starts(layout: Layout, sample: Sample) -> np.ndarray:
    """Start in the other basin, where the AR part and not the level carries the persistence."""
    starts, sketch = fresh_starts(layout, sample), _sketch(layout, sample)
    starts[r.ALPHA], starts[r.BETA] = _CALM_ALPHA, 0.0
    starts[layout.places["ar1"]] = _CALM_AR
    if layout.spec.trend == "N" and not layout.spec.constant:
        starts[r.LEVEL] = sketch.summary[_MEAN]
    else:
        for at in (r.LEVEL, r.SLOPE, r.DRIFT):
            starts[at, :4] = starts[at, 0]
    return _hold(layout, starts)


def _hold(layout: Layout, starts: np.ndarray) -> np.ndarray:
    for at, value in layout.held.items():
        starts[at] = value
    return starts


def _sketch(layout: Layout, sample: Sample, early: bool = False) -> Sketch:
    """Decompose a series as this model would, once for all the models that agree."""
    kind = *_kind_of_sketch(layout), early
    if kind not in sample.memo:
        sample.memo[kind] = _decompose(sample, *kind)
    return sample.memo[kind]


@lru_cache(maxsize=2048)
def _kind_of_sketch(layout: Layout) -> tuple[tuple[int, ...], bool, bool, bool]:
    spec, periods = layout.spec, tuple(ring.period for ring in layout.parameters.rings)
    log_regression = spec.error == "M" and bool(spec.regressors)
    return periods, spec.is_log_arima, spec.season == "M", log_regression


def _decompose(
    sample: Sample,
    periods: tuple[int, ...],
    logs: bool,
    ratios: bool,
    log_regression: bool,
    early: bool,
) -> Sketch:
    y, coefficients = np.log(sample.typical) if logs else sample.typical, NOTHING
    if sample.X.size:
        coefficients = _regress(np.log(y) if log_regression else y, sample)
        effect = sample.X @ coefficients
        if log_regression and np.abs(effect).max() < 200:
            y = y / np.exp(effect)
        elif log_regression or (ratios and np.nanmin(y - effect) <= 0):
            coefficients = np.zeros_like(coefficients)
        else:
            y = y - effect
    rest, seasons = _without_seasons(y, periods, ratios)
    if early:
        seasons = _without_seasons(y[: _FIRST_CYCLES * max(periods)], periods, ratios)[1]
    tail = np.concatenate([coefficients, seasons])[:, None]
    return Sketch(_summary(rest, sample), tail)


def _without_seasons(
    y: np.ndarray, periods: tuple[int, ...], ratios: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Take out each period's pattern, shortest first. Returns the rest, and the patterns."""
    patterns = {period: np.empty(period) for period in periods}
    for period in sorted(periods):
        seasonal_pattern(y, period, ratios, patterns[period])
        pattern = patterns[period][np.arange(len(y)) % period]
        y = y / pattern if ratios else y - pattern
    return y, np.concatenate([NOTHING, *patterns.values()])


def _summary(y: np.ndarray, sample: Sample) -> np.ndarray:
    values = y if sample.n_obs == len(y) else y[sample.observed]
    mean, change = values.sum() / len(values), np.abs(values[1:] - values[:-1]).sum() / len(values)
    return np.array([y[0], mean, *line_through(y, _FIRST_VALUES), *line_through(y, len(y)), change])


def _regress(y: np.ndarray, sample: Sample) -> np.ndarray:
    """Regress changes on changes, which a wandering level does not mislead."""
    X = sample.X[sample.observed]
    deviations = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1.0)
    changes = np.diff(X, axis=0) / deviations
    design = np.column_stack([changes, np.ones(len(changes))])
    return np.linalg.lstsq(design, np.diff(y[sample.observed]), rcond=1e-9)[0][:-1] / deviations
