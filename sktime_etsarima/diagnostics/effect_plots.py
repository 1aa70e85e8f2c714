"""The chart of the learnt cycles and holidays. Importing this module needs matplotlib."""

import math
from functools import partial

import numpy as np
import pandas as pd

from ..effects.blocks.recurring import MONTHS, WEEKDAYS
from ..panel.series import SeriesState
from ..series.calendar import Cycle
from .effects import Learnt
from .layout import Axes, Chart
from .plots import BLUE, INK, chart_of

_TICKS = {
    "day": [f"{hour:02d}:00" for hour in range(0, 24, 3)],
    "week": WEEKDAYS,
    "month": ["1st", "7th", "13th", "19th", "25th"],
    "year": MONTHS,
}
_PER_ROW, _USUAL_PANELS, _MOST_PANELS = 4, 16, 40


def _draw_nothing(group: list[Axes]) -> None:
    group[0].text(0.5, 0.5, "No season or holiday was kept", ha="center")
    group[0].set(xticks=[], yticks=[])


NO_SHAPES = Chart(_draw_nothing, "", (10, 2), (8, 2))  # holds a series' place in a grid


def shapes(series: SeriesState, learnt: Learnt) -> Chart:
    """Chart a row for each cycle, and below them a small panel for each holiday, largest first."""
    past, _, cycles, holidays = learnt
    if not cycles and holidays.empty:
        return NO_SHAPES
    ranked = holidays[0].abs().sort_values(ascending=False).index
    named = ranked.isin([name for name, _ in past.calendar.holidays])
    n_others = max(_USUAL_PANELS - named.sum(), 0)  # recurring days fill what the holidays leave
    holidays = holidays.loc[[*ranked[named][:_MOST_PANELS], *ranked[~named][:n_others]]]
    n_rows = len(cycles) + math.ceil(len(holidays) / _PER_ROW)
    rows = [(row, slice(None)) for row in range(len(cycles))]
    cells = [len(cycles) * _PER_ROW + i for i in range(len(holidays))]
    return chart_of(
        series,
        partial(_draw_shapes, learnt, holidays),
        (10, 1.9 * n_rows + 0.8),
        (8, 1.7 * n_rows + 0.4),
        shape=(n_rows, _PER_ROW),
        places=[*rows, *cells],
        ylabel="Effect on y, at its usual level",
    )


def _draw_shapes(learnt: Learnt, holidays: pd.DataFrame, group: list[Axes]) -> None:
    past, _, cycles, _ = learnt
    for axes, (cycle, shape) in zip(group, cycles.items(), strict=False):
        _cycle(axes, cycle, shape, past.period(cycle))
    small = group[len(cycles) :]
    for axes, (name, effect) in zip(small, holidays.iterrows(), strict=True):
        _holiday(axes, str(name), effect, "days" if 0 < past.calendar.step <= 1 else "steps")
    limits = np.array([axes.get_ylim() for axes in small])
    for axes in small:
        axes.set_ylim(limits.min(), limits.max())


def _cycle(axes: Axes, cycle: Cycle, shape: pd.Series, period: float) -> None:
    marker = "o" if len(shape) <= 31 else None
    axes.axhline(0, color=INK, linewidth=0.6)
    if isinstance(cycle, str):
        axes.plot(shape.index, shape, color=BLUE, marker=marker, markersize=4)
        axes.set_xticks(np.arange(len(_TICKS[cycle])) / len(_TICKS[cycle]), _TICKS[cycle])
        axes.set_title(f"The {cycle}", fontsize=10)
    else:
        axes.plot(shape.index * period + 1, shape, color=BLUE, marker=marker, markersize=4)
        axes.set_title(f"The period of {cycle:g} steps", fontsize=10)


def _holiday(axes: Axes, name: str, effect: pd.Series, unit: str) -> None:
    axes.bar(effect.index, effect, color=[BLUE if day == 0 else "#9dbbdd" for day in effect.index])
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set_title(name if len(name) < 34 else name[:31] + "...", fontsize=8, parse_math=False)
    axes.set_xticks([-2, 0, 2], [f"-2 {unit}", "0", f"+2 {unit}"])
    axes.tick_params(labelsize=8)
