"""What a backtest returns: its tables, its verdict and its plot."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..forecasters.flat import plain, quantile_headers
from ..forecasters.keys import keys_to_draw
from ..forecasters.plotting import MOST_FANS
from .data import Data
from .rows import Rows, forecast_table, series_table
from .scores import losses_of, scores_by

if TYPE_CHECKING:
    from ..diagnostics.layout import Chart, Figure


class Backtest:
    """The result of `backtest`. It prints as a verdict of a few lines.

    Attributes
    ----------
    forecasts : pd.DataFrame
        A flat table with a row for each series, cutoff and step: the series, ``cutoff``, the
        time, ``step``, ``actual``, ``forecast``, one such as ``q0.1`` for each quantile, and
        ``baseline``, the seasonal naive. A row without an actual value is not scored.
    scores : pd.DataFrame
        A flat table with a row for each series. ``mase`` and ``baseline_mase`` are the mean
        absolute errors, over that of the seasonal naive before the cutoff. ``pinball`` is the
        quantiles' mean loss, in the units of y. ``bias`` is the forecasts' excess, as a share of
        the actual values. ``coverage`` is the share of values within the outermost quantiles.
    """

    def __init__(self, data: Data, rows: Rows, headers: list[Any], alpha: list[float]) -> None:
        self.forecasts = forecast_table(data, rows, headers, alpha)
        self._losses = losses_of(self.forecasts, rows.scales, alpha)
        series = series_table(data, headers)
        self.scores = series.join(scores_by(self._losses, rows.series))
        self._data, self._rows, self._time, self._alpha = data, rows, headers[-1], alpha

    def summary(self) -> pd.DataFrame:
        """Return the scores at each step ahead, over all series and folds.

        Returns
        -------
        pd.DataFrame
            Indexed by step, with the columns of ``scores``.
        """
        return scores_by(self._losses, self._rows.steps).rename_axis("step")

    def plot(self, ax: Any = None, series: Any = None) -> "Figure":
        """Plot each fold's forecast, its interval and the seasonal naive over what happened.

        Parameters
        ----------
        ax : matplotlib Axes, or a list or array of them, optional
            Where to draw: one for each series, or one to divide. By default, a new figure.
        series : key or list of keys, optional
            The series of a panel to draw, in a grid. By default, the first 12.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..diagnostics import layout

        names = self._data.variables
        suffixes = [(name,) for name in names] if len(names) > 1 else [()]
        keys = [key + suffix for key in self._data.values for suffix in suffixes]
        numbers = {keys[number]: number for number in np.unique(self._rows.series).tolist()}
        chosen = keys_to_draw(series, numbers, MOST_FANS, "the series in forecasts")
        return layout.show({key: self._chart(numbers[key]) for key in chosen}, len(keys), ax)

    def _chart(self, number: int) -> "Chart":
        from ..diagnostics.backtest_plots import folds_chart

        data, alpha = self._data, self._alpha
        i, j = divmod(number, len(data.variables))
        key, values = list(data.values.items())[i]
        times = plain(data.panel.axis.labels(data.ordinals(key, np.arange(len(values)))))
        name = data.y.name if data.y.ndim == 1 else data.variables[j]
        rows = self.forecasts[self._rows.series == number].set_index(self._time)
        bounds = quantile_headers([min(alpha), max(alpha)]) if len(alpha) > 1 else []
        return folds_chart(pd.Series(values[:, j], times, name=name), rows, bounds)

    def __repr__(self) -> str:
        """Give the verdict: the error beside the seasonal naive's, the bias and the coverage."""
        rows, scores = self._rows, self.scores.dropna(subset="mase")
        total = scores_by(self._losses, np.zeros(len(self._losses))).iloc[0]
        n_tested, n_folds = len(np.unique(rows.series)), len(np.unique(rows.cutoffs))
        untested = f" of {len(self.scores):,}" * (n_tested < len(self.scores))
        lines = [
            f"Backtest of {n_tested:,}{untested} series from {n_folds} cutoff{'s' * (n_folds > 1)},"
            f" up to step {rows.steps.max()}"
        ]
        if len(scores):
            wins = (scores["mase"] < scores["baseline_mase"]).sum()
            lines.append(
                f"MASE {scores['mase'].mean():.2f}, against {scores['baseline_mase'].mean():.2f} "
                f"for the seasonal naive: better in {wins:,} of {len(scores):,} series"
            )
        if np.isfinite(total["bias"]):
            lines.append(f"Bias {total['bias']:+.1%} of the actual values")
        if np.isfinite(total["coverage"]):
            nominal = 100 * (max(self._alpha) - min(self._alpha))
            lines.append(f"The {nominal:g}% interval covers {total['coverage']:.0%}")
        return "\n".join(lines)
