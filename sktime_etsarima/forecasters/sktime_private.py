"""All that overrides, calls or writes the private parts of sktime's BaseForecaster.

A new sktime can break this file without notice. tests/forecasters/test_sktime_private.py names
any signature or attribute that has changed. The overrides, and why each is needed:

``_check_X_y``
    sktime's checks cost more than a fit, and refuse some data without saying which label is at
    fault. One column of y in a pandas object skips them: inputs/ and panel/ check it instead.
``_check_fh``
    sktime lists the steps of a horizon before any limit could refuse it, and changes the
    caller's ForecastingHorizon.
``_update_y_X``
    sktime moves the cutoff before the data have been accepted, and can move it back.
"""

from copy import copy
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from .. import limits
from ..callers import warn
from ..exceptions import TimeIndexWarning
from ..inputs.containers import (
    foreign_table_error,
    in_time_order,
    is_foreign_table,
    overlaid,
    read_y,
    with_time_labels,
)
from ..inputs.indexes import Pandas, check_levels, split
from ..inputs.misreadings import misplaced_dates
from ..inputs.values import check_columns, is_table, labelled_X, rows_of
from ..panel.state import PanelState

if TYPE_CHECKING:
    from .base import BaseETSARIMA

FRAMES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]  # by the number of index levels
_SCITYPES = ["Series", "Panel", "Hierarchical"]


def check_X_y(
    model: "BaseETSARIMA",
    X: Any = None,
    y: Any = None,
    y_inner_mtype: Any = None,
    multivariate: Any = None,
) -> tuple[Any, Any, Any, Any]:
    """Return X and y as pandas objects, then None and sktime's ``schema`` for y.

    The schema is None unless y has several columns, which sktime then fits one at a time.
    An array X without y stays as it is, until the steps that it is for are known.
    """
    if y_inner_mtype is not None:  # from pretrain: see `panel_data`
        return X, y, None, None
    schema = None
    if y is not None:
        given = read_y(y)
        y, schema = _check_y(model, given)
        if not model.is_fitted and (reason := misplaced_dates(y)):
            warn(reason, TimeIndexWarning)
        if isinstance(X, np.ndarray):  # in the order of the rows as they were given
            X = labelled_X(X, (given if is_table(given) else y).index, "one for each row of y")
    if is_table(X):
        X = with_time_labels(X.to_frame() if X.ndim == 1 else X, "X")
    elif X is not None and not isinstance(X, np.ndarray):
        X = _sktimes_check(model, X, "X")[0]
    return X, y, None, schema


def panel_data(model: "BaseETSARIMA", y: Any, X: Any) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the y and X of ``pretrain`` as frames. The forecaster stays as it is."""
    scratch = type(model)()
    X, y, _, _ = check_X_y(scratch, X, y)
    if y.index.nlevels < 2:
        raise TypeError("pretrain needs a panel: index y by series and then time. Or call fit.")
    return y.to_frame() if y.ndim == 1 else y, X


def remember_horizon(model: "BaseETSARIMA", fh: Any, pred_int: bool = False) -> ForecastingHorizon:
    """Check a horizon, and keep it for later calls that give none."""
    model._fh = fh = checked_horizon(model, fh)
    return fh


def remember_data(
    model: "BaseETSARIMA", y: Any, X: Any = None, enforce_index_type: Any = None
) -> None:
    """Keep y and X if sktime's config "remember_data" asks for it. The cutoff stays as it is."""
    if not model.get_config()["remember_data"]:
        return
    for name, new in (("_y", y), ("_X", X)):
        old = getattr(model, name, None) if model.is_fitted else None
        if old is not None and new is not None:
            panel = column_models(model)[0]._panel
            check_levels(new.index, panel.key_names, name[1:])
            split(new.index, panel.axis, name[1:])  # for its errors, which name the label
            new = overlaid(old, new)
        setattr(model, name, old if new is None else new)


def checked_horizon(model: "BaseETSARIMA", fh: Any) -> ForecastingHorizon:
    """Check a horizon, or return the last one for None. A huge one is refused at once."""
    if fh is None:
        return BaseForecaster._check_fh(model, None)
    if isinstance(fh, ForecastingHorizon):
        return check_fh(copy(fh), freq=None if fh.freq else model.cutoff)
    if isinstance(fh, Integral):
        limits.check_steps(int(fh), int(fh))
    elif isinstance(fh, range) and fh:
        limits.check_steps(*sorted([fh[0], fh[-1]]))
    return check_fh(fh, freq=model.cutoff)


def checked_X(model: "BaseETSARIMA", X: Any) -> Any:
    """Return the X of a forecast as a DataFrame, an array or None."""
    return check_X_y(model, X)[0]


def has_columns(model: "BaseETSARIMA") -> bool:
    """Whether y has several columns, for each of which sktime has fitted a clone."""
    return model._is_vectorized


def column_models(model: "BaseETSARIMA") -> list["BaseETSARIMA"]:
    """Return the forecaster of each column of y."""
    return list(model.forecasters_.iloc[0]) if has_columns(model) else [model]


def column_names(model: "BaseETSARIMA") -> list[Any]:
    """Return the names of y's columns. A Series without a name has the column 0."""
    return model._y_metadata["feature_names"]


def column_name(model: "BaseETSARIMA") -> Any:
    """Return the name of y's first column, or None if the forecaster has been given no y."""
    return column_names(model)[0] if hasattr(model, "_y_metadata") else None


def predict_columns(model: "BaseETSARIMA", fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
    """Return the point forecasts of a y of several columns."""
    return model._vectorize("predict", X=(X, None), fh=fh)


def like_y(model: "BaseETSARIMA", values: np.ndarray, index: pd.Index) -> Pandas:
    """Label one column of values as a Series or DataFrame, whichever y was."""
    if model._y_metadata["mtype"] == "pd.Series":
        return pd.Series(values, index, name=model._y_metadata["name"])
    return pd.DataFrame(values[:, None], index, column_names(model))


def series_name(model: "BaseETSARIMA") -> Any:
    """Return the name of a y of one column, or None."""
    return model._y_metadata.get("name")


def in_format_of_y(model: "BaseETSARIMA", data: Pandas) -> Any:
    """Convert a pandas result to the container that y came in, such as a numpy array."""
    mtype = model._y_metadata["mtype"]
    if mtype == "pd.Series" or mtype in FRAMES:
        return data
    return convert_to(data, mtype, store=model._converter_store_y, store_behaviour="freeze")


def set_panel(model: "BaseETSARIMA", panel: PanelState) -> None:
    """Give a forecaster its fitted state, and the cutoff that goes with it."""
    model._panel, model._cutoff = panel, panel.cutoff()


def set_cutoff(model: BaseForecaster, cutoff: pd.Index) -> None:
    """Set a forecaster's cutoff: an index of one label."""
    model._cutoff = cutoff


def refresh_horizon(model: "BaseETSARIMA") -> None:
    """Give the remembered horizon, if there is one, the frequency of the cutoff."""
    if model._fh is not None:
        remember_horizon(model, model._fh)


def clone_with(model: Any, **arguments: Any) -> Any:
    """Return an unfitted copy with other arguments. Unlike ``set_params``, keep its pretraining."""
    return model.clone()._set_params_at("pretrained", arguments)


def make_fitted(model: "BaseETSARIMA", panel: PanelState, source: "BaseETSARIMA") -> Any:
    """Make a new forecaster fitted to some series, with another's horizon and format of y."""
    metadata, store = source._y_metadata, source._converter_store_y
    if source._panel.key_names:
        no_rows = pd.MultiIndex.from_arrays([[]] * (len(panel.key_names) + 1))
        metadata, store = _format_of(pd.DataFrame([], no_rows, column_names(source))), {}
    _set_format(model, metadata, store)
    model._fh, model._is_vectorized, model._state = source._fh, False, "fitted"
    model._verbatim_holidays = source._verbatim_holidays
    set_panel(model, panel)
    return model


def _check_y(model: "BaseETSARIMA", y: Any) -> tuple[Pandas, Any]:
    if not model.is_fitted:
        return _convert_y(model, y)
    names = column_names(model)
    if isinstance(y, np.ndarray):  # it has no labels, and no format to give the forecasts
        known = model._y_metadata, model._converter_store_y
        converted = _convert_y(model, _after_history(model, y))
        _set_format(model, *known)
        return converted
    converted = _convert_y(model, y)
    check_columns(column_names(model), names)
    return converted


def _convert_y(model: "BaseETSARIMA", y: Any) -> tuple[Pandas, Any]:
    """Convert y to pandas, and note its format. Also returns the schema: see `check_X_y`."""
    if is_table(y) and (y.ndim == 1 or y.shape[1] == 1):
        _set_format(model, _format_of(y), {})
        return y, None
    if is_table(y):
        y = in_time_order(y)
    model._converter_store_y = {}
    _, y, _, schema = _sktimes_check(model, y, "y")
    model._y_metadata.pop("feature_kind", None)  # sktime's own classes stay out of saved models
    return y, schema


def _sktimes_check(model: "BaseETSARIMA", data: Any, what: str) -> tuple[Any, Any, Any, Any]:
    """Have sktime check and convert "y" or "X". It takes few polars tables, and no Arrow ones."""
    try:
        return BaseForecaster._check_X_y(model, **{what: data})
    except Exception as error:
        if is_foreign_table(data):
            raise foreign_table_error(data, what) from error
        raise


def _after_history(model: "BaseETSARIMA", y: np.ndarray) -> Pandas:
    """Label an array as the continuation of each series."""
    panel, rows, names = column_models(model)[0]._panel, rows_of(y), column_names(model)
    n_series = len(y) if y.ndim == 3 else 1
    if (n_series, rows.shape[1]) != (len(panel.series), len(names)):
        raise ValueError(
            f"y is an array of shape {y.shape}, but the model has {len(panel.series)} series "
            f"of {len(names)} columns. Pass an array of that layout, or a pandas object."
        )
    labels = panel.next_labels(len(rows) // n_series)
    if len(names) == 1 and model._y_metadata["mtype"] in ("pd.Series", "np.ndarray"):
        return pd.Series(rows[:, 0], labels)
    return pd.DataFrame(rows, labels, names)


def _set_format(model: "BaseETSARIMA", metadata: dict[str, Any], store: dict[str, Any]) -> None:
    model._y_metadata, model._converter_store_y = metadata, store
    model._y_mtype_last_seen = metadata["mtype"]


def _format_of(y: Pandas) -> dict[str, Any]:
    """Describe one column of y as sktime would, and add a Series' name, which may be None."""
    name, depth = y.name if y.ndim == 1 else y.columns[0], min(y.index.nlevels, 3) - 1
    return {
        "mtype": "pd.Series" if y.ndim == 1 and not depth else FRAMES[depth],
        "scitype": _SCITYPES[depth],
        "n_features": 1,
        "is_univariate": True,
        "feature_names": [0 if name is None else name],
        "name": name,
    }
