"""Why a forecast is what it is: its components, and the effects of its regressors."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import limits
from ..diagnostics import drivers
from ..panel.explaining import ExplainTask, measure_effects, split_forecast
from ..panel.progress import Progress
from ..panel.requests import ForecastRequest
from ..panel.steps import steps_of_history
from ..panel.totals.forecast import ReconciledForecast
from . import arguments
from .forecasts import checked_request, request_steps

if TYPE_CHECKING:
    from .base import BaseETSARIMA


def predict_components(
    self: "BaseETSARIMA", fh: Any = None, X: Any = None, detail: bool = False
) -> pd.DataFrame:
    """Split the point forecast into parts that add up to it.

    Regressors count from their typical values: the median in the history, or the commonest value
    of a flag or category. So the level is what y would ordinarily be.

    Parameters
    ----------
    fh : int, list, range or ForecastingHorizon, optional
        The steps, in or out of sample. By default, the horizon given last.
    X : pd.DataFrame, optional
        Regressors for the steps after the history.
    detail : bool, default=False
        Whether to replace season by a column for each cycle, and regression by one for the
        holidays and one for each column of X. A column of X with the name of a component is
        written as ``X[name]``.

    Returns
    -------
    pd.DataFrame
        Columns level, trend, season, arima and regression, in the units of y. A
        multiplicative part is shown as what it adds to the parts before it. The calendar's
        cycles count as season, and holidays as regression. With ``totals``, a total has the
        sums of its series' parts, and the level takes what makes all add up.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from sktime_etsarima import ETSARIMAForecaster
    >>> X = pd.DataFrame({"offer": np.arange(101) % 5 == 0})
    >>> y = 100 + 30 * X["offer"][:100] + np.random.default_rng(0).normal(0, 0.5, 100)
    >>> ETSARIMAForecaster().fit(y, X).predict_components(1, X, detail=True).round()
         level  trend  arima  offer
    100  100.0    0.0    0.0   30.0
    """
    request, detail = checked_request(self, fh, X), arguments.flag("detail", detail)
    if not request.panel.totals:
        return _components(request, detail)
    forecast = ReconciledForecast(request)
    if not forecast.nodes.parts_request.steps:  # no series has a forecast, so all is NaN
        return _components(request, detail)
    own = _components(forecast.nodes.parts_request, detail)
    return pd.DataFrame(forecast.components(own.to_numpy()), request.labels(), own.columns)


def _components(request: ForecastRequest, detail: bool) -> pd.DataFrame:
    """Split the forecast of each series' own model."""
    terms = [request.panel.series[key].terms for key in request.steps]
    limits.check_size(request.n_rows * (5 + max(map(len, terms))))
    splits = _explain(request, split_forecast)
    lengths = [len(steps.positions) for steps in request.steps.values()]
    table = drivers.components_table(splits, lengths, request.labels())
    if not detail:
        return table
    given = request.X.columns if isinstance(request.X, pd.DataFrame) else []
    series = list(zip(splits, lengths, terms, strict=True))
    return drivers.detailed_table(table, series, given, request.holidays is not None)


def effects(model: "BaseETSARIMA") -> pd.DataFrame:
    """Return the table ``effects_``."""
    panel = model._fitted_panel()
    request = request_steps(model, steps_of_history(panel), None)
    held = tuple(dict(model._template().fixed))
    return drivers.effects_table(panel, _explain(request, measure_effects, held))


def _explain(
    request: ForecastRequest, function: Callable[[ExplainTask], Any], held: tuple[str, ...] = ()
) -> list[Any]:
    """Apply a function to each series. ``held`` names the coefficients that the user gave."""
    tasks = request.explain_tasks(dict(zip(request.steps, request.tasks(), strict=True)), held)
    progress = Progress("Explaining", len(tasks)) if request.verbose and len(tasks) > 1 else None
    work = sum(len(task.forecast.series.y) for task in tasks if task.forecast.series.X.size)
    return request.workers.map(function, tasks, work, progress)
