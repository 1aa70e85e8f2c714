"""The search for one model, against the papers and against known processes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from sktime.datasets import load_airline, load_lynx

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")
AIRLINE, LYNX = load_airline()[:132], load_lynx()
NO_ARIMA = {"max_order": (0, 0, 0), "max_seasonal_order": (0, 0, 0)}


def lynx_rmse(forecaster):
    return np.sqrt(np.mean((forecaster.fit(LYNX[:104]).predict(10) - LYNX[104:]) ** 2))


def arma(ar, ma, n, seed=0):
    return lfilter(ma, ar, np.random.default_rng(seed).normal(size=n))


def ets_models(forecaster, y=AIRLINE):
    return set(forecaster.set_params(combine="best", **NO_ARIMA).fit(y).search_results_["model"])


@pytest.mark.parametrize("combine", ["best", "average"])
def test_airline_gets_an_arima_part_as_in_svetunkovs_slides(combine):
    forecaster = AutoETSARIMA(model="MAM", combine=combine).fit(AIRLINE)
    assert forecaster.model_name_.startswith("ETS(M,A,M)+ARIMA")
    assert forecaster.best_forecaster_.aicc_ < forecaster.search_results_["criterion"][0]


@pytest.mark.parametrize("model", ["ZXZ", "MNN"])
def test_the_search_beats_oh_and_seongs_best_on_lynx(model):
    assert lynx_rmse(AutoETSARIMA(model=model, combine="best")) < 545.6


def test_the_average_keeps_the_lynx_cycle():
    assert lynx_rmse(AutoETSARIMA()) < 645.6


@pytest.mark.parametrize("criterion", ["aic", "aicc", "bic", "bicc"])
def test_the_winner_has_the_lowest_criterion_and_can_be_refitted(criterion):
    forecaster = AutoETSARIMA(combine="best", information_criterion=criterion).fit(AIRLINE)
    table, refitted = (
        forecaster.search_results_,
        ETSARIMAForecaster(**forecaster.best_params_).fit(AIRLINE),
    )
    usable = table[table["why_rejected"] == ""]
    assert usable.loc[usable["criterion"].idxmin(), "model"] == forecaster.model_name_
    assert getattr(refitted, criterion + "_") == pytest.approx(usable["criterion"].min(), abs=0.01)
    assert_allclose(refitted.predict_interval(12), forecaster.predict_interval(12), rtol=1e-3)
    assert refitted.shrinkage == 0 and refitted.distribution == "normal"
    assert table["step"].is_monotonic_increasing and table["why_tried"].str.contains("ACF").any()


@pytest.mark.parametrize(
    ("ar", "ma", "parameter", "value"),
    [
        ([1, -1.2, 0.7], [1], "ar2", -0.7),
        ([1, *[0] * 8, -0.6], [1], "ar9", 0.6),
        ([1], [1, *[0] * 7, 0.7], "ma8", 0.7),
    ],
)
def test_the_correlogram_finds_short_and_long_lags(ar, ma, parameter, value):
    y = pd.Series(50 + arma(ar, ma, 800) + 0.05 * arma([1, -1], [1], 800, seed=1))
    winner = AutoETSARIMA(model="ANN", combine="best").fit(y).best_forecaster_
    assert winner.params_[parameter] == pytest.approx(value, abs=0.1)


def test_the_correlogram_finds_a_seasonal_lag_through_gaps():
    y = pd.Series(arma([1, *[0] * 51, -0.7], [1], 1500)).mask(
        np.random.default_rng(1).random(1500) < 0.1
    )
    winner = (
        AutoETSARIMA(52, "ANN", combine="best", information_criterion="bic").fit(y).best_forecaster_
    )
    assert winner.params_["sar1"] == pytest.approx(0.7, abs=0.1)


def test_stepwise_is_an_automatic_sarima():
    """Box and Jenkins' model of the logs has one difference of each kind."""
    forecaster = AutoETSARIMA(
        model="NNN", search="stepwise", combine="best", information_criterion="bic"
    )
    assert forecaster.fit(np.log(load_airline())).model_name_ == "ARIMA(0,1,1)(0,1,1)[12]"


@pytest.mark.parametrize(
    ("ar", "order"), [([1, -0.5], (1, 0, 0)), ([1, -1.5, 0.5], (1, 1, 0)), ([1, -2, 1], (0, 2, 0))]
)
def test_stepwise_finds_the_differences_and_orders(ar, order):
    forecaster = AutoETSARIMA(
        model="NNN", search="stepwise", combine="best", information_criterion="bic"
    )
    assert forecaster.fit(pd.Series(arma(ar, [1], 600, seed=2))).best_params_["order"] == order


@pytest.mark.parametrize("search", ["acf", "stepwise"])
def test_no_doubtful_or_unidentifiable_model_is_tried(search):
    """With warnings as errors, a given model that is doubtful fails to fit."""
    y = pd.Series(1000 + arma([1, -2, 1], [0.1], 120))
    forecaster = AutoETSARIMA(
        model=["ANN", "MNN"], search=search, combine="best", max_order=(2, 2, 2)
    )
    for name in forecaster.fit(y).search_results_["model"]:
        ets, _, arima = name.partition("+ARIMA")
        order = tuple(map(int, arima.strip("()").split(","))) if arima else (0, 0, 0)
        assert ETSARIMAForecaster(ets, order=order).fit(y).model_name_ == name


def test_wildcards_name_their_models():
    assert len(ets_models(AutoETSARIMA())) == 15
    additive = {f"ETS(A,{t},{s})" for t in ("N", "A", "Ad") for s in "NA"}
    multiplicative = {f"ETS(M,{t},{s})" for t in ("N", "M", "Md") for s in "NM"}
    assert ets_models(AutoETSARIMA(model="XXX")) == additive
    assert ets_models(AutoETSARIMA(model="YYY")) == multiplicative
    assert ets_models(AutoETSARIMA(model="PPP")) == additive | multiplicative
    assert ets_models(AutoETSARIMA(model=["ANM", "m,ad,n"])) == {"ETS(A,N,M)", "ETS(M,Ad,N)"}


@pytest.mark.parametrize("combine", ["best", "average"])
def test_the_highest_orders_are_kept_to(combine):
    assert (
        not AutoETSARIMA(combine=combine, **NO_ARIMA)
        .fit(AIRLINE)
        .search_results_["model"]
        .str.contains("ARIMA")
        .any()
    )
    names = AutoETSARIMA(combine=combine, max_order=(2, 0, 1)).fit(LYNX).search_results_["model"]
    orders = names.str.extract(r"ARIMA\((\d+),(\d+),(\d+)\)").dropna().astype(int)
    assert (orders.max() <= [2, 0, 1]).all() and orders[0].max() == 2


def test_every_candidate_takes_the_forecasters_settings():
    template = ETSARIMAForecaster(
        distribution="gamma", initial="backcasting", fixed_params={"phi": 0.9}
    )
    forecaster = AutoETSARIMA(model="MAdZ", forecaster=template).fit(AIRLINE)
    assert set(forecaster.search_results_["distribution"]) == {"gamma"}
    assert forecaster.best_forecaster_.params_["phi"] == 0.9
    assert forecaster.best_params_["initial"] == "backcasting"
    assert (forecaster.predict_quantiles(120, alpha=[1e-4]) > 0).all().all()
