"""How far the marginal effects may be from the truth.

The ensemble's one-step errors are regressed on the columns of X, as its models' recursions see
them, beside the level, trend, seasons and holidays that X might be mistaken for. This is one
Gauss-Newton step, whose covariance is that of unshrunk estimates. The step itself is what
shrinkage has left out of an effect, and counts as error too. So a regressor that the models
switched off has an effect of 0, with an interval that says what the data allow.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..effects.blocks.columns import REGRESSOR, factor_columns, memory_of
from ..members.interface import Share
from ..members.model import Model
from ..series.calendar import CYCLE_DAYS, Covariates, Cycle, History
from .average import Average, AverageForecast

_MOST_PHASES, _HARMONICS = 24, 4  # a longer cycle is described by so many harmonics
_LAGS = 1, 2  # of a regressor with delayed effects
_LEAST_RATIO = 0.02  # of a forecast to the ordinary one, where effects multiply
_COLLINEAR = 1e-7  # the part of a column that the others must leave unexplained


class Contrasts(NamedTuple):
    """The pairs of rows of X between which the effects are measured."""

    rows: np.ndarray  # (p, 2, p)
    means: np.ndarray  # (p, 2) the mean forecast at each
    ordinary: float  # and at the typical row


def standard_errors(
    average: Average,
    history: History,
    forecast: AverageForecast,
    contrasts: Contrasts,
    held: Collection[int],
) -> np.ndarray:
    """Return the error of each contrast's difference of means; NaN if the data do not tell.

    ``forecast`` is that of some observed steps of the history.
    """
    steps, shares = forecast.steps + len(history.y), [s for s in average.shares() if s.model]
    free = [j for j in range(len(contrasts.rows)) if j not in held]
    X, fitted = history.past.X, forecast.point()
    centre, power = X[steps].mean(axis=0), _power(shares)
    sd = np.sqrt(forecast.marginals().moments()[:, 1]) + 1e-150
    columns = np.hstack([(X - centre)[:, free], _other_columns(average, shares, history.past)])
    weights = _sensitivity(fitted, contrasts.ordinary, power) / sd
    design = _filtered(shares, history.y, columns, average.start)[steps - average.start]
    design, errors = design * weights[:, None], (history.y[steps] - fitted) / sd
    scales = _sensitivity(contrasts.means, contrasts.ordinary, power)
    gradients = np.diff(scales[:, :, None] * (contrasts.rows - centre), axis=1)[:, 0]
    squares = np.full(len(contrasts.rows), np.nan)
    squares[free] = _mean_squares(design, errors, gradients[np.ix_(free, free)])
    # An effect that multiplies is also as unsure as the mean that it multiplies.
    of_mean = np.mean(errors**2) / np.sum(weights**2)
    return np.sqrt(squares + of_mean * np.diff(scales)[:, 0] ** 2)


def _power(shares: list[Share]) -> float:
    """Return the power of the forecast with which effects grow: 0 if they add, 1 if they scale."""
    return sum(share.weight * share.model.power for share in shares if share.model)


def _sensitivity(values: np.ndarray, ordinary: float, power: float) -> np.ndarray:
    """Return the size of an effect at some forecasts, over its size at the ordinary one."""
    if ordinary <= 0:
        return np.ones(values.shape)
    return np.maximum(values / ordinary, _LEAST_RATIO) ** power


def _other_columns(average: Average, shares: list[Share], past: Covariates) -> np.ndarray:
    """Return columns for all else that the models estimate."""
    models = [share.model for share in shares if share.model]
    specs = [model.fit.spec for model in models]
    columns = [np.ones((past.n, 1)), *_delays(models, past.X)]
    if any(s.trend != "N" or (s.constant and (s.has_ets or s.n_differences)) for s in specs):
        columns.append(np.linspace(-1, 1, past.n)[:, None])
    cycles = [cycle for member in average.members for cycle in member.seasons]
    cycles += [s for spec in specs for _, D, _, s in spec.seasonal_orders if D]
    columns += [_cycle_columns(cycle, past) for cycle in dict.fromkeys(cycles)]
    if past.calendar.holidays:
        columns.append(factor_columns(("holidays", None, 0), past))
    return np.hstack(columns)


def _delays(models: list[Model], X: np.ndarray) -> list[np.ndarray]:
    """Return the changes of the columns with delays, beside which a slope is the total effect."""
    blocks = [term.block for model in models if model.effects for term in model.effects.terms]
    delayed = sorted({b.subject for b in blocks if b.kind == REGRESSOR and memory_of(b)})
    return [(X[np.maximum(np.arange(len(X)) - lag, 0)] - X)[:, delayed] for lag in _LAGS]


def _cycle_columns(cycle: Cycle, past: Covariates) -> np.ndarray:
    """Return a cycle's harmonics. Recurring days and Easter are no cycle, and have none."""
    if isinstance(cycle, str) and cycle not in CYCLE_DAYS:
        return np.empty((past.n, 0))
    period = past.period(cycle)
    count = max(int(period / 2), 1) if period <= _MOST_PHASES else _HARMONICS
    return factor_columns(("harmonics", cycle, count, 0.0), past)


def _filtered(shares: list[Share], y: np.ndarray, columns: np.ndarray, start: int) -> np.ndarray:
    """Return the columns' one-step errors from ``start``. Without a recursion, they stay."""
    columns = (columns + 0 * y[:, None])[start:]
    found = columns.copy()
    for share in shares:
        assert share.model is not None
        found -= share.weight * share.model.linear_forecasts(columns)
    return found


def _mean_squares(design: np.ndarray, errors: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """Return the variance plus the squared estimate of some sums of the first coefficients.

    The variance is the larger of the classical one, which holds for a rare flag too, and White's
    (1980), which holds where the errors' size is misjudged.
    """
    own, others = np.hsplit(design, [len(gradients)])
    sizes = np.linalg.norm(own, axis=0) + 1e-300
    others = others / (np.linalg.norm(others, axis=0) + 1e-300).clip(1e-3 * np.abs(others).max())
    basis, singular, _ = np.linalg.svd(others, full_matrices=False)
    basis = basis[:, singular > 1e-5 * singular[0]]
    own, errors = (part - basis @ (basis.T @ part) for part in (own / sizes, errors))
    left, singular, right = np.linalg.svd(own, full_matrices=False)
    kept = singular > _COLLINEAR
    df = len(errors) - basis.shape[1] - np.count_nonzero(kept)
    if df < 1:
        return np.full(len(gradients), np.nan)
    left, right = left[:, kept], right[kept]
    determined = (right**2).sum(axis=0) > 1 - 1e-6
    influence = (gradients * determined / sizes) @ (right.T / singular[kept]) @ left.T
    squares = (errors - left @ (left.T @ errors)) ** 2 * (len(errors) / df)
    variance = np.maximum((influence**2).sum(axis=1) * squares.mean(), influence**2 @ squares)
    return np.where(determined, variance + (influence @ errors) ** 2, np.nan)
