"""Fitting one series, with the naive forecast to fall back on."""

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..ensemble.fitting import fit_ensemble
from ..ensemble.state import Ensemble
from ..ensemble.updating import update_ensemble
from ..exceptions import UnsuitableDataError
from ..search.settings import Settings
from ..search.trials import Tick
from ..series.calendar import Calendar
from ..statespace.form.spec import Spec
from .series import SeriesState, fallback_view, history_of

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


def fit_series(task: FitTask, tick: Tick = None) -> tuple[Ensemble | None, str]:
    """Fit a series, or update it. Returns its models, and the reason for any fallback.

    `tick` is called for each candidate of a search, to show progress.
    """
    series = task.series
    try:
        _check_values(series)
        history = history_of(series, task.calendar)
        previous = task.previous
        if previous is None or previous.ensemble is None or previous.failure:
            return fit_ensemble(task.model, history, tick), ""
        old = history_of(previous, task.calendar)
        return update_ensemble(task.model, previous.ensemble, old, history, task.update_params), ""
    except UnsuitableDataError as error:
        if task.fall_back:
            return _fall_back(series), str(error)
        if task.label:
            raise UnsuitableDataError(f"For {task.label}: {error}") from error
        raise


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


def _fall_back(series: SeriesState) -> Ensemble | None:
    history = history_of(fallback_view(series))
    if not len(history.y):
        return None
    naive = fit_ensemble(NAIVE, history)
    return naive._replace(candidates=naive.candidates._replace(reasons=("fallback",)))
