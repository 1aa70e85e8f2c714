"""Starting values. Each set is (n_params, WIDTH): the solver begins from its best column."""

from typing import NamedTuple

import numpy as np

from ..kernel import records as r
from ..kernel.statistics import line_through, seasonal_pattern
from .fit import Fit
from .layout import Layout
from .sample import NOTHING, Sample

_FIRST_VALUES = 8  # the level and slope start from a line through this many
# An ARMA part that carries the persistence, under ETS states that hardly move.
_CALM_ALPHA = np.array([0.01, 0.01, 0.01, 0.01, 0.1, 0.1, 0.1, 0.1])
_CALM_AR = np.array([0.3, 0.6, 0.8, 0.95, 0.3, 0.6, 0.8, 0.95])


class Sketch(NamedTuple):
    """A classical decomposition of a series."""

    coefficients: np.ndarray  # of the regressors
    seasons: np.ndarray  # all periods, one after another
    first: float  # without those two: the first value,
    mean: float  # the mean,
    early: tuple[float, float]  # a line through the first values, as its start and slope,
    overall: tuple[float, float]  # and one through them all


def fresh_starts(layout: Layout, sample: Sample) -> np.ndarray:
    """Start from a decomposition, with slow to fast smoothing."""
    spec, found = layout.spec, layout.parameters
    sketch, starts = _sketch(layout, sample), layout.starts.copy()
    starts[found.regression_at :] = np.concatenate([sketch.coefficients, sketch.seasons])[:, None]
    has_slope = "trend" in layout.places
    if not spec.has_ets and not spec.n_differences:
        starts[r.LEVEL] = sketch.mean * spec.constant
    elif has_slope:
        starts[r.LEVEL], starts[r.SLOPE] = sketch.early
        starts[r.LEVEL, 0], starts[r.SLOPE, 0] = sketch.overall
        starts[r.LEVEL, 5], starts[r.SLOPE, 5] = sketch.first, 0.0
    else:
        starts[r.LEVEL, :4] = sketch.early[0] + sketch.early[1] * 2
        starts[r.LEVEL, 4:] = sketch.first
        if spec.constant:
            starts[r.DRIFT] = sketch.overall[1]
            starts[r.DRIFT, 5] = 0.0
            starts[r.LEVEL, 0] = sketch.overall[0]
    if spec.trend[0] == "M":
        starts[r.LEVEL] = np.where(starts[r.LEVEL] > 0, starts[r.LEVEL], sketch.first)
        starts[r.SLOPE] = np.clip(1 + starts[r.SLOPE] / starts[r.LEVEL], 0.5, 2.0)
    if spec.has_relative_errors and spec.season == "A":  # one lane whose means stay positive
        starts[found.rings[0].at :, 5] = 0.0
        starts[r.LEVEL, 5] = sketch.mean
        starts[[ring.gamma_at for ring in found.rings], 5] = 0.0
    if spec.distribution == "t":
        starts[r.SCALE] = 0.5 * sample.sizes[layout.free[layout.free["at"] == r.SCALE]["size_at"]]
    return _hold(layout, starts)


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


def calm_starts(layout: Layout, sample: Sample) -> np.ndarray:
    """Start in the other basin, where the AR part and not the level carries the persistence."""
    starts, sketch = fresh_starts(layout, sample), _sketch(layout, sample)
    starts[r.ALPHA], starts[r.BETA] = _CALM_ALPHA, 0.0
    starts[layout.places["ar1"]] = _CALM_AR
    if layout.spec.trend == "N" and not layout.spec.constant:
        starts[r.LEVEL] = sketch.mean
    else:
        for at in (r.LEVEL, r.SLOPE, r.DRIFT):
            starts[at, :4] = starts[at, 0]
    return _hold(layout, starts)


def _hold(layout: Layout, starts: np.ndarray) -> np.ndarray:
    for at, value in layout.held.items():
        starts[at] = value
    return starts


def _sketch(layout: Layout, sample: Sample) -> Sketch:
    """Decompose a series as this model would, once for all the models that agree."""
    spec, periods = layout.spec, tuple(ring.period for ring in layout.parameters.rings)
    key = periods, spec.is_log_arima, spec.season == "M", spec.error == "M" and sample.X.size > 0
    if key not in sample.memo:
        sample.memo[key] = _decompose(sample, *key)
    return sample.memo[key]


def _decompose(
    sample: Sample, periods: tuple[int, ...], logs: bool, ratios: bool, log_regression: bool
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
    patterns = {period: np.empty(period) for period in periods}
    for period in sorted(periods):
        seasonal_pattern(y, period, ratios, patterns[period])
        pattern = patterns[period][np.arange(len(y)) % period]
        y = y / pattern if ratios else y - pattern
    start, slope = line_through(y, len(y))
    return Sketch(
        coefficients,
        np.concatenate([NOTHING, *patterns.values()]),
        float(y[0]),
        float(y[sample.observed].sum()) / sample.n_obs,
        line_through(y, _FIRST_VALUES),
        (start, slope),
    )


def _regress(y: np.ndarray, sample: Sample) -> np.ndarray:
    """Regress changes on changes, which a wandering level does not mislead."""
    X = sample.X[sample.observed]
    deviations = X.std(axis=0)
    changes = np.diff(X, axis=0) / deviations
    design = np.column_stack([changes, np.ones(len(changes))])
    return np.linalg.lstsq(design, np.diff(y[sample.observed]), rcond=1e-9)[0][:-1] / deviations
