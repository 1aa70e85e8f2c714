"""Fitting one series, with the naive forecast to fall back on."""

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..exceptions import UnsuitableDataError
from ..model.estimation import fit_model
from ..model.sample import Sample
from ..model.spec import Spec
from ..selection.result import Selection, single
from ..selection.search import search
from ..selection.settings import Settings
from ..selection.trials import Tick
from .series import SeriesState, fallback_view, observed_part
from .series_update import update_members

NAIVE = Spec("N", order=(0, 1, 0))  # a random walk, whose forecast is the last value


class FitTask(NamedTuple):
    """All that a worker needs to fit or update one series."""

    model: Spec | Settings  # one model, or the settings of a search
    series: SeriesState  # the whole history, not yet fitted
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
        y, X = observed_part(series)
        if task.previous is None or task.previous.failure:
            return _fit(task.model, y, X, tick), ""
        return _update(task, task.previous, y, X), ""
    except UnsuitableDataError as error:
        if task.fall_back:
            return _fall_back(series), str(error)
        if task.label:
            raise UnsuitableDataError(f"For {task.label}: {error}") from error
        raise


def _fit(model: Spec | Settings, y: np.ndarray, X: np.ndarray, tick: Tick = None) -> Selection:
    if isinstance(model, Settings):
        return search(model, y, X, tick)
    return single(fit_model(model, Sample(y, X, model)))


def _update(task: FitTask, previous: SeriesState, y: np.ndarray, X: np.ndarray) -> Selection:
    """Update the fitted models. If the new data rule them all out, a search starts again."""
    assert previous.selection is not None
    try:
        return update_members(previous, y, X, task.update_params)
    except UnsuitableDataError:
        if isinstance(task.model, Settings) and (previous.selection.averaged or task.update_params):
            return _fit(task.model, y, X)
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


def _fall_back(series: SeriesState) -> Selection | None:
    y, X = observed_part(fallback_view(series))
    return single(fit_model(NAIVE, Sample(y, X, NAIVE)), "fallback") if len(y) else None
