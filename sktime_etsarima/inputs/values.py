"""Numbers of any dtype as float64, and plain arrays as tables."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import UnsuitableDataError


def is_table(data: Any) -> bool:
    """Whether data are a Series, or a DataFrame whose cells are not series of their own."""
    if not isinstance(data, pd.DataFrame):
        return isinstance(data, pd.Series)
    cells = data.iloc[:1].to_numpy().flat
    return not any(isinstance(cell, pd.Series | np.ndarray) for cell in cells)


def as_floats(y: Any) -> Any:
    """Convert a table or array of any numbers to float64. Other containers pass as they are."""
    if isinstance(y, pd.Series | pd.DataFrame | np.ndarray) and not y.size:
        raise UnsuitableDataError("y is empty. Pass at least one observation.")
    if isinstance(y, np.ndarray):
        plain = np.ma.filled(y.astype(object), np.nan) if np.ma.isMA(y) else y
        return float_values(pd.Series(plain.ravel()), "y").reshape(y.shape)
    if not is_table(y):
        return y
    dtypes = [y.dtype] if y.ndim == 1 else y.dtypes
    if all(dtype == np.float64 for dtype in dtypes) and not np.isnan(y.to_numpy()).any():
        return y
    if y.ndim == 1:
        return pd.Series(float_values(y, "y"), y.index, name=y.name)
    values = np.column_stack([float_values(column, "y") for _, column in y.items()])
    return pd.DataFrame(values, y.index, y.columns)


def float_values(column: pd.Series, what: str) -> np.ndarray:
    """Return a column as float64, or name its first entry that is not a number."""
    if column.dtype.kind in "biuf":
        with np.errstate(invalid="ignore"):  # casting a signalling NaN
            return quiet_nans(column.to_numpy(float, na_value=np.nan))
    entries, missing = column.to_numpy(object), column.isna().to_numpy()
    for row in np.flatnonzero(~missing):
        if not is_numeric(entries[row]):
            raise TypeError(
                f"{what} must hold numbers, but it has {entries[row]!r} at {column.index[row]}. "
                "Convert it with pd.to_numeric or sktime_etsarima.from_table, and mark missing "
                "values with NaN. Only a column of X may be categorical, and then wholly so."
            )
    return np.where(missing, np.nan, entries).astype(float)


def quiet_nans(values: np.ndarray) -> np.ndarray:
    """Make every NaN the ordinary one. R's NA is a signalling NaN, which np.fmax does not skip."""
    missing = np.isnan(values)
    return np.where(missing, np.nan, values) if missing.any() else values


def is_numeric(entry: Any) -> bool:
    """Whether an entry of an object column is a number."""
    return isinstance(entry, Real | Decimal | np.bool_)


def rows_of(array: np.ndarray) -> np.ndarray:
    """Give an array a row for each time point. In sktime a panel is (series, column, time)."""
    if array.ndim == 3:
        return array.transpose(0, 2, 1).reshape(-1, array.shape[1])
    return array.reshape(-1, 1) if array.ndim < 2 else array


def labelled_X(X: np.ndarray, index: pd.Index, rule: str) -> pd.DataFrame:
    """Label an array of regressors, which must have a row for each label."""
    rows = rows_of(X)
    if len(rows) != len(index):
        raise ValueError(
            f"X is an array of {len(rows)} rows, but needs {len(index)}: {rule}. "
            "To have rows matched by label, pass a DataFrame."
        )
    return pd.DataFrame(rows, index)


def check_columns(found: list[Any], fitted: list[Any]) -> None:
    """Refuse other columns of y than the fitted ones. A lone column may have any name."""
    if found != fitted and len(found) + len(fitted) > 2:
        raise ValueError(f"y has the columns {found}, but the model's are {fitted}. Use those.")
