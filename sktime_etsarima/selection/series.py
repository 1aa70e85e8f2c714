"""One series' life on arrays: fit, update and forecast. A panel is a list of these."""

import math
import pickle
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..exceptions import UnsuitableDataError
from ..model.estimation import fit_model
from ..model.filtering import advance, refilter
from ..model.fit import Fit
from ..model.forecast import ModelForecast, Query
from ..model.sample import NO_REGRESSORS, Sample
from ..model.spec import Spec
from .average import AverageForecast
from .result import Selection, single
from .search import search
from .settings import Settings
from .trials import Tick

Recipe = Spec | Settings  # one model, or a search
Forecast = ModelForecast | AverageForecast
Compute = Callable[[Forecast], np.ndarray]  # a row for each step

NAIVE = Spec("N", order=(0, 1, 0))  # the fallback for a series that cannot be fitted


class Series(NamedTuple):
    """A series on its regular grid of time points, and what was fitted to it."""

    y: np.ndarray  # NaN at gaps
    X: np.ndarray  # a row for each point, or NO_REGRESSORS; NaN only where y is
    selection: Selection | None = None  # None if y has no finite value
    failure: str = ""  # why the series has the fallback


class Task(NamedTuple):
    """The arguments of `learn`."""

    recipe: Recipe
    series: Series  # the whole history, not yet fitted
    previous: Series | None
    update_params: bool
    fall_back: bool
    label: str  # names a series of a panel in an error


class Question(NamedTuple):
    """The arguments of `forecast_of`."""

    series: Series
    positions: np.ndarray
    X: np.ndarray
    seed: int


def learn(task: Task, tick: Tick = None) -> tuple[Selection | None, str]:
    """Fit a series, or update it. Returns its selection and its failure."""
    series = task.series
    try:
        _check_values(series)
        y, X = observed_part(series)
        if task.previous is None or task.previous.failure:
            return _fit(task.recipe, y, X, tick), ""
        return _update(task, y, X), ""
    except UnsuitableDataError as error:
        if task.fall_back:
            return _fall_back(series), str(error)
        if task.label:
            raise UnsuitableDataError(f"For {task.label}: {error}") from error
        raise


def observed_span(y: np.ndarray) -> tuple[int, int]:
    """Return the position of the first finite value, and that after the last."""
    if math.isfinite(y[0]) and math.isfinite(y[-1]):
        return 0, len(y)
    positions = np.flatnonzero(np.isfinite(y))
    return (positions.item(0), positions.item(-1) + 1) if len(positions) else (0, 0)


def observed_part(series: Series) -> tuple[np.ndarray, np.ndarray]:
    """Return y and X from the first observation to the last."""
    first, end = observed_span(series.y)
    return series.y[first:end], _fill(series.X, series)[first:end]


def forecast_of(series: Series, positions: np.ndarray, X: np.ndarray, seed: int) -> Forecast:
    """Set up the forecast of rising positions on the grid. X has a row for each.

    A position before the first observation is given the forecast of the first.
    """
    if series.failure:
        series, X = _finite(series), NO_REGRESSORS
    assert series.selection is not None
    first, end = observed_span(series.y)
    n_inside = 0 if positions[0] >= end else int(np.searchsorted(positions, end))
    inside = np.maximum(positions[:n_inside] - first, 0) if n_inside else positions[:0]
    ahead, X_ahead = positions[n_inside:] - end, NO_REGRESSORS
    if X.size:
        X_ahead = np.full((ahead[-1] + 1 if len(ahead) else 1, X.shape[1]), np.nan)
        X_ahead[ahead] = X[n_inside:]
    query = Query(*observed_part(series), _fill(X_ahead, series), inside, ahead)
    if series.selection.averaged:
        return AverageForecast(series.selection, query, seed)
    return ModelForecast(series.selection.winner(), query, seed)


def _fill(X: np.ndarray, series: Series) -> np.ndarray:
    """Put the regressors' means in the rows of X that are unknown. They move no state."""
    if not X.size or not np.isnan(X).any():
        return X
    return np.where(np.isnan(X), series.X[np.isfinite(series.y)].mean(axis=0), X)


def _check_values(series: Series) -> None:
    if series.failure:
        raise UnsuitableDataError(series.failure)
    largest, most = float(np.fmax.reduce(np.abs(series.y))), limits.MAGNITUDE
    if math.isnan(largest):
        raise UnsuitableDataError("y has no observed value. Pass at least one number.")
    if largest and not 1 / most <= largest <= most:
        raise UnsuitableDataError(
            f"The largest value of y is {largest:g} in size, outside the limits of "
            f"{1 / most:g} to {most:g}. Rescale y."
        )


def _fit(recipe: Recipe, y: np.ndarray, X: np.ndarray, tick: Tick = None) -> Selection:
    if isinstance(recipe, Settings):
        return search(recipe, y, X, tick)
    return single(fit_model(recipe, Sample(y, X, recipe)))


def _update(task: Task, y: np.ndarray, X: np.ndarray) -> Selection:
    """Update each member. Those that the new data rule out are dropped."""
    assert task.previous is not None and task.previous.selection is not None
    selection, move = task.previous.selection, _mover(task, y, X)
    fits: list[Fit | None] = []
    for _, fit in selection.members():
        try:
            fits.append(move(fit))
        except UnsuitableDataError as error:
            fits.append(None)
            failure = error
    if any(fit is not None for fit in fits):
        return selection.with_members(fits, "ruled out by an update")
    if isinstance(task.recipe, Settings) and (selection.averaged or task.update_params):
        return _fit(task.recipe, y, X)
    raise failure


def _mover(task: Task, y: np.ndarray, X: np.ndarray) -> Callable[[Fit], Fit]:
    """Choose how to bring a fit up to date: the least work that gives the right result."""
    assert task.previous is not None and task.previous.selection is not None
    if task.update_params:
        sample = Sample(y, X, task.previous.selection.winner().spec)
        return lambda fit: fit_model(fit.spec, sample, fit)
    old_y, old_X = observed_part(task.previous)
    n = len(old_y)
    known = old_y == old_y
    same_X = not X.size or (len(X) >= n and np.array_equal(X[:n][known], old_X[known]))
    if same_X and np.array_equal(y[:n], old_y, equal_nan=True):
        return lambda fit: advance(fit, y[n:], X[n:])
    return lambda fit: refilter(fit, y, X)


def _finite(series: Series) -> Series:
    """Return what the fallback sees: values within the limits, and no regressors."""
    size = np.abs(series.y)
    y = np.where(size < 1 / limits.MAGNITUDE, 0.0, series.y)
    return series._replace(y=np.where(size <= limits.MAGNITUDE, y, np.nan), X=NO_REGRESSORS)


def _fall_back(series: Series) -> Selection | None:
    y, X = observed_part(_finite(series))
    return single(fit_model(NAIVE, Sample(y, X, NAIVE)), "fallback") if len(y) else None


def answer(question: Question, compute: Compute, shape: tuple[int, ...]) -> np.ndarray:
    """Compute a row of some shape for each step. It is NaN where nothing can be forecast."""
    if question.series.selection is None:
        return np.full((len(question.positions), *shape), np.nan)
    rows = compute(forecast_of(*question))
    if question.positions[0] < 0:
        rows[question.positions < 0] = np.nan
    return rows


def point(forecast: Forecast) -> np.ndarray:
    """Return the point forecast."""
    return forecast.point()


def components(forecast: Forecast) -> np.ndarray:
    """Return the point forecast's components, a column each."""
    return forecast.components()


def quantiles(forecast: Forecast, p: np.ndarray) -> np.ndarray:
    """Return a column of quantiles for each probability."""
    n_steps = len(forecast.query.inside) + len(forecast.query.ahead)
    return forecast.marginals().quantiles(np.repeat(p[None, :], n_steps, axis=0))


def variances(forecast: Forecast) -> np.ndarray:
    """Return the variances, as a column."""
    return forecast.marginals().moments()[:, 1:]


def covariances(forecast: Forecast) -> np.ndarray:
    """Scale the correlations of the steps ahead. One-step errors inside y are uncorrelated."""
    query, n_inside = forecast.query, len(forecast.query.inside)
    limits.check_size(len(query.ahead) * query.horizon)
    deviations = np.sqrt(variances(forecast))
    correlations = np.eye(len(deviations))
    if len(query.ahead):
        correlations[n_inside:, n_inside:] = forecast.correlations()
    return correlations * (deviations * deviations.T)


def paths(forecast: Forecast, n_paths: int, bootstrap: bool) -> np.ndarray:
    """Return sample paths, a column each."""
    if len(forecast.query.inside):
        raise ValueError("simulate draws the future: fh must come after the last observation.")
    limits.check_size(forecast.query.horizon * n_paths)
    rng = np.random.default_rng([forecast.seed, _fingerprint(forecast.query.y)])
    return forecast.paths(n_paths, bootstrap, rng)


def _fingerprint(y: np.ndarray) -> int:
    """Tell series apart by their shape, so that each has its own paths in any panel and units."""
    moves = np.nan_to_num(y - y[0])
    shape = np.floor(moves / (np.abs(moves).max() or 1.0) * 997.3 + 0.37).astype(np.int64)
    return zlib.crc32(shape.tobytes())


def run_job(job: bytes, meta: Any = None) -> bytes:
    """Apply a pickled function to its pickled items. This is what a worker process runs.

    As bytes, a job is opaque to schedulers that walk their arguments, and its arrays
    arrive writable and aligned, which is the one form that the kernel is compiled for.
    """
    function, items = pickle.loads(job)
    return pickle.dumps([function(item) for item in items], 4)
