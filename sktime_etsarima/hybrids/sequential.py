"""Two forecasters in sequence: the second learns from the first's one-step errors."""

from typing import Any, Self

import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.residual_booster import ResidualBoostingForecaster

from ..callers import inside_backtest
from .lags import LagForecaster
from .updating import Updatable

_MOST_REFITS = 100


class SequentialForecaster(ResidualBoostingForecaster, Updatable):
    """Add a forecast of the first stage's errors to the first stage's forecast.

    To sktime's residual booster this adds ``update``, and first stages whose in-sample
    forecasts start late or do not exist. It gives no intervals: the booster's would leave
    out how errors build up through the first stage.

    Parameters
    ----------
    base_forecaster : sktime forecaster
        The first stage. If it cannot forecast in sample, it is refitted before each point
        of the series' second half, or of the last 100, to find its errors there.
    residual_forecaster : sktime forecaster
        The second stage.

    Attributes
    ----------
    base_forecaster_, residual_forecaster_ : sktime forecaster
        The stages, fitted.
    residuals_ : pd.Series
        The first stage's one-step errors.

    Examples
    --------
    >>> from sktime.datasets import load_lynx
    >>> from sktime_etsarima.hybrids import make_hybrid
    >>> hybrid = make_hybrid("ar", "gam").fit(load_lynx())
    >>> len(hybrid.residuals_) + hybrid.base_forecaster_.n_lags_
    114
    """

    __module__ = "sktime_etsarima.hybrids"  # saved models name the class by this path

    _tags = {
        "authors": "sktime-etsarima developers",
        "maintainers": "sktime-etsarima developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "capability:update": True,
    }

    def __dynamic_tags__(self) -> None:
        """Take what the hybrid can do from its stages."""
        super().__dynamic_tags__()
        needs_fh = _needs_fh(self.base_forecaster) or _needs_fh(self.residual_forecaster)
        no_intervals = {"capability:pred_int": False, "capability:pred_int:insample": False}
        self.set_tags(**no_intervals, **{"requires-fh-in-fit": needs_fh})

    def _fit(self, y: pd.Series, X: pd.DataFrame | None = None, fh: Any = None) -> Self:
        self._history, self._regressors = y.copy(), None if X is None else X.copy()
        self.base_forecaster_ = _fitted(self.base_forecaster, y, X, fh)
        skipped = 0 if self._sees_history() else max(len(y) // 2, len(y) - _MOST_REFITS)
        errors = self._errors(skipped)
        self.residuals_ = errors.iloc[errors.notna().argmax() :]
        self.residual_forecaster_ = _fitted(
            self.residual_forecaster, self.residuals_, _rows(X, self.residuals_), fh
        )
        return self

    def _update(self, y: pd.Series, X: Any = None, update_params: bool = True) -> Self:
        history, regressors = _merged(self._history, y), _merged(self._regressors, X)
        known = history
        if inside_backtest():  # the stages see nothing after the window, and no gap before it
            known = history.loc[: y.index[-1]]
            y = known.loc[min(y.index[0], self.residuals_.index[-1]) :]
            X = _rows(regressors, y)
        if update_params:
            self._fit(known, regressors, self._fh)
        else:
            self.base_forecaster_.update(y, X, update_params=False)
            self._history, self._regressors = known, regressors
            self._update_second_stage(max(y.index[0], self.residuals_.index[0]))
        self._history = history
        return self

    def _update_second_stage(self, start: Any) -> None:
        """Give the second stage the first one's errors from a label on, if there are any yet."""
        labels = self._history.index
        if start <= labels[-1]:
            errors = self._errors(labels.get_loc(start))
            self.residuals_ = _merged(self.residuals_, errors).loc[: labels[-1]]
            X = _rows(self._regressors, errors)
            self.residual_forecaster_.update(errors, X, update_params=False)

    def _sees_history(self) -> bool:
        first = self.base_forecaster
        return first.get_tag("capability:insample") and not _needs_fh(first)

    def _errors(self, start: int) -> pd.Series:
        """Return the first stage's one-step errors, from a row of the history on."""
        y, X = self._history, self._regressors
        later = y.iloc[start:]
        if self._sees_history():
            fh = ForecastingHorizon(later.index, is_relative=False, freq=self.cutoff)
            return later - self.base_forecaster_.predict(fh, _rows(X, later)).to_numpy()
        forecasts = [
            _fitted(self.base_forecaster, y.iloc[:t], _rows(X, y.iloc[:t]), [1])
            .predict([1], _rows(X, y.iloc[t : t + 1]))
            .iloc[0]
            for t in range(start, len(y))
        ]
        return later - forecasts

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None = None) -> pd.Series:
        forecast = self._forecast(self.base_forecaster_, fh, X)
        covered = forecast.index >= self.residuals_.index[0]
        if not covered.any():
            return forecast
        if not covered.all():
            fh = ForecastingHorizon(forecast.index[covered], is_relative=False, freq=self.cutoff)
        correction = self._forecast(self.residual_forecaster_, fh, X).reindex(forecast.index)
        too_early = correction.isna() & (forecast.index <= self._history.index[-1])
        return forecast + correction.mask(too_early, 0.0).to_numpy()

    def _forecast(self, stage: BaseForecaster, fh: ForecastingHorizon, X: Any) -> pd.Series:
        """Ask by label, since a revision of old data leaves the stages' cutoffs apart."""
        return stage.predict(fh if _needs_fh(stage) else fh.to_absolute(self.cutoff), X)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return arguments for sktime's conformance tests."""
        return [
            {"base_forecaster": LagForecaster(max_lags=n), "residual_forecaster": LagForecaster()}
            for n in (1, 2)
        ]


def _needs_fh(stage: BaseForecaster) -> bool:
    return stage.get_tag("requires-fh-in-fit")


def _fitted(stage: BaseForecaster, y: pd.Series, X: Any, fh: Any) -> BaseForecaster:
    return stage.clone().fit(y, X, fh if _needs_fh(stage) else None)


def _rows(X: pd.DataFrame | None, y: pd.Series) -> pd.DataFrame | None:
    return None if X is None else X.reindex(y.index)


def _merged(old: Any, new: Any) -> Any:
    """Join by label; the new values win."""
    return old if old is None or new is None else new.combine_first(old)
