"""sktime's checks of y, X and fh, replaced where they are narrower or slower than needed.

A pandas object with one column of y goes straight to `Intake`, which checks its labels
and names the first offender. Other containers, and several columns, go through sktime.
"""

from copy import copy
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from .. import limits
from .frames import Pandas, split
from .panel import Panel
from .time_axis import axis_of
from .values import as_floats, is_table, labelled_X, rows_of

FRAMES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]  # by the number of index levels
_SCITYPES = ["Series", "Panel", "Hierarchical"]


class Checker(BaseForecaster):
    """Accepts data, and remembers the format of y for the answers."""

    _tags = {
        "authors": "sktime-etsarima developers",
        "maintainers": "sktime-etsarima developers",
        "y_inner_mtype": ["pd.Series", *FRAMES],
        "X_inner_mtype": FRAMES,
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    _panel: Panel
    _y_metadata: dict[str, Any]

    def _column_models(self) -> list[Any]:
        """Return the forecaster of each column of y. sktime makes clones if there are several."""
        return list(self.forecasters_.iloc[0]) if self._is_vectorized else [self]

    def _check_X_y(self, X: Any = None, y: Any = None) -> tuple[Any, Any, Any, Any]:
        """Return X and y as pandas objects, and sktime's plans for splitting them by column.

        An array X without y stays as it is, for the request that knows its steps.
        """
        schema = None
        if y is not None:
            y, schema = self._check_y(y)
        if isinstance(X, np.ndarray):
            X = X if y is None else labelled_X(X, y.index, "one for each row of y")
        elif is_table(X):
            X = X.to_frame() if X.ndim == 1 else X
        elif X is not None:
            X = super()._check_X_y(X=X)[0]
        return X, y, None, schema

    def _check_y(self, y: Any) -> tuple[Pandas, Any]:
        y = as_floats(y)
        if not self.is_fitted:
            return self._convert_y(y)
        names = self._get_varnames()
        if isinstance(y, np.ndarray):  # it has no labels, and no format to give the answers
            known = self._y_metadata, self._converter_store_y
            converted = self._convert_y(self._after_history(y))
            self._remember_format(*known)
            return converted
        converted = self._convert_y(y)
        check_columns(self._get_varnames(), names)
        return converted

    def _convert_y(self, y: Any) -> tuple[Pandas, Any]:
        if is_table(y) and (y.ndim == 1 or y.shape[1] == 1):
            self._remember_format(format_of(y), {})
            return y, None
        if is_table(y):
            split(y.index, axis_of(y.index), "y")
        self._converter_store_y: dict[str, Any] = {}
        _, y, _, schema = super()._check_X_y(y=y)
        self._y_metadata.pop("feature_kind", None)  # sktime's own classes stay out of saved models
        return y, schema

    def _remember_format(self, metadata: dict[str, Any], store: dict[str, Any]) -> None:
        self._y_metadata, self._converter_store_y = metadata, store
        self._y_mtype_last_seen = metadata["mtype"]

    def _after_history(self, y: np.ndarray) -> Pandas:
        """Label an array as the continuation of each series."""
        panel, rows, names = self._column_models()[0]._panel, rows_of(y), self._get_varnames()
        n_series = len(y) if y.ndim == 3 else 1
        if (n_series, rows.shape[1]) != (len(panel.entries), len(names)):
            raise ValueError(
                f"y is an array of shape {y.shape}, but the model has {len(panel.entries)} series "
                f"of {len(names)} columns. Pass an array of that layout, or a pandas object."
            )
        labels = panel.next_labels(len(rows) // n_series)
        if len(names) == 1 and self._y_metadata["mtype"] in ("pd.Series", "np.ndarray"):
            return pd.Series(rows[:, 0], labels)
        return pd.DataFrame(rows, labels, names)

    def _set_cutoff_from_y(self, y: Any) -> None:
        """Leave the cutoff as it is until y has been merged."""

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon:
        """Check a horizon, and remember it for later calls that give none."""
        self._fh = fh = self._horizon(fh)
        return fh

    def _horizon(self, fh: Any) -> ForecastingHorizon:
        """Check a horizon. A huge one is refused before sktime lists its steps."""
        if fh is None:
            return super()._check_fh(None)
        if isinstance(fh, ForecastingHorizon):
            return check_fh(copy(fh), freq=None if fh.freq else self._cutoff)
        if isinstance(fh, Integral):
            limits.check_steps(int(fh), int(fh))
        elif isinstance(fh, range) and fh:
            limits.check_steps(*sorted([fh[0], fh[-1]]))
        return check_fh(fh, freq=self._cutoff)


def check_columns(found: list[Any], fitted: list[Any]) -> None:
    """Refuse other columns of y than the fitted ones. A lone column may have any name."""
    if found != fitted and len(found) + len(fitted) > 2:
        raise ValueError(f"y has the columns {found}, but the model's are {fitted}. Use those.")


def format_of(y: Pandas) -> dict[str, Any]:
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
