"""Laying one call's y and X over the series of a panel, without fitting them."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from .. import limits
from ..exceptions import UnsuitableDataError
from ..model.sample import NO_REGRESSORS
from ..selection.series import Series, observed_span
from .clocks import Clock
from .frames import Key, Pandas, check_levels, describe, split
from .frequency import declared_clock, find_clock
from .panel import Entry, Panel
from .regressors import Table


class Intake:
    """One call's data. With ``cut``, each series ends where its part of y ends."""

    def __init__(self, panel: Panel, y: Pandas, X: pd.DataFrame | None, cut: bool) -> None:
        check_levels(y.index, panel.key_names, "y")
        self.panel, self.axis, self.cut = panel, panel.axis, cut
        self.pieces, self.values = split(y.index, panel.axis, "y"), y.to_numpy(float).reshape(-1)
        self.table = Table(X, panel.axis, panel.key_names)
        self.dropped: dict[Key, list[str]] = {}  # the names of the terms that are left out
        self._likely = self._likely_clock()
        self._grids: dict[bytes, tuple[Clock, np.ndarray]] = {}
        self._n_gaps = 0

    def entries(self, held: Collection[str], fall_back: bool) -> dict[Key, Entry]:
        """Return each series of y with its whole history. Held regressors are never dropped."""
        grids = {key: self._grid(key, stamps) for key, (stamps, _) in self.pieces.items()}
        all_finite, found = not np.isinf(self.values).any(), {}
        for key, (clock, positions) in grids.items():
            old, values = self.panel.entries.get(key), self.values[self.pieces[key].rows]
            y = self._merged(key, old, positions, values) if old else _spread(positions, values)
            checked = all_finite and not (old and old.series.failure)
            failure = "" if checked else self._infinity(key, clock, y, fall_back)
            entry = Entry(clock, (), Series(y, NO_REGRESSORS, None, failure))
            found[key] = self._with_regressors(key, entry, old, held)
        return found

    def _likely_clock(self) -> Clock | None:
        """Return the clock for a series whose own labels are too few to show one."""
        if self.panel.entries:
            return max(self.panel.entries.values(), key=lambda entry: len(entry.series.y)).clock
        if (declared := declared_clock(self.axis)) or not self.panel.key_names:
            return declared
        key, longest = max(self.pieces.items(), key=lambda item: len(item[1].stamps))
        return find_clock(longest.stamps, self.axis, None, describe("y", key))

    def _grid(self, key: Key, stamps: np.ndarray) -> tuple[Clock, np.ndarray]:
        """Return a series' clock and the positions of its labels, if it is within the limits."""
        if old := self.panel.entries.get(key):
            clock, known = old.clock, len(old.series.y)
            positions = clock.positions(stamps, self.axis, describe("y", key))
        else:
            (clock, positions), known = self._new_grid(key, stamps), 0
        length = positions.item(-1) + 1
        if length > known + len(stamps) or length > limits.LENGTH:
            self._n_gaps += length - known - len(stamps)
            limits.check_length(length, describe("y", key))
            limits.check_gaps(self._n_gaps)
        return clock, positions

    def _new_grid(self, key: Key, stamps: np.ndarray) -> tuple[Clock, np.ndarray]:
        pattern = stamps.tobytes()  # many series of a panel have the same labels
        if pattern not in self._grids:
            if self._likely and not key:  # a single series' declared frequency is sure
                clock = self._likely.starting_at(stamps, self.axis)
            else:
                clock = find_clock(stamps, self.axis, self._likely, describe("y", key))
            self._grids[pattern] = clock, clock.positions(stamps, self.axis, describe("y", key))
        return self._grids[pattern]

    def _merged(
        self, key: Key, old: Entry, positions: np.ndarray, values: np.ndarray
    ) -> np.ndarray:
        """Lay new values over the history. A new NaN does not erase a known value."""
        history, known = old.series.y, values == values
        first = 0 if old.series.failure else observed_span(history)[0]
        early = (positions < first) & known
        if early.any():
            label = self.axis.label(self.pieces[key].stamps[early.argmax()])
            raise ValueError(
                f"{describe('y', key)} has a value at {label}, before the first observation "
                "that the model was fitted to. Fit again to add earlier history."
            )
        end = positions.item(-1) + 1
        y = _resized(history, max(end, 1 if self.cut else len(history)))
        y[positions[known]] = values[known]
        return y

    def _infinity(self, key: Key, clock: Clock, y: np.ndarray, fall_back: bool) -> str:
        """Name the first infinite value: in an error, or as the reason for a fallback."""
        infinite = np.flatnonzero(np.isinf(y))
        if not len(infinite):
            return ""
        label = self.axis.label(clock.stamps(infinite[:1], self.axis)[0])
        problem = f"has an infinite value at {label}. Replace it with NaN to skip it."
        if not fall_back:
            raise UnsuitableDataError(f"{describe('y', key)} {problem}")
        return f"y {problem}"

    def _with_regressors(
        self, key: Key, entry: Entry, old: Entry | None, held: Collection[str]
    ) -> Entry:
        """Choose a new series' terms. One that failed gets another choice, if X covers it."""
        may_choose = self.table.X is not None and (old is None or bool(old.series.failure))
        if not may_choose and not (old and old.terms):
            return entry
        y, table = entry.series.y, self.table
        stamps, observed = entry.clock.stamps(np.arange(len(y)), self.axis), np.isfinite(y)
        if old and not (may_choose and (table.rows(key, stamps[observed]) >= 0).all()):
            terms, X = old.terms, self._merged_X(key, old, stamps)
            table.require(key, stamps[observed], terms, X[observed] if terms else X)
        else:
            terms, self.dropped[key] = table.choose_terms(key, stamps[observed], held)
            X = table.matrix(key, stamps, terms)
        return Entry(entry.clock, terms, entry.series._replace(X=X))

    def _merged_X(self, key: Key, old: Entry, stamps: np.ndarray) -> np.ndarray:
        """Take the rows that X has after the history, or from the first label of y on."""
        if not old.terms:
            return NO_REGRESSORS
        start = min(len(old.series.y), int(np.searchsorted(stamps, self.pieces[key].stamps[0])))
        given = start + np.flatnonzero(self.table.rows(key, stamps[start:]) >= 0)
        X = _resized(old.series.X, len(stamps))
        X[given] = self.table.matrix(key, stamps[given], old.terms)
        return X


def _spread(positions: np.ndarray, values: np.ndarray) -> np.ndarray:
    if positions.item(-1) < len(values):
        return values
    y = np.full(positions[-1] + 1, np.nan)
    y[positions] = values
    return y


def _resized(values: np.ndarray, length: int) -> np.ndarray:
    resized = np.full((length, *values.shape[1:]), np.nan)
    resized[: len(values)] = values[:length]
    return resized
