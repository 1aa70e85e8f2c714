"""A worker's job: fit and forecast the series of one partition, a batch at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..callers import muted
from ..exceptions import FallbackWarning
from ..forecasters import forecasts, training
from ..forecasters.base import BaseETSARIMA
from ..forecasters.forecast_table import forecast_rows
from ..inputs.grid import Grid
from ..inputs.indexes import Key
from ..panel.merging import NewData
from ..panel.peers import sample_of
from ..panel.state import PanelState
from ..panel.steps import steps_of_horizon
from ..tables.rows import Rows, without_duplicates
from .output import Outcome, as_table, failures
from .reading import no_target, read_series
from .survey import Schema
from .timeline import Timeline
from .zeros import with_zeros

_BATCH = 250  # series whose models are in memory at once


class Job(NamedTuple):
    """All that a worker needs besides its rows."""

    schema: Schema
    timeline: Timeline
    duplicates: str
    forecaster: BaseETSARIMA  # not fitted; it falls back, and starts no workers of its own
    keep_fallbacks: bool  # if not, such a series has failed
    horizon: pd.Index
    is_relative: bool
    alpha: list[float]
    peers: PanelState | None = None  # the whole table's sample of them, if series may borrow


class _PartOfPanel(NewData):
    """Some series of a table, whose likely grid is that of the whole."""

    def __init__(self, job: Job, y: pd.Series, X: pd.DataFrame | None) -> None:
        self._timeline, self.whole = job.timeline, job.peers
        super().__init__(PanelState(job.timeline.axis, tuple(y.index.names[:-1]), {}), y, X, False)

    def _likely_grid(self) -> Grid:
        return self._timeline.likely


def forecast_partition(cells: pd.DataFrame, job: Job) -> pd.DataFrame:
    """Return the forecasts of a partition of whole series, and a row for each that fails."""
    keys, rows, faults = read_series(cells, job.schema, keep_blank=job.peers is not None)
    outcomes = [failures(faults, job.alpha)]
    sound = np.unique(rows.series).tolist()
    work = partial(_fit_and_forecast, job, rows)
    for start in range(0, len(sound), _BATCH):
        outcomes += _isolating(job, work, sound[start : start + _BATCH])
    return as_table(outcomes, keys, job.timeline.axis)


def _isolating(
    job: Job, work: Callable[[list[int]], list[Outcome]], numbers: list[int]
) -> list[Outcome]:
    """Work on some series. If that fails, halve them until each one that fails is alone."""
    try:
        return work(numbers)
    except (ImportError, MemoryError, OSError, Warning):  # the worker's trouble, not a series'
        raise
    except Exception as error:
        if len(numbers) == 1:
            is_explained = isinstance(error, ValueError | TypeError)
            return [failures({numbers[0]: str(error) if is_explained else repr(error)}, job.alpha)]
    half = len(numbers) // 2
    return _isolating(job, work, numbers[:half]) + _isolating(job, work, numbers[half:])


def sample_partition(cells: pd.DataFrame, job: Job) -> PanelState:
    """Return the sample of peers of a partition's series. One that cannot be read is left out."""
    rows = read_series(cells, job.schema)[1]
    sound, samples = np.unique(rows.series).tolist(), list[PanelState]()

    def work(numbers: list[int]) -> list[Outcome]:
        data = _PartOfPanel(job, *_y_and_X(job, rows, numbers))
        found = data.panel._replace(series=data.histories((), fall_back=True))
        samples[:] = [merge_samples([*samples, found], job)]
        return []

    for start in range(0, len(sound), _BATCH):
        _isolating(job, work, sound[start : start + _BATCH])
    return merge_samples(samples, job)


def merge_samples(samples: list[PanelState], job: Job) -> PanelState:
    """Return the sample of all the series that some samples were drawn from."""
    series = {key: own for sample in samples for key, own in sample.series.items()}
    return sample_of(PanelState(job.timeline.axis, tuple(job.schema.roles.series), series))


def _y_and_X(job: Job, rows: Rows, numbers: list[int]) -> tuple[pd.Series, pd.DataFrame | None]:
    rows = rows.take(np.arange(*np.searchsorted(rows.series, [numbers[0], numbers[-1] + 1])))
    rows = without_duplicates(rows, job.duplicates, job.schema.roles.unused)
    if job.timeline.zeros:
        rows = with_zeros(rows, job.timeline.zeros)
    past = rows.history(job.timeline.last)
    texts = dict.fromkeys(rows.X.select_dtypes("string"), "category")
    X = rows.X.astype(texts).set_axis(_labels(rows)) if rows.X.shape[1] else None
    return pd.Series(past.y, _labels(past)), X


def _labels(rows: Rows) -> pd.Index:
    used, time = np.unique(rows.time, return_inverse=True)
    return rows._replace(time=time, times=rows.times[used]).labels()


def _fit_and_forecast(job: Job, rows: Rows, numbers: list[int]) -> list[Outcome]:
    y, X = _y_and_X(job, rows, numbers)
    model = job.forecaster.clone()
    with muted(FallbackWarning):  # the result has each fallback and its reason
        training.train(model, _PartOfPanel(job, y, X), update_params=True)
    keys = dict(zip(numbers, model._panel.series, strict=True))
    states = {number: model._panel.series[key].state for number, key in keys.items()}
    refused = {
        n: own.failure for n, own in states.items() if own.failure and not job.keep_fallbacks
    }
    refused |= {
        n: no_target(job.schema.roles.target)
        for n, own in states.items()
        if own.is_blank and own.failure
    }
    outcomes = [failures(refused, job.alpha)]
    if kept := [number for number in numbers if number not in refused]:
        outcomes += _isolating(job, partial(_forecast, job, model, X, keys), kept)
    return outcomes


def _forecast(
    job: Job, model: BaseETSARIMA, X: Any, keys: dict[int, Key], numbers: list[int]
) -> list[Outcome]:
    series = {keys[number]: model._panel.series[keys[number]] for number in numbers}
    steps = steps_of_horizon(model._panel._replace(series=series), job.horizon, job.is_relative)
    X = X if any(labelled.terms for labelled in series.values()) else None
    request = forecasts.request_steps(model, steps, X)
    request.labels()  # for its error, if a time is past those that pandas can hold
    ordinals = np.concatenate([own.ordinals for own in steps.values()])
    owners = np.repeat(numbers, len(job.horizon))
    return [Outcome(owners, ordinals, forecast_rows(request, job.alpha))]
