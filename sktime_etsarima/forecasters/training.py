"""Giving a forecaster data: the steps of fit and update, and the backtest ``update_predict``."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import pandas as pd
from sktime.split import ExpandingWindowSplitter
from sktime.utils.validation.forecasting import check_cv

from ..inputs.containers import in_time_order
from ..inputs.indexes import Pandas
from ..panel.fitting import FitOptions, fit_panel
from ..panel.merging import NewData
from ..panel.state import PanelState
from ..panel.totals.fitting import fit_hierarchy
from . import arguments, forecasts, pretraining
from . import sktime_private as private
from .groupings import groupings_of

if TYPE_CHECKING:
    from .base import BaseETSARIMA


def train(model: "BaseETSARIMA", data: NewData, update_params: bool) -> None:
    """Fit or update the series of one column of y, and keep the result."""
    options = fit_options(model, data.panel, arguments.flag("update_params", update_params))
    if groupings := groupings_of(model.totals, data.panel.key_names):
        private.set_panel(model, fit_hierarchy(data, options, groupings))
    else:
        private.set_panel(model, fit_panel(data, options))


def fit_options(model: "BaseETSARIMA", panel: PanelState, update_params: bool) -> FitOptions:
    """Check a forecaster's arguments, and say what they mean for fitting a panel."""
    on_error = arguments.choice("on_error", model.on_error, ("fallback", "raise"))
    holidays, y_range = model._holidays_and_range()
    return FitOptions(
        spec_or_search=model._spec_or_search,
        held=dict(model._template().fixed),
        holidays=holidays,
        y_range=y_range,
        update_params=update_params,
        fall_back=bool(panel.key_names) and on_error == "fallback",
        workers=model._workers(),
        verbose=arguments.verbose(model.verbose),
        pooling=model._pools(),
        pretrained=pretraining.pretrained(model),
    )


def share_cutoff(model: "BaseETSARIMA") -> None:
    """Set the cutoff. If y has several columns, take it from the first one's forecaster."""
    private.set_cutoff(model, private.column_models(model)[0].cutoff)


@contextmanager
def all_or_nothing(model: "BaseETSARIMA") -> Iterator[None]:
    """Put every attribute back if the block fails or is interrupted."""
    before = dict(vars(model))
    if "forecasters_" in before:  # sktime updates the columns' models in place
        model.forecasters_ = before["forecasters_"].map(deepcopy)
    try:
        yield
    except BaseException:
        model.__dict__.clear()
        model.__dict__.update(before)
        raise


def update_predict(
    self: "BaseETSARIMA",
    y: Any,
    cv: Any = None,
    X: Any = None,
    update_params: bool = True,
    reset_forecaster: bool = True,
) -> Any:
    """Update with each window of y in turn, and forecast from its end.

    Parameters
    ----------
    y : time series in any sktime format
        A window that ends inside the history takes the model back to there.
    cv : sktime splitter, optional
        The windows and their horizon. By default, one step from each time point.
    X : pd.DataFrame, optional
        Regressors for the windows and their horizons.
    update_params : bool, default=True
        Whether to re-estimate at each window.
    reset_forecaster : bool, default=True
        Whether to work on a copy. If not, a failure still leaves the model as it was.

    Returns
    -------
    pd.Series or pd.DataFrame
        With more than one forecast from each window, a column for each cutoff.
    """
    self.check_is_fitted()
    model = deepcopy(self) if reset_forecaster else self
    with all_or_nothing(model):
        X, y, _, _ = private.check_X_y(model, X, y)
        y = in_time_order(y)
        cv = check_cv(ExpandingWindowSplitter(initial_window=1) if cv is None else cv)
        found, cutoffs = [], []
        for window, _ in cv.split(y):
            if len(window):
                _end_with(model, y.iloc[window], X, update_params)
            found.append(forecasts.points(model, private.remember_horizon(model, cv.get_fh()), X))
            cutoffs.append(model.cutoff[0])
    if not found:
        return pd.DataFrame()
    if len(found[0]) == 1:
        return pd.concat(found)
    return pd.concat(found, axis=1, keys=cutoffs, sort=False).sort_index()


def rewind(model: "BaseETSARIMA", y: Any, X: Any, update_params: bool) -> None:
    """Update inside a pipeline's or ensemble's backtest, which may move the cutoff back."""
    X, y, _, _ = private.check_X_y(model, X, y)
    _end_with(model, y, X, update_params)


def _end_with(model: "BaseETSARIMA", y: Pandas, X: Any, update_params: bool) -> None:
    """Update, and forget what comes after y."""
    for i, column_model in enumerate(private.column_models(model)):
        column = y if y.ndim == 1 else y.iloc[:, i]
        train(column_model, NewData(column_model._panel, column, X, rewind=True), update_params)
    share_cutoff(model)
    private.remember_data(model, y, X)
