"""The y and X of a backtest, laid on each series' regular grid so that rows match by date."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to

from ..forecasters.sktime_private import FRAMES
from ..inputs.containers import foreign_table_error, is_foreign_table, read_y, with_time_labels
from ..inputs.indexes import Key, Pandas, describe, with_freq
from ..inputs.regressors import RegressorTable
from ..inputs.time_axis import axis_of
from ..inputs.values import is_table, labelled_X
from ..panel.merging import NewData
from ..panel.state import PanelState
from ..panel.warning import warn_of_misreadings

Positions = dict[Key, np.ndarray]  # on each series' own grid


class Data:
    """Hands out the rows of y and X at any positions, whether or not the user had them."""

    def __init__(self, y: Any, X: Any) -> None:
        self.y = y = read_y(_as_pandas(y, "y"))
        frame = y.to_frame() if y.ndim == 1 else y
        empty = PanelState(axis_of(y.index), tuple(y.index.names[:-1]), {})
        given = [NewData(empty, column, None, rewind=False) for _, column in frame.items()]
        columns = [column.histories(held=(), fall_back=False) for column in given]
        warn_of_misreadings(given[0].misreadings)
        self.variables, self.panel = list(frame.columns), empty._replace(series=columns[0])
        # Each is (n, n_variables), with NaN at the gaps.
        self.values = {k: np.column_stack([c[k].state.y for c in columns]) for k in columns[0]}
        seen = {k: np.flatnonzero(np.isfinite(v).any(axis=1)) for k, v in self.values.items()}
        # The positions of the first value and of the last, of each series that has any.
        self.spans = {key: (at.item(0), at.item(-1)) for key, at in seen.items() if len(at)}
        if not self.spans:
            raise ValueError("y has no observed value. Pass at least one series of numbers.")
        self._freq = self.panel.cutoff().freq if empty.axis.kind == "datetime" else None
        self.X = _read_X(X, y.index)
        table = RegressorTable(self.X, empty.axis, empty.key_names)
        self._X_rows = {} if X is None else self._find_X_rows(table)

    def ordinals(self, key: Key, positions: Any) -> np.ndarray:
        """Return the time points at some positions of a series."""
        return self.panel.series[key].grid.ordinals(np.asarray(positions), self.panel.axis)

    def labels(self, positions: Positions) -> pd.Index:
        """Return the index of some rows, with the frequency that sktime's forecasters need."""
        index = self.panel.labels({key: self.ordinals(key, at) for key, at in positions.items()})
        if isinstance(index, pd.MultiIndex):
            return index.set_levels(with_freq(index.levels[-1], self._freq), level=-1)
        return with_freq(index, self._freq)

    def values_at(self, positions: Positions) -> np.ndarray:
        """Return y as an array of (n_rows, n_variables), with NaN where it has no value."""
        return np.concatenate([_take(self.values[k], at, np.nan) for k, at in positions.items()])

    def y_at(self, positions: Positions) -> Pandas:
        """Return some rows of y, as a forecaster takes them."""
        values, index = self.values_at(positions), self.labels(positions)
        if self.y.ndim == 1 and index.nlevels == 1:
            return pd.Series(values[:, 0], index, name=self.y.name)
        return pd.DataFrame(values, index, self.variables)

    def X_at(self, positions: Positions) -> pd.DataFrame | None:
        """Return some rows of X. A gap of y that X lacks too repeats the row before it."""
        if self.X is None:
            return None
        rows = []
        for key, at in positions.items():
            present = np.flatnonzero(self._X_rows[key] >= 0)
            rows.append(self._X_rows[key][present[present.searchsorted(at, "right") - 1]])
        return self.X.iloc[np.concatenate(rows)].set_axis(self.labels(positions))

    def lacks_X(self, positions: Positions) -> np.ndarray:
        """Return whether each row of `X_at` only stands in for a missing one."""
        if self.X is None:
            return np.zeros(sum(map(len, positions.values())), bool)
        return np.concatenate([_take(self._X_rows[k], at, -1) for k, at in positions.items()]) < 0

    def _find_X_rows(self, table: RegressorTable) -> Positions:
        """Return the row of X at each position, or -1 where y has a gap and X no numbers."""
        assert self.X is not None
        found, blank = {}, self.X.select_dtypes(["number", "bool"]).isna().any(axis=1).to_numpy()
        for key in self.spans:
            observed = np.isfinite(self.values[key]).any(axis=1)
            ordinals = self.ordinals(key, np.arange(len(observed)))
            rows = table.rows(key, ordinals)
            if len(lacking := ordinals[observed & (rows < 0)]):
                label = self.panel.axis.label(lacking[0])
                raise ValueError(
                    f"{describe('X', key)} has no row for {label}, where y has a value. Add it."
                )
            found[key] = np.where(blank[rows] & ~observed, -1, rows)
        return found


def _take(values: np.ndarray, positions: np.ndarray, fill: float) -> np.ndarray:
    """Return some rows, which may lie past the end."""
    found = values[np.minimum(positions, len(values) - 1)]
    found[positions >= len(values)] = fill
    return found


def _as_pandas(data: Any, what: str) -> Pandas:
    if is_table(data):
        return data
    if is_foreign_table(data):
        raise foreign_table_error(data, what)
    try:
        return convert_to(data, FRAMES)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"{what} is of type {type(data).__name__}, and in none of sktime's formats. Pass a "
            "Series or DataFrame whose last index level is time."
        ) from error


def _read_X(X: Any, index: pd.Index) -> pd.DataFrame | None:
    if X is None:
        return None
    if isinstance(X, np.ndarray):
        return labelled_X(X, index, "one for each row of y")
    return with_time_labels(pd.DataFrame(_as_pandas(X, "X")), "X")
