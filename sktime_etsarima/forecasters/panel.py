"""The fitted state of a forecaster, and how new data enter it. One series is a panel of one."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..exceptions import UnsuitableDataError
from ..model.sample import NO_REGRESSORS
from ..selection.series import Series, observed_span
from .clocks import Clock
from .frames import Key, Pandas, describe, join_index, split, time_axis
from .frequency import check_length, find_grid
from .regressors import Table, Term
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

    def index(self, stamps: list[np.ndarray], keys: list[Key] | None = None) -> pd.Index:
        """Index some stamps of each series."""
        return join_index(keys or list(self.entries), self.key_names, self.axis, stamps)

    def last_labels(self, count: int) -> pd.Index:
        """Return the last labels of the grid of the series that ends last."""
        ends = {(entry.clock, len(entry.series.y)) for entry in self.entries.values()}
        tails = [clock.stamps(np.arange(n - count, n), self.axis) for clock, n in ends]
        return self.axis.labels(max(tails, key=lambda stamps: stamps[::-1].tolist()))


def empty_panel(y: Pandas) -> Panel:
    """Start a panel with the kind of index that y has."""
    return Panel(time_axis(y.index), tuple(y.index.names[:-1]), {})


class Intake:
    """Merges one call's data into a panel's series, without fitting them."""

    def __init__(self, panel: Panel, X: pd.DataFrame | None, fall_back: bool) -> None:
        self.panel, self.axis, self.fall_back = panel, panel.axis, fall_back
        self.table = Table(X, panel.axis)
        self.dropped: dict[str, int] = {}  # the number of series without each term
        self._grids: dict[bytes, tuple[Clock, np.ndarray]] = {}

    def entries(self, y: Pandas, cut: bool = False) -> Iterator[tuple[Key, Entry]]:
        """Yield each series of y with its whole history, or with ``cut`` up to y's end."""
        if y.index.nlevels != len(self.panel.key_names) + 1:
            raise ValueError(
                f"y has {y.index.nlevels} index levels, but was fitted with "
                f"{len(self.panel.key_names) + 1}. Pass data of the same shape, or fit again."
            )
        values = y.to_numpy(float).reshape(-1)
        for key, (stamps, rows) in split(y.index, self.axis, "y").items():
            old = self.panel.entries.get(key)
            entry = (
                self._merged(key, old, stamps, values[rows], cut)
                if old
                else self._new(key, stamps, values[rows])
            )
            yield key, self._with_regressors(key, self._checked(key, entry), old)

    def _new(self, key: Key, stamps: np.ndarray, values: np.ndarray) -> Entry:
        pattern = stamps.tobytes()  # many series of a panel have the same labels
        if pattern not in self._grids:
            own = self.panel.key_names and len(stamps) > 2 and self.axis.kind == "datetime"
            plain = own and not type(self.axis.freq).__name__.startswith("Custom")
            axis = self.axis._replace(freq=None) if plain else self.axis
            self._grids[pattern] = find_grid(stamps, axis, describe("y", key))
        clock, positions = self._grids[pattern]
        y = np.full(positions[-1] + 1, np.nan)
        y[positions] = values
        return Entry(clock, (), Series(y, NO_REGRESSORS))

    def _merged(
        self, key: Key, old: Entry, stamps: np.ndarray, values: np.ndarray, cut: bool
    ) -> Entry:
        """Lay new values over the history. A new NaN does not erase a known value."""
        what, history = describe("y", key), old.series.y
        positions, known = old.clock.positions(stamps, self.axis, what), values == values
        first = observed_span(history)[0] if not old.series.failure else 0
        if known.any() and positions[known][0] < first:
            raise ValueError(
                f"{what} has a value at {self.axis.label(stamps[known][0])}, before the first "
                "observation that the model was fitted to. Fit again to add earlier history."
            )
        length = int(positions[-1]) + 1 if cut else max(int(positions[-1]) + 1, len(history))
        check_length(length, len(history) + len(values), what)
        y = _resized(history, length)
        y[positions[known]] = values[known]
        X = _resized(old.series.X, length) if old.terms else NO_REGRESSORS
        if old.terms:
            given = self.table.matrix(key, stamps[positions >= 0], old.terms)
            rows = positions[positions >= 0]
            revised = (self.table.rows(key, stamps[positions >= 0]) >= 0)[:, None] | (
                given == given
            )
            X[rows] = np.where(revised, given, X[rows])
        return old._replace(series=Series(y, X))

    def _checked(self, key: Key, entry: Entry) -> Entry:
        infinite = np.isinf(entry.series.y)
        if not infinite.any():
            return entry
        stamp = entry.clock.stamps(np.flatnonzero(infinite)[:1], self.axis)[0]
        problem = (
            f"has an infinite value at {self.axis.label(stamp)}. Replace it with NaN to skip it."
        )
        if not self.fall_back:
            raise UnsuitableDataError(f"{describe('y', key)} {problem}")
        return entry._replace(series=entry.series._replace(failure=f"y {problem}"))

    def _with_regressors(self, key: Key, entry: Entry, old: Entry | None) -> Entry:
        if not entry.terms and (old is not None or self.table.X is None):
            return entry
        series, observed = entry.series, np.isfinite(entry.series.y)
        stamps = entry.clock.stamps(np.arange(len(series.y)), self.axis)
        if old is not None:
            self.table.require(key, stamps[observed], entry.terms, series.X[observed])
            return entry
        terms, dropped = self.table.choose_terms(key, stamps[observed])
        for name in dropped:
            self.dropped[name] = self.dropped.get(name, 0) + 1
        return Entry(entry.clock, terms, series._replace(X=self.table.matrix(key, stamps, terms)))


def _resized(values: np.ndarray, length: int) -> np.ndarray:
    resized = np.full((length, *values.shape[1:]), np.nan)
    resized[: len(values)] = values[:length]
    return resized
