"""A table's rows in one form: read, sorted, and with one row for each series and time."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .columns import Roles
from .contents import read_keys, read_regressor, read_times
from .numbers import read_numbers
from .suspects import named_totals, unnamed_totals, warn_of_totals


class Rows(NamedTuple):
    """Rows by number of series and of time. Both numbers rise with their labels."""

    series: np.ndarray  # (n_rows,) places in keys; all 0 for a single series
    time: np.ndarray  # (n_rows,) places in times
    y: np.ndarray  # (n_rows,)
    X: pd.DataFrame  # (n_rows, n_regressors)
    keys: pd.MultiIndex | None
    times: pd.Index

    def take(self, rows: np.ndarray) -> "Rows":
        """Select rows by number."""
        X = self.X.take(rows).reset_index(drop=True)
        return self._replace(series=self.series[rows], time=self.time[rows], y=self.y[rows], X=X)

    def in_order(self) -> "Rows":
        """Sort by series, and then by time."""
        return self.take(np.argsort(self.series * len(self.times) + self.time, kind="stable"))

    def last_targets(self) -> np.ndarray:
        """Return the time of each series' last target, or -1."""
        last, known = np.full(self.series.max() + 1, -1), ~np.isnan(self.y)
        np.maximum.at(last, self.series[known], self.time[known])
        return last

    def history(self, table_last: int | None = None) -> "Rows":
        """Keep each series up to its last target. One without any goes up to the table's last."""
        last = self.last_targets()
        ends = np.where(last < 0, last.max() if table_last is None else table_last, last)
        first = np.diff(self.series, prepend=-1) != 0
        kept = self.take(np.flatnonzero(first | (self.time <= ends[self.series])))
        return kept._replace(time=np.minimum(kept.time, ends[kept.series]))

    def labels(self) -> pd.Index:
        """Return the rows' index: their series, if there are several, and their times."""
        if self.keys is None:
            return self.times[self.time]
        return pd.MultiIndex(
            [*self.keys.levels, self.times],
            [*(codes[self.series] for codes in self.keys.codes), self.time],
            names=[*self.keys.names, self.times.name],
        )

    def place(self, row: Any) -> str:
        """Name a row for a message."""
        time = str(self.times[self.time[row]]).removesuffix(" 00:00:00")
        if self.keys is None:
            return time
        key = self.keys[[self.series[row]]].tolist()[0]
        return f"{time} in series {key[0] if len(key) == 1 else key!r}"


def read_rows(frame: pd.DataFrame, roles: Roles, dayfirst: bool | None, duplicates: str) -> Rows:
    """Read the columns that have a role. Rows with neither a time nor a target are left out."""
    y = read_numbers(frame[roles.target], f"Column {roles.target!r}")
    if np.isnan(y).all():
        raise ValueError(f"Column {roles.target!r} is empty. Name the values with target=.")
    time, times = read_times(frame[roles.time], dayfirst)
    if (undated := (time < 0) & ~np.isnan(y)).any():
        row = undated.argmax()
        raise ValueError(
            f"Column {roles.time!r} is empty in row {row}, where {roles.target!r} is {y[row]:g}. "
            "Fill in the date, or drop the row if it is a total."
        )
    totals = named_totals(y, frame[roles.unused]) if duplicates == "sum" else ""
    frame = frame.loc[time >= 0, roles.series + roles.regressors]
    series, keys = _number_series([frame[name] for name in roles.series], len(frame))
    X = pd.DataFrame({name: read_regressor(frame[name]) for name in roles.regressors})
    X = X if roles.regressors else pd.DataFrame(index=range(len(frame)))
    rows = Rows(series, time[time >= 0], y[time >= 0], X, keys, times).in_order()
    return without_duplicates(rows, duplicates, roles.unused, totals)


def _number_series(
    columns: list[pd.Series], n_rows: int
) -> tuple[np.ndarray, pd.MultiIndex | None]:
    series = np.zeros(n_rows, np.int64)
    if not columns:
        return series, None
    codes, levels = zip(*map(read_keys, columns), strict=True)
    for level_codes, level in zip(codes, levels, strict=True):
        series = pd.factorize(series * len(level) + level_codes, sort=True)[0]
    example = np.empty(series.max() + 1, np.int64)
    example[series] = np.arange(n_rows)
    names = [column.name for column in columns]
    return series, pd.MultiIndex(levels, [level[example] for level in codes], names=names)


def without_duplicates(rows: Rows, duplicates: str, unused: list[Any], totals: str = "") -> Rows:
    """Add up the sorted rows that share a series and a time, or refuse them.

    ``totals`` describes any rows that are already known to be totals of others.
    """
    first = np.append(True, (np.diff(rows.series) != 0) | (np.diff(rows.time) != 0))
    if first.all():
        return rows
    if duplicates == "raise":
        choices = f", out of {unused[:12]}" if unused else ""
        raise ValueError(
            f"The table has several rows for {rows.place(first.argmin())}. If they belong to "
            f"different series, name the columns that tell them apart with series={choices}. "
            'To add them up, pass duplicates="sum".'
        )
    group = np.cumsum(first) - 1
    if not totals and (row := unnamed_totals(rows.y, group)) is not None:
        totals = f"{rows.y[row]:g} at {rows.place(row)}"
    if totals:
        warn_of_totals(totals)
    y = pd.Series(rows.y).groupby(group).sum(min_count=1).to_numpy()
    merged = rows.take(np.flatnonzero(first))._replace(y=y)
    for name in rows.X:
        merged.X[name] = _shared_value(rows, name, group)
    return merged


def _shared_value(rows: Rows, name: Any, group: np.ndarray) -> Any:
    """Return the value that each group's rows agree on. A price is not to be added up."""
    codes, distinct = pd.factorize(rows.X[name])
    shared = np.full(group[-1] + 1, -1)
    np.maximum.at(shared, group, codes)
    if (differs := (codes >= 0) & (codes != shared[group])).any():
        row = differs.argmax()
        one, other = distinct[[codes[row], shared[group[row]]]].tolist()
        raise ValueError(
            f"Column {name!r} has both {one!r} and {other!r} for {rows.place(row)}, and "
            'duplicates="sum" adds up only the target. Give those rows one value, such as their '
            "mean with groupby(...).transform, or leave the column out of regressors."
        )
    return distinct.array.take(shared, allow_fill=True)
