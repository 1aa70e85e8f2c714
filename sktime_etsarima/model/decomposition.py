"""A classical decomposition of a series, from which the initial states start."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..kernel.statistics import line_through, seasonal_pattern
from .layout import Layout
from .sample import NOTHING, Sample

_FIRST_CYCLES = 3  # the early seasons are those of this many cycles
_FIRST_VALUES = 8  # the early line goes through this many
_LEAST_SHARE = 0.2  # of its mean, the least that a count is divided by

# The summary of a series without its seasons and regression: the first value; the mean; the
# intercept and slope of a line through the first values, and of one through them all; and the
# mean absolute change.
FIRST, MEAN, EARLY, EARLY_SLOPE, OVERALL, OVERALL_SLOPE, CHANGE = range(7)
N_SUMMARY = 7

Held = tuple[float | None, ...]  # each column's coefficient, if it is not estimated


class Decomposition(NamedTuple):
    """A series' regression and seasonal effects, and a summary of the rest."""

    summary: np.ndarray  # (N_SUMMARY,)
    effects: np.ndarray  # a column: the regressors' coefficients, then the seasonal states


class _Kind(NamedTuple):
    """All that a decomposition depends on, besides the series."""

    periods: tuple[int, ...]
    held: Held
    logs: bool
    ratios: bool  # whether the seasons multiply
    log_regression: bool
    early: bool


def decomposition_of(layout: Layout, sample: Sample, early: bool = False) -> Decomposition:
    """Decompose a series in a model's way: by its periods, and in logs or ratios if it is.

    With ``early``, the seasons come from the first cycles only. The result is kept on the
    sample, for the other models that decompose alike.
    """
    kind = _kind_of_decomposition(layout, early)
    decompose = _decompose_counts if layout.spec.is_count else _decompose
    if (decompose, kind) not in sample.decompositions:
        sample.decompositions[decompose, kind] = decompose(sample, kind)
    return sample.decompositions[decompose, kind]


@lru_cache(maxsize=2048)
def _kind_of_decomposition(layout: Layout, early: bool) -> _Kind:
    spec, periods = layout.spec, tuple(ring.period for ring in layout.parameters.rings)
    log_regression = spec.error == "M" and bool(spec.n_columns)
    held = tuple(
        layout.held.get(layout.parameters.regression_at + j) for j in range(spec.n_columns)
    )
    return _Kind(periods, held, spec.is_log_arima, spec.season == "M", log_regression, early)


def _decompose(sample: Sample, kind: _Kind) -> Decomposition:
    periods, held, logs, ratios, log_regression, early = kind
    y, coefficients = np.log(sample.typical) if logs else sample.typical, NOTHING
    if sample.X.size:
        coefficients = _regress(np.log(y) if log_regression else y, sample, held)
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
    effects = np.concatenate([coefficients, seasons])[:, None]
    return Decomposition(_summary(rest, sample), effects)


def _decompose_counts(sample: Sample, kind: _Kind) -> Decomposition:
    """Decompose counts. A small lift keeps their zeros out of logs and ratios."""
    y, seen, coefficients = sample.y, sample.observed, NOTHING
    if sample.X.size:
        coefficients = np.array(kind.held, float)
        if None in kind.held:
            coefficients = _regress(np.log(y + 0.5), sample, kind.held)
        factor = np.exp((sample.X @ coefficients).clip(-200, 200))
        usual = factor[seen].mean()
        rate = y[seen].mean() / usual
        y = np.maximum(rate + (y - rate * factor) / np.maximum(factor, _LEAST_SHARE * usual), 0.0)
    lift = (_LEAST_SHARE * y[seen].mean() or 1.0) if kind.ratios and not y[seen].all() else 0.0
    rest, seasons = _without_seasons(y + lift, kind.periods, kind.ratios)
    effects = np.concatenate([coefficients, seasons])[:, None]
    return Decomposition(_summary(rest - lift, sample), effects)


def _without_seasons(
    y: np.ndarray, periods: tuple[int, ...], ratios: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Take out each period's pattern, shortest first. Returns the rest, and the patterns."""
    patterns = {period: np.empty(period) for period in periods}
    for period in sorted(periods):
        seasonal_pattern(y, period, ratios, patterns[period])
        if ratios:  # a phase far below the others rounds to 0
            np.maximum(patterns[period], 1e-15, out=patterns[period])
        pattern = patterns[period][np.arange(len(y)) % period]
        y = y / pattern if ratios else y - pattern
    return y, np.concatenate([NOTHING, *patterns.values()])


def _summary(y: np.ndarray, sample: Sample) -> np.ndarray:
    values = y if sample.n_obs == len(y) else y[sample.observed]
    mean, change = values.sum() / len(values), np.abs(values[1:] - values[:-1]).sum() / len(values)
    return np.array([y[0], mean, *line_through(y, _FIRST_VALUES), *line_through(y, len(y)), change])


def _regress(y: np.ndarray, sample: Sample, held: Held) -> np.ndarray:
    """Regress changes on changes, which a wandering level does not mislead."""
    coefficients, free = np.array([b or 0.0 for b in held]), [b is None for b in held]
    X, rest = sample.X[sample.observed][:, free], (y - sample.X @ coefficients)[sample.observed]
    deviations = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1.0)
    changes = np.diff(X, axis=0) / deviations
    design = np.column_stack([changes, np.ones(len(changes))])
    coefficients[free] = np.linalg.lstsq(design, np.diff(rest), rcond=1e-9)[0][:-1] / deviations
    return coefficients
