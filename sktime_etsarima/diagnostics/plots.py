"""The charts of a series. Importing this module needs matplotlib."""

import textwrap
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..panel.series import SeriesState
from ..series.correlations import acf_at, pacf_of
from .layout import Axes, Chart, dates, pyplot, ticker

INK, BLUE, _GUIDE = "#222222", "#1f5fa8", "#c0392b"


def diagnostics(series: SeriesState, fitted: np.ndarray, errors: np.ndarray) -> Chart:
    """Chart the four panels of Svetunkov (2022)."""
    draw = partial(_draw_diagnostics, series, fitted, errors)
    return chart_of(series, draw, (10, 7), (8, 5.5), shape=(2, 2), places=range(4))


def _draw_diagnostics(
    series: SeriesState, fitted: np.ndarray, errors: np.ndarray, group: list[Axes]
) -> None:
    assert series.ensemble is not None
    standard, acf_axes, absolute, pacf_axes = group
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


def components(series: SeriesState, parts: pd.DataFrame) -> Chart:
    """Chart the history, the components that are not zero, and the residuals."""
    fitted = parts.sum(axis=1).to_numpy()
    shown = {name: part for name, part in parts.items() if name == "level" or part.any()}
    rows = {"observed": series.y, **shown, "residual": series.y - fitted}
    draw, n = partial(_draw_components, parts.index, rows), len(rows)
    size, cell = (10, 1.5 * n + 1), (5, 1.1 * n + 0.5)
    return chart_of(series, draw, size, cell, shape=(n, 1), places=range(n), sharex=True)


def _draw_components(index: pd.Index, rows: dict[str, Any], group: list[Axes]) -> None:
    for axes, (name, values) in zip(group, rows.items(), strict=True):
        line(axes, index, values, color=INK if name == "observed" else BLUE, linewidth=1)
        axes.set_ylabel(name)
        _widen_if_flat(axes)
    group[0].figure.align_ylabels(group)


def fan(
    series: SeriesState, history: pd.Series, point: pd.Series, intervals: dict[float, np.ndarray]
) -> Chart:
    """Chart the recent history, the forecast, and each coverage's bounds, widest first."""
    return chart_of(series, partial(_draw_fan, history, point, intervals), (10, 5), (5, 2.7))


def _draw_fan(
    history: pd.Series, point: pd.Series, intervals: dict[float, np.ndarray], group: list[Axes]
) -> None:
    (axes,), recent = group, history.iloc[-max(4 * len(point), 60) :]
    line(axes, recent.index, recent, color=INK, linewidth=1.2, label="observed")
    line(axes, point.index, point, color=BLUE, linewidth=1.8, label="forecast")
    shades = np.linspace(0.15, 0.45, len(intervals))
    for (level, bounds), shade in zip(intervals.items(), shades, strict=True):
        color = pyplot.colormaps["Blues"](shade)
        band(axes, point.index, bounds, color=color, label=f"{100 * level:g}% interval")
    axes.set_ylabel("" if history.name is None else str(history.name), parse_math=False)


def chart_of(series: SeriesState, draw: Any, size: Any, cell: Any, **options: Any) -> Chart:
    """Make a chart under the name of the series' model."""
    return Chart(draw, _title(series), size, cell, **options)


def _title(series: SeriesState) -> str:
    """Name the model, or the heaviest members of an average with their weights."""
    members = sorted(series.shares(), key=lambda share: -share.weight)
    if len(members) == 1:
        return members[0].label.name
    named = [f"{s.weight:.0%} {s.label.name}".replace(" ", "\u00a0") for s in members[:4]]
    rest = f" and {len(members) - 4} more" * (len(members) > 4)
    return textwrap.fill(
        f"Weighted average of {', '.join(named)}{rest}", 115, break_on_hyphens=False
    )


def _times(index: pd.Index) -> Any:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def band(axes: Axes, index: pd.Index, bounds: np.ndarray, **style: Any) -> None:
    """Shade between a row of lower bounds and a row of upper ones. A single step gets a bar."""
    if len(index) > 1:
        axes.fill_between(_times(index), bounds[0], bounds[1], **style)
    else:
        axes.vlines(_times(index), bounds[0], bounds[1], linewidth=10, zorder=1, **style)


def line(axes: Axes, index: pd.Index, values: Any, **style: Any) -> None:
    """Draw values over time, with a dot for each that has no neighbour to join."""
    times, values = _times(index), np.asarray(values)
    seen = np.pad(np.isfinite(values), 1)
    alone = seen[1:-1] & ~seen[:-2] & ~seen[2:]
    dots = {"marker": "o", "markersize": 3 * style["linewidth"], "markevery": alone}
    axes.plot(times, values, **style, **(dots if alone.any() else {}))
    if isinstance(times, pd.DatetimeIndex):
        locator = dates.AutoDateLocator(times.tz, minticks=3, maxticks=8)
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
