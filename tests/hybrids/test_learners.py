"""The autoregression, the network, the additive model and the season, each on its own."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.neural_network import MLPRegressor
from sktime.datasets import load_airline, load_lynx
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.seasonal import seasonal_decompose

from sktime_etsarima import UnsuitableDataError
from sktime_etsarima.hybrids import SeasonRemover, make_hybrid

pytestmark = pytest.mark.filterwarnings("error")
LEARNERS = ["ar", "nn", "gam"]


def noise(n, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(size=n))


def recursion(step, n, sigma):
    values = [0.3, 0.6]
    for error in sigma * noise(n - 2):
        values.append(step(values[-1], values[-2]) + error)
    return pd.Series(values)


def one_step_rmse(name, y, n_train):
    fitted = make_hybrid(name, None).fit(y[:n_train]).update(y[n_train:], update_params=False)
    return np.sqrt(np.mean(fitted.predict_residuals(y[n_train:]).to_numpy() ** 2))


@pytest.mark.parametrize("y", [load_lynx(), np.log(load_lynx()), load_airline(), noise(200)])
def test_ar_is_yule_walker_with_the_order_of_lowest_aic(y):
    fits = [yule_walker(y.to_numpy(), p, method="mle", result_object=True) for p in range(1, 6)]
    phis, sigmas = [[], *(fit[0] for fit in fits)], [y.std(ddof=0), *(fit[1] for fit in fits)]
    order = np.argmin(2 * len(y) * np.log(sigmas) + 2 * np.arange(6))
    fitted = make_hybrid("ar", None).fit(y)
    assert fitted.n_lags_ == order
    assert_allclose(fitted.weights_["phi"], phis[order], rtol=1e-8)


def test_ar_forecasts_as_statsmodels_does_in_and_out_of_sample():
    y = load_lynx()
    fitted = make_hybrid("ar", None).fit(y)
    p = fitted.n_lags_
    reference = ARIMA(y.to_numpy(), order=(p, 0, 0)).filter([y.mean(), *fitted.weights_["phi"], 1])
    forecast = fitted.predict(np.arange(1 - len(y), 21)).to_numpy()
    assert np.isnan(forecast[:p]).all()
    assert_allclose(forecast[p:], reference.predict(p, len(y) + 19), rtol=1e-7)


def test_network_forecasts_as_scikit_learn_does(monkeypatch):
    trained, fit = {}, MLPRegressor.fit

    def record(network, lags, target):
        trained[lags.shape[1], *network.hidden_layer_sizes] = network, lags, target
        return fit(network, lags, target)

    monkeypatch.setattr(MLPRegressor, "fit", record)
    y = np.log(load_lynx())
    fitted = make_hybrid("nn", None, random_state=3).set_params(max_lags=2).fit(y)
    network, lags, target = trained[fitted.weights_["hidden"].shape]
    z, n_lags = list((y - y.mean()) / y.std(ddof=0)), fitted.n_lags_
    assert (network.activation, network.random_state) == ("logistic", 3)
    assert_allclose(lags, [z[t - n_lags : t][::-1] for t in range(2, len(z))])
    assert_allclose(target, z[2:])
    for _ in range(5):
        z.append(network.predict([z[: -n_lags - 1 : -1]])[0])
    assert_allclose(fitted.predict(5), y.mean() + y.std(ddof=0) * np.array(z[-5:]), rtol=1e-9)


@pytest.mark.parametrize("name", ["nn", "gam"])
def test_a_curved_dependence_on_the_second_lag_is_learnt(name):
    y = recursion(lambda _, second: 2 * np.cos(1.5 * second), 400, sigma=0.2)
    assert one_step_rmse(name, y, 300) < 0.25
    assert one_step_rmse("ar", y, 300) > 0.8


@pytest.mark.parametrize("most", [1, 3])
def test_the_network_keeps_to_its_limits(most):
    y = recursion(lambda first, _: 2 * np.cos(2 * first), 300, sigma=0.1)
    fitted = make_hybrid("nn", None).set_params(max_lags=1, max_nodes=most).fit(y)
    assert fitted.weights_["hidden"].shape == (1, most)


def test_the_network_is_seeded():
    def forecast(seed):
        model = make_hybrid("ar", "nn", random_state=seed)
        return model.set_params(residual_forecaster__max_lags=1).fit(load_lynx()).predict(3)

    assert forecast(None).equals(forecast(None))
    assert forecast(1).equals(forecast(1))
    assert not forecast(1).equals(forecast(2))


def test_gam_continues_a_line_beyond_what_it_has_seen():
    forecast = make_hybrid("gam", None).fit(pd.Series(np.arange(50.0))).predict(30)
    assert_allclose(forecast, np.arange(50, 80), rtol=1e-4)


@pytest.mark.parametrize("name", ["ar", "gam"])
def test_units_do_not_matter(name):
    y = load_lynx()
    scaled = make_hybrid(name, None).fit(1e9 * y - 5e9).predict(8)
    assert_allclose(scaled, 1e9 * make_hybrid(name, None).fit(y).predict(8) - 5e9, rtol=1e-5)


@pytest.mark.parametrize("name", LEARNERS)
def test_constant_and_very_short_series(name):
    assert_allclose(make_hybrid(name, None).fit(pd.Series([0.1] * 30)).predict(3), 0.1)
    assert np.isfinite(make_hybrid(name, None).fit(noise(5)).predict(3)).all()
    with pytest.raises(UnsuitableDataError, match="at least 5"):
        make_hybrid(name, None).fit(noise(4))


@pytest.mark.parametrize("season", ["additive", "multiplicative"])
@pytest.mark.parametrize("sp", [7, 12])
def test_the_season_is_that_of_classical_decomposition(sp, season):
    y = load_airline()[3:]
    expected = seasonal_decompose(y.to_numpy(), season, period=sp).seasonal
    remover = SeasonRemover(sp, season).fit(y)
    assert_allclose(remover.transform(y), y - expected if season == "additive" else y / expected)
    assert_allclose(remover.inverse_transform(remover.transform(y)), y)


@pytest.mark.parametrize(
    ("y", "season", "message"),
    [
        (noise(7), "additive", "two full periods"),
        (noise(40), "multiplicative", "above zero"),
        (pd.Series([9.0, 9, 9, -1] * 5), "multiplicative", "above zero"),
        (noise(40).mask(np.arange(40) % 4 == 1), "additive", "too many gaps"),
        (noise(40).mask(np.arange(40) == 9, np.inf), "additive", "infinite"),
    ],
)
def test_a_season_that_cannot_be_estimated_is_refused(y, season, message):
    with pytest.raises(UnsuitableDataError, match=message):
        SeasonRemover(4, season).fit(y)
