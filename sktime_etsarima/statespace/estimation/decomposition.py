"""A classical decomposition of a series, from which the initial states start."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...kernel.fitting.decomposition import EARLY, FIRST, MEAN, N_SUMMARY, OVERALL, decompose
from ...series.arrays import NOTHING
from ...series.summaries import mean
from ..form.layout import Layout
from .sample import Sample

_FIRST_CYCLES = 3  # the early seasons are those of this many cycles
_LEAST_SHARE = 0.2  # of its mean, the least that a count is divided by

Held = tuple[float | None, ...]  # each column's coefficient, if it is not estimated


class Decomposition(NamedTuple):
    """A series' regression and seasonal effects, and a summary of the rest."""

    summary: np.ndarray  # see `kernel.fitting.decomposition`
    effects: np.ndarray  # a column: the regressors' coefficients, then the seasonal states


class _Kind(NamedTuple):
    """All that a decomposition depends on, besides the series."""

    periods: tuple[int, ...]
    held: Held
    logs: bool
    ratios: bool  # whether the seasons multiply
    log_regression: bool
    counts: bool
    early: bool


def decomposition_of(layout: Layout, sample: Sample, early: bool = False) -> Decomposition:
    """Decompose a series in a model's way: by its periods, and in logs or ratios if it is.

    With ``early``, the seasons come from the first cycles only. The result is kept on the
    sample, for the other models that decompose alike.
    """
    kind = _kind_of_decomposition(layout, early)
    if (found := sample.memo.get(kind)) is None:
        found = sample.memo[kind] = (_decompose_counts if kind.counts else _decompose)(sample, kind)
    return found


@lru_cache(maxsize=2048)
def _kind_of_decomposition(layout: Layout, early: bool) -> _Kind:
    spec, periods = layout.spec, tuple(ring.period for ring in layout.parameters.rings)
    log_regression = spec.error == "M" and bool(spec.n_columns)
    held = tuple(
        layout.held.get(layout.parameters.regression_at + j) for j in range(spec.n_columns)
    )
    return _Kind(
        periods, held, spec.is_log_arima, spec.season == "M", log_regression, spec.is_count, early
    )


def _decompose(sample: Sample, kind: _Kind) -> Decomposition:
    periods, held, logs, ratios, log_regression, _, early = kind
    y, coefficients = np.log(sample.typical) if logs else sample.typical, NOTHING
    if sample.X.size:
        coefficients = _regress(np.log(y) if log_regression else y, sample, held)
        effect = sample.X @ coefficients
        if log_regression and np.abs(effect).max() < 200:
            y = y / np.exp(effect)
        elif log_regression or (ratios and np.fmin.reduce(y - effect) <= 0):
            coefficients = np.zeros_like(coefficients)
        else:
            y = y - effect
    summary, seasons = summary_and_seasons(y, periods, ratios)
    if early:
        seasons = summary_and_seasons(y[: _FIRST_CYCLES * max(periods)], periods, ratios)[1]
    effects = np.concatenate([coefficients, seasons]) if len(coefficients) else seasons
    return Decomposition(summary, effects[:, None])


def _decompose_counts(sample: Sample, kind: _Kind) -> Decomposition:
    """Decompose counts. A small lift keeps their zeros out of logs and ratios."""
    y, seen, coefficients = sample.y, sample.observed, NOTHING
    if sample.X.size:
        coefficients = np.array(kind.held, float)
        if None in kind.held:
            coefficients = _regress(np.log(y + 0.5), sample, kind.held)
    if np.count_nonzero(sample.X):
        factor = np.exp(np.minimum(np.maximum(sample.X @ coefficients, -200), 200))
        usual = mean(factor[seen])
        rate = mean(y[seen]) / usual
        y = np.maximum(rate + (y - rate * factor) / np.maximum(factor, _LEAST_SHARE * usual), 0.0)
    lift = (_LEAST_SHARE * y[seen].mean() or 1.0) if kind.ratios and not y[seen].all() else 0.0
    summary, seasons = summary_and_seasons(y + lift, kind.periods, kind.ratios)
    if lift:
        summary[[FIRST, MEAN, EARLY, OVERALL]] -= lift
    return Decomposition(summary, np.concatenate([coefficients, seasons])[:, None])


def summary_and_seasons(
    y: np.ndarray, periods: tuple[int, ...], ratios: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Take out each period's pattern. Returns a summary of the rest, and the patterns."""
    found = np.empty(N_SUMMARY + sum(periods))
    decompose(y, np.array(periods, np.int64), ratios, found)
    return found[:N_SUMMARY], found[N_SUMMARY:]


def _regress(y: np.ndarray, sample: Sample, held: Held) -> np.ndarray:
    """Regress changes on changes, which a wandering level does not mislead."""
    coefficients, free = np.array([b or 0.0 for b in held]), [b is None for b in held]
    if any(free):
        if held not in sample.memo:
            sample.memo[held] = _solver_of_changes(sample.X[sample.observed][:, free])
        rest = (y - sample.X @ coefficients)[sample.observed]
        coefficients[free] = sample.memo[held] @ (rest[1:] - rest[:-1])
    return coefficients


def _solver_of_changes(X: np.ndarray) -> np.ndarray:
    """Return the matrix that takes a series' changes to the coefficients of X."""
    deviations = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1.0)
    design = np.ones((len(X) - 1, X.shape[1] + 1))
    design[:, :-1] = (X[1:] - X[:-1]) / deviations
    return np.linalg.pinv(design, 1e-9)[:-1] / deviations[:, None]
