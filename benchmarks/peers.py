"""The peers, run as black boxes, and a cache of their forecasts outside git."""

import os
import pickle
import warnings
from functools import partial
from pathlib import Path

import numpy as np

CACHE = Path(os.environ.get("BENCHMARK_CACHE", Path(__file__).parent / ".cache"))
STATSFORECAST = ["AutoETS", "AutoARIMA", "AutoCES", "DynamicOptimizedTheta"]


def statsforecast_forecast(name, case):
    """Forecast one case with a statsforecast model."""
    from statsforecast import models

    model = getattr(models, name)(season_length=case.sp)
    out = model.forecast(case.train, h=len(case.test), level=[80, 95])
    return np.column_stack([out[k] for k in ("mean", "lo-95", "lo-80", "hi-80", "hi-95")])


def adam_forecast(case):
    """Forecast one case with smooth's automatic ETS+ARIMA and normal errors."""
    from smooth import AutoADAM

    n_lags = 2 if case.sp > 1 else 1
    model = AutoADAM(
        model="ZXZ",
        lags=[1, case.sp][:n_lags],
        ar_order=[3, 3][:n_lags],
        i_order=[2, 1][:n_lags],
        ma_order=[3, 3][:n_lags],
        arima_select=True,
        distribution="dnorm",
    ).fit(case.train)
    out = model.predict(h=len(case.test), interval="prediction", level=[0.8, 0.95], seed=0)
    lower, upper = np.asarray(out.lower), np.asarray(out.upper)
    return np.column_stack([out.mean, lower[:, ::-1], upper])


PEERS = {name: partial(statsforecast_forecast, name) for name in STATSFORECAST}
PEERS["AutoADAM"] = adam_forecast


def run_peer(name, case):
    """Return a peer's forecast, or NaN where it fails."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return PEERS[name](case)
        except Exception as error:  # a peer's failure is a result, and is counted
            print(f"{name} failed on series {case.number}: {error!r}")
            return np.full((len(case.test), 5), np.nan)


def cached_forecasts(name, cases):
    """Return a peer's forecasts of the cases, running only those not yet cached."""
    path = CACHE / f"{name}.pickle"
    known = pickle.loads(path.read_bytes()) if path.exists() else {}
    for case in cases:
        if case.number not in known:
            known[case.number] = run_peer(name, case)
    CACHE.mkdir(parents=True, exist_ok=True)
    path.write_bytes(pickle.dumps(known))
    return [known[case.number] for case in cases]
