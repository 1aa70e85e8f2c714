"""The forecaster that finds its model."""

from typing import Any, Self

import pandas as pd

from .. import limits
from ..diagnostics import tables
from ..ensemble.fitting import winner_alone
from ..inputs.calendars import calendar_of
from ..inputs.indexes import Key
from ..panel.series import SeriesState, history_of
from ..panel.state import LabelledSeries
from ..search.pools import expand
from ..search.settings import Settings
from ..statespace.fit import CRITERIA
from ..statespace.form.checks import check_fixed_ranges
from ..statespace.form.parameters import is_reserved
from ..statespace.form.priors import ROBUST
from ..statespace.form.spec import Spec
from . import arguments, pretraining
from .base import BaseETSARIMA
from .fixed import ETSARIMAForecaster, arguments_of
from .sktime_private import make_fitted


class AutoETSARIMA(BaseETSARIMA):
    """Search ETS+ARIMA models, and forecast with their weighted average or with the best.

    The search selects an ETS model, reads ARMA orders from its residuals' ACF and PACF,
    fits them jointly with it, and repeats while the criterion falls (Svetunkov, 2022).
    The average also takes in ETS with a fixed drift, pure ARIMA, models of counts and of
    intermittent demand, and calendar models, which learn cycles, holidays and regressors by
    shrunk coefficients. One rule weighs them all, by their errors from origins inside the
    history, and the same errors scale the intervals. Zeros before a launch, at closed times
    and in outages are not taken as demand.

    Parameters
    ----------
    sp : number or list of numbers, optional
        The seasonal period, or several; a fractional one is a smooth season. By default it
        follows from the index, by the table under ``ETSARIMAForecaster``, and the average
        also considers the day, week, month and year that the dates imply.
    model : str or list of str, default="ZXZ"
        The ETS models to try. A letter may be Z (any), X (none or additive) or Y (none
        or multiplicative). "PPP" is "XXX" and "YYY" together, and "NNN" is ARIMA alone.
        The average has calendar models only if all three letters are wildcards and the
        trend is Z or X; for count laws the error must be Z too.
    max_order : tuple of int, optional
        The highest (p, d, q). By default p and q grow with the sample.
    max_seasonal_order : tuple of int, optional
        The highest (P, D, Q) at each period. By default (2, 1, 2).
    search : {"acf", "stepwise"}, default="acf"
        How orders are found: from the residuals, or by Hyndman and Khandakar (2008).
    information_criterion : {"aicc", "aic", "bic", "bicc"}, default="aicc"
        What the search compares candidates by. The average's weights do not use it.
    combine : {"average", "best"}, default="average"
        "best" is the papers' procedure: one winner, by plain maximum likelihood.
    forecaster : ETSARIMAForecaster, optional
        Every candidate takes its ``initial``, ``distribution``, ``bounds``,
        ``fixed_params`` and ``shrinkage``. Without it, the average uses shrinkage 1
        and, unless large errors are common in the series, t errors. With it, the average
        has no calendar models and chooses no count law.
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
        The (low, high) that y cannot leave; either may be infinite. By default the average
        has a floor of 0 if the history has no negative value, but for the odd return among zeros.
    pooling : bool, default=True
        Whether the young series of a dated panel borrow from the older ones: their seasons,
        holidays, launch curve and responses to X. ``False`` fits each series alone, as does a
        narrowed ``model``, a ``forecaster`` or ``combine="best"``. See also ``pretrain``.
    totals : bool or list of lists, default=False
        Whether to forecast the sums at each level of y's index too, and make all add up. For
        crossed levels, the groupings, as ``[["state"], ["purpose"], ["state", "purpose"]]``.
        The grand total is always there. A summed level is labelled ``"__total"``.

    Attributes
    ----------
    model_name_ : str
        The name of the winner: of the models in the forecast, that with the lowest
        criterion. Calendar models have no criterion, and may weigh more: see ``weights_``.
    best_forecaster_ : ETSARIMAForecaster
        The winner, fitted. Its forecast is not the average's.
    best_params_ : dict
        Its constructor arguments.
    weights_ : pd.Series
        The weight of each model in the forecast.
    search_results_ : pd.DataFrame
        A row for each candidate: its step, why it was tried, its criterion and weight,
        and why it was rejected.
    effects_ : pd.DataFrame
        A row for each regressor: the ``effect`` of one unit at typical values, its
        ``std_error``, and the ``elasticity`` if both it and y are positive.
    series_results_ : pd.DataFrame
        A row for each series. On a panel, the values above are indexed by series too.
        ``borrowed`` is the weight of what follows its peers, and ``peers`` names the heaviest.
    peers_ : dict
        After ``pretrain``: for each column of y, the histories that later fits borrow from.

    See Also
    --------
    ETSARIMAForecaster : Fits one given model.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_etsarima import AutoETSARIMA
    >>> forecaster = AutoETSARIMA().fit(load_airline())
    >>> forecaster.predict_interval(fh=12, coverage=[0.8, 0.95]).shape
    (12, 4)
    >>> float(forecaster.weights_.sum().round(6))
    1.0
    """

    __module__ = "sktime_etsarima"  # saved models name the class by its public path

    _tags = {"capability:pretrain": True}

    def __init__(
        self,
        sp: Any = None,
        model: Any = "ZXZ",
        max_order: Any = None,
        max_seasonal_order: Any = None,
        search: str = "acf",
        information_criterion: str = "aicc",
        combine: str = "average",
        forecaster: ETSARIMAForecaster | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
        random_state: Any = None,
        on_error: str = "fallback",
        holidays: Any = None,
        y_range: Any = None,
        pooling: bool = True,
        totals: Any = False,
    ) -> None:
        self.sp = sp
        self.model = model
        self.max_order = max_order
        self.max_seasonal_order = max_seasonal_order
        self.search = search
        self.information_criterion = information_criterion
        self.combine = combine
        self.forecaster = forecaster
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state
        self.on_error = on_error
        self.holidays = holidays
        self.y_range = y_range
        self.pooling = pooling
        self.totals = totals
        super().__init__()

    def _spec_or_search(self, default_period: int, regressors: tuple[str, ...]) -> Settings:
        average = self._averages()
        template = self._template()._replace(regressors=regressors)
        sp = getattr(self.forecaster, "sp", None) if self.sp is None else self.sp
        periods, smooth = arguments.periods(default_period if sp is None else sp)
        template = template._replace(periods=periods, smooth_periods=smooth)
        _check_fixed(template)
        given = self.model if arguments.is_list(self.model) and len(self.model) else [self.model]
        codes = [arguments.model_code(code, wildcards=True) for code in given]
        if smooth and not periods:  # a smooth season has no states
            codes = [
                (error, trend, "N" if season in "AM" else season) for error, trend, season in codes
            ]
        return Settings(
            template,
            *expand(codes, average),
            _most("max_order", self.max_order, limits.ORDER),
            _most("max_seasonal_order", self.max_seasonal_order, limits.SEASONAL_ORDER),
            arguments.choice("search", self.search, ("acf", "stepwise")),
            arguments.choice("information_criterion", self.information_criterion, CRITERIA),
            average,
            average and self.forecaster is None,
            implied_cycles=sp is None,
        )

    def _pools(self) -> bool:
        if not (arguments.flag("pooling", self.pooling) and self.forecaster is None):
            return False
        return self._spec_or_search(1, ()).allows_all_families

    def _pretrain(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        self.peers_ = pretraining.peers_of(self, y, X, {})
        return self

    def _pretrain_update(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Add to the peers. After a fit, replace them: they may be a backtest's next test set."""
        old = {} if self.is_fitted else getattr(self, "peers_", {})
        self.peers_ = pretraining.peers_of(self, y, X, old)
        return self

    def _averages(self) -> bool:
        return arguments.choice("combine", self.combine, ("average", "best")) == "average"

    def _template(self) -> Spec:
        if self.forecaster is None:
            return ROBUST if self._averages() else Spec()
        if not isinstance(self.forecaster, ETSARIMAForecaster):
            raise TypeError(
                f"forecaster must be None or an ETSARIMAForecaster; got {self.forecaster!r}."
            )
        return self.forecaster._template()

    @property
    def best_params_(self) -> Any:
        """The winner's constructor arguments."""
        panel = self._fitted_panel()
        found = [
            state.ensemble and self._arguments_of(state.ensemble.winner().fit.spec, key)
            for key, (_, _, state) in panel.series.items()
        ]
        return pd.Series(found, panel.key_index()) if panel.key_names else found[0]

    @property
    def best_forecaster_(self) -> Any:
        """The winner, as a fitted ETSARIMAForecaster of its own."""
        panel = self._fitted_panel()
        winners = [self._winner(key, labelled) for key, labelled in panel.series.items()]
        return pd.Series(winners, panel.key_index(), object) if panel.key_names else winners[0]

    def _winner(self, key: Key, labelled: LabelledSeries) -> ETSARIMAForecaster | None:
        if labelled.state.ensemble is None:
            return None
        (grid, _, series), holidays = labelled, self._holidays_and_range()[0]
        history = history_of(
            series, calendar_of(grid, self._panel.axis, len(series.y), holidays, key)
        )
        names = tuple(term.name for term in labelled.own_terms)
        ensemble = winner_alone(labelled.state.ensemble, history, names)
        winner = ETSARIMAForecaster(
            **self._arguments_of(ensemble.winner().fit.spec, key), random_state=self.random_state
        )
        alone = LabelledSeries(
            grid, labelled.own_terms, SeriesState(series.y, series.own_X, ensemble, series.failure)
        )
        return make_fitted(winner, self._panel.alone(alone), self)

    def _arguments_of(self, spec: Spec, key: Key) -> dict[str, Any]:
        shared = self._arguments_alone(key)
        return arguments_of(spec) | {name: v for name, v in shared.items() if v is not None}

    @property
    def search_results_(self) -> pd.DataFrame:
        """A row for each candidate, in the order in which they were tried."""
        panel = self._fitted_panel()
        states = {key: labelled.state for key, labelled in panel.series.items()}
        return tables.search_table(states, panel.key_names)

    @property
    def weights_(self) -> pd.Series:
        """The weight of each model in the forecast, by name."""
        table = self.search_results_
        members = table[table["weight"] > 0].set_index("model", append=True)
        weights = members["weight"].droplevel(-2)  # two readings of y may have the same model
        return weights.groupby(level=list(range(weights.index.nlevels)), sort=False).sum()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return arguments for sktime's conformance tests."""
        return [{"sp": 1}, {"sp": 2, "model": "AXX", "max_order": (1, 0, 1), "combine": "best"}]


def _most(name: str, value: Any, limit: tuple[int, int, int]) -> tuple[int, int, int] | None:
    return None if value is None else arguments.order(name, value, limit)


def _check_fixed(template: Spec) -> None:
    """Check ``fixed_params`` as far as one can before the candidates are known."""
    check_fixed_ranges(template)
    for name, _ in template.fixed:
        if not is_reserved(name) and name not in template.regressors:
            raise ValueError(
                f"The forecaster's fixed_params has {name!r}, which no candidate has. "
                "Use names as in ETSARIMAForecaster's params_."
            )
