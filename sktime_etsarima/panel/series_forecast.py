"""Forecasting one series: points, quantiles, variances and sample paths."""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import limits
from ..borrowing.follower import Observed
from ..borrowing.forecast import BorrowingForecast, demand_of
from ..ensemble.extrapolation import far_columns, past_range
from ..ensemble.forecast import Forecast, Range
from ..members.model import model_data
from ..series.calendar import Calendar
from ..statespace.exact import standardised
from .series import SeriesState, fallback_view, history_of, observed_span

Compute = Callable[[Forecast], np.ndarray]  # such as `point`: it returns a row for each step

INSIDE_HISTORY = "simulate draws the future: fh must come after the last observation."
_LEAST_LEAN = 0.5  # of y's standard deviation: a smaller move is not worth a warning


class ForecastTask(NamedTuple):
    """All that a worker needs to forecast one series."""

    series: SeriesState  # its X has a row for each position up to the last one asked for
    positions: np.ndarray  # (n_steps,), rising, on the series' grid
    calendar: Calendar  # likewise
    y_range: Range | None
    seed: int


def forecast_of(task: ForecastTask) -> Forecast:
    """Set up a series' forecast. A position before the first observation gets that one's."""
    series = fallback_view(task.series) if task.series.failure else task.series
    (y, X, ensemble, _, borrowed, n_lent), positions, calendar = series, *task[1:3]
    own, n, first = None, max(positions.item(-1) + 1, len(y)), observed_span(y)[0]
    if ensemble:
        history = history_of(series, calendar, positions.item(-1) + 1)
        own = Forecast(ensemble, history, positions - first, task.seed, task.y_range)
        if not borrowed:
            return own
        y = demand_of(ensemble, history, first, len(y))
    assert borrowed is not None
    seen = Observed(y, X if X.size else np.empty((n, 0)), calendar.rows(0, n))
    return BorrowingForecast(
        own, borrowed, seen, X.shape[1] - n_lent, positions, task.seed, task.y_range
    )


def forecast_series(task: ForecastTask, compute: Compute, shape: tuple[int, ...]) -> np.ndarray:
    """Return an array of (n_steps, *shape) by `compute`, with NaN where nothing can be forecast."""
    if not task.series.has_forecast:
        return np.full((len(task.positions), *shape), np.nan)
    rows = compute(forecast_of(task))
    if task.positions[0] < 0:
        rows[task.positions < 0] = np.nan
    return rows


def extrapolated_columns(task: ForecastTask) -> list[int]:
    """List the regressors that lie far outside their past range, and move the forecast by it."""
    series, positions = task.series, task.positions[task.positions >= len(task.series.y)]
    if series.failure or not (series.X.shape[1] > series.n_lent and len(positions)):
        return []
    history, found = history_of(series, n=positions.item(-1) + 1), []
    for j in far_columns(history):
        inside, (low, high) = series.X.copy(), past_range(history)
        inside[len(series.y) :, j] = inside[len(series.y) :, j].clip(low[j], high[j])
        own, at_edge = (
            forecast_of(task._replace(series=series._replace(X=X), positions=positions)).point()
            for X in (series.X, inside)
        )
        if not (np.abs(own - at_edge) <= _LEAST_LEAN * np.nanstd(history.y)).all():
            found.append(j)
    return found


def past_errors(
    series: SeriesState, calendar: Calendar, y_range: Range | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the fitted values and their errors, which are relative if the model's are."""
    assert series.ensemble is not None
    first, end = observed_span(series.y)
    fitted = forecast_of(ForecastTask(series, np.arange(first, end), calendar, y_range, 0)).point()
    errors = np.where(np.isfinite(series.y), series.y, np.nan)[first:end] - fitted
    fit, effects = series.ensemble.winner()
    errors = errors / fitted if fit.spec.has_relative_errors else errors
    if fit.spec.exact:
        errors = standardised(
            fit, *model_data(fit.spec, effects, history_of(series, calendar)), errors
        )
    return fitted, errors


def point(forecast: Forecast) -> np.ndarray:
    """Return the point forecast."""
    return forecast.point()


def quantiles(forecast: Forecast, p: np.ndarray) -> np.ndarray:
    """Return a column of quantiles for each probability."""
    n_steps = len(forecast.steps)
    found, rising = forecast.marginals().quantiles(p[None, :].repeat(n_steps, axis=0)), p.argsort()
    # Each is solved on its own, so where they nearly coincide rounding could swap them.
    found[:, rising] = np.maximum.accumulate(found[:, rising], axis=1)
    return found


def variances(forecast: Forecast) -> np.ndarray:
    """Return the variances, as a column."""
    return forecast.marginals().moments()[:, 1:]


def covariances(forecast: Forecast) -> np.ndarray:
    """Return the covariances of the steps. One-step errors inside y are uncorrelated."""
    n_inside = len(forecast.steps) - len(forecast.ahead)
    limits.check_size(len(forecast.ahead) * forecast.horizon)
    deviations = np.sqrt(variances(forecast))
    correlations = np.eye(len(deviations))
    if len(forecast.ahead):
        correlations[n_inside:, n_inside:] = forecast.correlations()
    return correlations * (deviations * deviations.T)


class PathTask(NamedTuple):
    """A forecast's task, with the randomness that sets a series of a panel apart or ties it."""

    forecast: ForecastTask
    salt: tuple[int, ...] = ()  # so that series of one shape do not get the same draws
    shared: np.ndarray | None = None  # see `Forecast.paths`


def paths(task: PathTask, n_paths: int, bootstrap: bool) -> np.ndarray:
    """Return sample paths, a column each."""

    def draw(forecast: Forecast) -> np.ndarray:
        if forecast.steps.item(0) < 0:
            raise ValueError(INSIDE_HISTORY)
        limits.check_size(forecast.horizon * n_paths)
        rng = np.random.default_rng(
            [forecast.seed, fingerprint(task.forecast.series.y), *task.salt]
        )
        return forecast.paths(n_paths, bootstrap, rng, task.shared)

    return forecast_series(task.forecast, draw, (n_paths,))


def fingerprint(y: np.ndarray) -> int:
    """Hash the shape of y, to seed its paths alike in any units."""
    y = y[slice(*observed_span(y))]
    moves = np.nan_to_num(y - y[:1], posinf=0.0, neginf=0.0)
    shape = np.floor(moves / (np.abs(moves).max(initial=0) or 1.0) * 997.3 + 0.37).astype(np.int64)
    return zlib.crc32(shape.tobytes())
