"""Components are measured from typical values, and each driver has a column."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_etsarima import (
    AutoETSARIMA,
    DroppedRegressorWarning,
    ETSARIMAForecaster,
    FallbackWarning,
)
from sktime_etsarima.ensemble import fitting
from sktime_etsarima.members.interface import Label, Member

pytestmark = pytest.mark.filterwarnings("error")
WEEK = np.array([-20.0, -10, 0, 0, 10, 30, -10])
MAKERS = {
    "average": AutoETSARIMA,
    "best": lambda: AutoETSARIMA(combine="best"),
    "additive": lambda: ETSARIMAForecaster("ANN"),
    "multiplicative": lambda: ETSARIMAForecaster("MNN"),
    "differenced": lambda: ETSARIMAForecaster("NNN", order=(0, 1, 1)),
    "log ARIMA": lambda: ETSARIMAForecaster("NNN", order=(0, 1, 1), distribution="lognormal"),
}


def priced(n=150, seed=0):
    """Sales of 1,000 at a price of 100, and half as much again on offer. X has 4 more rows."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"price": rng.uniform(95, 105, n + 4), "offer": rng.random(n + 4) < 0.3})
    X.iloc[n:] = pd.DataFrame({"price": [100.0, 100, 96, 96], "offer": [False, True, False, True]})
    mean = 1000 * (X["price"] / 100) ** -3 * np.where(X["offer"], 1.5, 1)
    return (mean * rng.normal(1, 0.02, n + 4))[:n], X


def daily(values, seed=0, sd=2.0):
    noise = np.random.default_rng(seed).normal(0, sd, len(values))
    return pd.Series(values + noise, pd.date_range("2021-01-04", periods=len(values)))


def detailed(forecaster, fh, X=None):
    """The detailed components, which must add up to the plain ones and to the forecast."""
    parts, plain = (forecaster.predict_components(fh, X, detail) for detail in (True, False))
    point = np.ravel(forecaster.predict(fh, X))
    for table in parts, plain:
        assert_allclose(table.sum(axis=1, skipna=False), point, atol=1e-9 * np.nanmax(point))
    assert_allclose(parts[["level", "trend", "arima"]], plain[["level", "trend", "arima"]])
    return parts


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_the_level_is_the_ordinary_sales_in_and_out_of_sample(make):
    y, X = priced()
    parts = detailed(make().fit(y, X), np.arange(-99, 5), X)
    assert_allclose(parts["level"], 1000, 0.06)
    assert parts[["trend", "arima"]].abs().max().max() < 50
    on = X["offer"][parts.index]
    assert not parts["offer"][~on].any()
    assert_allclose(parts["offer"][on], 500, 0.15)
    assert_allclose(parts["price"].iloc[-4:-1], [0, 0, 130], atol=30)


@pytest.mark.parametrize("make", [AutoETSARIMA, MAKERS["multiplicative"]])
def test_the_order_of_the_columns_does_not_matter(make):
    y, X = priced()
    one, other = (detailed(make().fit(y, own), 4, own) for own in (X, X[["offer", "price"]]))
    assert list(one)[-2:] == ["price", "offer"] and list(other)[-2:] == ["offer", "price"]
    assert_allclose(one, other[list(one)], atol=3)


def test_a_positive_distribution_keeps_its_season_beside_a_large_regressor():
    X = pd.DataFrame({"visits": np.random.default_rng(0).uniform(90, 110, 147)})
    y = daily(5 * X["visits"][:140].to_numpy() - 300 + np.resize(WEEK, 140))
    X = X.set_axis(pd.date_range(y.index[0], periods=147))
    parts = detailed(ETSARIMAForecaster("ANA", distribution="gamma").fit(y, X), 7, X)
    assert_allclose(parts[["level", "week"]], np.c_[np.full(7, 200), WEEK], atol=10)


def test_a_flag_that_is_usually_on_counts_from_on():
    y, X = priced()
    X = X.assign(plain=~X["offer"]).drop(columns="offer")
    parts = detailed(AutoETSARIMA().fit(y, X), 2, X)
    assert_allclose(parts["level"], 1000, 0.05)
    assert_allclose(parts["plain"], [0, 500], 0.1)


@pytest.mark.parametrize("make", [AutoETSARIMA, ETSARIMAForecaster])
def test_a_categorical_column_counts_from_its_commonest_category(make):
    rng = np.random.default_rng(0)
    shelf = [*rng.choice(["end", "low", "mid"], 200, p=[0.27, 0.28, 0.45]), "end", "low", "mid"]
    X = pd.DataFrame({"shelf": shelf})
    y = X["shelf"][:200].map({"end": 150, "low": 80, "mid": 100}) + rng.normal(size=200)
    forecaster = make().fit(y, X)
    parts = detailed(forecaster, 3, X)
    assert_allclose(parts[["level", "shelf"]], [[100, 50], [100, -20], [100, 0]], atol=2)
    effects = forecaster.effects_
    assert list(effects.index) == ["shelf=low", "shelf=mid"] and effects["elasticity"].isna().all()
    assert_allclose(effects["effect"], [-70, -50], atol=1)


def test_the_cycles_and_holidays_each_have_a_column():
    days = pd.date_range("2021-01-04", periods=1150)
    fairs = days[np.r_[np.random.default_rng(0).choice(1100, 20, replace=False), 1110]]
    year, week = 40 * np.sin(2 * np.pi * np.arange(1150) / 365.25), WEEK[days.weekday]
    y = daily(300 + year + week + 80 * days.isin(fairs))
    parts = detailed(AutoETSARIMA(holidays=list(fairs)).fit(y[:1100]), 50)
    assert list(parts)[:4] == ["level", "trend", "week", "year"] and list(parts)[-1] == "holidays"
    assert_allclose(parts["week"], week[1100:], atol=5)
    assert_allclose(parts["holidays"], 80 * days[1100:].isin(fairs), atol=8)
    assert np.corrcoef(parts["year"], year[1100:])[0, 1] > 0.95


def test_the_states_of_two_periods_are_told_apart():
    short, long = np.resize([-6.0, 0, 2, 4], 264), np.resize(np.repeat([-10.0, 0, 10], 4), 264)
    y = pd.Series(100 + short + long + np.random.default_rng(0).normal(0, 0.3, 264))
    forecaster = ETSARIMAForecaster("ANA", sp=[4, 12]).fit(y[:252])
    parts = detailed(forecaster, np.arange(-11, 13))
    assert_allclose(parts[["period 4", "period 12"]], np.c_[short, long][240:], atol=0.5)
    assert_allclose(detailed(forecaster, [5]), parts.loc[[256]])


@pytest.mark.parametrize(
    ("freq", "sp", "name"),
    [
        ("MS", 12, "year"),
        ("W", 52, "year"),
        ("B", 5, "week"),
        ("h", 24, "day"),
        ("D", 9, "period 9"),
    ],
)
def test_a_period_is_named_by_what_it_spans(freq, sp, name):
    values = np.random.default_rng(0).normal(100, 1, 4 * sp)
    y = pd.Series(values, pd.date_range("2021-01-04", periods=4 * sp, freq=freq))
    parts = detailed(ETSARIMAForecaster("ANA", sp=sp).fit(y), 2)
    assert list(parts) == ["level", "trend", name, "arima"]


@pytest.mark.parametrize("size", [1, 40], ids=["counts", "intermittent"])
def test_an_offer_that_makes_a_sale_likelier_is_positive(size):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"offer": np.r_[rng.random(600) < 0.3, False, True]})
    sold = rng.random(600) < np.where(X["offer"][:600], 0.6, 0.2)
    y = pd.Series(sold * np.maximum(size * rng.gamma(20, 0.05, 600), 1).round())
    parts = detailed(AutoETSARIMA().fit(y, X), 2, X) / size
    assert_allclose(parts[["level", "offer"]], [[0.2, 0], [0.2, 0.4]], atol=0.13)


def test_a_range_cuts_what_the_drivers_add():
    y, X = priced()
    y = y.mask(y > 1600)
    free, cut = (ETSARIMAForecaster(y_range=own).fit(y, X) for own in (None, (0, 1600)))
    X.loc[153, "price"] = 95.5
    free, cut = (detailed(forecaster, [4], X).iloc[0] for forecaster in (free, cut))
    assert free.sum() > 1620 and cut.sum() == pytest.approx(1600)
    assert cut["price"] / cut["offer"] == pytest.approx(free["price"] / free["offer"])


def test_a_price_beyond_its_past_range_gets_what_it_adds():
    y, X = priced()
    X.loc[150, "price"] = 92.0
    parts = detailed(AutoETSARIMA().fit(y, X), 1, X).iloc[0]
    assert_allclose(parts[["level", "price", "offer"]], [1000, 280, 0], atol=35)


def test_a_new_peak_counts_as_its_season():
    y = daily(100 + np.resize(WEEK, 280))
    y.iloc[[-18, -11, -4]] += 60
    parts = detailed(AutoETSARIMA().fit(y), 7)
    assert parts["week"].iloc[3] > 30 and np.ptp(parts["level"]) < 5


def test_each_series_has_its_own_holidays():
    fairs = daily(np.zeros(310)).index[[20, 61, 115, 170, 233, 302]]
    y = daily(np.full(300, 100.0))
    y = pd.concat({"town": y + 50 * y.index.isin(fairs), "farm": y}, names=["shop"]).to_frame()
    forecaster = AutoETSARIMA(holidays={"town": list(fairs), "farm": []}).fit(y)
    assert_allclose(detailed(forecaster, [3])["holidays"], [50, 0], atol=5)


def test_a_closed_day_has_no_parts_and_closing_costs_the_ordinary_sales():
    X = pd.DataFrame(
        {"open": np.r_[True, np.random.default_rng(0).random(199) < 0.45, True, False]}
    )
    y = pd.Series(np.random.default_rng(1).normal(100, 3, 200)) * X["open"][:200]
    forecaster = AutoETSARIMA().fit(y, X)
    parts = detailed(forecaster, 2, X)
    assert parts["level"].iloc[0] == pytest.approx(100, 0.03) and not parts.iloc[1].any()
    assert forecaster.effects_.loc["open", "effect"] == pytest.approx(100, 0.03)


def test_a_column_with_the_name_of_a_component_is_marked():
    y, X = priced()
    X = X.set_axis(["trend", "holidays"], axis=1)
    forecaster = ETSARIMAForecaster().fit(y, X)
    assert list(detailed(forecaster, 2, X)) == ["level", "trend", "arima", "X[trend]", "holidays"]
    assert list(forecaster.effects_.index) == ["trend", "holidays"]


def test_an_array_has_numbered_columns():
    y, X = priced()
    X = X.to_numpy(float)
    forecaster = ETSARIMAForecaster().fit(y, X[:150])
    assert list(detailed(forecaster, 4, X[150:]))[-2:] == list(forecaster.effects_.index) == [0, 1]


def test_a_panel_has_the_columns_of_all_its_series():
    y, X = priced()
    ys = pd.concat({"a": y, "plain": y, "negative": y - 1000, "empty": y * np.nan}, names=["shop"])
    Xs = pd.concat({"a": X, "plain": X.assign(offer=False), "negative": X, "empty": X})
    with pytest.warns(FallbackWarning), pytest.warns(DroppedRegressorWarning):
        forecaster = ETSARIMAForecaster("MNN").fit(ys.to_frame(), Xs)
    parts, effects = detailed(forecaster, [-200, 0, 2], Xs), forecaster.effects_
    alone = ETSARIMAForecaster("MNN").fit(y, X)
    assert_allclose(parts.loc["a"], detailed(alone, [-200, 0, 2], X))
    assert parts.loc["empty"].isna().all().all() and parts.iloc[0].isna().all()
    assert (
        not parts.loc["plain", "offer"][1:].any() and not parts.loc["negative", "price"][1:].any()
    )
    assert effects.index.names == ["shop", "regressor"] and len(effects) == 8
    assert_allclose(effects.loc["a"], alone.effects_)
    known = [("a", "price"), ("a", "offer"), ("plain", "price")]
    assert list(effects["effect"].dropna().index) == known


def test_a_saved_model_gives_the_same_tables():
    y, X = priced()
    forecaster = AutoETSARIMA().fit(y, X)
    loaded = pickle.loads(pickle.dumps(forecaster))
    assert_allclose(detailed(loaded, 4, X), detailed(forecaster, 4, X))
    assert_allclose(loaded.effects_, forecaster.effects_)


def test_detail_must_be_true_or_false():
    with pytest.raises(ValueError, match="detail"):
        ETSARIMAForecaster().fit(priced()[0]).predict_components(1, detail="yes")


@dataclass(frozen=True, eq=False)
class LeastSquares(Member):
    """A kind with only the three abstract methods."""

    coefficients: np.ndarray

    @classmethod
    def propose(cls, problem):
        y, X = problem.history.y, problem.history.past.X
        return [cls(np.linalg.lstsq(np.c_[np.ones(len(y)), X], y, rcond=None)[0])]

    @property
    def labels(self):
        return [Label("least squares", "regression")]

    def hindcasts(self, history, origins):
        line = self.coefficients[0] + history.covariates.X @ self.coefficients[1:]
        return line.take(origins.positions[:, None] + np.arange(origins.horizon), mode="clip")[None]


def test_a_new_kind_of_member_is_explained_too(monkeypatch):
    monkeypatch.setattr(fitting, "KINDS", [*fitting.KINDS, LeastSquares])
    _, X = priced()
    y = (1000 - 30 * (X["price"] - 100) + 500 * X["offer"])[:150]
    forecaster = AutoETSARIMA().fit(y + np.random.default_rng(0).normal(0, 5, 150), X)
    assert forecaster.weights_["least squares"] > 0.03
    assert_allclose(detailed(forecaster, 2, X)["offer"], [0, 500], 0.01)
    assert_allclose(forecaster.effects_["effect"], [-30, 500], 0.02)
