"""Polars and Arrow tables as pandas frames, with no digit and no period lost."""

import json
from typing import Any

import numpy as np
import pandas as pd


def converted(table: Any) -> pd.DataFrame:
    """Convert through numpy, since the libraries' own conversions need pyarrow."""
    import narwhals as nw

    frame = nw.from_native(table, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise TypeError(
            f"table must be a pandas, polars or Arrow table, but it is of type "
            f"{type(table).__name__}. Make one with pd.read_csv or pd.DataFrame."
        )
    schema: Any = getattr(frame.to_native(), "schema", None)
    columns = {}
    for column in frame.iter_columns():
        field = schema.field(column.name) if hasattr(schema, "field") else None
        freq = _period_freq(field or getattr(column.to_native(), "dtype", None))
        columns[column.name] = _periods(column.to_list(), freq) if freq else _values(column)
    return pd.DataFrame(columns)


def with_periods(values: pd.Series | pd.Index) -> Any:
    """Return the array of a pandas column, with any periods out of Arrow's form."""
    freq = _period_freq(getattr(values.dtype, "pyarrow_dtype", None))
    return _periods(values.array.__arrow_array__().to_pylist(), freq) if freq else values.array


def _period_freq(kind: Any) -> str | None:
    """Return the frequency, if a field or a type says that its integers are pandas' periods."""
    kind, notes = getattr(kind, "type", kind), getattr(kind, "metadata", None) or {}
    if getattr(kind, "extension_name", None) == "pandas.period":
        return kind.freq
    if hasattr(kind, "ext_name") and kind.ext_name() == "pandas.period":  # of polars
        return json.loads(kind.ext_metadata())["freq"]
    if notes.get(b"ARROW:extension:name") == b"pandas.period":  # before pandas has declared it
        return json.loads(notes[b"ARROW:extension:metadata"])["freq"]
    return None


def _periods(ordinals: list[int | None], freq: str) -> Any:
    filled = np.array([pd.NaT.value if n is None else n for n in ordinals], np.int64)
    return pd.PeriodIndex.from_ordinals(filled, freq=freq).array


def _values(column: Any) -> pd.Series:
    import narwhals as nw

    dtype = column.dtype
    if zone := getattr(dtype, "time_zone", None):
        utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.Series(utc).dt.tz_localize("UTC").dt.tz_convert(zone)
    if dtype in (nw.Categorical, nw.Enum):
        return pd.Series(column.cast(nw.String).to_numpy(), dtype="category")
    if dtype.is_nested():
        return pd.Series(list(map(str, column.to_list())), dtype=object)
    lacking = dtype in (nw.Decimal, nw.Int128, nw.UInt128)  # in numpy, as are missing integers
    values = np.asarray((column.cast(nw.Float64) if lacking else column).to_numpy())
    if values.dtype.kind == "f" and not dtype.is_float() and (np.abs(values) >= 2**53).any():
        return pd.Series(column.to_list(), dtype=object)
    return pd.Series(values, dtype=object if values.dtype.kind in "OU" else None)
