"""``effects_`` against least squares, and against the truth of simulations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.exceptions import NotFittedError

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")


def regressors(rng, n):
    columns = {"price": rng.uniform(8, 12, n), "offer": rng.random(n) < 0.25}
    return pd.DataFrame(columns | {"useless": rng.normal(size=n)})


def additive(rng, slopes=(-20, 60, 0), wander=0.0):
    X = regressors(rng, 120)
    X["price"] = X["price"].to_numpy()[::4].repeat(4)  # so that it may be mistaken for the level
    level = 700 + rng.normal(0, wander, 120).cumsum()
    return level + X.astype(float) @ slopes + rng.normal(0, 20, 120), X, slopes


def multiplicative(rng, usual, draw, n):
    X = regressors(rng, n)
    mean = usual * np.exp(-0.1 * (X["price"] - X["price"].median())) * np.where(X["offer"], 1.5, 1)
    return pd.Series(draw(mean), dtype=float), X, (-0.1 * usual, 0.5 * usual, 0)


def lumps(rng, mean):
    return (rng.random(len(mean)) < mean / 40) * rng.gamma(10, 4, len(mean)).round()


CASES = {
    "additive": additive,
    "weak": lambda rng: additive(rng, (-3, 8, 0)),
    "wandering": lambda rng: additive(rng, wander=10),
    "relative": lambda rng: multiplicative(rng, 500, lambda m: rng.gamma(25, m / 25), 120),
    "counts": lambda rng: multiplicative(rng, 2, rng.poisson, 250),
    "intermittent": lambda rng: multiplicative(rng, 12, lambda m: lumps(rng, m), 250),
}


@pytest.mark.parametrize(
    ("case", "forecaster"),
    [
        *[(case, AutoETSARIMA()) for case in CASES],
        ("wandering", ETSARIMAForecaster("ANN")),
        ("wandering", ETSARIMAForecaster("NNN", order=(0, 1, 1))),
        ("relative", ETSARIMAForecaster("MNN", distribution="gamma")),
        ("counts", ETSARIMAForecaster(distribution="negbin")),
    ],
)
def test_effects_are_unbiased_and_their_intervals_cover(case, forecaster):
    scores = []
    for seed in range(70):
        y, X, truth = CASES[case](np.random.default_rng(seed))
        effects = forecaster.clone().fit(y, X).effects_
        scores.append((effects["effect"] - truth) / effects["std_error"])
    assert np.abs(np.mean(scores, axis=0)).max() < 0.55  # in standard errors; 0.12 of it is chance
    assert np.mean(np.abs(scores) < 1.96) > 0.87
    assert 0.75 < np.std(scores) < 1.25


def test_a_plain_regression_is_least_squares():
    y, X, _ = additive(np.random.default_rng(1))  # which has no outlier to cut
    effects = ETSARIMAForecaster("NNN", constant=True).fit(y, X).effects_
    design = np.c_[X.astype(float), np.ones(len(y))]
    slopes, squares, *_ = np.linalg.lstsq(design, y, rcond=None)
    classical = np.diag(np.linalg.inv(design.T @ design)) * squares
    whites = np.linalg.pinv(design) ** 2 @ (y - design @ slopes) ** 2 * len(y)
    errors = np.sqrt(np.maximum(classical, whites) / (len(y) - 4))
    assert list(effects) == ["effect", "std_error", "elasticity"]
    assert effects.index.name == "regressor"
    assert_allclose(effects["effect"], slopes[:3], atol=0.02)
    assert_allclose(effects["std_error"], errors[:3], 0.01)
    usual = [*X.astype(float).median(), 1]
    elasticity = slopes[0] * usual[0] / (slopes @ usual)
    assert_allclose(effects["elasticity"], [elasticity, np.nan, np.nan], 0.01)


@pytest.mark.parametrize(
    "forecaster",
    [
        ETSARIMAForecaster("AAdA", sp=4, order=(1, 0, 1)),
        ETSARIMAForecaster("NNN", 4, (1, 1, 0), (0, 1, 1)),
    ],
)
def test_one_model_agrees_with_its_summary(forecaster):
    y, X, _ = additive(np.random.default_rng(0), wander=10)
    estimates = forecaster.fit(y, X).summary().tables["Estimates"].loc[list(X)]
    assert_allclose(forecaster.effects_["effect"], estimates["estimate"], 1e-6)
    assert_allclose(forecaster.effects_["std_error"], estimates["std_error"], 0.25)


@pytest.mark.parametrize("prices", [np.linspace(7, 13, 30), [10, 10, 10, 7]], ids=["many", "two"])
def test_a_constant_elasticity_is_found(prices):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"price": rng.choice(prices, 200)})
    y = 1000 * (X["price"] / 10) ** -2.5 * rng.normal(1, 0.05, 200)
    assert AutoETSARIMA().fit(y, X).effects_["elasticity"].item() == pytest.approx(-2.5, abs=0.15)


def test_a_delayed_effect_is_included():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"adverts": rng.uniform(0, 10, 200)})
    y = 200 + 3 * X["adverts"] + 4 * X["adverts"].shift(fill_value=5) + rng.normal(0, 3, 200)
    assert AutoETSARIMA().fit(y, X).effects_["effect"].item() == pytest.approx(7, abs=0.6)


def test_gaps_and_a_mistyped_value_do_little_harm():
    y, X, truth = additive(np.random.default_rng(0))
    y[X.index[X["offer"]][10]] *= 10
    y[40:50], X.loc[40:49, "price"] = np.nan, np.nan
    assert_allclose(AutoETSARIMA().fit(y, X).effects_["effect"], truth, atol=15)


@pytest.mark.parametrize(
    "wrap", [lambda model: model, lambda model: AutoETSARIMA(forecaster=model)]
)
def test_a_given_coefficient_has_no_standard_error(wrap):
    y, X, _ = additive(np.random.default_rng(0))
    forecaster = wrap(ETSARIMAForecaster(fixed_params={"first": 50.0}))
    effects = forecaster.fit(y, X.assign(first=0)).effects_
    assert effects["std_error"].isna().tolist() == [False, False, False, True]
    assert effects.loc["first", "effect"] > 0


@pytest.mark.parametrize("make", [AutoETSARIMA, ETSARIMAForecaster])
def test_without_regressors_the_table_is_empty(make):
    with pytest.raises(NotFittedError):
        _ = make().effects_
    y = additive(np.random.default_rng(0))[0]
    for data in y, pd.concat({"a": y, "b": y}).to_frame():
        assert make().fit(data).effects_.shape == (0, 3)


@pytest.mark.parametrize("make", [AutoETSARIMA, ETSARIMAForecaster])
@pytest.mark.parametrize(
    "y", [[5.0] * 20, [0.0] * 20, [3.0, 9, 4, 1, 7]], ids=["flat", "0", "short"]
)
def test_a_degenerate_series_gives_a_finite_effect(make, y):
    X = pd.DataFrame({"price": np.random.default_rng(0).uniform(8, 12, len(y))})
    assert np.isfinite(make().fit(pd.Series(y), X).effects_["effect"]).all()
