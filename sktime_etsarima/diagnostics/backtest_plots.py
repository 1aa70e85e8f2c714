"""The chart of a backtest. Importing this module needs matplotlib."""

from functools import partial

import pandas as pd

from .layout import Axes, Chart
from .plots import BLUE, INK, band, line

_BASELINE, _CUTOFF = "#d98324", "#999999"
_LEAST_PAST = 24  # time points shown before the first cutoff


def folds_chart(history: pd.Series, rows: pd.DataFrame, bounds: list[str]) -> Chart:
    """Chart one series' rows of forecasts, indexed by time. `bounds` names two of the columns."""
    return Chart(partial(_draw, history, rows, bounds), "Backtest", (10, 5), (5, 2.7))


def _draw(history: pd.Series, rows: pd.DataFrame, bounds: list[str], group: list[Axes]) -> None:
    (axes,), n_tested = group, int((history.index > rows["cutoff"].min()).sum())
    recent = history.iloc[-(n_tested + max(n_tested // 2, _LEAST_PAST)) :]
    line(axes, recent.index, recent, color=INK, linewidth=1.2, zorder=3, label="observed")
    for i, (cutoff, fold) in enumerate(rows.groupby("cutoff")):
        mark = "_" if i else ""  # the legend passes over labels that start with it
        times, naive = fold.index, {"color": _BASELINE, "linewidth": 1, "linestyle": "--"}
        line(axes, times, fold["forecast"], color=BLUE, linewidth=1.8, label=f"{mark}forecast")
        line(axes, times, fold["baseline"], label=f"{mark}seasonal naive", **naive)
        if bounds and fold[bounds[0]].notna().any():
            label = mark + " to ".join(bounds)
            band(axes, times, fold[bounds].to_numpy().T, color=BLUE, alpha=0.2, label=label)
        axes.axvline(cutoff, color=_CUTOFF, linewidth=0.8, linestyle=":", label=f"{mark}cutoff")
    axes.set_ylabel("" if history.name is None else str(history.name), parse_math=False)
