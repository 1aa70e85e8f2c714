"""A backtest's flat tables: its forecasts beside what happened, and its series."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..forecasters.flat import VARIABLE, label_headers, plain, quantile_headers
from ..inputs.periods import default_period
from .baseline import naive_error, seasonal_naive
from .data import Data
from .folds import Fold
from .scores import SCORES


class Rows(NamedTuple):
    """Forecasts as arrays, with a row for each series, column of y, cutoff and step."""

    series: np.ndarray  # the row of the table of series
    cutoffs: np.ndarray  # ordinals
    times: np.ndarray  # ordinals
    steps: np.ndarray
    scales: np.ndarray  # of the MASE
    values: np.ndarray  # the actual value, the forecast, each quantile and the baseline


def headers_of(data: Data, alpha: list[float]) -> list[Any]:
    """Name the columns of the series, and then that of the time."""
    variable = [VARIABLE] * (len(data.variables) > 1)
    own = [*variable, "cutoff", "step", *_value_headers(alpha), *SCORES]
    *keys, time = label_headers(data.y.index.names, own)
    return [*keys, *variable, time]


def series_table(data: Data, headers: list[Any]) -> pd.DataFrame:
    """Return a row for each series and column of y."""
    n_variables = len(data.variables)
    columns: list[Any] = []
    if data.panel.key_names:
        keys = data.panel.key_index().repeat(n_variables)
        columns = [plain(keys.get_level_values(i)) for i in range(keys.nlevels)]
    if n_variables > 1:
        columns.append(data.variables * len(data.values))
    index = pd.RangeIndex(len(data.values) * n_variables)
    return pd.DataFrame(dict(zip(headers[:-1], columns, strict=True)), index)


def rows_of(data: Data, fold: Fold, steps: np.ndarray, found: np.ndarray, sp: int | None) -> Rows:
    """Put a fold's forecasts beside the actual values and the seasonal naive."""
    numbers = {key: i * len(data.variables) for i, key in enumerate(data.values)}
    parts, each = [], np.ones(len(steps), np.int64)
    for (key, at), own in zip(
        fold.origins.items(), np.split(found, len(fold.origins)), strict=True
    ):
        period = sp or default_period(data.panel.series[key].grid, data.panel.axis)
        times, actual = data.ordinals(key, at + steps), data.values_at({key: at + steps})
        for j, past in enumerate(data.values[key][: at + 1].T):
            values = np.column_stack([actual[:, j], own[:, j], seasonal_naive(past, period, steps)])
            series, scales = each * (numbers[key] + j), each * naive_error(past, period)
            parts.append(Rows(series, each * fold.cutoff, times, steps, scales, values))
    return joined(parts)


def joined(parts: list[Rows]) -> Rows:
    """Put rows together, by series and otherwise in the order given."""
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Rows(*(column[order] for column in columns))


def forecast_table(data: Data, rows: Rows, headers: list[Any], alpha: list[float]) -> pd.DataFrame:
    """Return the flat table of forecasts."""
    table = series_table(data, headers).iloc[rows.series].reset_index(drop=True)
    table["cutoff"] = plain(data.panel.axis.labels(rows.cutoffs))
    table[headers[-1]] = plain(data.panel.axis.labels(rows.times))
    table["step"] = rows.steps
    return pd.concat([table, pd.DataFrame(rows.values, columns=_value_headers(alpha))], axis=1)


def _value_headers(alpha: list[float]) -> list[str]:
    return ["actual", "forecast", *quantile_headers(alpha), "baseline"]
