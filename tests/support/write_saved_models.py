"""Write the saved models that every later version must load, with their forecasts.

Run ``python tests/support/write_saved_models.py`` once for each new saving format.
A file that exists is never written again: it stands for users' files.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from shops import dated, shop, thanksgiving
from sktime.forecasting.compose import EnsembleForecaster, TransformedTargetForecaster
from sktime.transformations.boxcox import LogTransformer
from tools import monthly, ragged, stack

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster
from sktime_etsarima.forecasters.saving import FORMAT
from sktime_etsarima.hybrids import make_hybrid

FOLDER = Path(__file__).parents[1] / "panel" / "saved_models"
DAYS = pd.date_range("2024-02-10", periods=60, freq="D", tz="Europe/London")


def cases():
    """Each case's unfitted forecaster, y, the y of an update, and X."""
    daily, parts = monthly().set_axis(DAYS), ragged()
    X = pd.DataFrame({"price": np.cos(np.arange(60)), "shift": ["a", "b", "c"] * 20}, DAYS)
    fixed = ETSARIMAForecaster("MAdM", order=(1, 0, 1), fixed_params=pd.Series({"phi": 0.9}))
    return {
        "fixed": (fixed, daily[:48].drop(DAYS[9]), daily[48:54], X),
        "automatic": (AutoETSARIMA(), monthly()[:54], monthly()[54:], None),
        "panel": (
            ETSARIMAForecaster("AAN", seasonal_order=(1, 0, 0)),
            stack({key: y[:-3] for key, y in parts.items()}),
            stack({key: y[-3:] for key, y in parts.items()}),
            None,
        ),
    }


def calendar_cases():
    """Cases with what format 2 added: effects, holidays, ranges, counts, closures and changes."""
    rng, sales = np.random.default_rng(0), shop("2021-10-01", "2023-11-19")
    closed = sales.mask(sales.index.day_of_week == 6, 0)
    X = pd.DataFrame({"price": rng.normal(size=800)}, pd.date_range("2021-10-01", periods=800))
    feasts = list(X.index[thanksgiving(X.index)].strftime("%Y-%m-%d"))
    counts, lumps = (dated(v, "W") for v in (rng.poisson(1.5, 80), 37.5 * rng.poisson(0.4, 80)))
    smooth = ETSARIMAForecaster("MNN", sp=12.5, order=(1, 0, 0), y_range=(0, 135))
    exact = ETSARIMAForecaster("NNN", order=(0, 1, 1), seasonal_order=(0, 1, 1))
    halved = closed[-200:].mask(closed.index[-200:] > "2023-11-09", closed[-200:] / 2)
    return {
        "changed": (AutoETSARIMA(), halved[:-5], halved[-5:], None),
        "calendar": (AutoETSARIMA(holidays=feasts), closed[:-5], closed[-5:], X),
        "smooth": (smooth, monthly().clip(upper=135)[:54], monthly().clip(upper=135)[54:], None),
        "exact": (exact, monthly()[:54], monthly()[54:], None),
        "counts": (AutoETSARIMA(), counts[:74], counts[74:], None),
        "lumpy": (AutoETSARIMA(), lumps[:74], lumps[74:], None),
    }


def wrapped_cases():
    """The same for hybrids and sktime's compositors, whose files also name sktime's classes."""
    members = [("fixed", ETSARIMAForecaster("AAA")), ("auto", AutoETSARIMA())]
    forecasters = {
        "hybrid_lags": make_hybrid("ar", "nn"),
        "hybrid_seasonal": make_hybrid("sarima", "gam", sp=12, season="multiplicative"),
        "pipeline": TransformedTargetForecaster([LogTransformer(), AutoETSARIMA()]),
        "ensemble": EnsembleForecaster(members),
    }
    y = monthly()
    return {name: (model, y[:54], y[54:], None) for name, model in forecasters.items()}


def all_cases():
    return cases() | calendar_cases() | wrapped_cases()


def fitted(name):
    forecaster, y, _, X = all_cases()[name]
    return forecaster.fit(y, X, fh=[-1, 1, 4])


def record(forecaster, name):
    """The labels, forecasts and intervals of a fitted case, before and after its update."""
    _, _, news, X = all_cases()[name]
    found = {"labels": [], "forecasts": [], "intervals": []}
    for updated in (False, True):
        if updated:
            forecaster.update(news, X, update_params=False)
        forecast = forecaster.predict(X=X)
        found["labels"] += [str(label) for label in forecast.index]
        found["forecasts"] += forecast.to_numpy().ravel().tolist()
        if forecaster.get_tag("capability:pred_int"):
            found["intervals"] += forecaster.predict_interval(X=X).to_numpy().ravel().tolist()
    return found


if __name__ == "__main__":
    folder = FOLDER / f"version{FORMAT}"
    folder.mkdir(parents=True, exist_ok=True)
    for name in cases() | calendar_cases():
        if (folder / f"{name}.pickle").exists():
            continue
        forecaster = fitted(name)
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(forecaster, 4))
        (folder / f"{name}.json").write_text(json.dumps(record(forecaster, name), indent=1) + "\n")
