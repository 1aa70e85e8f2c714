"""A forecaster's forecasts as pandas objects: points, quantiles, paths and more."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from .. import limits
from ..inputs.indexes import Key, Pandas
from ..panel.forecast import PanelForecast
from ..panel.requests import ForecastRequest
from ..panel.steps import Steps, steps_of_horizon
from ..panel.totals.forecast import ReconciledForecast
from . import arguments
from . import sktime_private as private

if TYPE_CHECKING:
    from .base import BaseETSARIMA


def request_steps(model: "BaseETSARIMA", steps: dict[Key, Steps], X: Any) -> ForecastRequest:
    """Gather what is needed to forecast given time points of each series. Nothing runs yet."""
    seed = arguments.seed(model.random_state)
    return ForecastRequest(
        model._panel,
        steps,
        X,
        *model._holidays_and_range(),
        seed,
        model._workers(),
        bool(model.verbose),
    )


def request_horizon(model: "BaseETSARIMA", fh: ForecastingHorizon, X: Any) -> ForecastRequest:
    """Do as `request_steps` for a horizon. The caller has checked it and X."""
    return request_steps(model, steps_of_horizon(model._panel, fh.to_pandas(), fh.is_relative), X)


def checked_request(model: "BaseETSARIMA", fh: Any, X: Any) -> ForecastRequest:
    """Check a public method's fh and X as sktime would, but remember no horizon."""
    model._fitted_panel()
    return request_horizon(model, private.checked_horizon(model, fh), private.checked_X(model, X))


def forecast_for(request: ForecastRequest) -> PanelForecast:
    """Return what answers a request."""
    return ReconciledForecast(request) if request.panel.totals else PanelForecast(request)


def points(model: "BaseETSARIMA", fh: ForecastingHorizon, X: Any) -> Pandas:
    """Return the point forecasts of every column of y."""
    if private.has_columns(model):
        return private.predict_columns(model, fh, X)
    request = request_horizon(model, fh, X)
    return private.like_y(model, forecast_for(request).points(), request.labels())


def quantiles(
    model: "BaseETSARIMA", fh: ForecastingHorizon, X: Any, alpha: list[float], columns: pd.Index
) -> pd.DataFrame:
    """Return a column of quantiles for each probability in alpha."""
    request, p = request_horizon(model, fh, X), np.array(alpha, float)
    return pd.DataFrame(forecast_for(request).quantiles(p), request.labels(), columns)


def variances(model: "BaseETSARIMA", fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
    """Return the variance at each step."""
    request = request_horizon(model, fh, X)
    values = forecast_for(request).variances()
    return pd.DataFrame(values, request.labels(), private.column_names(model))


def covariances(model: "BaseETSARIMA", fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
    """Return the covariance matrix of the steps; on a panel, one below another."""
    request = request_horizon(model, fh, X)
    if len(fh) > limits.COVARIANCE_STEPS:
        raise ValueError(
            f"fh has {len(fh):,} steps; the limit for cov=True is "
            f"{limits.COVARIANCE_STEPS:,}. Ask for fewer."
        )
    index = request.labels()
    steps = fh.to_pandas() if model._panel.key_names else index
    columns = pd.MultiIndex.from_product([private.column_names(model), steps])
    return pd.DataFrame(forecast_for(request).covariances(len(fh)), index, columns)


def distribution(model: "BaseETSARIMA", fh: ForecastingHorizon, X: Any, marginal: bool) -> Any:
    """Return each step's distribution, as an skpro object."""
    from .distribution import distribution_of  # needs skpro, an extra

    if not marginal:
        raise ValueError(
            "predict_proba gives each step's own distribution: marginal must be True. "
            "For the joint distribution use simulate, or predict_var(cov=True)."
        )
    return distribution_of(
        forecast_for(request_horizon(model, fh, X)), pd.Index(private.column_names(model))
    )


def predict_interval(
    self: "BaseETSARIMA", fh: Any = None, X: Any = None, coverage: Any = 0.9
) -> pd.DataFrame:
    """Return central prediction intervals.

    Parameters
    ----------
    fh : int, list, range or ForecastingHorizon, optional
        The steps. By default, the horizon given last.
    X : pd.DataFrame or np.ndarray, optional
        Regressors for the steps after the history.
    coverage : float or list of float, default=0.9
        The probability of each interval, between 0 and 1.

    Returns
    -------
    pd.DataFrame
        A row for each step. The columns are y's name, the coverage, and "lower" or "upper".
    """
    coverage = arguments.probabilities("coverage", coverage)
    return BaseForecaster.predict_interval(self, fh, X, coverage)


def predict_quantiles(
    self: "BaseETSARIMA", fh: Any = None, X: Any = None, alpha: Any = None
) -> pd.DataFrame:
    """Return quantiles of the forecast distribution.

    Parameters
    ----------
    fh : int, list, range or ForecastingHorizon, optional
        The steps. By default, the horizon given last.
    X : pd.DataFrame or np.ndarray, optional
        Regressors for the steps after the history.
    alpha : float or list of float, optional
        The probability below each quantile, between 0 and 1. By default 0.05 and 0.95.

    Returns
    -------
    pd.DataFrame
        A row for each step. The columns are y's name and alpha.
    """
    alpha = None if alpha is None else arguments.probabilities("alpha", alpha)
    return BaseForecaster.predict_quantiles(self, fh, X, alpha)


def simulate(
    self: "BaseETSARIMA",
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
        A row for each step and a column for each path. The series of a panel move
        together as their past errors did, so paths can be summed over series and steps.
    """
    if not arguments.is_whole(n_paths) or n_paths < 1:
        raise ValueError(f"n_paths must be a whole number, 1 or more; got {n_paths!r}.")
    request, count = checked_request(self, fh, X), int(n_paths)
    if random_state is not None:
        request = request._replace(seed=arguments.seed(random_state))
    bootstrap = arguments.flag("bootstrap", bootstrap)
    values = forecast_for(request).paths(count, bootstrap)
    return pd.DataFrame(values, request.labels(), pd.RangeIndex(count, name="path"))
