"""The figures. Importing this module needs matplotlib."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from ..panel.series import SeriesState
from ..series.correlations import acf_at, pacf_of

try:
    from matplotlib import dates, pyplot, ticker
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError("Plots need matplotlib: install it, or this package's plot extra.") from error

INK, BLUE, _GUIDE = "#222222", "#1f5fa8", "#c0392b"


def diagnostics(series: SeriesState, fitted: np.ndarray, errors: np.ndarray) -> Figure:
    """Draw the four panels of Svetunkov (2022)."""
    assert series.ensemble is not None
    figure, ((standard, acf_axes), (absolute, pacf_axes)) = figure_of(series, 2, 2, (10, 7))
    scaled = errors / (np.nanstd(errors) or 1.0)
    _scatter(standard, fitted, scaled, "Standardised residuals against fitted")
    _guides(standard, 1.96)
    _scatter(absolute, fitted, np.abs(errors), "Absolute residuals against fitted")
    spec = series.ensemble.winner().fit.spec
    absolute.set_ylabel("Share of fitted" if spec.has_relative_errors else "")
    period = max(spec.periods, default=1)
    lags = np.arange(1, min(max(2 * period + 1, 24), 1000, len(errors) // 2) + 1)
    acf = acf_at(errors, lags)
    for axes, values, name in ((acf_axes, acf, "ACF"), (pacf_axes, pacf_of(acf), "PACF")):
        axes.vlines(lags, 0, values, color=BLUE, linewidth=2 if len(lags) < 100 else 0.7)
        _guides(axes, 1.96 / np.sqrt(np.isfinite(errors).sum()))
        axes.set(title=f"{name} of the residuals", xlabel="Lag")
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure


def components(series: SeriesState, parts: pd.DataFrame) -> Figure:
    """Draw the history, the components that are not zero, and the residuals."""
    fitted = parts.sum(axis=1).to_numpy()
    shown = {name: part for name, part in parts.items() if name == "level" or part.any()}
    rows = {"observed": series.y, **shown, "residual": series.y - fitted}
    figure, grid = figure_of(series, len(rows), 1, (10, 1.5 * len(rows) + 1), sharex=True)
    for (axes,), (name, values) in zip(grid, rows.items(), strict=True):
        _line(axes, parts.index, values, color=INK if name == "observed" else BLUE, linewidth=1)
        axes.set_ylabel(name)
        _widen_if_flat(axes)
    figure.align_ylabels()
    return figure


def fan(
    series: SeriesState, history: pd.Series, point: pd.Series, intervals: pd.DataFrame
) -> Figure:
    """Draw the recent history, the forecast, and the intervals from widest to narrowest."""
    figure, ((axes,),) = figure_of(series, 1, 1, (10, 5))
    recent, times = history.iloc[-max(4 * len(point), 60) :], _times(point.index)
    _line(axes, recent.index, recent, color=INK, linewidth=1.2, label="observed")
    _line(axes, point.index, point, color=BLUE, linewidth=1.8, label="forecast")
    levels = intervals.columns.unique(0)
    for level, shade in zip(levels, np.linspace(0.15, 0.45, len(levels)), strict=True):
        lower, upper = intervals[level].to_numpy().T
        style = {"color": pyplot.colormaps["Blues"](shade), "label": f"{100 * level:g}% interval"}
        if len(times) > 1:
            axes.fill_between(times, lower, upper, **style)
        else:
            axes.vlines(times, lower, upper, linewidth=10, zorder=1, **style)
    axes.set_ylabel("" if history.name is None else str(history.name), parse_math=False)
    figure.legend(frameon=False, loc="outside lower center", ncols=min(len(levels) + 2, 6))
    return figure


def figure_of(
    series: SeriesState, n_rows: int, n_columns: int, size: Any, **options: Any
) -> tuple[Figure, Any]:
    """Start a figure with a grid of axes, under the name of the series' model."""
    figure, grid = pyplot.subplots(
        n_rows, n_columns, figsize=size, squeeze=False, layout="constrained", **options
    )
    figure.suptitle(_title(series), fontsize=10)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def _title(series: SeriesState) -> str:
    """Name the model, or the heaviest members of an average with their weights."""
    assert series.ensemble is not None
    members = sorted(series.ensemble.shares(), key=lambda share: -share.weight)
    if len(members) == 1:
        return members[0].label.name
    named = [f"{s.weight:.0%} {s.label.name}".replace(" ", "\u00a0") for s in members[:4]]
    rest = f" and {len(members) - 4} more" * (len(members) > 4)
    return textwrap.fill(
        f"Weighted average of {', '.join(named)}{rest}", 115, break_on_hyphens=False
    )


def _times(index: pd.Index) -> Any:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _line(axes: Axes, index: pd.Index, values: Any, **style: Any) -> None:
    """Draw values over time, with a dot for each that has no neighbour to join."""
    times, values = _times(index), np.asarray(values)
    seen = np.pad(np.isfinite(values), 1)
    alone = seen[1:-1] & ~seen[:-2] & ~seen[2:]
    dots = {"marker": "o", "markersize": 3 * style["linewidth"], "markevery": alone}
    axes.plot(times, values, **style, **(dots if alone.any() else {}))
    if isinstance(times, pd.DatetimeIndex):
        locator = dates.AutoDateLocator(times.tz)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, times.tz))


def _widen_if_flat(axes: Axes) -> None:
    """Keep the axis of a constant from magnifying its rounding errors."""
    low, high = axes.get_ylim()
    if high - low < 1e-8 * abs(high):
        axes.set_ylim(high - 0.1 * abs(high), high + 0.1 * abs(high))


def _scatter(axes: Axes, x: np.ndarray, y: np.ndarray, title: str) -> None:
    axes.scatter(x, y, s=12, color=BLUE, alpha=0.7, linewidths=0)
    axes.set(title=title, xlabel="Fitted")


def _guides(axes: Axes, bound: float) -> None:
    axes.axhline(0, color=INK, linewidth=0.6)
    for y in (-bound, bound):
        axes.axhline(y, color=_GUIDE, linewidth=0.8, linestyle="--")
