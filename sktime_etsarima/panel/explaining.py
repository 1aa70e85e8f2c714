"""What a worker does to explain one series: split its forecast, or measure its effects."""

from typing import NamedTuple

import numpy as np

from ..borrowing.explaining import borrowed_drivers, borrowed_effects
from ..ensemble.drivers import Categories, drivers_of
from ..ensemble.marginal_effects import COLUMNS, marginal_effects
from ..members.drivers import Drivers
from ..series.arrays import NOTHING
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
    if not series.has_forecast:
        return None
    drivers, past = (
        _drivers(task),
        Covariates(len(series.y), calendar=calendar.rows(0, len(series.y))),
    )
    parts = forecast_of(task.forecast).components(drivers)
    parts[positions < 0] = np.nan
    cycles: dict[str, np.ndarray] = {}
    for cycle in drivers.cycles:
        name = _name_of(cycle, past)
        cycles[name] = cycles.get(name, 0.0) + parts[:, drivers.column_of(cycle)]
    first = drivers.first_regressor
    return Split(drivers.stages(parts), cycles, parts[:, first - 1], parts[:, first:])


def measure_effects(task: ExplainTask) -> np.ndarray:
    """Return the COLUMNS of each of a series' terms. A fallback has estimated none."""
    series, _, calendar, y_range, _ = task.forecast
    found, n_own = np.full((series.X.shape[1], len(COLUMNS)), np.nan), series.own_X.shape[1]
    if series.ensemble and not series.failure and n_own:
        own = history_of(series, calendar), y_range, _own_categories(task), task.held
        found[:n_own] = marginal_effects(series.ensemble, *own)
    if (borrowed := series.borrowed) and borrowed.response:
        drivers = _drivers(task)
        parts = forecast_of(task.forecast).components(drivers)[:, : drivers.first_regressor]
        usual = parts[np.isfinite(series.y) | (series.ensemble is None)].sum(axis=1).mean()
        theirs = borrowed_effects(borrowed.response, drivers.typical, usual)
        found[n_own:] = theirs[n_own:]
        found[:n_own] += borrowed.weight(len(series.y)) * np.nan_to_num(theirs - found)[:n_own]
    return found


def _drivers(task: ExplainTask) -> Drivers:
    series, drivers = task.forecast.series, Drivers((), NOTHING)
    series = fallback_view(series) if series.failure else series
    if series.ensemble:
        history = history_of(series, task.forecast.calendar)
        drivers = drivers_of(series.ensemble, history, _own_categories(task))
    return borrowed_drivers(drivers, series.borrowed, series.X, series.y)


def _own_categories(task: ExplainTask) -> Categories:
    n_own = task.forecast.series.X.shape[1] - task.forecast.series.n_lent
    return [own for dummies in task.categories if (own := [j for j in dummies if j < n_own])]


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
