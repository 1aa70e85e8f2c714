"""Standard errors, the Ljung-Box test, and the summary as text and HTML."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sktime.datasets import load_airline
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tools.numdiff import approx_hess
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.sarimax import SARIMAX
from twin import Twin, draw, ets_params, held, regressors

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster


def assert_inverts(errors, information):
    assert_allclose(errors, np.diag(np.linalg.inv(information)) ** 0.5, 0.01, equal_nan=False)


def estimates(forecaster):
    return forecaster.summary().tables["Estimates"]


@pytest.mark.parametrize("model", ["ANN", "MNN", "AAN"])
def test_ets_standard_errors_equal_statsmodels(model):
    y = draw(ets_params(model), 300, model=model)
    ours = estimates(ETSARIMAForecaster(model).fit(y))
    theirs = ETSModel(y, "add" if model[0] == "A" else "mul", "add" if model[1] == "A" else None)
    information = -approx_hess(ours["estimate"].to_numpy(), theirs.loglike)
    assert_inverts(ours["std_error"], information)


def test_arima_standard_errors_agree_with_statsmodels():
    X, truth = regressors(1500), {"price": -3.0, "offer": 8.0, "ar1": 0.6, "ma1": 0.3}
    y = draw(truth, 1500, X=X, model="NNN", order=(1, 0, 1))
    ours = estimates(ETSARIMAForecaster("NNN", order=(1, 0, 1)).fit(y, X)).loc[list(truth)]
    theirs = SARIMAX(y, X, order=(1, 0, 1), concentrate_scale=True)
    at = ours["estimate"].to_numpy()
    covariance = np.linalg.inv(-approx_hess(at, theirs.loglike))
    assert_allclose(covariance @ theirs.score(at), 0, atol=0.01)  # the way to their optimum
    assert_allclose(ours["std_error"], np.diag(covariance) ** 0.5, rtol=0.02)


@pytest.mark.parametrize("offset", [0.0, 2000.0, 1e6])
def test_regression_standard_errors_equal_least_squares(offset):
    X = regressors(200) + [offset, 0.0]
    y = 3 * X["price"] - X["offer"] + np.random.default_rng(0).normal(size=200)
    ours = estimates(ETSARIMAForecaster("NNN", constant=True).fit(y, X))
    theirs = OLS(y, X.assign(constant=1.0)).fit().bse * np.sqrt(197 / 200)
    assert_allclose(ours["std_error"], theirs[ours.index], rtol=0.01)


@pytest.mark.parametrize("initial", ["optimal", "backcasting"])
@pytest.mark.parametrize(("model", "unit"), [("AAA", 1.0), ("MAM", 0.01), ("MAA", 0.01)])
def test_a_regressors_origin_does_not_change_its_standard_error(model, unit, initial):
    X = regressors(200)
    y = draw(ets_params(model) | {"price": unit, "offer": 5 * unit}, 200, X=X, model=model, sp=4)
    f = ETSARIMAForecaster(model, sp=4, initial=initial)
    near, far = (estimates(f.fit(y, X + [shift, 0]))["std_error"] for shift in (-2, 500))
    names = ["alpha", "gamma", "price", "offer"]
    assert_allclose(far[names], near[names], rtol=0.02, equal_nan=False)


@pytest.mark.parametrize(("model", "unit"), [("ANA", 1.0), ("MNM", 0.01)])
def test_joint_standard_errors_equal_those_of_the_twins_likelihood(model, unit):
    X, arguments = regressors(120)[["price"]], {"model": model, "sp": 3, "order": (1, 0, 0)}
    truth = ets_params(model, 3) | {"gamma": 0.3, "ar1": -0.4, "price": 3 * unit}
    y = draw(truth, 120, X=X, **arguments)
    ours = estimates(ETSARIMAForecaster(**arguments).fit(y, X)).drop("season3")

    def loglik(values):
        params = dict(zip(ours.index, values, strict=True))
        params["season3"] = 3 * (model == "MNM") - params["season1"] - params["season2"]
        mean = Twin(params, **arguments).follow(y, X)
        size = mean if model == "MNM" else 1.0
        return stats.norm(mean, size * np.sqrt(np.mean(((y - mean) / size) ** 2))).logpdf(y).sum()

    information = -approx_hess(ours["estimate"].to_numpy(), loglik)
    assert_inverts(ours["std_error"], information)


def test_backcast_states_still_count_as_uncertain():
    y = draw({"alpha": 0.02, "level": 100.0, "constant": 0.5}, 60, constant=True)
    optimal, backcast = (
        estimates(held({"alpha": 0.02}, y, constant=True, initial=way))["std_error"]["constant"]
        for way in ("optimal", "backcasting")
    )
    assert backcast == pytest.approx(optimal, rel=0.15)


def test_parameters_without_a_standard_error_say_why():
    y = draw(ets_params("ANA") | {"alpha": 1.4, "gamma": 0.0}, 200, model="ANA", sp=4)
    table = estimates(held({"gamma": 0.0}, y, model="ANA", sp=4))
    notes = {"alpha": "on bound", "gamma": "fixed", "season4": "derived"}
    assert table["note"][table["note"] != ""].to_dict() == notes
    assert set(table.index[table["std_error"].isna()]) == set(notes)


def test_a_parameter_that_has_no_effect_is_not_determined():
    y = draw(ets_params("ANN"), 100)
    table = estimates(held({"beta": 0.0, "trend": 0.0}, y, model="AAdN"))
    assert table.loc["phi", "note"] == "not determined"
    assert table.loc["alpha", "std_error"] > 0


@pytest.mark.parametrize("model", ["AAA", "MAM"])
def test_ljung_box_equals_statsmodels(model):
    y = load_airline()
    f = ETSARIMAForecaster(model, order=(1, 0, 1)).fit(y)
    errors = f.predict_residuals()
    errors = errors / (y - errors) if model == "MAM" else errors
    expected = acorr_ljungbox(errors, [24], model_df=2).iloc[0]
    found = f.summary().tables["Ljung-Box test of the residuals"].iloc[0]
    assert_allclose(found[["lags", "df", "statistic", "p-value"]], [24, 22, *expected], rtol=1e-8)


def test_the_text_names_the_model_its_parameters_and_its_fit():
    f = ETSARIMAForecaster("MAM", order=(1, 0, 0)).fit(load_airline())
    text = str(f.summary())
    assert text.startswith("ETS(M,A,M)+ARIMA(1,0,0)\n")
    for shown in (*f.params_.index, f"{f.loglik_:.6g}", f"{f.aicc_:.6g}", "Ljung-Box"):
        assert shown in text


def test_a_searchs_summary_shows_every_member_and_its_weight():
    f = AutoETSARIMA().fit(load_airline())
    pd.testing.assert_frame_equal(f.summary().tables["Search"], f.search_results_)
    for row in f.search_results_.query("weight > 0").itertuples():
        assert row.model in str(f.summary())
        assert f"{row.weight:.6g}" in str(f.summary())


@pytest.mark.parametrize("forecaster", [ETSARIMAForecaster(), AutoETSARIMA()])
def test_column_names_stay_text_in_html(forecaster):
    X = regressors(60).set_axis(["<b>price</b>", "R&D"], axis=1)
    y = draw(ets_params("ANN"), 60) + X.sum(axis=1) * 5
    page = forecaster.clone().fit(y, X).summary()._repr_html_()
    assert "&lt;b&gt;price&lt;/b&gt;" in page
    assert "R&amp;D" in page
    assert "<b>" not in page


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [[5.0] * 20, [0.0] * 20, list(range(20)), [1.0, 3.0], [2.0]])
def test_degenerate_series_have_a_summary(values):
    summary = AutoETSARIMA().fit(pd.Series(values, dtype=float)).summary()
    assert summary.tables["Fit"]["observations"].item() == len(values)
    assert not (summary.tables["Estimates"]["std_error"] > 1e3).any()
