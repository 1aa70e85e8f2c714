"""The past values that lie outside their one-step prediction intervals."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..panel.bands import point_and_quantiles
from ..panel.steps import steps_of_history
from . import arguments
from . import sktime_private as private
from .flat import flatten_variables
from .forecasts import request_steps

if TYPE_CHECKING:
    from .base import BaseETSARIMA

_ROUNDING = 1e-9  # of a value: so that an exact fit, whose intervals have no width, flags nothing


def anomalies(self: "BaseETSARIMA", coverage: float = 0.99) -> pd.DataFrame:
    """List the values of the history that lie outside their one-step prediction interval.

    Parameters
    ----------
    coverage : float, default=0.99
        The probability of the interval. About ``1 - coverage`` of ordinary values are listed
        too; of small counts, fewer.

    Returns
    -------
    pd.DataFrame
        A flat table, by series and then time. The columns are the levels of y's index,
        ``actual``, ``expected``, ``lower`` and ``upper``. A period is given as its start.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from sktime_etsarima import ETSARIMAForecaster
    >>> days = pd.date_range("2024-01-01", periods=100, name="day")
    >>> y = pd.Series(np.random.default_rng(0).normal(100, 5, 100), days)
    >>> y["2024-03-05"] = 50
    >>> ETSARIMAForecaster().fit(y).anomalies()[["day", "actual"]]
             day  actual
    0 2024-03-05    50.0
    """
    self.check_is_fitted()
    levels = arguments.probabilities("coverage", coverage)
    if len(levels) != 1:
        raise ValueError(f"coverage must be one number, such as 0.99; got {coverage!r}.")
    tables = [_outside(model, levels[0]) for model in private.column_models(self)]
    return flatten_variables(tables, private.column_names(self))


def _outside(model: "BaseETSARIMA", coverage: float) -> pd.DataFrame:
    request = request_steps(model, steps_of_history(model._panel), None)
    tails = np.array([0.5 - coverage / 2, 0.5 + coverage / 2])
    panel, values = model._panel, request.collect(partial(point_and_quantiles, p=tails), 3)
    actual = np.concatenate([panel.observed(key) for key in panel.series])
    if panel.totals:  # each is judged by its own model, whose history may be like for like
        own = np.concatenate([series.state.y for series in panel.series.values()])
        values += np.subtract(actual, own, np.zeros(len(own)), where=actual != own)[:, None]
    expected, lower, upper = values.T
    slack = _ROUNDING * np.abs(expected)
    columns = {"actual": actual, "expected": expected, "lower": lower, "upper": upper}
    outside = (actual < lower - slack) | (actual > upper + slack)
    return pd.DataFrame(columns, request.labels())[outside]
