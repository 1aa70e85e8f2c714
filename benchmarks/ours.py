"""Our forecasts of competition series, through the public panel interface."""

from collections import defaultdict

import numpy as np
import pandas as pd

from sktime_etsarima import AutoETSARIMA


def panel_of(series):
    """Stack arrays of any lengths into a panel."""
    lengths = [len(values) for values in series]
    keys = np.repeat(np.arange(len(series)), lengths)
    times = np.concatenate([np.arange(n) for n in lengths])
    index = pd.MultiIndex.from_arrays([keys, times], names=["series", "time"])
    return pd.DataFrame({"y": np.concatenate(series)}, index)


def panels_of(cases):
    """Group cases by period and horizon. Returns (sp, horizon, cases, panel) for each group."""
    groups = defaultdict(list)
    for case in cases:
        groups[case.sp, len(case.test)].append(case)
    return [(*key, group, panel_of([c.train for c in group])) for key, group in groups.items()]


def forecast_table(forecaster, horizon):
    """Return columns of the point forecast, then the 95% and 80% intervals' bounds, rising."""
    point = forecaster.predict(horizon).to_numpy()
    bounds = forecaster.predict_interval(horizon, coverage=[0.8, 0.95]).to_numpy()
    return np.column_stack([point, bounds[:, [2, 0, 1, 3]]])


def forecast_panels(panels, **arguments):
    """Fit and forecast each panel. Returns each case's forecast by its number."""
    forecasts = {}
    for sp, horizon, cases, y in panels:
        forecaster = AutoETSARIMA(sp=sp, on_error="raise", **arguments).fit(y)
        tables = np.split(forecast_table(forecaster, horizon), len(cases))
        forecasts |= {case.number: table for case, table in zip(cases, tables, strict=True)}
    return forecasts
