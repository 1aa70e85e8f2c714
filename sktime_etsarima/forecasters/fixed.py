"""The forecaster of one given model."""

from typing import Any

import pandas as pd

from .. import limits
from ..statespace import equivalents
from ..statespace.exact import exact_if_possible
from ..statespace.fit import Fit
from ..statespace.form.checks import check_spec
from ..statespace.form.parameters import backcasts
from ..statespace.form.spec import Spec
from . import arguments
from .base import BaseETSARIMA
from .inspection import of_winner, only_series


class ETSARIMAForecaster(BaseETSARIMA):
    """One ETS+ARIMA model, with all its parameters estimated jointly by maximum likelihood.

    The two parts share a single source of error (Svetunkov, 2023; Oh and Seong, 2024).
    Under a multiplicative error the ARIMA part and the regressors act on the log scale.

    Parameters
    ----------
    model : str, default="ANN"
        The error (A, M), trend (N, A, Ad, M, Md) and season (N, A, M), such as "MAdM".
        "NNN" has no ETS part.
    sp : number or list of numbers, optional
        The seasonal period, or several. A fractional one, such as 52.18, is a smooth season
        with shrunk coefficients, whatever the model's last letter. By default it follows
        from the index: see Notes.
    order : tuple of int, default=(0, 0, 0)
        The ARIMA part's (p, d, q).
    seasonal_order : tuple of int or list of tuples, default=(0, 0, 0)
        (P, D, Q) at the first period, or (P, D, Q, s), or a list of those.
    constant : bool, default=False
        Whether to add a drift; for a pure ARIMA without differences, a mean.
    initial : {"auto", "optimal", "backcasting"}, default="auto"
        How initial states are found. "auto" backcasts with over 24 seasonal states. For
        a normal or lognormal pure ARIMA it integrates them out: the exact likelihood.
    distribution : {"normal", "lognormal", "gamma", "t", "negbin"}, default="normal"
        The errors' distribution. With "t", a lone outlier does not move the states.
        "NNN" with "lognormal" or "gamma" is an ARIMA of log(y). "negbin" is for counts:
        the variance is the mean times ``1 + dispersion``, and regressors multiply the mean.
    bounds : {"usual", "admissible"}, default="usual"
        The region of the smoothing parameters: weighted averages, or any stable filter.
    fixed_params : dict, optional
        Values that are held rather than estimated, named as in ``params_``. A column of X
        that is named here is used even if it is constant or collinear.
    shrinkage : float, default=0.0
        The weight of weak priors on the smoothing and ARMA parameters. 0 is plain
        maximum likelihood; 1 is what ``AutoETSARIMA`` averages over.
    n_jobs : int, optional
        Worker processes for a panel; -1 is one for each core. sktime's
        ``backend:parallel`` config takes precedence.
    verbose : bool, default=False
        Whether to show a progress bar.
    random_state : int or numpy generator, optional
        Seeds whatever is simulated. None is a fixed seed, so a call always repeats.
    on_error : {"fallback", "raise"}, default="fallback"
        Whether a series of a panel that cannot be fitted gets the naive forecast, with
        one warning for the panel, or stops the fit. A single series always raises.
    holidays : str, list, pd.Series or dict, optional
        A country, region or market, such as "US", "DE-BY" or "NYSE", or an object of the
        ``holidays`` package (an extra); dates, or names indexed by date, future ones included;
        or a list of those. In a panel, also a dict of any of them, by a series' key or its
        first parts. Each holiday gets a shrunk effect.
    y_range : tuple of float, optional
        The (low, high) that y cannot leave; either may be infinite. By default there is none.
    totals : bool or list of lists, default=False
        Whether to forecast the sums at each level of y's index too, and make all add up. For
        crossed levels, the groupings, as ``[["state"], ["purpose"], ["state", "purpose"]]``.
        The grand total is always there. A summed level is labelled ``"__total"``.

    Attributes
    ----------
    model_name_ : str
        Such as "ETS(M,A,M)+ARIMA(2,0,1)(1,0,0)[12]".
    params_ : pd.Series
        The parameters and initial states by name. Valid as ``fixed_params``. An ARIMA with
        the exact likelihood has no initial states here.
    loglik_, aic_, aicc_, bic_, bicc_ : float
        Of all the observations in their own units, so comparable across models. For a
        differenced ARIMA they are therefore not R's, which leave out the first ones.
    sigma_ : float
        The errors' scale; a share of the mean if they are relative.
    converged_ : bool
        Whether the optimiser stopped at an optimum.
    effects_ : pd.DataFrame
        A row for each regressor: the ``effect`` of one unit at typical values, its
        ``std_error``, and the ``elasticity`` if both it and y are positive.
    series_results_ : pd.DataFrame
        A row for each series. On a panel, the values above are indexed by series too.

    See Also
    --------
    AutoETSARIMA : Finds the model.

    Notes
    -----
    With ``sp=None`` the period is the number of time points in a natural cycle. A step that
    does not fill its cycle evenly, such as 5 months, gives 1.

    =========================== ======== ===================================
    Step of the index           Cycle    Period
    =========================== ======== ===================================
    quarter, month, half month  year     4, 12, 24
    week                        52 weeks 52; 26 for a fortnight
    day, business day           week     7, 5
    business hour               day      the hours of the working day
    from a minute to a day      day      24 for hours, 48 for half hours
    from a second to a minute   hour     3,600 for seconds
    year, integers, other       none     1
    =========================== ======== ===================================

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_etsarima import ETSARIMAForecaster
    >>> forecaster = ETSARIMAForecaster("MAM", order=(1, 0, 0)).fit(load_airline())
    >>> forecaster.model_name_
    'ETS(M,A,M)+ARIMA(1,0,0)'
    >>> forecaster.predict_interval(fh=12, coverage=0.9).shape
    (12, 2)
    """

    __module__ = "sktime_etsarima"  # saved models name the class by its public path

    def __init__(
        self,
        model: str = "ANN",
        sp: Any = None,
        order: Any = (0, 0, 0),
        seasonal_order: Any = (0, 0, 0),
        constant: bool = False,
        initial: str = "auto",
        distribution: str = "normal",
        bounds: str = "usual",
        fixed_params: Any = None,
        shrinkage: float = 0.0,
        n_jobs: int | None = None,
        verbose: bool = False,
        random_state: Any = None,
        on_error: str = "fallback",
        holidays: Any = None,
        y_range: Any = None,
        totals: Any = False,
    ) -> None:
        self.model = model
        self.sp = sp
        self.order = order
        self.seasonal_order = seasonal_order
        self.constant = constant
        self.initial = initial
        self.distribution = distribution
        self.bounds = bounds
        self.fixed_params = fixed_params
        self.shrinkage = shrinkage
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state
        self.on_error = on_error
        self.holidays = holidays
        self.y_range = y_range
        self.totals = totals
        super().__init__()

    def _template(self) -> Spec:
        distributions = ("normal", "lognormal", "gamma", "t", "negbin")
        return Spec(
            initial=arguments.choice("initial", self.initial, ("auto", "optimal", "backcasting")),
            distribution=arguments.choice("distribution", self.distribution, distributions),
            bounds=arguments.choice("bounds", self.bounds, ("usual", "admissible")),
            fixed=arguments.fixed_params(self.fixed_params),
            shrinkage=arguments.shrinkage(self.shrinkage),
        )

    def _spec_or_search(self, default_period: int, regressors: tuple[str, ...]) -> Spec:
        error, trend, season = arguments.model_code(self.model, wildcards=False)
        periods, smooth = arguments.periods(default_period if self.sp is None else self.sp)
        spec = self._template()._replace(
            error=error,
            trend=trend,
            season=season if periods or not smooth else "N",  # a smooth season has no states
            periods=periods,
            smooth_periods=smooth,
            order=arguments.order("order", self.order, limits.ORDER),
            seasonal_orders=arguments.seasonal_orders(self.seasonal_order, periods),
            constant=arguments.flag("constant", self.constant),
            regressors=regressors,
        )
        check_spec(spec)
        return exact_if_possible(spec)

    @property
    def params_(self) -> pd.Series | pd.DataFrame:
        """The parameters and initial states by name; on a panel, a row for each series."""
        params = of_winner(self, lambda fit: fit.named_params)
        if isinstance(params, dict):
            return pd.Series(params, dtype=float)
        return pd.DataFrame([row or {} for row in params], params.index)

    @property
    def loglik_(self) -> Any:
        """The log-likelihood, without the priors."""
        return of_winner(self, lambda fit: fit.loglik)

    @property
    def aic_(self) -> Any:
        """Akaike's information criterion."""
        return of_winner(self, lambda fit: fit.criterion("aic"))

    @property
    def aicc_(self) -> Any:
        """The AIC, corrected for small samples."""
        return of_winner(self, lambda fit: fit.criterion("aicc"))

    @property
    def bic_(self) -> Any:
        """The Bayesian information criterion."""
        return of_winner(self, lambda fit: fit.criterion("bic"))

    @property
    def bicc_(self) -> Any:
        """The BIC, corrected for small samples."""
        return of_winner(self, lambda fit: fit.criterion("bicc"))

    @property
    def sigma_(self) -> Any:
        """The maximum-likelihood scale of the errors."""
        return of_winner(self, lambda fit: fit.sigma)

    @property
    def converged_(self) -> Any:
        """Whether the optimiser stopped at an optimum."""
        return of_winner(self, lambda fit: fit.converged)

    def state_space(self) -> equivalents.StateSpace:
        """Return the model in the lagged state-space form of Svetunkov (2023).

        Returns
        -------
        named tuple
            ``w``, ``F``, ``g`` and ``lags`` as arrays, and the names of the ``states``.
            Multiplicative components obey the same matrices in logs.
        """
        return equivalents.state_space(self._only_fit("state_space()"))

    def to_arima(self) -> equivalents.ArimaForm:
        """Return the ARIMA model that has the same errors as this linear model.

        Returns
        -------
        named tuple
            The ``order`` (p, d, q); ``seasonal_orders``, a (0, D, 0, s) for each seasonal
            difference; the ``ar`` and ``ma`` coefficients from lag 1, with seasonal terms
            multiplied out; and the ``intercept`` of the differenced equation.
        """
        return equivalents.to_arima(self._only_fit("to_arima()"))

    def _only_fit(self, method: str) -> Fit:
        ensemble = only_series(self, method).ensemble
        assert ensemble is not None
        return ensemble.winner().fit

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return arguments for sktime's conformance tests."""
        return [{}, {"model": "AAdN", "order": (1, 0, 0), "shrinkage": 1.0}]


def arguments_of(spec: Spec) -> dict[str, Any]:
    """Return the constructor arguments that give a model."""
    orders, initial = list(spec.seasonal_orders), spec.initial
    periods = [*spec.periods, *spec.smooth_periods]
    if exact_if_possible(spec) != spec:  # an average's ARIMA, which "auto" would make exact
        initial = "backcasting" if backcasts(spec) else "optimal"
    return {
        "model": spec.code,
        "sp": periods if len(periods) > 1 else (*periods, 1)[0],
        "order": spec.order,
        "seasonal_order": orders if len(orders) > 1 else (*orders, (0, 0, 0))[0],
        "constant": spec.constant,
        "initial": initial,
        "distribution": spec.distribution,
        "bounds": spec.bounds,
        "fixed_params": dict(spec.fixed) or None,
        "shrinkage": spec.shrinkage,
    }
