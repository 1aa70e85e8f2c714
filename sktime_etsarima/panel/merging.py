"""Merging the y and X of one call into the histories of a panel, before anything is fitted."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from .. import limits
from ..exceptions import UnsuitableDataError
from ..inputs.frequency import declared_grid, find_grid
from ..inputs.grid import Grid
from ..inputs.indexes import Key, Pandas, check_levels, describe, split
from ..inputs.misreadings import finer_grid, stray_label
from ..inputs.regressors import RegressorTable
from ..inputs.values import float_values
from ..series.arrays import NO_REGRESSORS
from .series import SeriesState, observed_span
from .state import LabelledSeries, PanelState


class NewData:
    """The y and X of one call to fit or update, and the panel that they go into.

    A fit starts from an empty panel. With `rewind`, each series ends where its part of y ends,
    and later history is forgotten, as a backtest needs.
    """

    whole: PanelState | None = None  # if these series are part of a table, its sample of peers

    def __init__(self, panel: PanelState, y: Pandas, X: pd.DataFrame | None, rewind: bool) -> None:
        check_levels(y.index, panel.key_names, "y")
        self.panel, self.axis, self.rewind = panel, panel.axis, rewind
        self.series_rows = split(y.index, panel.axis, "y")
        self.values = float_values(y if y.ndim == 1 else y.iloc[:, 0], "y")
        self.table = RegressorTable(X, panel.axis, panel.key_names)
        self.dropped: dict[Key, list[str]] = {}  # the names of the terms that are left out
        self.misreadings: list[str] = []  # one for each series whose labels are suspect
        self._likely = self._likely_grid()
        self._grids: dict[bytes, tuple[Grid, np.ndarray]] = {}
        self._n_gaps = 0

    def histories(self, held: Collection[str], fall_back: bool) -> dict[Key, LabelledSeries]:
        """Return each series of y with its whole history, old and new, and no models yet.

        `held` names the regressors whose coefficients are fixed. With `fall_back`, an infinite
        value marks its series as failed, rather than raising an error.
        """
        grids = {key: self._place(key, ordinals) for key, (ordinals, _) in self.series_rows.items()}
        all_finite, found = not np.isinf(self.values).any(), {}
        for key, (grid, positions) in grids.items():
            old, values = self.panel.series.get(key), self.values[self.series_rows[key].rows]
            y = self._merged(key, old, positions, values) if old else _spread(positions, values)
            checked = all_finite and not (old and old.state.failure)
            failure = "" if checked else self._infinity(key, grid, y, fall_back)
            labelled = LabelledSeries(grid, (), SeriesState(y, NO_REGRESSORS, None, failure))
            found[key] = self._with_regressors(key, labelled, old, held)
        return found

    def _likely_grid(self) -> Grid | None:
        """Return the grid for a series whose own labels are too few to show one."""
        if self.panel.series:
            return max(self.panel.series.values(), key=lambda labelled: len(labelled.state.y)).grid
        if (declared := declared_grid(self.axis)) or not self.panel.key_names:
            return declared
        key, longest = max(self.series_rows.items(), key=lambda item: len(item[1].ordinals))
        return find_grid(longest.ordinals, self.axis, None, describe("y", key))

    def _place(self, key: Key, ordinals: np.ndarray) -> tuple[Grid, np.ndarray]:
        """Return a series' grid and the positions of its labels, if it is within the limits."""
        if old := self.panel.series.get(key):
            grid, known = old.grid, len(old.state.y)
            positions = grid.positions(ordinals, self.axis, describe("y", key))
        else:
            (grid, positions), known = self._new_grid(key, ordinals), 0
        length = positions.item(-1) + 1
        if length > known + len(ordinals) or length > limits.LENGTH:
            self._n_gaps += length - known - len(ordinals)
            limits.check_length(length, describe("y", key))
            limits.check_gaps(self._n_gaps)
            self._check_gaps(key, old, grid, positions)
        return grid, positions

    def _check_gaps(
        self, key: Key, old: LabelledSeries | None, grid: Grid, positions: np.ndarray
    ) -> None:
        """Note a pattern of gaps that comes from misread or mistyped labels."""
        what, known = describe("y", key), len(old.state.y) if old else 0
        if old:
            positions = np.union1d(np.flatnonzero(~np.isnan(old.state.y)), [known - 1, *positions])
        found = "" if old else finer_grid(positions, grid, self.axis, what)
        if found := found or stray_label(positions, known, grid, self.axis, what):
            self.misreadings.append(found)

    def _new_grid(self, key: Key, ordinals: np.ndarray) -> tuple[Grid, np.ndarray]:
        pattern = ordinals.tobytes()  # many series of a panel have the same labels
        if pattern not in self._grids:
            if self._likely and not key:  # a single series' declared frequency is sure
                grid = self._likely.starting_at(ordinals, self.axis)
            else:
                grid = find_grid(ordinals, self.axis, self._likely, describe("y", key))
            self._grids[pattern] = grid, grid.positions(ordinals, self.axis, describe("y", key))
        return self._grids[pattern]

    def _merged(
        self, key: Key, old: LabelledSeries, positions: np.ndarray, values: np.ndarray
    ) -> np.ndarray:
        """Lay new values over the history. A new NaN does not erase a known value."""
        history, known = old.state.y, values == values
        first = observed_span(history)[0] if _has_own_models(old.state) else 0
        early = (positions < first) & known
        if early.any():
            label = self.axis.label(self.series_rows[key].ordinals[early.argmax()])
            raise ValueError(
                f"{describe('y', key)} has a value at {label}, before the first observation "
                "that the model was fitted to. Fit again to add earlier history."
            )
        end = positions.item(-1) + 1
        y = resized(history, max(end, 1 if self.rewind else len(history)))
        y[positions[known]] = values[known]
        return y

    def _infinity(self, key: Key, grid: Grid, y: np.ndarray, fall_back: bool) -> str:
        """Name the first infinite value: in an error, or as the reason for a fallback."""
        infinite = np.flatnonzero(np.isinf(y))
        if not len(infinite):
            return ""
        label = self.axis.label(grid.ordinals(infinite[:1], self.axis)[0])
        problem = f"has an infinite value at {label}. Replace it with NaN to skip it."
        if not fall_back:
            raise UnsuitableDataError(f"{describe('y', key)} {problem}")
        return f"y {problem}"

    def _with_regressors(
        self, key: Key, labelled: LabelledSeries, old: LabelledSeries | None, held: Collection[str]
    ) -> LabelledSeries:
        """Add X. Terms are chosen for a new series, and again for a failed one that X covers."""
        may_choose = self.table.X is not None and (old is None or not _has_own_models(old.state))
        if not may_choose and not (old and old.terms):
            return labelled
        y, table = labelled.state.y, self.table
        ordinals, observed = labelled.grid.ordinals(np.arange(len(y)), self.axis), np.isfinite(y)
        if old and not (may_choose and (table.rows(key, ordinals[observed]) >= 0).all()):
            terms, X, n_lent = old.terms, self._merged_X(key, old, ordinals), old.state.n_lent
            if own := old.own_terms:
                table.require(key, ordinals[observed], own, X[observed, : len(own)])
        else:
            terms, self.dropped[key] = table.choose_terms(key, ordinals[observed], held)
            X, n_lent = table.matrix(key, ordinals, terms), 0
        return LabelledSeries(labelled.grid, terms, labelled.state._replace(X=X, n_lent=n_lent))

    def _merged_X(self, key: Key, old: LabelledSeries, ordinals: np.ndarray) -> np.ndarray:
        """Lay new rows of X over the old: those after the history, and from y's first label on."""
        if not old.terms:
            return NO_REGRESSORS
        start = min(
            len(old.state.y), int(np.searchsorted(ordinals, self.series_rows[key].ordinals[0]))
        )
        given = start + np.flatnonzero(self.table.rows(key, ordinals[start:]) >= 0)
        X = resized(old.state.X, len(ordinals))
        X[given] = self.table.matrix(key, ordinals[given], old.terms)
        return X


def _has_own_models(series: SeriesState) -> bool:
    return series.ensemble is not None and not series.failure


def _spread(positions: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Put values at their positions, with NaN in the gaps."""
    if positions.item(-1) < len(values):
        return values
    y = np.full(positions[-1] + 1, np.nan)
    y[positions] = values
    return y


def resized(values: np.ndarray, length: int) -> np.ndarray:
    """Copy the first rows, and pad with NaN to a length."""
    resized = np.full((length, *values.shape[1:]), np.nan)
    resized[: len(values)] = values[:length]
    return resized
