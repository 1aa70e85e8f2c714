"""Fitting or updating every series of one call."""

from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..callers import warn
from ..ensemble.forecast import Range
from ..exceptions import IdentifiabilityWarning, UnsuitableDataError
from ..inputs.calendars import Calendars
from ..inputs.holidays import Holidays
from ..inputs.indexes import Key, describe
from ..inputs.periods import default_period
from ..search.settings import Settings
from ..series.calendar import NO_CALENDAR
from ..statespace.form.identifiability import weakness
from ..statespace.form.spec import Spec
from .merging import NewData
from .pooling import Pooling, with_borrowed
from .progress import Progress
from .series_fit import FitTask, fit_series
from .state import LabelledSeries, PanelState
from .warning import (
    warn_of_absent_times,
    warn_of_dropped,
    warn_of_fallbacks,
    warn_of_misreadings,
    warn_of_unused_X,
)
from .workers import Workers


class FitOptions(NamedTuple):
    """What a forecaster's arguments say about fitting."""

    # What to fit, given a series' default period and the names of its regressors.
    spec_or_search: Callable[[int, tuple[str, ...]], Spec | Settings]
    held: Collection[str]  # the names in fixed_params
    holidays: Holidays | None
    y_range: Range | None
    update_params: bool
    fall_back: bool  # whether a series with unsuitable data gets the naive forecast
    workers: Workers
    verbose: bool
    pooling: bool = False  # whether series borrow
    pretrained: Sequence[PanelState] = ()  # more peers


def fit_panel(data: NewData, options: FitOptions) -> PanelState:
    """Return a new panel, in which the series of the data are fitted or updated."""
    panel = data.panel
    histories = data.histories(options.held, options.fall_back)
    warn_of_misreadings(data.misreadings)
    if options.y_range:
        _check_range(panel, histories, options.y_range)
    tasks = fit_tasks(panel, histories, options)
    model = tasks[0].model
    if not panel.series and isinstance(model, Spec) and (reason := weakness(model)):
        warn(reason, IdentifiabilityWarning)
    progress = Progress("Fitting", len(tasks)) if options.verbose else None
    tick = progress.count_model if progress and len(tasks) == 1 else None
    work = sum(len(task.series.y) for task in tasks if task.update_params)
    results = options.workers.map(partial(fit_series, tick=tick), tasks, work, progress)
    fitted = {
        key: own._replace(state=own.state._replace(ensemble=ensemble, failure=failure))
        for (key, own), (ensemble, failure) in zip(histories.items(), results, strict=True)
    }
    if options.pooling:
        fitted = with_borrowed(data, fitted, _pooling(panel, options))
        _check_borrowed({} if options.fall_back else fitted)
    warn_of_dropped(data.dropped, fitted)
    warn_of_fallbacks(panel.series, fitted)
    if not data.misreadings:  # misread labels leave gaps too, and have had their warning
        warn_of_absent_times(panel, fitted)
    panel = panel._replace(series=panel.series | fitted)
    if not data.dropped:  # no series chose terms from this X
        warn_of_unused_X(data.table.X, panel)
    return panel


def _pooling(panel: PanelState, options: FitOptions) -> Pooling:
    settings = cache(lambda grid: options.spec_or_search(default_period(grid, panel.axis), ()))
    shared = options.holidays, options.update_params, options.workers, options.verbose
    return Pooling(settings, list(options.pretrained), *shared)


def fit_tasks(
    panel: PanelState, histories: dict[Key, LabelledSeries], options: FitOptions
) -> list[FitTask]:
    """Return what a worker needs to fit each history, or to update the panel's model of it."""
    spec_or_search = cache(options.spec_or_search)  # most series of a panel get the same
    period = cache(partial(default_period, axis=panel.axis))
    calendars = Calendars(panel.axis, options.holidays)
    tasks = []
    for key, labelled in histories.items():
        grid, _, state = labelled
        model = spec_or_search(period(grid), tuple(term.name for term in labelled.own_terms))
        previous = panel.series[key].state if key in panel.series else None
        dated = isinstance(model, Settings) or model.smooth_periods or options.holidays
        known = len(previous.y) if previous else 0
        label = describe("y", key) if key and not options.fall_back else ""
        own = calendars.of(grid, max(len(state.y), known), key, known) if dated else NO_CALENDAR
        fall_back = options.fall_back or (options.pooling and state.is_blank)  # it may borrow
        tasks.append(FitTask(model, state, own, previous, options.update_params, fall_back, label))
    return tasks


def _check_borrowed(fitted: dict[Key, LabelledSeries]) -> None:
    """Raise the error of a series that has no value, and has found no peers either."""
    for key, labelled in fitted.items():
        if failure := labelled.state.failure:
            raise UnsuitableDataError(f"For {describe('y', key)}: {failure}" if key else failure)


def _check_range(panel: PanelState, histories: dict[Key, LabelledSeries], y_range: Range) -> None:
    low, high = y_range
    for key, (grid, _, state) in histories.items():
        outside = np.flatnonzero(((state.y < low) | (state.y > high)) & np.isfinite(state.y))
        if len(outside):
            label = panel.axis.label(grid.ordinals(outside[:1], panel.axis)[0])
            raise ValueError(
                f"{describe('y', key)} has the value {state.y[outside[0]]:.15g} at {label}, "
                f"outside y_range=({low:g}, {high:g}). Correct it, set it to NaN, or widen y_range."
            )
