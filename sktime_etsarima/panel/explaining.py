"""What a worker does to explain one series: split its forecast, or measure its effects."""

from typing import NamedTuple

import numpy as np

from ..ensemble.drivers import Categories, drivers_of
from ..ensemble.marginal_effects import COLUMNS, marginal_effects
from ..series.calendar import CYCLE_DAYS, Covariates, Cycle
from .series import fallback_view, history_of
from .series_forecast import ForecastTask, forecast_of

_SAME_LENGTH = 0.01  # so that 52 weeks and 365 days are a year


class ExplainTask(NamedTuple):
    """A forecast's task, with what its columns of X stand for."""

    forecast: ForecastTask
    categories: Categories
    held: tuple[int, ...] = ()  # the columns whose coefficients were given


class Split(NamedTuple):
    """One series' forecast by its drivers, each with a row for each step."""

    components: np.ndarray  # (n_steps, 5)
    cycles: dict[str, np.ndarray]  # by name
    holidays: np.ndarray
    regressors: np.ndarray  # (n_steps, n_terms); a fallback has no terms


def split_forecast(task: ExplainTask) -> Split | None:
    """Split a series' forecast. Returns None if it has none."""
    series, positions, calendar, *_ = task.forecast
    if series.ensemble is None:
        return None
    history = history_of(fallback_view(series) if series.failure else series, calendar)
    drivers = drivers_of(series.ensemble, history, task.categories)
    parts = forecast_of(task.forecast).components(drivers)
    parts[positions < 0] = np.nan
    cycles: dict[str, np.ndarray] = {}
    for cycle in drivers.cycles:
        name = _name_of(cycle, history.past)
        cycles[name] = cycles.get(name, 0.0) + parts[:, drivers.column_of(cycle)]
    first = drivers.first_regressor
    return Split(drivers.stages(parts), cycles, parts[:, first - 1], parts[:, first:])


def measure_effects(task: ExplainTask) -> np.ndarray:
    """Return the COLUMNS of each of a series' terms. A fallback has estimated none."""
    series, _, calendar, y_range, _ = task.forecast
    if series.ensemble is None or series.failure or not series.X.size:
        return np.full((series.X.shape[1], len(COLUMNS)), np.nan)
    history = history_of(series, calendar)
    return marginal_effects(series.ensemble, history, y_range, task.categories, task.held)


def _name_of(cycle: Cycle, past: Covariates) -> str:
    """Name a period by the day, week or year that it spans, or else by its steps."""
    if isinstance(cycle, str):
        return cycle
    starts, lag = past.calendar.starts, round(cycle)
    days = past.calendar.step * cycle
    if lag < len(starts):  # business days skip some
        days = float(np.median(starts[lag:] - starts[:-lag])) * cycle / lag
    for name in "day", "week", "year":
        if abs(days / CYCLE_DAYS[name] - 1) < _SAME_LENGTH:
            return name
    return f"period {cycle:g}"
