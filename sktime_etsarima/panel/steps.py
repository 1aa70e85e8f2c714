"""Which time points of each series are asked for: those of a horizon, an index or the history."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import limits
from ..inputs.grid import Grid
from ..inputs.indexes import Key, check_levels, describe, split
from .state import PanelState


class Steps(NamedTuple):
    """Rising time points of one series, as positions on its grid and as ordinals."""

    positions: np.ndarray
    ordinals: np.ndarray

    def last(self, count: int) -> "Steps":
        """Keep the latest."""
        return Steps(self.positions[-count:], self.ordinals[-count:])


def steps_of_horizon(panel: PanelState, values: pd.Index, relative: bool) -> dict[Key, Steps]:
    """Place a horizon on each series' grid. A relative one counts from that series' own end."""
    limits.check_size(len(values) * len(panel.series))
    axis = panel.axis

    @cache
    def place(grid: Grid, n: int) -> Steps:
        if relative and values.dtype.kind in "iu":
            counts = values.to_numpy(np.int64)
            limits.check_steps(counts.item(0), counts.item(-1))
            return Steps(counts + (n - 1), grid.ordinals(counts + (n - 1), axis))
        if relative:  # spans of time
            return _located(
                axis.after(grid.ordinals(np.array([n - 1]), axis), values), grid, n, panel, "fh"
            )
        return _located(axis.ordinals(values, "fh"), grid, n, panel, "fh")

    return {key: place(grid, len(series.y)) for key, (grid, _, series) in panel.series.items()}


def steps_of_index(panel: PanelState, index: pd.Index) -> tuple[dict[Key, Steps], np.ndarray]:
    """Place an index on the grids. Also returns the row of the index for each step."""
    check_levels(index, panel.key_names, "y")
    found, series_rows = {}, split(index, panel.axis, "y")
    for key, piece in series_rows.items():
        if key not in panel.series:
            raise ValueError(f"{describe('y', key)} is not among the fitted series. Leave it out.")
        grid, _, series = panel.series[key]
        found[key] = _located(piece.ordinals, grid, len(series.y), panel, describe("y", key))
    return found, np.concatenate([piece.rows for piece in series_rows.values()])


def steps_of_history(panel: PanelState) -> dict[Key, Steps]:
    """Return every time point of every series."""

    @cache
    def place(grid: Grid, n: int) -> Steps:
        return Steps(np.arange(n), grid.ordinals(np.arange(n), panel.axis))

    return {key: place(grid, len(series.y)) for key, (grid, _, series) in panel.series.items()}


def _located(ordinals: np.ndarray, grid: Grid, n: int, panel: PanelState, what: str) -> Steps:
    positions = grid.positions(ordinals, panel.axis, what)
    limits.check_steps(positions.item(0) - n + 1, positions.item(-1) - n + 1)
    return Steps(positions, ordinals)
