"""The table of forecasts: a row for each series and step, and one for each series that failed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..inputs.time_axis import TimeAxis


class Outcome(NamedTuple):
    """What became of one series."""

    series: int  # its number in its partition
    status: str  # "ok", "fallback" or "failed"
    reason: str | None
    ordinals: np.ndarray  # (n_steps,)
    values: np.ndarray  # (n_steps, 1 + n_quantiles)


def failure(series: int, reason: str) -> Outcome:
    """Return the outcome of a series that has no forecast."""
    return Outcome(series, "failed", reason, np.zeros(0, np.int64), np.zeros((0, 0)))


def own_columns(alpha: list[float]) -> list[str]:
    """Name the columns that follow the series and the time."""
    return ["forecast", *(f"q{p!r}" for p in alpha), "status", "reason"]


def as_table(
    outcomes: list[Outcome], keys: pd.DataFrame, axis: TimeAxis, alpha: list[float]
) -> pd.DataFrame:
    """Put outcomes in the order of their keys. The dtypes are the same whatever they are."""
    outcomes = sorted(outcomes, key=lambda outcome: outcome.series)
    n_steps = np.array([len(outcome.ordinals) for outcome in outcomes], np.int64)
    owner = np.repeat(np.arange(len(outcomes)), np.maximum(n_steps, 1))  # of each row
    filled = n_steps[owner] > 0
    ordinals, values = np.zeros(len(owner), np.int64), np.full((len(owner), 1 + len(alpha)), np.nan)
    if filled.any():
        ordinals[filled] = np.concatenate([outcome.ordinals for outcome in outcomes])
        values[filled] = np.concatenate([o.values for o in outcomes if len(o.values)])
    times = pd.Series(axis.labels(ordinals), dtype="Int64" if axis.kind == "integer" else None)
    table = keys.iloc[[outcomes[i].series for i in owner]].reset_index(drop=True)
    table[axis.name] = times.where(filled)
    for name, column in zip(own_columns(alpha), values.T, strict=False):
        table[name] = column
    table["status"] = pd.array([o.status for o in outcomes], pd.StringDtype())[owner]
    table["reason"] = pd.array([o.reason for o in outcomes], pd.StringDtype())[owner]
    return table
