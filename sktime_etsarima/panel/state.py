"""The fitted state of a forecaster. A single series is a panel of one, with the key ()."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..inputs.grid import Grid
from ..inputs.indexes import Key, join_index, key_index, with_freq
from ..inputs.regressors import Term
from ..inputs.time_axis import TimeAxis, inferred_freq
from .series import SeriesState


class LabelledSeries(NamedTuple):
    """The arrays of one series, and what their rows and columns stand for."""

    grid: Grid  # the time point of each row
    terms: tuple[Term, ...]  # the regressor in each column of X
    state: SeriesState

    @property
    def own_terms(self) -> tuple[Term, ...]:
        """The terms that its own models have."""
        return self.terms[: len(self.terms) - self.state.n_lent]


class Totals(NamedTuple):
    """Which sums of a panel are forecast too. Their models are among its series."""

    groupings: tuple[tuple[int, ...], ...]  # the levels that each keeps
    sums: dict[Key, np.ndarray]  # each total's history as users see it, up to the panel's end


class PanelState(NamedTuple):
    """All the series. It is never changed: an update builds another."""

    axis: TimeAxis
    key_names: tuple[Any, ...]  # empty for a single series
    series: dict[Key, LabelledSeries]
    totals: Totals | None = None

    def labels(self, ordinals: dict[Key, np.ndarray]) -> pd.Index:
        """Return the pandas index of some time points of some series."""
        return join_index(ordinals, self.key_names, self.axis)

    def is_sum(self, key: Key) -> bool:
        """Whether a series is one of the panel's own totals. ``y_range`` is not for those."""
        return self.totals is not None and key in self.totals.sums

    def observed(self, key: Key) -> np.ndarray:
        """Return a series' history as users see it. A total's model may have seen another."""
        y = self.series[key].state.y
        return self.totals.sums.get(key, y) if self.totals else y

    def key_index(self) -> pd.Index:
        """Return the index of a table that has a row for each series."""
        return key_index(list(self.series), self.key_names)

    def next_labels(self, count: int) -> pd.Index:
        """Return the pandas index of the `count` time points after the end of each series."""
        return self.labels(
            {
                key: grid.ordinals(len(series.y) + np.arange(count), self.axis)
                for key, (grid, _, series) in self.series.items()
            }
        )

    def cutoff(self) -> pd.Index:
        """Return the latest time point of any series, with its frequency as sktime needs it."""
        axis = self.axis
        ends = dict.fromkeys(
            (labelled.grid, len(labelled.state.y)) for labelled in self.series.values()
        )
        lasts = {(grid, n): grid.ordinals(np.array([n - 1]), axis) for grid, n in ends}
        (grid, n), last = max(lasts.items(), key=lambda item: item[1][0])
        if axis.kind != "datetime":
            return axis.labels(last)
        freq = grid.offset or (None if self.key_names else axis.freq)
        freq = freq or inferred_freq(axis.labels(grid.ordinals(np.arange(n - 8, n), axis)))
        return with_freq(axis.labels(last), freq)

    def alone(self, labelled: LabelledSeries) -> "PanelState":
        """Return the state of a forecaster that was fitted to this series alone."""
        # The frequency of a panel's dates is that of all its series together.
        shared = self.key_names and self.axis.kind == "datetime"
        return PanelState(
            self.axis._replace(freq=None) if shared else self.axis, (), {(): labelled}
        )
