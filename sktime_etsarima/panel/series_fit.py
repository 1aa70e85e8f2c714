"""Fitting one series, with the naive forecast to fall back on."""

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..ensemble.result import Selection, single
from ..ensemble.select import fit_given, select, support_of
from ..exceptions import UnsuitableDataError
from ..search.settings import Settings
from ..search.trials import Tick
from ..series.calendar import Calendar, History
from ..statespace.form.spec import Spec
from .series import SeriesState, fallback_view, history_of
from .series_update import update_selection

NAIVE = Spec("N", order=(0, 1, 0))  # a random walk, whose forecast is the last value


class FitTask(NamedTuple):
    """All that a worker needs to fit or update one series."""

    model: Spec | Settings  # one model, or the settings of a search
    series: SeriesState  # the whole history, not yet fitted
    calendar: Calendar  # of the whole history, and of the previous one if that is longer
    previous: SeriesState | None  # in an update, the series as it was
    update_params: bool
    fall_back: bool  # whether unsuitable data get the naive forecast, rather than an error
    label: str  # names a series of a panel in an error


def fit_series(task: FitTask, tick: Tick = None) -> tuple[Selection | None, str]:
    """Fit a series, or update it. Returns its models, and the reason for any fallback.

    `tick` is called for each candidate of a search, to show progress.
    """
    series = task.series
    try:
        _check_values(series)
        history = history_of(series, task.calendar)
        if task.previous is None or task.previous.failure:
            return _fit(task.model, history, tick), ""
        return _update(task, task.previous, history), ""
    except UnsuitableDataError as error:
        if task.fall_back:
            return _fall_back(series), str(error)
        if task.label:
            raise UnsuitableDataError(f"For {task.label}: {error}") from error
        raise


def _fit(model: Spec | Settings, history: History, tick: Tick = None) -> Selection:
    if isinstance(model, Settings):
        return select(model, history, tick)
    return single(fit_given(model, history))


def _update(task: FitTask, previous: SeriesState, history: History) -> Selection:
    """Update the fitted models. If the new data rule them all out, a search starts again."""
    model, selection = task.model, previous.selection
    assert selection is not None
    if isinstance(model, Settings) and _zeros_changed(
        model, selection, history, task.update_params
    ):
        return _fit(model, history)
    try:
        old = history_of(previous, task.calendar)
        return update_selection(model, selection, old, history, task.update_params)
    except UnsuitableDataError:
        if isinstance(model, Settings) and (selection.averaged or task.update_params):
            return _fit(model, history)
        raise


def _zeros_changed(
    settings: Settings, selection: Selection, history: History, update_params: bool
) -> bool:
    """Whether the models saw another kind of series than there now is, as when a shop closes."""
    old, new = selection.support, selection.support and support_of(settings, history)
    if old is None or new is None or old == new:
        return False
    same_zeros = old.closures == new.closures and old.launch < len(history.y)
    demand = same_zeros and np.nan_to_num(old.demand(history)).any()
    return update_params or not (demand and old.admits(history.y))


def _check_values(series: SeriesState) -> None:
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


def _fall_back(series: SeriesState) -> Selection | None:
    history = history_of(fallback_view(series))
    return single(fit_given(NAIVE, history), "fallback") if len(history.y) else None
