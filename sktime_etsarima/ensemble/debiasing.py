"""How far the marginal effects are from unshrunk estimates, and how sure those are.

Shrinking an effect, or switching it off, helps a forecast but biases the effect. So the one-step
errors are regressed on the columns of X, as the models' recursions see them, beside the level,
trend, seasons and holidays that X might be mistaken for. This is one Gauss-Newton step from the
ensemble's estimates. Its covariance is that of generalised least squares.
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
_OUTLIER = 1e-4  # a value further out in its one-step distribution counts as one this far out
_LEAST_SD = 0.2  # of the median one, lest a few steps that seem sure decide everything
_COLLINEAR = 1e-7  # the part of a column that the others must leave unexplained


class Contrasts(NamedTuple):
    """The pairs of rows of X between which the effects are measured."""

    rows: np.ndarray  # (p, 2, p)
    means: np.ndarray  # (p, 2) the mean forecast at each
    ordinary: float  # and at the typical row


class Step(NamedTuple):
    """What the errors say of each contrast. Both are NaN where they do not tell."""

    moves: np.ndarray  # (p, 2) of its means
    variances: np.ndarray  # (p,) of their difference


def gauss_newton_step(
    average: Average,
    history: History,
    forecast: AverageForecast,
    contrasts: Contrasts,
    held: Collection[int],
) -> Step:
    """Estimate the contrasts' errors. ``forecast`` is of some observed steps of the history.

    The coefficients of the ``held`` columns are known.
    """
    steps, shares = forecast.steps + len(history.y), [s for s in average.shares() if s.model]
    errors, sd = _errors(history.y[steps], forecast)
    scale, scales = (
        _sensitivity(values, contrasts.ordinary, _power(shares))
        for values in (forecast.point(), contrasts.means)
    )
    X, free = history.past.X, [j for j in range(len(scales)) if j not in held]
    centre = np.average(X[steps], axis=0, weights=scale)
    columns = np.hstack([(X - centre)[:, free], _other_columns(average, shares, history.past)])
    design = _filtered(shares, history.y, columns, average.start)[steps - average.start]
    influence, squares, known = _regress(design * (scale / sd)[:, None], errors / sd, len(free))
    # A mean moves with the coefficients, and with the mean of all the errors.
    gradients = scales[:, :, None] * (contrasts.rows - centre)[:, :, free]
    influence = gradients @ influence + scales[:, :, None] * (sd / scale.sum())
    # The classical variance holds for a rare flag, and White's (1980) if sd is misjudged.
    sizes = np.diff(influence, axis=1)[:, 0] ** 2
    variances = np.maximum(sizes.sum(axis=1) * squares.mean(), sizes @ squares)
    blank = np.full(len(scales), np.nan)
    blank[free] = np.where(known, 0.0, np.nan)
    return Step(influence @ (errors / sd) + blank[:, None], variances + blank)


def _errors(y: np.ndarray, forecast: AverageForecast) -> tuple[np.ndarray, np.ndarray]:
    """Return the one-step errors, with wild ones cut, and their standard deviations."""
    law = forecast.marginals()
    low, high = law.quantiles(np.tile([_OUTLIER, 1 - _OUTLIER], (len(y), 1))).T
    sd = np.sqrt(law.moments()[:, 1])
    return y.clip(low, high) - forecast.point(), np.maximum(sd, _LEAST_SD * np.median(sd) + 1e-100)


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
    if any(spec.has_slope for spec in specs):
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


def _regress(
    design: np.ndarray, errors: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Solve least squares for the first ``count`` coefficients.

    Returns each error's influence on them, (count, n); the squared residuals, scaled up for the
    degrees of freedom; and whether each coefficient is determined.
    """
    own, others = np.hsplit(design, [count])
    sizes = np.linalg.norm(own, axis=0) + 1e-300
    basis, singular, _ = np.linalg.svd(others, full_matrices=False)
    basis = basis[:, singular > _COLLINEAR * singular[0]]
    own, errors = (part - basis @ (basis.T @ part) for part in (own / sizes, errors))
    left, singular, right = np.linalg.svd(own, full_matrices=False)
    kept = singular > _COLLINEAR
    left, right, df = left[:, kept], right[kept], len(errors) - basis.shape[1] - kept.sum()
    known = ((right**2).sum(axis=0) > 1 - 1e-6) & (df >= 1)
    influence = (right.T / singular[kept] * (known / sizes)[:, None]) @ left.T
    squares = (errors - left @ (left.T @ errors)) ** 2 * (len(errors) / max(df, 1))
    return influence, squares, known
