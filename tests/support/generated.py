"""Awkward series and arguments made from a seed, and the properties that must hold on them.

The property tests try a few. To try many: python tests/support/generated.py FIRST COUNT
"""

import pickle
import sys
import warnings

import numpy as np
import pandas as pd

from sktime_etsarima import (
    AbsentTimesWarning,
    AutoETSARIMA,
    DroppedRegressorWarning,
    ETSARIMAForecaster,
    IdentifiabilityWarning,
    UnidentifiableModelError,
    UnsuitableDataError,
)

HORIZON = 8
PROBABILITIES = [0.01, 0.1, 0.5, 0.9, 0.99]


def make_series(rng):
    """Return a series and its period."""
    sp = int(rng.choice([1, 1, 2, 4, 7, 12, 12, 30]))
    n = int(rng.choice([rng.integers(1, 8), rng.integers(8, 40), rng.integers(40, 150)]))
    t, noise = (
        np.arange(n),
        rng.standard_t(rng.choice([1.5, 4, 50]), n) * rng.choice([0, 1e-6, 0.1, 1, 1]),
    )
    y = noise.cumsum() * rng.choice([0, 0.3, 1]) + noise * rng.choice([0, 1])
    y += rng.choice([0, 0, 1]) * rng.normal() * t + rng.choice([0, 3]) * rng.normal(size=sp)[t % sp]
    for _ in range(rng.integers(0, 3)):
        y = _distort(y, rng)
    y = y * rng.choice([1, 1, 1, 1e-9, 1e9])
    gaps = rng.random(n) < rng.choice([0, 0, 0, 0.1, 0.6])
    gaps[rng.integers(n)] = False
    return pd.Series(np.where(gaps, np.nan, y)), sp


def _distort(y, rng):
    t, at, size = np.arange(len(y)), rng.integers(len(y)), np.ptp(y) or 1.0
    return [
        lambda: y - y.min() + size * rng.choice([0, 1e-4, 0.1, 5]),
        lambda: np.exp((y - y.mean()) / size * rng.choice([1, 5, 15])),
        lambda: np.round(y),
        lambda: np.maximum(y, np.median(y)) - np.median(y),
        lambda: rng.poisson(rng.choice([0.05, 0.5, 5]), len(y)).astype(float),
        lambda: y + (t == at) * size * rng.choice([-3, 10, 1e4]),
        lambda: y + (t >= at) * size * rng.choice([-3, 10]),
        lambda: np.where(t >= at, y[at] * rng.choice([0, 1]), y),
        lambda: y + size * 1e9,
    ][rng.integers(9)]()


def make_auto(rng, sp):
    """Return a search that has additive models in its pool, and so must succeed."""
    if rng.random() < 0.7:
        return AutoETSARIMA(sp=sp)
    return AutoETSARIMA(
        sp=sp,
        model=rng.choice(["ZXZ", "ZZZ", "XXX", "PPP", "NNN"]),
        search=rng.choice(["acf", "stepwise"]),
        combine=rng.choice(["average", "best"]),
        information_criterion=rng.choice(["aic", "aicc", "bic", "bicc"]),
        max_order=(3, 2, 2),
    )


def make_fixed(rng, sp):
    """Return any one model."""
    code = rng.choice(["A", "A", "M"]) + rng.choice(["N", "N", "A", "Ad", "M", "Md"])
    code = "NNN" if rng.random() < 0.2 else code + rng.choice(["N", "A", "M"] if sp > 1 else ["N"])
    order = rng.integers(0, [3, 2, 3]) * (rng.random() < 0.6)
    seasonal = rng.integers(0, 2, 3) * (sp > 1 and rng.random() < 0.3)
    return ETSARIMAForecaster(
        code,
        sp,
        tuple(order),
        tuple(seasonal),
        constant=rng.random() < 0.2 and order[1] + seasonal[1] < 2,
        initial=rng.choice(["auto", "backcasting"]),
        distribution=rng.choice(["normal", "normal", "t", "lognormal", "gamma"]),
        bounds=rng.choice(["usual", "usual", "admissible"]),
        shrinkage=rng.choice([0, 1]),
    )


def try_fit(forecaster, y):
    """Fit a given model. Returns whether it was fitted, rather than refused by a named error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IdentifiabilityWarning)
        try:
            forecaster.fit(y)
        except (UnidentifiableModelError, UnsuitableDataError):
            return False
    return True


def forecast(forecaster):
    """Return the point forecast and quantiles as columns, which must be finite and ordered."""
    point = forecaster.predict(HORIZON).to_numpy()
    quantiles = forecaster.predict_quantiles(HORIZON, alpha=PROBABILITIES).to_numpy()
    assert np.isfinite(point).all(), "the forecast is not finite"
    assert np.isfinite(quantiles).all(), "a quantile is not finite"
    assert (np.diff(quantiles) >= 0).all(), "the quantiles are not ordered"
    return np.column_stack([point, quantiles])


def check_search(seed):
    """A search forecasts any series, not far outside the range of its values."""
    rng = np.random.default_rng(seed)
    y, sp = make_series(rng)
    point = forecast(make_auto(rng, sp).fit(y))[:, 0]
    steps = HORIZON + len(y) - 1 - y.last_valid_index()
    bound = 30 * steps * (y.max() - y.min()) + 1e-6 * y.abs().max() + 1e-12
    assert np.abs(point - y.median()).max() <= bound, "the forecast explodes"


def check_fixed(seed):
    """A given model forecasts, or is refused by a named error."""
    rng = np.random.default_rng(seed)
    y, sp = make_series(rng)
    if try_fit(forecaster := make_fixed(rng, sp), y):
        forecast(forecaster)


def check_update(seed):
    """A search can be updated either way, and then answers everything."""
    rng = np.random.default_rng(seed)
    y, sp = make_series(rng)
    cut = rng.integers(y.first_valid_index(), len(y)) + 1
    forecaster = AutoETSARIMA(sp=sp).fit(y[:cut])
    forecast(forecaster.update(y, update_params=rng.random() < 0.5))
    assert np.isfinite(forecaster.predict_residuals()[y.notna()]).all(), "residuals"
    assert np.isfinite(forecaster.simulate(3, 5, bootstrap=rng.random() < 0.5)).all().all(), "paths"
    assert np.isfinite(forecaster.predict_var([0, 1, 2])).all().all(), "variances"


def make_business(rng):
    """Return a dated series of amounts or counts with zeros of every kind, X, and arguments."""
    freq, sp, most = [("h", 24, 400), ("D", 7, 500), ("B", 5, 90), ("W", 52, 130), ("MS", 12, 60)][
        rng.integers(5)
    ]
    n = int(rng.choice([rng.integers(1, 15), rng.integers(15, most), most])) + HORIZON
    zone = "Europe/Berlin" if freq == "h" and rng.random() < 0.5 else None
    index, t = pd.date_range("2021-03-20", periods=n, freq=freq, tz=zone), np.arange(n)
    X = pd.DataFrame({"flag": rng.random(n) < 0.1, "price": rng.normal(size=n)}, index)
    mean = np.exp(
        rng.choice([0, 0.1]) * rng.normal(size=n).cumsum()
        + rng.choice([0, 0.5]) * rng.normal(size=sp)[t % sp]
    )
    mean *= rng.choice([0.05, 1, 6, 500]) * (1 + rng.choice([0, -1, 3]) * X["flag"].to_numpy())
    y = [
        lambda: rng.poisson(mean).astype(float),
        lambda: mean * rng.gamma(20, 0.05, n),
        lambda: mean * rng.gamma(2, 0.5, n) * (rng.random(n) < 0.3),
        lambda: mean + rng.standard_t(3, n) * rng.choice([0, 1]),
    ][rng.integers(4)]()
    for zeros in t % sp == 0, t < rng.integers(n), t > rng.integers(n):
        y = np.where(zeros & (rng.random() < 0.2), 0.0, y)
    gaps = (rng.random(n) < rng.choice([0, 0, 0.1, 0.5])) & (t > 0)
    arguments = {
        "holidays": rng.choice([None, None, "DE"]),
        "sp": rng.choice([None, None, None, sp, sp + 0.3]),
    }
    if rng.random() < 0.3:
        arguments["y_range"] = y.min() - rng.choice([0, np.inf]), y.max() + rng.choice([1e-3, 5])
    return pd.Series(np.where(gaps, np.nan, y), index), X if rng.random() < 0.3 else None, arguments


def check_business(seed):
    """The average of a dated series, updated or not, keeps to what can happen in all it says."""
    rng = np.random.default_rng(seed)
    y, X, arguments = make_business(rng)
    y = y[:-HORIZON]
    cut = len(y) if rng.random() < 0.5 else rng.integers(len(y)) + 1
    with warnings.catch_warnings():
        for category in AbsentTimesWarning, DroppedRegressorWarning:
            warnings.simplefilter("ignore", category)
        model = pickle.loads(pickle.dumps(AutoETSARIMA(**arguments).fit(y[:cut], X)))
        if cut < len(y):
            model.update(y[cut:], X, update_params=rng.random() < 0.5)
        point, parts = model.predict(HORIZON, X), model.predict_components(HORIZON, X)
        quantiles = model.predict_quantiles(HORIZON, X, PROBABILITIES).to_numpy()
        paths = model.simulate(HORIZON, 5, X, bootstrap=rng.random() < 0.5).to_numpy()
        variances = model.predict_var([0, 1, 2], X, cov=seed % 7 == 0).to_numpy()
        residuals = model.predict_residuals()
        if seed % 4 == 0:
            repr(model.summary())
            assert np.isfinite(model.best_forecaster_.predict(2, X)).all(), "the winner"
    values = np.column_stack([point, quantiles, paths])
    low, high = arguments.get("y_range", (0 if y.min() >= 0 else -np.inf, np.inf))
    assert np.isfinite(values).all() and np.isfinite(variances).all(), "not finite"
    assert low <= values.min() and values.max() <= high, "outside the range"
    assert (np.diff(quantiles) >= 0).all(), "the quantiles are not ordered"
    assert np.allclose(parts.sum(axis=1), point, atol=1e-9 * y.abs().max()), "the components"
    assert np.isfinite(residuals[y.notna()]).all(), "residuals"
    assert point.abs().max() <= 100 * y.abs().max() + 0.1, "the forecast explodes"
    if "negbin" in set(model.search_results_["distribution"]):
        assert (values[:, 1:] == values[:, 1:].round()).all(), "counts are not whole"


def main(first, count):
    """Give each seed one check, and list the failures."""
    warnings.simplefilter("error")
    failures, checks = 0, [check_fixed, check_update, check_search, check_search, check_business]
    for seed in range(first, first + count):
        try:
            checks[seed % 5](seed)
        except Exception as error:
            failures += 1
            print(seed, repr(error)[:200], flush=True)
    print(f"{count - failures} passed, {failures} failed")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
