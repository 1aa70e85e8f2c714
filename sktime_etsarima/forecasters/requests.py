"""A request for forecasts: which steps of which series, and the answer's index."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from .. import limits
from ..model.sample import NO_REGRESSORS
from ..selection.series import Forecast, Series, forecast_of
from .clocks import Clock
from .frames import Key, describe, split
from .panel import Panel
from .regressors import Table


class Steps(NamedTuple):
    """Time points of one series."""

    positions: np.ndarray
    stamps: np.ndarray


class Request:
    """Steps of some series of a panel, with their regressors."""

    def __init__(
        self, panel: Panel, steps: dict[Key, Steps], X: pd.DataFrame | None, seed: int
    ) -> None:
        self.panel, self.steps, self.seed = panel, steps, seed
        needed = any(panel.entries[key].terms for key in steps)
        self._table = Table(X if needed else None, panel.axis)

    @property
    def n_rows(self) -> int:
        """The number of rows of the answer."""
        return sum(len(steps.positions) for steps in self.steps.values())

    def index(self) -> pd.Index:
        """Return the index of the answer."""
        index = self.panel.index([steps.stamps for steps in self.steps.values()], list(self.steps))
        axis, positions = self.panel.axis, next(iter(self.steps.values())).positions
        if isinstance(index, pd.DatetimeIndex) and positions[-1] - positions[0] < len(positions):
            return with_freq(index, axis.freq)
        return index

    def arguments(self) -> list[tuple[Series, np.ndarray, np.ndarray, int]]:
        """Return each series' arguments for `forecast_of`."""
        entries = self.panel.entries
        return [
            (entries[key].series, steps.positions, self._regressors(key, steps), self.seed)
            for key, steps in self.steps.items()
        ]

    def collect(self, compute: Callable[[Forecast], np.ndarray], *shape: int) -> np.ndarray:
        """Stack the rows that a function computes from each series' forecast."""
        check_size(self.n_rows * int(np.prod(shape)))
        return self.stack(
            [
                compute(forecast_of(series, positions, *rest))
                if series.selection
                else np.full((len(positions), *shape), np.nan)
                for series, positions, *rest in self.arguments()
            ]
        )

    def stack(self, parts: list[np.ndarray]) -> np.ndarray:
        """Join the series' rows. Those from before a series' first label are NaN."""
        for part, steps in zip(parts, self.steps.values(), strict=True):
            if steps.positions[0] < 0:
                part[steps.positions < 0] = np.nan
        return np.concatenate(parts)

    def _regressors(self, key: Key, steps: Steps) -> np.ndarray:
        """Take past rows from the history, and future ones from X."""
        _, terms, series = self.panel.entries[key]
        if not terms or series.failure:
            return NO_REGRESSORS
        matrix = self._table.matrix(key, steps.stamps, terms)
        past = steps.positions < len(series.y)
        known = series.X[np.maximum(steps.positions[past], 0)]
        matrix[past] = np.where(known == known, known, matrix[past])
        self._table.require(key, steps.stamps[~past], terms, matrix[~past])
        return matrix


def steps_of_horizon(panel: Panel, fh: ForecastingHorizon, cutoff: pd.Index) -> dict[Key, Steps]:
    """Place a horizon on each series' grid. A relative one counts from that series' own end."""
    counted = fh.is_relative and fh.to_pandas().dtype.kind in "iu"
    if counted:
        values = fh.to_numpy().astype(np.int64)
    else:
        values = panel.axis.stamps(
            fh.to_absolute_index(cutoff) if fh.is_relative else fh.to_pandas(), "fh"
        )
    check_size(len(values) * len(panel.entries))
    placed: dict[tuple[Clock, int], Steps] = {}
    found = {}
    for key, (clock, _, series) in panel.entries.items():
        n = len(series.y)
        if (clock, n) not in placed:
            positions = values + (n - 1) if counted else clock.positions(values, panel.axis, "fh")
            check_horizon(int(positions[-1]) - n + 1)
            placed[clock, n] = Steps(positions, clock.stamps(positions, panel.axis))
        found[key] = placed[clock, n]
    return found


def steps_of_index(panel: Panel, index: pd.Index) -> tuple[dict[Key, Steps], np.ndarray]:
    """Place an index on the grids. Also returns the row of the index for each step."""
    found, rows = {}, []
    for key, piece in split(index, panel.axis, "y").items():
        if key not in panel.entries:
            raise ValueError(f"{describe('y', key)} is not among the fitted series. Leave it out.")
        clock, _, series = panel.entries[key]
        found[key] = Steps(
            clock.positions(piece.stamps, panel.axis, describe("y", key)), piece.stamps
        )
        check_horizon(int(found[key].positions[-1]) - len(series.y) + 1)
        rows.append(np.arange(len(index)) if isinstance(piece.rows, slice) else piece.rows)
    return found, np.concatenate(rows)


def steps_of_history(panel: Panel) -> dict[Key, Steps]:
    """Return every time point of every series."""
    found = {}
    for key, (clock, _, series) in panel.entries.items():
        positions = np.arange(len(series.y))
        found[key] = Steps(positions, clock.stamps(positions, panel.axis))
    return found


def with_freq(index: pd.DatetimeIndex, freq: object) -> pd.DatetimeIndex:
    """Declare a frequency on consecutive labels, if they have it."""
    try:
        return pd.DatetimeIndex(index, freq=freq) if freq is not None else index
    except ValueError:  # a panel's level can have a frequency that one of its series lacks
        return index


def check_horizon(horizon: int) -> None:
    """Refuse a horizon past the limit."""
    if horizon > limits.HORIZON:
        raise ValueError(
            f"fh reaches {horizon:,} steps ahead; the limit is {limits.HORIZON:,}. "
            "Forecast less far, or at a coarser frequency."
        )


def check_size(n_values: int) -> None:
    """Refuse an answer that is too large, before it is allocated."""
    if n_values > limits.OUTPUT_VALUES:
        raise ValueError(
            f"This call would compute {n_values:,} values; the limit is {limits.OUTPUT_VALUES:,}. "
            "Ask for fewer steps (fh), paths (n_paths) or series at a time."
        )
