"""The half of sktime's interface that gives forecasts out, with components and sample paths."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting.base import ForecastingHorizon

from .. import limits
from ..model.filtering import COMPONENTS
from ..selection import series
from . import arguments
from .checking import FRAMES, check_columns
from .frames import Key, Pandas
from .learning import Learner
from .panel import Panel
from .requests import Request, Steps, steps_of_history, steps_of_horizon, steps_of_index
from .values import as_floats, is_table, rows_of


class Predictor(Learner):
    """Answers every kind of forecast through one `Request`."""

    def _fitted_panel(self) -> Panel:
        self.check_is_fitted()
        if self._is_vectorized:
            raise AttributeError(
                "y has several columns, each with a model of its own. "
                "Take one from forecasters_, and ask it."
            )
        return self._panel

    def _request(self, fh: ForecastingHorizon, X: Any) -> Request:
        return self._request_steps(steps_of_horizon(self._panel, fh), X)

    def _request_steps(self, steps: dict[Key, Steps], X: Any) -> Request:
        seed = arguments.seed(self.random_state)
        return Request(self._panel, steps, X, seed, self._workers(), bool(self.verbose))

    def _public_request(self, fh: Any, X: Any) -> Request:
        """Check a public method's arguments as sktime would, but remember no horizon."""
        self._fitted_panel()
        return self._request(self._horizon(fh), self._check_X(X)[0])

    def _like_y(self, values: np.ndarray, index: pd.Index) -> Pandas:
        if self._y_metadata["mtype"] == "pd.Series":
            return pd.Series(values, index, name=self._y_metadata["name"])
        return pd.DataFrame(values[:, None], index, self._get_varnames())

    def _in_format_of_y(self, data: Pandas) -> Any:
        mtype, store = self._y_metadata["mtype"], self._converter_store_y
        if mtype == "pd.Series" or mtype in FRAMES:
            return data
        return convert_to(data, mtype, store=store, store_behaviour="freeze")

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Return point forecasts.

        Parameters
        ----------
        fh : int, list, range or ForecastingHorizon, optional
            The steps; 3 means 1 to 3, and those up to 0 are one-step forecasts inside the
            history. Each series of a panel counts from its own end. By default, the
            horizon given last.
        X : pd.DataFrame or np.ndarray, optional
            Regressors for the steps after the history. An array has a row for each step.

        Returns
        -------
        time series in the format of y
        """
        self.check_is_fitted()
        return self._in_format_of_y(self._forecast(self._check_fh(fh), self._check_X(X)[0]))

    def _forecast(self, fh: ForecastingHorizon, X: Any) -> Pandas:
        if self._is_vectorized:
            return self._vectorize("predict", X=(X, None), fh=fh)
        return self._predict(fh, X)

    def _predict(self, fh: ForecastingHorizon, X: Any) -> Pandas:
        request = self._request(fh, X)
        return self._like_y(request.collect(series.point), request.labels())

    def _predict_moving_cutoff(
        self, y: Pandas, cv: Any, X: Any, update_params: bool, reset_forecaster: bool
    ) -> Pandas:
        """Run the loop of ``update_predict``, which has already made any copy."""
        forecasts, cutoffs = [], []
        for window, _ in cv.split(y):
            if len(window):
                self._end_with(y.iloc[window], X, update_params)
            forecasts.append(self._forecast(self._check_fh(cv.get_fh()), X))
            cutoffs.append(self._cutoff[0])
        if not forecasts:
            return pd.DataFrame()
        if len(forecasts[0]) == 1:
            return pd.concat(forecasts)
        return pd.concat(forecasts, axis=1, keys=cutoffs, sort=False).sort_index()

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: Any, alpha: list[float]
    ) -> pd.DataFrame:
        columns = self._get_columns("predict_quantiles", alpha=alpha)
        return self._quantile_frame(self._request(fh, X), np.array(alpha, float), columns)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        columns = self._get_columns("predict_interval", coverage=coverage)
        p = np.array([0.5 + side * c / 2 for c in coverage for side in (-1, 1)])
        return self._quantile_frame(self._request(fh, X), p, columns)

    def _quantile_frame(self, request: Request, p: np.ndarray, columns: pd.Index) -> pd.DataFrame:
        values = request.collect(partial(series.quantiles, p=p), len(p))
        return pd.DataFrame(values, request.labels(), columns)

    def _predict_var(
        self, fh: ForecastingHorizon, X: Any = None, cov: bool = False
    ) -> pd.DataFrame:
        request = self._request(fh, X)
        if not cov:
            variances = request.collect(series.variances, 1)
            return pd.DataFrame(variances, request.labels(), self._get_varnames())
        if len(fh) > limits.COVARIANCE_STEPS:
            raise ValueError(
                f"fh has {len(fh):,} steps; the limit for cov=True is "
                f"{limits.COVARIANCE_STEPS:,}. Ask for fewer."
            )
        index = request.labels()
        steps = fh.to_pandas() if self._panel.key_names else index
        columns = pd.MultiIndex.from_product([self._get_varnames(), steps])
        return pd.DataFrame(request.collect(series.covariances, len(fh)), index, columns)

    def _predict_proba(self, fh: ForecastingHorizon, X: Any, marginal: bool = True) -> Any:
        from .distribution import distribution_of  # needs skpro, an extra

        if not marginal:
            raise ValueError(
                "predict_proba gives each step's own distribution: marginal must be True. "
                "For the joint distribution use simulate, or predict_var(cov=True)."
            )
        return distribution_of(self._request(fh, X), pd.Index(self._get_varnames()))

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return observations minus forecasts: one step ahead, inside the history.

        Parameters
        ----------
        y : time series in any sktime format, optional
            The observations. By default, the whole history.
        X : pd.DataFrame, optional
            Regressors, for labels of y that come after the history.

        Returns
        -------
        time series in the format of y
            In the units of y, whatever the error type; NaN at gaps.
        """
        self.check_is_fitted()
        X, y = self._check_X(X)[0], as_floats(y)
        if is_table(y):
            return y - self._fitted_like(y, X)
        history, n_columns = self._history(), len(self._get_varnames())
        if y is None:
            return self._in_format_of_y(history - self._fitted_like(history, X))
        if not isinstance(y, np.ndarray) or rows_of(y).shape != (len(history), n_columns):
            raise ValueError(
                "y must be a pandas object with time labels, or an array of the whole history."
            )
        fitted = self._fitted_like(history, X)
        if y.ndim == 3:
            return y - fitted.reshape(len(y), -1, n_columns).transpose(0, 2, 1)
        return y - fitted.reshape(y.shape)

    def _history(self) -> Pandas:
        """Return y as it has been merged, with NaN at the gaps."""
        if self._is_vectorized:
            return pd.concat([model._history() for model in self._column_models()], axis=1)
        values = np.concatenate([entry.series.y for entry in self._panel.entries.values()])
        labels = self._request_steps(steps_of_history(self._panel), None).labels()
        return self._like_y(values, labels)

    def _fitted_like(self, y: Pandas, X: Any) -> np.ndarray:
        """Return the point forecast of each entry of y."""
        check_columns([y.name] if y.ndim == 1 else list(y.columns), self._get_varnames())
        models = self._column_models()
        fitted = np.empty((len(y), len(models)))
        for j, model in enumerate(models):
            steps, rows = steps_of_index(model._panel, y.index)
            fitted[rows, j] = model._request_steps(steps, X).collect(series.point)
        return fitted.reshape(y.shape)

    def predict_components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Split the point forecast into parts that add up to it.

        Parameters
        ----------
        fh : int, list, range or ForecastingHorizon, optional
            The steps, in or out of sample. By default, the horizon given last.
        X : pd.DataFrame, optional
            Regressors for the steps after the history.

        Returns
        -------
        pd.DataFrame
            Columns level, trend, season, arima and regression, in the units of y. A
            multiplicative part is shown as what it adds to the parts before it.
        """
        request = self._public_request(fh, X)
        values = request.collect(series.components, len(COMPONENTS))
        return pd.DataFrame(values, request.labels(), list(COMPONENTS))

    def simulate(
        self,
        fh: Any = None,
        n_paths: int = 1000,
        X: Any = None,
        bootstrap: bool = False,
        random_state: Any = None,
    ) -> pd.DataFrame:
        """Draw sample paths of the future.

        Parameters
        ----------
        fh : int, list, range or ForecastingHorizon, optional
            The steps, all after the last observation. By default, the horizon given last.
        n_paths : int, default=1000
            The number of paths.
        X : pd.DataFrame, optional
            Regressors for the steps.
        bootstrap : bool, default=False
            Whether to resample the past errors, rather than draw from their distribution.
        random_state : int or numpy generator, optional
            By default, the forecaster's own.

        Returns
        -------
        pd.DataFrame
            A row for each step and a column for each path. The series of a panel are
            drawn independently.
        """
        if not arguments.is_whole(n_paths) or n_paths < 1:
            raise ValueError(f"n_paths must be a whole number, 1 or more; got {n_paths!r}.")
        request, count = self._public_request(fh, X), int(n_paths)
        if random_state is not None:
            request = request._replace(seed=arguments.seed(random_state))
        draw = partial(
            series.paths, n_paths=count, bootstrap=arguments.flag("bootstrap", bootstrap)
        )
        values = request.collect(draw, count)
        return pd.DataFrame(values, request.labels(), pd.RangeIndex(count, name="path"))
