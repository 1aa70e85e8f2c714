"""A fitted forecaster's plots: of its one series, or a grid of some series of a panel."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..inputs.indexes import Key
from ..panel.state import PanelState
from . import arguments, inspection
from . import sktime_private as private
from .forecasts import checked_request, forecast_for
from .keys import keys_to_draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..diagnostics.layout import Chart
    from .base import BaseETSARIMA

MOST_FANS, _MOST_DETAILED = 12, 4  # series in a grid, unless they are chosen


def plot_forecast(
    self: "BaseETSARIMA",
    fh: Any = None,
    X: Any = None,
    coverage: Any = (0.5, 0.8, 0.95),
    ax: Any = None,
    series: Any = None,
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
    ax : matplotlib Axes, or a list or array of them, optional
        Where to draw: one for each series, or one to divide. By default, a new figure.
    series : key or list of keys, optional
        The series of a panel to draw, in a grid. By default, the first 12.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from matplotlib import pyplot
    >>> from sktime.datasets import load_airline
    >>> from sktime_etsarima import AutoETSARIMA
    >>> figure, (left, right) = pyplot.subplots(1, 2)
    >>> AutoETSARIMA().fit(load_airline()).plot_forecast(fh=12, ax=left) is figure
    True
    """
    from ..diagnostics import layout, plots

    keys, request = _keys(self, series, MOST_FANS), checked_request(self, fh, X)
    request = request._replace(steps={key: request.steps[key] for key in keys})
    levels = sorted(set(arguments.probabilities("coverage", coverage)), reverse=True)
    p = np.array([0.5 + side * level / 2 for level in levels for side in (-1, 1)])
    values = forecast_for(request).bands(p)
    panel, charts = request.panel, {}
    for key, own in zip(keys, np.split(values, len(keys)), strict=True):
        point = pd.Series(own[:, 0], panel.axis.labels(request.steps[key].ordinals))
        intervals = dict(zip(levels, own[:, 1:].T.reshape(-1, 2, len(own)), strict=True))
        observed = _observed(panel, key).rename(private.series_name(self))
        charts[key] = plots.fan(panel.series[key].state, observed, point, intervals)
    return layout.show(charts, len(panel.series), ax)


def plot_components(self: "BaseETSARIMA", ax: Any = None, series: Any = None) -> "Figure":
    """Plot the history, each component that the model has, and the residuals.

    Parameters
    ----------
    ax : matplotlib Axes, or a list or array of them, optional
        Where to draw: as many as the plot has, or one to divide. By default, a new figure.
    series : key or list of keys, optional
        The series of a panel to draw, in a grid. By default, the first 4.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from ..diagnostics import layout

    return layout.show(_charts(self, series, _components), len(self._panel.series), ax)


def plot_diagnostics(self: "BaseETSARIMA", ax: Any = None, series: Any = None) -> "Figure":
    """Plot standardised and absolute residuals against fitted values, and their ACF and PACF.

    Parameters
    ----------
    ax : matplotlib Axes, or a list or array of them, optional
        Where to draw: four for each series, or one to divide. By default, a new figure.
    series : key or list of keys, optional
        The series of a panel to draw, in a grid. By default, the first 4.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from ..diagnostics import layout

    return layout.show(_charts(self, series, _diagnostics), len(self._panel.series), ax)


def plot_effects(self: "BaseETSARIMA", ax: Any = None, series: Any = None) -> "Figure":
    """Plot the learnt shape of each cycle, and the effect of each holiday and the days around it.

    Parameters
    ----------
    ax : matplotlib Axes, or a list or array of them, optional
        Where to draw: as many as the plot has, or one to divide. By default, a new figure.
    series : key or list of keys, optional
        The series of a panel to draw, in a grid. By default, the first 4.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from ..diagnostics import effect_plots, layout

    charts = _charts(self, series, _effects)
    if all(chart is effect_plots.NO_SHAPES for chart in charts.values()):
        raise ValueError(
            "This model has kept no season or holiday, so there is no shape to plot. "
            "Give y dates, or pass sp or holidays."
        )
    return layout.show(charts, len(self._panel.series), ax)


def _keys(model: "BaseETSARIMA", wanted: Any, most: int) -> list[Key]:
    """Return the series to draw. Unless it is asked for, one without a value is passed over."""
    known = model._fitted_panel().series
    drawable = [key for key, series in known.items() if np.isfinite(series.state.y).any()]
    candidates = drawable if wanted is None and drawable else known
    keys = keys_to_draw(wanted, candidates, most, inspection.LISTING)
    for key in keys:
        inspection.check_has_model(model._panel, key)
    return keys


def _charts(
    model: "BaseETSARIMA", wanted: Any, chart_of: Callable[["BaseETSARIMA"], "Chart"]
) -> dict[Key, "Chart"]:
    keys = _keys(model, wanted, _MOST_DETAILED)
    return {key: chart_of(model.get_series(key) if key else model) for key in keys}


def _observed(panel: PanelState, key: Key) -> pd.Series:
    grid, _, series = panel.series[key]
    ordinals = grid.ordinals(np.arange(len(series.y)), panel.axis)
    return pd.Series(panel.observed(key), panel.axis.labels(ordinals))


def _components(model: "BaseETSARIMA") -> "Chart":
    from ..diagnostics import plots

    series = inspection.with_history(model)
    return plots.components(series, model.predict_components(np.arange(1 - len(series.y), 1)))


def _diagnostics(model: "BaseETSARIMA") -> "Chart":
    from ..diagnostics import plots

    return plots.diagnostics(model._panel.series[()].state, *inspection.fitted_and_errors(model))


def _effects(model: "BaseETSARIMA") -> "Chart":
    from ..diagnostics import effect_plots

    return effect_plots.shapes(model._panel.series[()].state, inspection.learnt_effects(model))
