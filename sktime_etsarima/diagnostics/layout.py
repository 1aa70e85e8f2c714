"""Placing charts: on a new figure, in a grid of series, or on the caller's axes."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..inputs.indexes import Key

try:
    from matplotlib import dates, pyplot, ticker
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError("Plots need matplotlib: install it, or this package's plot extra.") from error

# The other modules take matplotlib from here, where its absence is explained.
__all__ = ["Axes", "Chart", "Figure", "dates", "pyplot", "show", "ticker"]

_GRID_WIDTH = 16  # inches at most


class Chart(NamedTuple):
    """The picture of one series, before it has a place."""

    draw: Callable[[list[Axes]], None]  # takes one Axes for each of the places
    title: str  # of a figure that has only this chart
    size: tuple[float, float]  # of such a figure, in inches
    cell: tuple[float, float]  # its size in a grid of several
    shape: tuple[int, int] = (1, 1)  # of its own rows and columns
    places: Sequence[Any] = (0,)  # of each Axes, as an index into those
    sharex: bool = False
    ylabel: str = ""  # for all its Axes


def show(charts: dict[Key, Chart], n_series: int, ax: Any) -> Figure:
    """Draw a chart for each of some series, out of `n_series`. Returns the whole figure."""
    n_rows = max(chart.shape[0] for chart in charts.values())  # so that rows line up in a grid
    listed = [chart._replace(shape=(n_rows, chart.shape[1])) for chart in charts.values()]
    groups = _on_new_figure(listed) if ax is None else _on_axes(listed, ax)
    for (key, chart), group in zip(charts.items(), groups, strict=True):
        chart.draw(group)
        if key:
            _name(group[0], ", ".join(map(str, key)))
    first = groups[0][0]
    figure: Any = first.figure.figure  # past any subfigure
    if ax is None:
        _annotate(figure, listed, n_series)
    _add_legend([axes for group in groups for axes in group], figure if ax is None else None)
    return figure


def _on_new_figure(charts: list[Chart]) -> list[list[Axes]]:
    n_rows, n_columns = _grid_shape(charts)
    width, height = np.max([chart.cell for chart in charts], axis=0)
    size = charts[0].size if len(charts) == 1 else (n_columns * width, n_rows * height + 0.6)
    figure = pyplot.figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(n_rows, n_columns)
    return [_add_axes(figure, grid[i], chart) for i, chart in enumerate(charts)]


def _on_axes(charts: list[Chart], ax: Any) -> list[list[Axes]]:
    """Deal out as many Axes as the charts need, or divide the place of a single one."""
    given = list(np.ravel(ax))
    if not all(isinstance(axes, Axes) for axes in given):
        raise TypeError(f"ax must be a matplotlib Axes, or a list or array of them; got {ax!r}.")
    counts = [len(chart.places) for chart in charts]
    if len(given) == sum(counts):
        return [[given.pop(0) for _ in range(count)] for count in counts]
    if len(given) != 1 or given[0].get_subplotspec() is None:
        raise ValueError(
            f"This plot needs {sum(counts)} axes, but ax has {len(given)}. Pass that many, or "
            "one from pyplot.subplots, whose place is then divided."
        )
    (whole,) = given
    whole.set_axis_off()
    grid = whole.get_subplotspec().subgridspec(*_grid_shape(charts))
    return [_add_axes(whole.figure, grid[i], chart) for i, chart in enumerate(charts)]


def _grid_shape(charts: list[Chart]) -> tuple[int, int]:
    n_rows = math.ceil(len(charts) / (_GRID_WIDTH // charts[0].cell[0]))
    return n_rows, math.ceil(len(charts) / n_rows)


def _add_axes(figure: Any, cell: Any, chart: Chart) -> list[Axes]:
    grid = [cell] if chart.shape == (1, 1) else cell.subgridspec(*chart.shape)
    group: list[Axes] = []
    for place in chart.places:
        shared = group[0] if group and chart.sharex else None
        group.append(figure.add_subplot(grid[place], sharex=shared))
        group[-1].spines[["top", "right"]].set_visible(False)
    if chart.sharex:
        for axes in group[:-1]:
            axes.tick_params(labelbottom=False)
            axes.xaxis.offsetText.set_visible(False)
    return group


def _name(axes: Axes, name: str) -> None:
    """Write a series' name over its first Axes, and above any title that is there."""
    text = name + "\n" * bool(axes.get_title())
    axes.set_title(text, loc="left", fontsize=10, fontweight="bold", parse_math=False)


def _annotate(figure: Figure, charts: list[Chart], n_series: int) -> None:
    if len(charts) == 1:
        figure.suptitle(charts[0].title, fontsize=10)
    elif len(charts) < n_series:
        figure.suptitle(f"{len(charts)} of {n_series:,} series", fontsize=10)
    if ylabel := max(chart.ylabel for chart in charts):
        figure.supylabel(ylabel, fontsize=10)


def _add_legend(all_axes: list[Axes], figure: Figure | None) -> None:
    """Add one legend: below a figure of our own, or else inside the first Axes."""
    handles, labels = all_axes[0].get_legend_handles_labels()
    if handles and figure:
        n_columns = min(len(labels), 6)
        figure.legend(handles, labels, frameon=False, loc="outside lower center", ncols=n_columns)
    elif handles:
        all_axes[0].legend(frameon=False, fontsize=8)
