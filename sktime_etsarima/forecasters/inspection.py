"""Looking inside a fitted forecaster: the values of each series, the summary and the plots."""

from collections.abc import Callable
from copy import deepcopy
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from ..diagnostics import effects, tables
from ..diagnostics.summary import Summary, summarise, summarise_panel
from ..inputs.calendars import calendar_of
from ..panel.series import SeriesState, history_of, observed_span
from ..panel.series_forecast import past_errors, point
from ..series.calendar import Calendar
from ..statespace.fit import Fit
from . import sktime_private as private
from .forecasts import checked_request
from .residuals import history

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .base import BaseETSARIMA

Forecaster = TypeVar("Forecaster", bound="BaseETSARIMA")


def of_winner(model: "BaseETSARIMA", value: Callable[[Fit], Any]) -> Any:
    """Return a value of the model with the lowest criterion; on a panel, a Series of them."""
    panel = model._fitted_panel()
    selections = [series.state.selection for series in panel.series.values()]
    values = [value(selection.winner()) if selection else None for selection in selections]
    return pd.Series(values, panel.key_index()) if panel.key_names else values[0]


def only_series(model: "BaseETSARIMA", method: str) -> SeriesState:
    """Return the one fitted series, for a method that a panel does not have."""
    panel = model._fitted_panel()
    if panel.key_names:
        raise ValueError(f"{method} is for one series. On a panel, call get_series(key).{method}.")
    return panel.series[()].state


def series_results(model: "BaseETSARIMA") -> pd.DataFrame:
    """Return the table ``series_results_``."""
    panel = model._fitted_panel()
    rows = [tables.series_row(series.state) for series in panel.series.values()]
    return pd.DataFrame(rows, panel.key_index() if panel.key_names else None, tables.SERIES_COLUMNS)


def get_series(self: Forecaster, key: Any) -> Forecaster:
    """Take one series' fitted model out of a panel.

    Parameters
    ----------
    key : label or tuple of labels
        The series, as in the index of ``series_results_``.

    Returns
    -------
    forecaster
        Of this class, and as if it had been fitted to that series alone.
    """
    panel = self._fitted_panel()
    series = panel.series.get((key,)) or panel.series.get(key)
    if series is None or not panel.key_names:
        raise KeyError(f"No fitted series has the key {key!r}. See the index of series_results_.")
    if series.state.selection is None:
        raise ValueError(f"Series {key!r} has no model: {series.state.failure}")
    own = self._holidays_of((key,) if (key,) in panel.series else key)
    return private.make_fitted(self.clone().set_params(holidays=own), panel.alone(series), self)


def summary(self: "BaseETSARIMA") -> Summary:
    """Describe the fit: estimates with standard errors, criteria and a Ljung-Box test.

    Returns
    -------
    Summary
        It prints as text, and shows as HTML in a notebook. Its ``tables`` are
        DataFrames by title. "Effects", "Holidays", "Values" and "Outliers and changes" appear
        if the fit kept cycles or holidays, found counts or closed times, or was surprised.
        A search adds its candidates, and its estimates are the winner's. A panel has one row
        for each series.
    """
    panel = self._fitted_panel()
    if panel.key_names:
        return summarise_panel(self.series_results_)
    _, terms, series = panel.series[()]
    seen, names = history_of(series, _calendar(self)), [term.name for term in terms]
    labels, errors = history(self).index[observed_span(series.y)[0] :], _past_errors(self)[1]
    return summarise(series, seen, labels, names, errors, getattr(self, "search_results_", None))


def _calendar(model: "BaseETSARIMA") -> Calendar:
    grid, _, series = model._panel.series[()]
    return calendar_of(grid, model._panel.axis, len(series.y), model._holidays_and_range()[0])


def _past_errors(model: "BaseETSARIMA") -> tuple[np.ndarray, np.ndarray]:
    return past_errors(
        model._panel.series[()].state, _calendar(model), model._holidays_and_range()[1]
    )


def plot_effects(self: "BaseETSARIMA") -> "Figure":
    """Plot the learnt shape of each cycle, and the effect of each holiday and the days around it.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from ..diagnostics import effect_plots

    series = only_series(self, "plot_effects()")
    assert series.selection is not None
    names = [term.name for term in self._panel.series[()].terms]
    learnt = effects.learnt(series.selection, history_of(series, _calendar(self)), names)
    if not learnt.cycles and learnt.holidays.empty:
        raise ValueError(
            "This model has kept no season or holiday, so there is no shape to plot. "
            "Give y dates, or pass sp or holidays."
        )
    return effect_plots.shapes(series, learnt)


def plot_diagnostics(self: "BaseETSARIMA") -> "Figure":
    """Plot standardised and absolute residuals against fitted values, and their ACF and PACF.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from ..diagnostics import plots

    series = only_series(self, "plot_diagnostics()")
    return plots.diagnostics(series, *_past_errors(self))


def plot_components(self: "BaseETSARIMA") -> "Figure":
    """Plot the history, each component that the model has, and the residuals.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from ..diagnostics import plots

    series = only_series(self, "plot_components()")
    return plots.components(series, self.predict_components(np.arange(1 - len(series.y), 1)))


def plot_forecast(
    self: "BaseETSARIMA", fh: Any = None, X: Any = None, coverage: Any = (0.5, 0.8, 0.95)
) -> "Figure":
    """Plot the end of the history and a fan of prediction intervals.

    Parameters
    ----------
    fh : int, list, range or ForecastingHorizon, optional
        The steps. By default, the horizon given last.
    X : pd.DataFrame, optional
        Regressors for the steps.
    coverage : float or list of float, default=(0.5, 0.8, 0.95)
        The intervals of the fan.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from ..diagnostics import plots

    series, request = only_series(self, "plot_forecast()"), checked_request(self, fh, X)
    levels = sorted(np.atleast_1d(coverage).tolist(), reverse=True)
    forecast = pd.Series(request.collect(point), request.labels())
    intervals = deepcopy(self).predict_interval(fh, X, coverage=levels).droplevel(0, axis=1)
    observed = pd.Series(series.y, history(self).index, name=private.series_name(self))
    return plots.fan(series, observed, forecast, intervals)
