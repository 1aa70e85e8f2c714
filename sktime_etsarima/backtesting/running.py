"""`backtest`: its arguments, and its loop over the folds."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from numbers import Integral
from typing import Any, Literal

import numpy as np
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from .. import limits
from ..callers import warn
from ..forecasters import arguments
from ..forecasters.forecast_table import levels
from ..panel.progress import Progress
from . import forecasting
from .data import Data
from .folds import Fold, make_folds
from .result import Backtest
from .rows import headers_of, joined, rows_of

_STRATEGIES = "refit", "update", "no-update_params"
_PATIENCE = 3.0  # seconds of work before the progress bar appears
_LONG_WORK = 300_000  # time points to fit, over all folds: with more, it appears at once


def backtest(
    forecaster: BaseForecaster,
    y: Any,
    X: Any = None,
    *,
    fh: Any,
    folds: int = 3,
    step: int | None = None,
    alpha: float | Iterable[float] = (0.1, 0.9),
    strategy: Literal["refit", "update", "no-update_params"] = "refit",
    sp: int | None = None,
    verbose: bool | None = None,
) -> Backtest:
    """Forecast from past cutoffs, and score the forecasts beside the seasonal naive.

    All series share the cutoffs, and the last fold ends at the latest value of any. A fold has
    the series that have begun by its cutoff and go on after it. The forecaster sees no later y,
    and of X only the rows of the horizon, when it predicts. Forecasts are matched by date.

    Parameters
    ----------
    forecaster : any sktime forecaster
        It is cloned, and stays as it is.
    y : time series in any sktime format
        A series, panel or hierarchy. NaN, and dates that a regular index skips, are gaps.
    X : pd.DataFrame or np.ndarray, optional
        Regressors, with a row wherever y has a value.
    fh : int, list, range or relative ForecastingHorizon
        The steps after each cutoff; 3 means 1 to 3.
    folds : int, default=3
        The number of cutoffs.
    step : int, optional
        The time points between two cutoffs. By default, the last step of ``fh``.
    alpha : float or list of float, default=(0.1, 0.9)
        The probability below each quantile. They are NaN for a forecaster that has none.
    strategy : {"refit", "update", "no-update_params"}, default="refit"
        Whether each later fold fits afresh, or calls ``update`` with or without re-estimating.
    sp : int, optional
        The period of the seasonal naive, and so of the MASE. By default it follows the index,
        whatever the forecaster: 7 for days, 12 for months, 1 for integers.
    verbose : bool, optional
        Whether to show a progress bar. By default, only on long work.

    Returns
    -------
    Backtest
        It prints as a verdict, and has the flat tables ``forecasts`` and ``scores``, a
        ``summary()`` by step, and ``plot()``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from sktime_etsarima import backtest
    >>> result = backtest(NaiveForecaster("drift"), load_airline(), fh=12, alpha=[])
    >>> result.forecasts.columns.tolist()
    ['cutoff', 'Period', 'step', 'actual', 'forecast', 'baseline']
    >>> result.scores[["mase", "baseline_mase"]].round(2)
       mase  baseline_mase
    0  2.16           1.21
    """
    if not isinstance(forecaster, BaseForecaster):
        raise TypeError(
            "forecaster must be an instance of an sktime forecaster, such as AutoETSARIMA(); "
            f"got {type(forecaster).__name__}. The call is backtest(forecaster, y, fh=...)."
        )
    steps, alpha, count = _steps(fh), levels(alpha), _count("folds", folds)
    step = steps.item(-1) if step is None else _count("step", step)
    how = arguments.choice("strategy", strategy, _STRATEGIES)
    sp = None if sp is None else arguments.period(sp, "sp")
    verbose = None if verbose is None else arguments.verbose(verbose)

    data = Data(y, X)
    headers, plan = headers_of(data, alpha), make_folds(data, steps.item(-1), count, step)
    for fold in plan:
        forecasting.check_gaps(forecaster, data, fold)
    parts = []
    with closing(_progress(verbose, count, len(data.y))) as progress:
        for fold, found in _forecasts(forecaster, data, plan, steps, alpha, how):
            parts.append(rows_of(data, fold, steps, found, sp))
            progress.advance(1)
    result = Backtest(data, joined(parts), headers, alpha)
    _warn_of_missing_forecasts(result)
    return result


def _forecasts(
    forecaster: BaseForecaster,
    data: Data,
    plan: list[Fold],
    steps: np.ndarray,
    alpha: list[float],
    strategy: str,
) -> Iterator[tuple[Fold, np.ndarray]]:
    """Yield each fold with its forecasts. An error gets a note of the fold."""
    model, before = forecaster, None
    for fold in plan:
        try:
            if before and strategy != "refit" and forecasting.can_update(model, before, fold):
                model = forecasting.update(model, data, before, fold, strategy == "update")
            else:
                model = forecasting.fit(forecaster, data, fold, steps)
            found = forecasting.predict(model, data, fold, steps, alpha)
        except Exception as error:
            cutoff = data.panel.axis.label(fold.cutoff)
            error.add_note(f"In the backtest's fold that has the data up to {cutoff}.")
            raise
        yield fold, found
        before = fold


def _steps(fh: Any) -> np.ndarray:
    """Check the horizon, and return its steps in rising order."""
    given = fh
    if isinstance(fh, ForecastingHorizon) and fh.is_relative:
        given = fh.to_pandas()
    if isinstance(fh, Integral) and arguments.is_whole(fh):
        limits.check_steps(1, int(fh))
        given = range(1, int(fh) + 1)
    several = isinstance(given, Iterable) and not isinstance(given, ForecastingHorizon)
    steps = list(given) if several else []
    if not steps or not all(arguments.is_whole(step) and step > 0 for step in steps):
        raise ValueError(
            "fh must count steps after each cutoff: a whole number from 1, or a list of them; "
            f"got {fh!r}."
        )
    limits.check_steps(1, int(max(steps)))
    return np.unique(np.array(steps, np.int64))


def _count(name: str, value: Any) -> int:
    if not arguments.is_whole(value) or value < 1:
        raise ValueError(f"{name} must be a whole number, 1 or more; got {value!r}.")
    return int(value)


def _progress(verbose: bool | None, n_folds: int, n_rows: int) -> Progress:
    if verbose is None:
        delay = 0.0 if n_folds * n_rows > _LONG_WORK else _PATIENCE
    else:
        delay = 0.0 if verbose else np.inf
    return Progress("Backtesting", n_folds, "folds", delay)


def _warn_of_missing_forecasts(result: Backtest) -> None:
    known = result.forecasts.dropna(subset=["actual", "baseline"])
    if count := int(known["forecast"].isna().sum()):
        warn(
            f"The forecaster gave NaN for {count:,} of {len(known):,} values, so its scores and "
            "the baseline's leave those out. See the rows of forecasts that have no forecast.",
            UserWarning,
        )
