"""A request for forecasts: which steps of which series, and the answer's index."""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from .. import limits
from ..model.sample import NO_REGRESSORS
from ..selection.series import Compute, Question, answer
from .clocks import Clock
from .frames import Key, check_levels, describe, split, with_freq
from .panel import Panel
from .progress import Progress
from .regressors import Table
from .values import labelled_X
from .workers import Workers


class Steps(NamedTuple):
    """Time points of one series."""

    positions: np.ndarray
    stamps: np.ndarray


class Request(NamedTuple):
    """Steps of some series of a panel, with their regressors."""

    panel: Panel
    steps: dict[Key, Steps]
    X: pd.DataFrame | np.ndarray | None
    seed: int
    workers: Workers
    verbose: bool

    @property
    def n_rows(self) -> int:
        """The number of rows of the answer."""
        return sum(len(steps.positions) for steps in self.steps.values())

    def labels(self) -> pd.Index:
        """Return the index of the answer."""
        index = self.panel.labels({key: steps.stamps for key, steps in self.steps.items()})
        return with_freq(index, self.panel.axis.freq)

    def questions(self) -> list[Question]:
        """Return what is asked of each series."""
        entries, table = self.panel.entries, self._table()
        return [
            Question(entries[key].series, steps.positions, self._matrix(table, key), self.seed)
            for key, steps in self.steps.items()
        ]

    def collect(self, compute: Compute, *shape: int) -> np.ndarray:
        """Stack the rows, each of some shape, that a function computes from each forecast."""
        limits.check_size(self.n_rows * math.prod(shape))
        questions = self.questions()
        shown = self.verbose and len(questions) > 1
        progress = Progress("Forecasting", len(questions)) if shown else None
        function = partial(answer, compute=compute, shape=shape)
        # One model's forecast is about as much work as fitting one time point.
        work = sum(len(q.series.selection.specs) for q in questions if q.series.selection)
        return np.concatenate(self.workers.map(function, questions, work, progress))

    def _table(self) -> Table:
        panel = self.panel
        X = self.X if any(panel.entries[key].terms for key in self.steps) else None
        if isinstance(X, np.ndarray):
            X = self._labelled(X)
        return Table(X, panel.axis, panel.key_names)

    def _labelled(self, X: np.ndarray) -> pd.DataFrame:
        """Read an array as a row for each step, or for each time point up to the last step."""
        key, steps = next(iter(self.steps.items()))
        horizon = steps.positions.item(-1) + 1 - len(self.panel.entries[key].series.y)
        if (X.shape[2] if X.ndim == 3 else len(X)) == horizon > 0:
            return labelled_X(X, self.panel.next_labels(horizon), "one for each step ahead")
        return labelled_X(X, self.labels(), "one for each step of fh")

    def _matrix(self, table: Table, key: Key) -> np.ndarray:
        """Take past rows from the history, and future ones from X."""
        (_, terms, series), steps = self.panel.entries[key], self.steps[key]
        if not terms or series.failure:
            return NO_REGRESSORS
        matrix = table.matrix(key, steps.stamps, terms)
        past = steps.positions < len(series.y)
        known = series.X[np.maximum(steps.positions[past], 0)]
        matrix[past] = np.where(known == known, known, matrix[past])
        table.require(key, steps.stamps[~past], terms, matrix[~past])
        return matrix


def steps_of_horizon(panel: Panel, fh: ForecastingHorizon) -> dict[Key, Steps]:
    """Place a horizon on each series' grid. A relative one counts from that series' own end."""
    limits.check_size(len(fh) * len(panel.entries))
    axis, values = panel.axis, fh.to_pandas()

    @cache
    def place(clock: Clock, n: int) -> Steps:
        if fh.is_relative and values.dtype.kind in "iu":
            counts = values.to_numpy(np.int64)
            limits.check_steps(counts.item(0), counts.item(-1))
            return Steps(counts + (n - 1), clock.stamps(counts + (n - 1), axis))
        labels = values
        if fh.is_relative:  # spans of time
            last = axis.labels(clock.stamps(np.array([n - 1]), axis))[0]
            labels = pd.Index([last + span for span in values])
        return _located(axis.stamps(labels, "fh"), clock, n, panel, "fh")

    return {key: place(clock, len(series.y)) for key, (clock, _, series) in panel.entries.items()}


def steps_of_index(panel: Panel, index: pd.Index) -> tuple[dict[Key, Steps], np.ndarray]:
    """Place an index on the grids. Also returns the row of the index for each step."""
    check_levels(index, panel.key_names, "y")
    found, pieces = {}, split(index, panel.axis, "y")
    for key, piece in pieces.items():
        if key not in panel.entries:
            raise ValueError(f"{describe('y', key)} is not among the fitted series. Leave it out.")
        clock, _, series = panel.entries[key]
        found[key] = _located(piece.stamps, clock, len(series.y), panel, describe("y", key))
    return found, np.concatenate([piece.rows for piece in pieces.values()])


def steps_of_history(panel: Panel) -> dict[Key, Steps]:
    """Return every time point of every series."""

    @cache
    def place(clock: Clock, n: int) -> Steps:
        return Steps(np.arange(n), clock.stamps(np.arange(n), panel.axis))

    return {key: place(clock, len(series.y)) for key, (clock, _, series) in panel.entries.items()}


def _located(stamps: np.ndarray, clock: Clock, n: int, panel: Panel, what: str) -> Steps:
    positions = clock.positions(stamps, panel.axis, what)
    limits.check_steps(positions.item(0) - n + 1, positions.item(-1) - n + 1)
    return Steps(positions, stamps)
