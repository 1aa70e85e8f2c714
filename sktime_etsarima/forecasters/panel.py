"""The fitted state of a forecaster. One series is a panel of one."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..selection.series import Series
from .clocks import Clock
from .frames import Key, join_index, with_freq
from .regressors import Term
from .time_axis import Axis


class Entry(NamedTuple):
    """One series with its labels."""

    clock: Clock
    terms: tuple[Term, ...]
    series: Series


class Panel(NamedTuple):
    """All the series. It is never changed: an update builds another."""

    axis: Axis
    key_names: tuple[Any, ...]  # empty for a single series
    entries: dict[Key, Entry]

    def labels(self, stamps: dict[Key, np.ndarray]) -> pd.Index:
        """Index some stamps of some series."""
        return join_index(stamps, self.key_names, self.axis)

    def next_labels(self, count: int) -> pd.Index:
        """Index the time points that follow each series."""
        return self.labels(
            {
                key: clock.stamps(len(series.y) + np.arange(count), self.axis)
                for key, (clock, _, series) in self.entries.items()
            }
        )

    def cutoff(self) -> pd.Index:
        """Return the latest time point of any series, with its frequency as sktime needs it."""
        axis = self.axis
        ends = dict.fromkeys((entry.clock, len(entry.series.y)) for entry in self.entries.values())
        lasts = {(clock, n): clock.stamps(np.array([n - 1]), axis) for clock, n in ends}
        (clock, n), last = max(lasts.items(), key=lambda item: item[1][0])
        if axis.kind != "datetime":
            return axis.labels(last)
        freq = clock.offset or (None if self.key_names else axis.freq)
        freq = freq or pd.infer_freq(axis.labels(clock.stamps(np.arange(n - 8, n), axis)))
        return with_freq(axis.labels(last), freq)

    def alone(self, entry: Entry) -> "Panel":
        """Make a single series of an entry."""
        # The frequency of a panel's dates is that of all its series together.
        shared = self.key_names and self.axis.kind == "datetime"
        return Panel(self.axis._replace(freq=None) if shared else self.axis, (), {(): entry})
