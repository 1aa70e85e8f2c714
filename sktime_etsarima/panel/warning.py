"""The warnings of a fit, update or forecast: one of each kind, however many series there are."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..callers import warn
from ..ensemble.closures import BY_CHANCE
from ..exceptions import (
    AbsentTimesWarning,
    DroppedRegressorWarning,
    ExtrapolationWarning,
    FallbackWarning,
    TimeIndexWarning,
)
from ..inputs.grid import Grid
from ..inputs.indexes import Key, describe
from ..inputs.periods import default_period
from ..inputs.time_axis import TimeAxis
from .series import observed_span
from .state import LabelledSeries, PanelState


def warn_of_dropped(dropped: Mapping[Key, list[str]], fitted: Mapping[Key, LabelledSeries]) -> None:
    """Warn of the regressors that were left out of series that have a model."""
    counts = Counter(
        name
        for key, names in dropped.items()
        if fitted[key].state.ensemble and not fitted[key].state.failure
        for name in names
        if not any(
            name in (term.name, str(term.column))
            for term in fitted[key].terms[len(fitted[key].own_terms) :]
        )
    )
    if counts:
        names = ", ".join(
            f"{name!r} (in {n} series)" if len(fitted) > 1 else repr(name)
            for name, n in counts.items()
        )
        message = f"X has constant or collinear columns, which are left out: {names}."
        warn(message, DroppedRegressorWarning)


def warn_of_fallbacks(
    before: Mapping[Key, LabelledSeries], fitted: Mapping[Key, LabelledSeries]
) -> None:
    """Warn of the series that get the naive forecast, unless they had it before."""
    failed = [
        key
        for key, labelled in fitted.items()
        if labelled.state.failure and not (key in before and before[key].state.failure)
    ]
    if failed:
        warn(
            f"{len(failed)} of {len(fitted)} series could not be fitted, and fall back on the "
            f"naive forecast (NaN without any value). The first is {describe('y', failed[0])}: "
            f"{fitted[failed[0]].state.failure} See series_results_ for all, or pass "
            'on_error="raise".',
            FallbackWarning,
        )


def warn_of_misreadings(misreadings: list[str]) -> None:
    """Warn of the first series whose time labels are suspect, and count the others."""
    if misreadings:
        others = f" {len(misreadings) - 1} more series have suspect labels."
        warn(misreadings[0] + others * (len(misreadings) > 1), TimeIndexWarning)


def warn_of_unused_X(X: pd.DataFrame | np.ndarray | None, panel: PanelState) -> None:
    """Warn of an X that is given to a fitted model without regressors."""
    if X is not None and X.size and not any(series.terms for series in panel.series.values()):
        warn(
            "X has no effect, because the model has no regressors: fit was given no X, or left "
            "out all its columns. Pass X to fit as well, or leave it out here.",
            DroppedRegressorWarning,
        )


def warn_of_absent_lent(X: pd.DataFrame | None, series: list[LabelledSeries]) -> None:
    """Warn of an X that has none of the columns, if all of those are borrowed and so optional."""
    if X is None or any(labelled.own_terms for labelled in series):
        return
    columns = list(dict.fromkeys(term.column for labelled in series for term in labelled.terms))
    if not any(name in X.columns for name in columns):
        message = (
            f"X has no effect, because it lacks the columns {columns}. Pass a DataFrame of those."
        )
        warn(message, DroppedRegressorWarning)


def warn_of_extrapolation(columns: Mapping[Key, list[int]], panel: PanelState) -> None:
    """Warn of the regressors, by series, whose future values lead a forecast beyond the data."""
    if columns:
        key, own = next(iter(columns.items()))
        names = ", ".join(repr(panel.series[key].terms[j].name) for j in own)
        warn(
            f"X takes {names} far outside all past values, and the forecast of "
            f"{describe('y', key)} leans on that, so it is a guess. Check those rows of X."
            + f" {len(columns) - 1} more series have such values."
            * (len(columns) > 1),
            ExtrapolationWarning,
        )


def warn_of_absent_times(before: PanelState, fitted: Mapping[Key, LabelledSeries]) -> None:
    """Warn of new series with times of the day, week or year that never have a value."""
    found = {
        key: position
        for key, (grid, _, state) in fitted.items()
        if key not in before.series
        and (position := _never_observed(state.y, grid, before.axis)) is not None
    }
    if found:
        key, position = next(iter(found.items()))
        label = before.axis.label(fitted[key].grid.ordinals(np.array([position]), before.axis)[0])
        warn(
            f"{describe('y', key)} never has a value at some recurring times, such as {label}, so "
            "their forecasts are guesses. If nothing happens then, make them zeros: "
            'y.asfreq(freq, fill_value=0), y.fillna(0), or from_table(table, absent="zero").'
            + f" {len(found) - 1} more series have such times."
            * (len(found) > 1),
            AbsentTimesWarning,
        )


def _never_observed(y: np.ndarray, grid: Grid, axis: TimeAxis) -> int | None:
    """Return the first position of a phase that is always missing, beyond chance."""
    first, end = observed_span(y)
    seen = np.isfinite(y[first:end])
    if seen.all() or (period := default_period(grid, axis)) == 1:
        return None
    for cycle in period, 7 * period:
        counts, repeats = (
            np.bincount(np.flatnonzero(seen) % cycle, minlength=cycle),
            len(seen) // cycle,
        )
        rate = 1 - (counts.sum() - 1) / (np.count_nonzero(counts) * (repeats + 1))  # of other gaps
        if repeats >= 3 and not counts.all() and cycle * rate**repeats < BY_CHANCE:
            return first + int(counts.argmin())
    return None
