"""Forecasting some steps of the series of a panel, and labelling the result."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import limits
from ..ensemble.forecast import Range
from ..inputs.calendars import Calendars
from ..inputs.holidays import Holidays
from ..inputs.indexes import Key, with_freq
from ..inputs.regressors import RegressorTable
from ..inputs.values import labelled_X
from ..series.calendar import NO_CALENDAR
from .explaining import ExplainTask
from .progress import Progress
from .series import SeriesState
from .series_forecast import Compute, ForecastTask, extrapolated_columns, forecast_series
from .state import PanelState
from .steps import Steps
from .warning import warn_of_absent_lent, warn_of_extrapolation, warn_of_unused_X
from .workers import Function, Workers

_WORK = 20  # one series' forecast is about as much work as fitting this many time points


class ForecastRequest(NamedTuple):
    """The steps that one call asks for, with its X and its way of running."""

    panel: PanelState
    steps: dict[Key, Steps]
    X: pd.DataFrame | np.ndarray | None
    holidays: Holidays | None
    y_range: Range | None
    seed: int
    workers: Workers
    verbose: bool

    @property
    def n_rows(self) -> int:
        """The number of rows of the result."""
        return sum(len(steps.positions) for steps in self.steps.values())

    def labels(self) -> pd.Index:
        """Return the index of the result."""
        index = self.panel.labels({key: steps.ordinals for key, steps in self.steps.items()})
        return with_freq(index, self.panel.axis.freq)

    def tasks(self) -> list[ForecastTask]:
        """Return what a worker needs to forecast each series."""
        table, tasks = self._table(), []
        calendars = Calendars(self.panel.axis, self.holidays)
        for key, steps in self.steps.items():
            grid, series = self.panel.series[key].grid, self._with_future(table, key)
            n = max(len(series.y), steps.positions.item(-1) + 1)
            dated = series.borrowed or (series.ensemble and series.ensemble.uses_calendar)
            own = calendars.of(grid, n, key, len(series.y)) if dated else NO_CALENDAR
            y_range = None if self.panel.is_sum(key) else self.y_range
            tasks.append(ForecastTask(series, steps.positions, own, y_range, self.seed))
        far = zip(self.steps, map(extrapolated_columns, tasks), strict=True)
        warn_of_extrapolation({key: own for key, own in far if own}, self.panel)
        return tasks

    def explain_tasks(
        self, tasks: dict[Key, ForecastTask], held: tuple[str, ...] = ()
    ) -> list[ExplainTask]:
        """Add what explains some `tasks`. ``held`` names the coefficients that the user gave."""
        calendars, found = Calendars(self.panel.axis, self.holidays), []
        for key, task in tasks.items():
            grid, terms, _ = self.panel.series[key]
            if not task.calendar.step:  # it names the cycles of any model
                n = max(len(task.series.y), task.positions.item(-1) + 1)
                task = task._replace(calendar=calendars.of(grid, n, key, known=n))
            given = tuple(j for j, term in enumerate(terms) if term.name in held)
            columns = dict.fromkeys(term.column for term in terms if term.seen)
            dummies = [[j for j, t in enumerate(terms) if t.column == own] for own in columns]
            found.append(ExplainTask(task, dummies, given))
        return found

    def collect(self, compute: Compute, *shape: int) -> np.ndarray:
        """Forecast each series, and stack the results in an array of (n_rows, *shape).

        `compute` is one of the functions in series_forecast.py, such as ``point``.
        """
        limits.check_size(self.n_rows * math.prod(shape))
        tasks = self.tasks()
        function = partial(forecast_series, compute=compute, shape=shape)
        return np.concatenate(self.run(function, tasks, self.progress(len(tasks))))

    def progress(self, count: int) -> Progress | None:
        """Return a progress bar for so many series, if one is wanted."""
        return Progress("Forecasting", count) if self.verbose and count > 1 else None

    def run(self, function: Function, tasks: list[Any], progress: Progress | None) -> list[Any]:
        """Apply a function to some series' tasks, on the workers."""
        return self.workers.map(function, tasks, _WORK * len(tasks), progress)

    def of(self, steps: dict[Key, Steps]) -> "ForecastRequest":
        """Return a quiet request for steps that need no more X than the histories hold."""
        return self._replace(steps=steps, X=None, verbose=False)

    def _table(self) -> RegressorTable:
        panel = self.panel
        warn_of_unused_X(self.X, panel)
        X = self.X if any(panel.series[key].terms for key in self.steps) else None
        if isinstance(X, np.ndarray):
            X = self._labelled(X)
        warn_of_absent_lent(X, [panel.series[key] for key in self.steps])
        return RegressorTable(X, panel.axis, panel.key_names)

    def _labelled(self, X: np.ndarray) -> pd.DataFrame:
        """Read an array as a row for each step, or for each time point up to the last step."""
        key, steps = next(iter(self.steps.items()))
        horizon = steps.positions.item(-1) + 1 - len(self.panel.series[key].state.y)
        if (X.shape[2] if X.ndim == 3 else len(X)) == horizon > 0:
            return labelled_X(X, self.panel.next_labels(horizon), "one for each step ahead")
        return labelled_X(X, self.labels(), "one for each step of fh")

    def _with_future(self, table: RegressorTable, key: Key) -> SeriesState:
        """Add rows to a series' X. Those asked for are required; those between may have delays."""
        (grid, terms, series), steps = self.panel.series[key], self.steps[key]
        if not terms or series.failure:
            return series
        n, past = len(series.y), steps.positions < len(series.y)
        X = np.full((max(n, steps.positions.item(-1) + 1), len(terms)), np.nan)
        X[:n], inside = series.X, past & (steps.positions >= 0)
        known = X[steps.positions[inside]]
        given = table.matrix(key, steps.ordinals[inside], terms)
        X[steps.positions[inside]] = np.where(known == known, known, given)
        if len(X) > n:
            X[n:] = table.matrix(key, grid.ordinals(np.arange(n, len(X)), self.panel.axis), terms)
        own = self.panel.series[key].own_terms
        table.require(key, steps.ordinals[~past], own, X[steps.positions[~past], : len(own)])
        return series._replace(X=X)
