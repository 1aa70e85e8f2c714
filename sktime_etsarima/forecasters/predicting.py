"""The half of sktime's interface that gives forecasts out, with components and sample paths."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting.base import ForecastingHorizon

from .. import limits
from ..model.filtering import COMPONENTS
from ..selection.series import Forecast, quantiles_of
from . import arguments, requests
from .frames import Pandas, as_floats
from .learning import Learner
from .panel import Panel
from .requests import Request
from .workers import Progress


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

    def _request(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> Request:
        steps = requests.steps_of_horizon(self._panel, fh, self._cutoff)
        return Request(self._panel, steps, X, arguments.seed(self.random_state))

    def _public_request(self, fh: Any, X: Any) -> Request:
        """Check a public method's arguments as sktime would, but remember no horizon."""
        self._fitted_panel()
        with self._remembering_fh():
            return self._request(self._check_fh(fh), self._check_X(X)[0])

    @contextmanager
    def _remembering_fh(self) -> Iterator[None]:
        fh = self._fh
        try:
            yield
        finally:
            self._fh = fh

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon:
        """Refuse a huge horizon before sktime lists its steps."""
        if isinstance(fh, Integral) or (isinstance(fh, range) and fh):
            requests.check_horizon(max(fh[0], fh[-1]) if isinstance(fh, range) else int(fh))
        return super()._check_fh(fh, pred_int=pred_int)

    def _like_y(self, values: np.ndarray, index: pd.Index) -> Pandas:
        name = self._get_varnames()[0]
        if self._y_metadata["mtype"] != "pd.Series":
            return pd.DataFrame(values[:, None], index, [name])
        return pd.Series(values, index, name=self._y_name)

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> Pandas:
        request = self._request(fh, X)
        return self._like_y(request.collect(lambda forecast: forecast.point()), request.index())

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
        requests.check_size(request.n_rows * len(p))
        tasks = [(*series, p) for series in request.arguments()]
        progress = Progress("Forecasting", len(tasks)) if self.verbose and len(tasks) > 1 else None
        n_points = sum(len(task[0].y) for task in tasks) // 4  # a forecast costs less than a fit
        parts = self._workers().map(quantiles_of, tasks, n_points, progress)
        return pd.DataFrame(request.stack(parts), request.index(), columns)

    def _predict_var(
        self, fh: ForecastingHorizon, X: Any = None, cov: bool = False
    ) -> pd.DataFrame:
        request = self._request(fh, X)
        if not cov:
            return pd.DataFrame(
                request.collect(_variances, 1), request.index(), self._get_varnames()
            )
        if len(fh) > limits.COVARIANCE_STEPS:
            raise ValueError(
                f"fh has {len(fh):,} steps; the limit for cov=True is "
                f"{limits.COVARIANCE_STEPS:,}. Ask for fewer."
            )
        index = request.index()
        steps = fh.to_pandas() if self._panel.key_names else index
        columns = pd.MultiIndex.from_product([self._get_varnames(), steps])
        return pd.DataFrame(request.collect(_covariances, len(fh)), index, columns)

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
        if self._is_vectorized:
            models = zip(self.forecasters_.iloc[0], self._get_varnames(), strict=True)
            columns = [m.predict_residuals(y if y is None else y[[name]], X) for m, name in models]
            return pd.concat(columns, axis=1)
        if y is None:
            y, kind = self._history(), self._y_metadata["mtype"]
            residuals = y - self._fitted_at(y, None)
            return convert_to(
                residuals, kind, store=self._converter_store_y, store_behaviour="freeze"
            )
        y = as_floats(y)
        if isinstance(y, Pandas) and y.to_numpy().dtype == float:
            return y - self._fitted_at(y, self._check_X(X)[0])
        history = self._history()
        if not isinstance(y, np.ndarray) or y.size != len(history):
            raise ValueError(
                "y must be a pandas object with time labels, or an array of the whole history."
            )
        return y - self._fitted_at(history, None).reshape(y.shape)

    def _history(self) -> Pandas:
        panel = self._fitted_panel()
        request = Request(panel, requests.steps_of_history(panel), None, 0)
        values = np.concatenate([entry.series.y for entry in panel.entries.values()])
        return self._like_y(values, request.index())

    def _fitted_at(self, y: Pandas, X: pd.DataFrame | None) -> np.ndarray:
        steps, rows = requests.steps_of_index(self._panel, y.index)
        fitted = np.empty(len(y))
        fitted[rows] = Request(self._panel, steps, X, 0).collect(lambda forecast: forecast.point())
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
        values = request.collect(lambda forecast: forecast.components(), len(COMPONENTS))
        return pd.DataFrame(values, request.index(), list(COMPONENTS))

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
        request, bootstrap = self._public_request(fh, X), arguments.flag("bootstrap", bootstrap)
        seed = request.seed if random_state is None else arguments.seed(random_state)

        def paths(forecast: Forecast) -> np.ndarray:
            if len(forecast.query.inside):
                raise ValueError(
                    "simulate draws the future: fh must come after the last observation."
                )
            requests.check_size(forecast.query.horizon * int(n_paths))
            rng = np.random.default_rng([seed, _fingerprint(forecast.query.y)])
            return forecast.paths(int(n_paths), bootstrap, rng)

        values = request.collect(paths, int(n_paths))
        return pd.DataFrame(values, request.index(), pd.RangeIndex(int(n_paths), name="path"))


def _variances(forecast: Forecast) -> np.ndarray:
    return forecast.marginals().moments()[:, 1:]


def _covariances(forecast: Forecast) -> np.ndarray:
    """Scale the correlations of the steps ahead. One-step errors inside y are uncorrelated."""
    deviations, n_inside = np.sqrt(_variances(forecast)), len(forecast.query.inside)
    requests.check_size(len(deviations) * forecast.query.horizon)
    correlations = np.eye(len(deviations))
    if len(forecast.query.ahead):
        correlations[n_inside:, n_inside:] = forecast.correlations()
    return correlations * (deviations * deviations.T)


def _fingerprint(y: np.ndarray) -> int:
    """Tell series apart by their shape, so that each has its own paths in any panel and units."""
    moves = np.nan_to_num(y - y[0])
    shape = np.floor(moves / (np.abs(moves).max() or 1.0) * 997.3 + 0.37).astype(np.int64)
    return zlib.crc32(shape.tobytes())
