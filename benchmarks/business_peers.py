"""The peers of business.py. Each returns points and quantiles, a row for each test value."""

import warnings

import numpy as np

LEVELS = np.arange(1, 10) / 10
INTERMITTENT = ("Croston", "TSB", "ADIDA")
_FLAIR_FREQUENCIES = {"h": "H", "D": "D", "W": "W", "M": "M", "Q": "Q"}


def _each_series(past, future):
    """Yield each history from its first value, with gaps interpolated, and its X then and later."""
    for key, rows in future.groupby(level=0, sort=False):
        history = past.loc[key]
        history = history.loc[history["y"].first_valid_index() :].interpolate()
        X, X_future = (part.drop(columns="y").bfill().ffill().fillna(0) for part in (history, rows))
        yield history["y"].to_numpy(), X.to_numpy(), X_future.to_numpy()


def flair(task, past, future):
    """Forecast with FLAIR's defaults: 200 seeded paths, given the regressors."""
    from flaircast import forecast

    paths, freq = [], _FLAIR_FREQUENCIES[task["freq"][0]]
    for y, X, X_future in _each_series(past, future):
        regressors = {"X_hist": X, "X_future": X_future} if X.size else {}
        with warnings.catch_warnings(action="ignore"):
            paths.append(forecast(y, len(X_future), freq, seed=0, **regressors))
    paths = np.hstack(paths)
    return paths.mean(axis=0), np.quantile(paths, LEVELS, axis=0).T


def intermittent(name):
    """Return one of statsforecast's methods. They give a point, which stands for each quantile."""

    def forecast(task, past, future):
        from statsforecast.models import ADIDA, TSB, CrostonClassic

        model = {"Croston": CrostonClassic, "TSB": lambda: TSB(0.1, 0.1), "ADIDA": ADIDA}[name]()
        series = _each_series(past, future)
        point = np.concatenate([model.forecast(y, len(rows))["mean"] for y, _, rows in series])
        return point, np.repeat(point[:, None], len(LEVELS), axis=1)

    return forecast
