"""The table of forecasts: a row for each series and step, and one for each series that failed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..forecasters.forecast_table import as_rows
from ..inputs.time_axis import TimeAxis


class Outcome(NamedTuple):
    """What became of some series, row by row."""

    series: np.ndarray  # the number of each row's series in its partition
    ordinals: np.ndarray
    rows: pd.DataFrame  # the columns of ``predict_table`` that follow the series and the time


def failures(reasons: dict[int, str], alpha: list[float]) -> Outcome:
    """Return the outcome of series that have no forecast."""
    n = len(reasons)
    values = np.full((n, 1 + len(alpha)), np.nan)
    rows = as_rows(values, alpha, ["failed"] * n, list(reasons.values()), 1)
    return Outcome(np.array(list(reasons), np.int64), np.zeros(n, np.int64), rows)


def as_table(outcomes: list[Outcome], keys: pd.DataFrame, axis: TimeAxis) -> pd.DataFrame:
    """Put outcomes in the order of their keys. The dtypes are the same whatever they are."""
    series = np.concatenate([outcome.series for outcome in outcomes])
    order = np.argsort(series, kind="stable")
    ordinals = np.concatenate([outcome.ordinals for outcome in outcomes])[order]
    rows = pd.concat([outcome.rows for outcome in outcomes]).iloc[order].reset_index(drop=True)
    times = pd.Series(axis.labels(ordinals), dtype="Int64" if axis.kind == "integer" else None)
    table = keys.iloc[series[order]].reset_index(drop=True)
    table[axis.name] = times.where((rows["status"] != "failed").to_numpy(bool))
    return pd.concat([table, rows], axis=1)
