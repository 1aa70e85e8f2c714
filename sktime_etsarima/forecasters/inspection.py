"""Looking inside a fitted forecaster: the values of each series, and the summary."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from ..diagnostics import effects, tables
from ..diagnostics.summary import Summary, borrowing_tables, summarise, summarise_panel
from ..inputs.calendars import calendar_of
from ..inputs.indexes import Key
from ..panel.series import SeriesState, history_of, observed_span
from ..panel.series_forecast import past_errors
from ..panel.state import PanelState
from ..panel.totals.fitting import with_totals
from ..panel.totals.groups import parts_of, total_key
from ..series.calendar import Calendar
from ..statespace.fit import Fit
from . import sktime_private as private
from .keys import find_keys, is_several
from .residuals import history
from .training import fit_options

if TYPE_CHECKING:
    from .base import BaseETSARIMA

Forecaster = TypeVar("Forecaster", bound="BaseETSARIMA")
LISTING = "the index of series_results_"  # where a user finds the keys


def of_winner(model: "BaseETSARIMA", value: Callable[[Fit], Any]) -> Any:
    """Return a value of the model with the lowest criterion; on a panel, a Series of them."""
    panel = model._fitted_panel()
    ensembles = [series.state.ensemble for series in panel.series.values()]
    values = [value(ensemble.winner().fit) if ensemble else None for ensemble in ensembles]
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
    """Take the fitted model of one series, or of several, out of a panel.

    Parameters
    ----------
    key : label, tuple of labels, or a list of those
        The series, as in the index of ``series_results_``. An index or array counts as a list.

    Returns
    -------
    forecaster
        Of this class. For one key, as if it had been fitted to that series alone. For a list,
        a panel of those series, in that order. This forecaster stays as it is. With ``totals``,
        a list that has the grand total gives the listed series and their totals. Otherwise
        each series or total has its own model's forecast, and nothing is made to add up.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime.datasets import load_airline
    >>> from sktime_etsarima import ETSARIMAForecaster
    >>> y = pd.concat(dict.fromkeys("abc", load_airline()), names=["item"]).to_frame()
    >>> forecaster = ETSARIMAForecaster().fit(y)
    >>> listed = forecaster.series_results_.index.drop("b")
    >>> forecaster.get_series(listed).predict_table(fh=1)["item"].tolist()
    ['a', 'c']
    """
    panel = self._fitted_panel()
    keys = find_keys(key, panel.series, LISTING)
    if is_several(key):
        return _some_series(self, keys)
    check_has_model(panel, keys[0])
    alone = private.clone_with(self, **self._arguments_alone(keys[0]), totals=False)
    return private.make_fitted(alone, panel.alone(panel.series[keys[0]]), self)


def _some_series(model: Forecaster, keys: list[Key]) -> Forecaster:
    panel, twin = model._panel, model.clone()
    part = panel._replace(series={key: panel.series[key] for key in keys}, totals=None)
    if panel.totals and total_key(keys[0], ()) in keys and parts_of(keys):
        options = fit_options(model, panel, update_params=False)
        part = with_totals(part, options, panel.totals.groupings)
    elif panel.totals:
        y_range = model.y_range if parts_of(keys) == keys else None
        twin = private.clone_with(model, totals=False, y_range=y_range)
    return private.make_fitted(twin, part, model)


def check_has_model(panel: PanelState, key: Key) -> None:
    """Refuse a series that has no model, not even the naive one."""
    series = panel.series[key]
    if not series.state.has_forecast:
        label = key[0] if len(key) == 1 else key
        raise ValueError(f"Series {label!r} has no model: {series.state.failure}")


def summary(self: "BaseETSARIMA") -> Summary:
    """Describe the fit: estimates with standard errors, criteria and a Ljung-Box test.

    Returns
    -------
    Summary
        It prints as text, and shows as HTML in a notebook. Its ``tables`` are
        DataFrames by title. "Effects", "Holidays", "Values" and "Outliers and changes" appear
        if the fit kept cycles or holidays, found counts or closed times, or was surprised.
        "Borrowed" and "Peers" say how much it took from which other series.
        A search adds its candidates, and its estimates are the winner's. A panel has one row
        for each series.
    """
    panel = self._fitted_panel()
    if panel.key_names:
        return summarise_panel(self.series_results_)
    series, terms = panel.series[()].state, panel.series[()].own_terms
    if series.ensemble is None:
        return Summary("No history: it follows its peers", borrowing_tables(series))
    seen, names = history_of(series, _calendar(self)), [term.name for term in terms]
    labels, errors = history(self).index[observed_span(series.y)[0] :], fitted_and_errors(self)[1]
    return summarise(series, seen, labels, names, errors, getattr(self, "search_results_", None))


def _calendar(model: "BaseETSARIMA") -> Calendar:
    grid, _, series = model._panel.series[()]
    return calendar_of(grid, model._panel.axis, len(series.y), model._holidays_and_range()[0])


def fitted_and_errors(model: "BaseETSARIMA") -> tuple[np.ndarray, np.ndarray]:
    """Return the one series' fitted values, and their errors."""
    return past_errors(with_history(model), _calendar(model), model._holidays_and_range()[1])


def with_history(model: "BaseETSARIMA") -> SeriesState:
    """Return the one series, for a method that shows its own models."""
    if (series := model._panel.series[()].state).ensemble is None:
        raise ValueError(
            "This series has no history, and only follows its peers. See plot_forecast, "
            "predict_components and summary, or update it with its first values."
        )
    return series


def learnt_effects(model: "BaseETSARIMA") -> effects.Learnt:
    """Return the cycles and holidays that the one series' models have kept."""
    series, terms = with_history(model), model._panel.series[()].own_terms
    assert series.ensemble is not None
    names = [term.name for term in terms]
    return effects.learnt(series.ensemble, history_of(series, _calendar(model)), names)
