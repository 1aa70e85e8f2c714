"""Reading a partition: cell by cell before the shuffle, and series by series after it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..tables.contents import check_digits
from ..tables.rows import Rows
from ..tables.suspects import folded
from .survey import Schema
from .times import EMPTY, UNREADABLE
from .values import names_of


class Partition(NamedTuple):
    """Whole series, numbered in the order of their keys."""

    keys: pd.DataFrame  # a row for each series
    rows: Rows  # of the sound ones, sorted
    faults: dict[int, str]  # why each of the others cannot be read


def key_columns(schema: Schema) -> list[str]:
    """Name the series columns between the workers, where the table's own headers could clash."""
    return [f"key{i}" for i in range(len(schema.key_dtypes))]


def no_cells(schema: Schema) -> pd.DataFrame:
    """Return an empty result of `read_cells`."""
    dtypes = dict(zip(key_columns(schema), schema.key_dtypes, strict=True))
    dtypes |= {"time": np.int64, "y": float}
    dtypes |= {f"x{i}": column.dtype for i, column in enumerate(schema.regressors)}
    dtypes |= {"fault": pd.StringDtype(), "bucket": np.uint64}
    return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in dtypes.items()})


def read_cells(frame: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    """Read each row, and note its fault if it has one. Rows without time or target are left out."""
    roles, faults = schema.roles, np.full(len(frame), None)
    time = schema.time.read(frame[roles.time])
    y, no_number = schema.target.read(frame[roles.target])
    found = {"time": time, "y": y}
    for i, (name, column) in enumerate(zip(roles.regressors, schema.regressors, strict=True)):
        found[f"x{i}"], unreadable = column.read(frame[name])
        _note(faults, frame[name], unreadable, "a number")
    _note(faults, frame[roles.target], no_number, "a number")
    _note(faults, frame[roles.time], time == UNREADABLE, "a time like the others")
    faults[time == EMPTY] = f"Column {roles.time!r} is empty in a row with a target. Fill it in."
    for key, name, dtype in zip(key_columns(schema), roles.series, schema.key_dtypes, strict=True):
        found[key] = _keys(frame[name], dtype)
        faults[pd.isna(found[key])] = (
            f"Column {name!r} is empty, so the series is unknown. Fill it."
        )
    found["bucket"] = _buckets([found[key] for key in key_columns(schema)])
    empty = no_cells(schema)
    cells = pd.DataFrame(found | {"fault": faults})[empty.columns].astype(empty.dtypes)
    return cells[(time != EMPTY) | ~np.isnan(y) | no_number]


def _note(faults: np.ndarray, column: pd.Series, rows: np.ndarray, expected: str) -> None:
    faults[rows] = [
        f"Column {column.name!r} has {cell!r}, which is not {expected}. Mend it."
        for cell in column[rows].tolist()
    ]


def _keys(column: pd.Series, dtype: Any) -> Any:
    """Give keys one dtype in all partitions, so that equal ones are written alike."""
    check_digits(pd.Index(column.dropna().unique()), column.name)
    return names_of(column) if isinstance(dtype, pd.StringDtype) else column.astype(dtype).array


def _buckets(keys: list[Any]) -> np.ndarray:
    """Hash the keys, so that a series' rows meet, and so do the spellings of its name."""
    hashes = {}
    for i, key in enumerate(keys):
        codes, names = pd.factorize(key, use_na_sentinel=False)
        texts = np.array([folded(str(name)) for name in names], object)
        hashes[i] = pd.util.hash_array(texts, categorize=False)[codes]
    return pd.util.hash_pandas_object(pd.DataFrame(hashes), index=False).to_numpy()


def read_series(cells: pd.DataFrame, schema: Schema, keep_blank: bool = False) -> Partition:
    """Sort shuffled rows into series. The result does not depend on the order of their arrival.

    A series without any target is at fault, unless ``keep_blank``: it may then borrow.
    """
    names, roles = key_columns(schema), schema.roles
    series = cells.groupby(names, dropna=False).ngroup().to_numpy(np.int64)
    firsts = np.unique(series, return_index=True)[1]
    keys = cells[names].iloc[firsts].set_axis(roles.series, axis=1).reset_index(drop=True)
    blank = [] if keep_blank else np.setdiff1d(series, series[cells["y"].notna()]).tolist()
    faults = dict.fromkeys(blank, no_target(roles.target)) | _faults(cells, series)
    order = np.lexsort((cells["y"], cells["time"], series))
    order = order[~np.isin(series[order], list(faults))]
    cells = cells.iloc[order]
    X = pd.DataFrame(index=range(len(cells)))
    for i, (name, column) in enumerate(zip(roles.regressors, schema.regressors, strict=True)):
        X[name] = column.regressor(cells[f"x{i}"])
    labels = pd.MultiIndex.from_frame(keys.astype(object))
    time, y = cells["time"].to_numpy(), cells["y"].to_numpy()
    return Partition(keys, Rows(series[order], time, y, X, labels, schema.time.times), faults)


def no_target(target: Any) -> str:
    """Word the fault of a series that has neither a value nor peers."""
    return f"Column {target!r} is empty in every row. Give it a value."


def _faults(cells: pd.DataFrame, series: np.ndarray) -> dict[int, str]:
    """Return one fault for each series whose cells have any."""
    faulty = cells["fault"].notna().to_numpy()
    return dict(sorted(zip(series[faulty].tolist(), cells["fault"][faulty], strict=True)))
