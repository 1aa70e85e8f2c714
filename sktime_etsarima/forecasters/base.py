"""The base class of both forecasters. Its methods hand over to functions."""

from copy import deepcopy
from typing import Any, Self

import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from ..callers import inside_backtest
from ..ensemble.forecast import Range
from ..inputs.holidays import Holidays, safe_to_clone
from ..inputs.indexes import Key, Pandas
from ..inputs.time_axis import axis_of
from ..panel.merging import NewData
from ..panel.state import PanelState
from ..panel.workers import Workers
from ..search.settings import Settings
from ..statespace.form.spec import Spec
from . import arguments, explanations, forecasts, inspection, plotting, residuals, saving, training
from . import sktime_private as private
from .anomalies import anomalies
from .backends import workers_of
from .forecast_table import predict_table
from .groupings import is_on


class BaseETSARIMA(BaseForecaster):
    """Holds a `PanelState`, and replaces it only when a whole fit or update has succeeded.

    A subclass has the arguments, and says what they mean by `_template` and `_spec_or_search`.
    The public methods pass through sktime's, which call back `_fit`, `_predict_interval` and
    the other extension points below.
    """

    _tags = {
        "authors": "sktime-etsarima developers",
        "maintainers": "sktime-etsarima developers",
        "y_inner_mtype": ["pd.Series", *private.FRAMES],
        "X_inner_mtype": private.FRAMES,
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    _panel: PanelState

    _check_X_y = private.check_X_y
    _check_fh = private.remember_horizon
    _update_y_X = private.remember_data

    # Each of these is documented where it is defined.
    update_predict = training.update_predict
    predict_residuals = residuals.predict_residuals
    predict_interval = forecasts.predict_interval
    predict_quantiles = forecasts.predict_quantiles
    predict_components = explanations.predict_components
    predict_table = predict_table
    simulate = forecasts.simulate
    anomalies = anomalies
    get_series = inspection.get_series
    summary = inspection.summary
    plot_forecast = plotting.plot_forecast
    plot_components = plotting.plot_components
    plot_effects = plotting.plot_effects
    plot_diagnostics = plotting.plot_diagnostics

    def __init__(self) -> None:
        self._verbatim_holidays = False  # a model that was saved without this has True
        super().__init__()

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Fit to a series, panel or hierarchy. If that fails, an earlier fit stays as it was.

        Parameters
        ----------
        y : time series in any sktime format
            Rows may be in any order, and dates may be text. NaN, and dates that a regular
            index skips, are gaps. For a long table, see ``from_table``.
        X : pd.DataFrame or np.ndarray, optional
            Regressors, matched to y by label; an array goes row by row.
        fh : int, list, range or ForecastingHorizon, optional
            The horizon for later calls that give none.

        Returns
        -------
        self
        """
        with training.all_or_nothing(self):
            super().fit(y, X=X, fh=fh)
            training.share_cutoff(self)
            if fh is not None:
                private.refresh_horizon(self)
        return self

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Merge new or revised data by label. If that fails, the model stays as it was.

        Parameters
        ----------
        y : time series in any sktime format
            It may overlap the history or leave a gap. A plain array continues the history.
            A NaN does not erase a known value, and the cutoff never moves back.
        X : pd.DataFrame or np.ndarray, optional
            Regressors for the labels of y. Columns that the fit left out stay out.
        update_params : bool, default=True
            Whether to re-estimate from the current parameters, or only to move the states.
            In an average with calendar models, a few new points re-estimate only the
            coefficients of those models.

        Returns
        -------
        self
        """
        self.check_is_fitted()
        with training.all_or_nothing(self):
            if y is not None and inside_backtest() and len(y):
                training.rewind(self, y, X, update_params)
            else:
                super().update(y, X=X, update_params=update_params)
            training.share_cutoff(self)
        return self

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
        fh, X = self._check_fh(fh), private.checked_X(self, X)
        return private.in_format_of_y(self, forecasts.points(self, fh, X))

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Fit, then forecast ``fh`` with ``X_pred`` or, if that is None, with ``X``."""
        return self.fit(y, X=X, fh=fh).predict(X=X if X_pred is None else X_pred)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Update, then forecast ``fh``. If either fails, the model stays as it was."""
        with training.all_or_nothing(self):
            return self.update(y, X=X, update_params=update_params).predict(fh, X=X)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the arguments. An object of the ``holidays`` package comes in a ``ChainMap``.

        That is the only way for it to survive ``clone`` inside another sktime estimator.
        """
        params = super().get_params(deep)
        if "holidays" in params:
            params["holidays"] = safe_to_clone(params["holidays"])
        return params

    @property
    def model_name_(self) -> Any:
        """The name of the model; for a search, that with the lowest criterion."""
        return inspection.of_winner(self, lambda fit: fit.spec.name)

    @property
    def series_results_(self) -> pd.DataFrame:
        """A row for each series: its model and criteria, and the reason for any fallback."""
        return inspection.series_results(self)

    @property
    def effects_(self) -> pd.DataFrame:
        """A row for each regressor: the effect of one unit, its standard error, the elasticity."""
        return explanations.effects(self)

    def _template(self) -> Spec:
        """Return a `Spec` with only the settings of estimation, such as the distribution."""
        raise NotImplementedError

    def _spec_or_search(self, default_period: int, regressors: tuple[str, ...]) -> Spec | Settings:
        """Check the arguments. Return one series' model, or the settings of its search."""
        raise NotImplementedError

    def _pools(self) -> bool:
        """Whether its series borrow."""
        return False

    def _holidays_and_range(self) -> tuple[Holidays | None, Range | None]:
        holidays = Holidays(self.holidays, self._verbatim_holidays, is_on(self.totals))
        return None if self.holidays is None else holidays, arguments.y_range(self.y_range)

    def _arguments_alone(self, key: Key) -> dict[str, Any]:
        """Return the arguments ``holidays`` and ``y_range`` for one series on its own."""
        holidays = Holidays(self.holidays, totals=is_on(self.totals)).given(key)
        return {"holidays": holidays, "y_range": None if self._panel.is_sum(key) else self.y_range}

    def _workers(self) -> Workers:
        config, n_jobs = self.get_config(), arguments.n_jobs(self.n_jobs)
        return workers_of(n_jobs, config["backend:parallel"], config["backend:parallel:params"])

    def _fitted_panel(self) -> PanelState:
        self.check_is_fitted()
        if private.has_columns(self):
            raise AttributeError(
                "y has several columns, each with a model of its own. "
                "Take one from forecasters_, and ask it."
            )
        return self._panel

    # sktime's extension points. It calls them with one column of y at a time.

    def _fit(self, y: Pandas, X: pd.DataFrame | None, fh: Any) -> Self:
        arguments.seed(self.random_state)
        empty = PanelState(axis_of(y.index), tuple(y.index.names[:-1]), {})
        training.train(self, NewData(empty, y, X, rewind=False), update_params=True)
        return self

    def _update(self, y: Pandas, X: pd.DataFrame | None = None, update_params: bool = True) -> Self:
        training.train(self, NewData(self._panel, y, X, rewind=False), update_params)
        return self

    def _predict(self, fh: ForecastingHorizon, X: Any) -> Pandas:
        return forecasts.points(self, fh, X)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: Any, alpha: list[float]
    ) -> pd.DataFrame:
        columns = self._get_columns("predict_quantiles", alpha=alpha)
        return forecasts.quantiles(self, fh, X, alpha, columns)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        columns = self._get_columns("predict_interval", coverage=coverage)
        alpha = [0.5 + side * c / 2 for c in coverage for side in (-1, 1)]
        return forecasts.quantiles(self, fh, X, alpha, columns)

    def _predict_var(
        self, fh: ForecastingHorizon, X: Any = None, cov: bool = False
    ) -> pd.DataFrame:
        return forecasts.covariances(self, fh, X) if cov else forecasts.variances(self, fh, X)

    def _predict_proba(self, fh: ForecastingHorizon, X: Any, marginal: bool = True) -> Any:
        return forecasts.distribution(self, fh, X, marginal)

    def _attributes(self) -> dict[str, Any]:
        return vars(self) | {"holidays": safe_to_clone(self.holidays)}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Copy everything but the `PanelState`, which is immutable and so can be shared."""
        twin = memo[id(self)] = object.__new__(type(self))
        for name, value in self._attributes().items():
            twin.__dict__[name] = value if name == "_panel" else deepcopy(value, memo)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        """Return the saved form: plain data with a format version."""
        return saving.to_state(self._attributes())

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore from the saved form. Arguments and attributes added since get defaults."""
        attributes, panel = saving.from_state(state)
        defaults = vars(BaseETSARIMA()) | self.get_param_defaults() | {"_verbatim_holidays": True}
        self.__dict__.update(defaults | attributes)
        if panel is not None:
            private.set_panel(self, panel)
        private.refresh_horizon(self)
