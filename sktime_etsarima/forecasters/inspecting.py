"""Looking inside a fitted forecaster: per-series values, the summary and the plots."""

from collections.abc import Callable
from copy import deepcopy
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ..diagnostics import tables
from ..diagnostics.summary import Summary, summarise, summarise_panel
from ..model.fit import Fit
from ..selection.result import Selection
from ..selection.series import Series, forecast_of, observed_span, point
from .checking import format_of
from .frames import key_index
from .panel import Entry
from .predicting import Predictor

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Inspector(Predictor):
    """The base of both public forecasters."""

    def _per_series(self, value: Callable[[Selection], Any], dtype: Any = None) -> Any:
        """Return a value of the one series, or a pd.Series of the values of a panel."""
        panel = self._fitted_panel()
        selections = [entry.series.selection for entry in panel.entries.values()]
        values = [value(selection) if selection else None for selection in selections]
        return pd.Series(values, self._keys(), dtype) if panel.key_names else values[0]

    def _of_winner(self, value: Callable[[Fit], Any]) -> Any:
        return self._per_series(lambda selection: value(selection.winner()))

    def _keys(self) -> pd.Index:
        return key_index(list(self._panel.entries), self._panel.key_names)

    def _only_series(self, method: str) -> Series:
        panel = self._fitted_panel()
        if panel.key_names:
            raise ValueError(
                f"{method} is for one series. On a panel, call get_series(key).{method}."
            )
        return panel.entries[()].series

    def _hand_over(self, other: "Inspector", entry: Entry) -> Any:
        """Make another forecaster fitted, to one series and with this one's format of y."""
        metadata, store = self._y_metadata, self._converter_store_y
        if self._panel.key_names:
            metadata, store = format_of(pd.DataFrame(columns=self._get_varnames())), {}
        other._remember_format(metadata, store)
        other._fh, other._is_vectorized, other._state = self._fh, False, "fitted"
        other._adopt(self._panel.alone(entry))
        return other

    @property
    def model_name_(self) -> Any:
        """The name of the model; for a search, that with the lowest criterion."""
        return self._of_winner(lambda fit: fit.spec.name)

    @property
    def series_results_(self) -> pd.DataFrame:
        """A row for each series: its model and criteria, and the reason for any fallback."""
        panel = self._fitted_panel()
        rows = [tables.series_row(entry.series) for entry in panel.entries.values()]
        return pd.DataFrame(rows, self._keys() if panel.key_names else None, tables.SERIES_COLUMNS)

    def get_series(self, key: Any) -> Self:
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
        entry = panel.entries.get((key,)) or panel.entries.get(key)
        if entry is None or not panel.key_names:
            raise KeyError(
                f"No fitted series has the key {key!r}. See the index of series_results_."
            )
        if entry.series.selection is None:
            raise ValueError(f"Series {key!r} has no model: {entry.series.failure}")
        return self._hand_over(self.clone(), entry)

    def summary(self) -> Summary:
        """Describe the fit: estimates with standard errors, criteria and a Ljung-Box test.

        Returns
        -------
        Summary
            It prints as text, and shows as HTML in a notebook. Its ``tables`` are
            DataFrames by title. A search adds its candidates and their weights; a
            panel has one row for each series.
        """
        panel = self._fitted_panel()
        if panel.key_names:
            return summarise_panel(self.series_results_)
        series = panel.entries[()].series
        return summarise(series, self._past_errors()[1], getattr(self, "search_results_", None))

    def _past_errors(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the fitted values, and the errors on the scale of constant variance."""
        series = self._panel.entries[()].series
        assert series.selection is not None
        first, end = observed_span(series.y)
        fitted = forecast_of(series, np.arange(first, end), series.X[first:end], 0).point()
        errors = np.where(np.isfinite(series.y), series.y, np.nan)[first:end] - fitted
        return (
            fitted,
            errors / fitted if series.selection.winner().spec.has_relative_errors else errors,
        )

    def plot_diagnostics(self) -> "Figure":
        """Plot standardised and absolute residuals against fitted values, and their ACF and PACF.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..diagnostics import plots

        return plots.diagnostics(self._only_series("plot_diagnostics()"), *self._past_errors())

    def plot_components(self) -> "Figure":
        """Plot the history, each component that the model has, and the residuals.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..diagnostics import plots

        series = self._only_series("plot_components()")
        parts = self.predict_components(np.arange(1 - len(series.y), 1))
        return plots.components(series, parts)

    def plot_forecast(
        self, fh: Any = None, X: Any = None, coverage: Any = (0.5, 0.8, 0.95)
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

        series, request = self._only_series("plot_forecast()"), self._public_request(fh, X)
        levels = sorted(np.atleast_1d(coverage).tolist(), reverse=True)
        forecast = pd.Series(request.collect(point), request.labels())
        intervals = deepcopy(self).predict_interval(fh, X, coverage=levels).droplevel(0, axis=1)
        history = pd.Series(series.y, self._history().index, name=self._y_metadata.get("name"))
        return plots.fan(series, history, forecast, intervals)
