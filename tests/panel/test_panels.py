"""A series of a panel or hierarchy is treated as it would be alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from tools import assert_same, both, line, monthly, noise, outlook, ragged, stack

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, FallbackWarning, UnsuitableDataError

pytestmark = pytest.mark.filterwarnings("error")

PARTS = ragged()
NESTED = {("uk", "north"): PARTS["north"], ("fr", 2): PARTS["east"], ("uk", 2): PARTS["west"]}
SHAPES = {
    "panel": (PARTS, stack(PARTS)),
    "by date": (PARTS, stack(PARTS).sort_index(level="month")),
    "a Series": (PARTS, stack(PARTS)["sales"]),
    "hierarchy": (NESTED, stack(NESTED, ["country", "store", "month"])),
}


def part(table, key):
    return table.xs(key, level=list(range(len(key))) if isinstance(key, tuple) else 0)


@both
@pytest.mark.parametrize(("parts", "y"), SHAPES.values(), ids=SHAPES)
def test_every_answer_is_that_of_the_series_alone(make, parts, y):
    def answers(forecaster):
        distribution = forecaster.predict_proba([-2, 1, 4])
        return [
            outlook(forecaster, [-2, 1, 4]),
            outlook(forecaster, pd.period_range("2018-10", periods=4, freq="M")),
            forecaster.predict_var(3),
            forecaster.predict_var(3, cov=True),
            forecaster.predict_residuals().dropna(),
            forecaster.predict_components(3),
            forecaster.simulate(3, 5),
            distribution.mean(),
            distribution.ppf(0.3),
        ]

    forecaster = make().fit(y)
    found = answers(forecaster)
    assert all(table.index.names == y.index.names for table in found)
    assert forecaster.cutoff[0] == pd.Period("2020-06", "M")
    for key, series in parts.items():
        for table, expected in zip(found, answers(make().fit(series)), strict=True):
            assert_same(part(table, key), expected)


def test_each_series_has_its_own_frequency_and_end():
    indexes = {
        "daily": pd.date_range("2021-01-01", periods=33),
        "working": pd.bdate_range("2021-01-06", periods=23),
        "weekly": pd.date_range("2021-01-06", periods=15, freq="W-WED"),
    }
    y = stack({key: pd.Series(noise(len(i) - 3), i[:-3]) for key, i in indexes.items()})
    forecaster = line().fit(y)
    for key, index in indexes.items():
        assert list(forecaster.predict(3).loc[key].index) == list(index[-3:])
        assert forecaster.get_series(key).cutoff.freq == index.freq
        week_ahead = forecaster.predict(pd.to_timedelta([7], "D")).loc[key].index[0]
        assert week_ahead == index[-4] + pd.Timedelta(days=7)


@both
@pytest.mark.parametrize("update_params", [True, False])
def test_an_update_may_skip_some_series_and_add_others(make, update_params):
    north, east, west = PARTS.values()
    forecaster = make().fit(stack({"north": north[:50], "east": east}))
    forecaster.update(stack({"west": west, "north": north[45:]}), update_params=update_params)
    expected = {
        "north": make().fit(north[:50]).update(north[45:], update_params=update_params),
        "east": make().fit(east),
        "west": make().fit(west),
    }
    assert_same(outlook(forecaster), pd.concat({k: outlook(f) for k, f in expected.items()}))


def test_residuals_of_some_rows_in_their_order():
    forecaster, y = ETSARIMAForecaster().fit(stack(PARTS)), stack(PARTS).iloc[[70, 3, 71, 9]]
    assert_same(forecaster.predict_residuals(y), forecaster.predict_residuals().loc[y.index])
    with pytest.raises(ValueError, match="series 'south' is not among the fitted"):
        forecaster.predict_residuals(stack({"south": monthly()}))


def test_arrays_of_a_panel():
    y, X = noise(120).reshape(3, 1, 40), noise(258, 1).reshape(3, 2, 43)
    forecaster = ETSARIMAForecaster().fit(y[..., :30], X[..., :30])
    forecaster.update(y[..., 30:], X[..., 30:40])
    alone = ETSARIMAForecaster().fit(y[2, 0, :30], X[2, :, :30].T)
    alone.update(y[2, 0, 30:], X[2, :, 30:40].T)
    assert_allclose(forecaster.predict(3, X[..., 40:])[2], alone.predict(3, X[2, :, 40:].T).T)
    assert_allclose(forecaster.predict_residuals(y)[2], alone.predict_residuals().T)


@both
@pytest.mark.parametrize("shape", ["panel", "hierarchy"])
def test_a_series_can_be_taken_out(make, shape):
    parts, y = SHAPES[shape]
    forecaster, (key, series) = make().fit(y), list(parts.items())[1]
    saved, taken, alone = pickle.dumps(forecaster), forecaster.get_series(key), make().fit(series)
    assert type(taken) is type(alone)
    assert taken.model_name_ == alone.model_name_ == forecaster.model_name_[key]
    assert taken.cutoff[0] == series.index[-1]
    news = monthly(3, start="2018-11")
    assert_same(outlook(taken.update(news)), outlook(alone.update(news)))
    assert pickle.dumps(forecaster) == saved
    with pytest.raises(KeyError, match="No fitted series has the key 'south'"):
        forecaster.get_series("south")


def test_the_tables_have_a_row_for_each_series():
    forecaster = ETSARIMAForecaster("AAN").fit(stack(PARTS))
    alone, table = ETSARIMAForecaster("AAN").fit(PARTS["west"]), forecaster.series_results_
    assert (table.index.name, list(table.index)) == ("store", list(PARTS))
    assert table["n_obs"].tolist() == [60, 41, 51]
    assert table.loc["west", "aicc"] == forecaster.aicc_["west"] == alone.aicc_
    assert_same(forecaster.params_.loc["west"], alone.params_)
    assert_same(forecaster.get_fitted_params()["sigma"], table["sigma"])
    with pytest.raises(ValueError, match=r"call get_series\(key\).state_space"):
        forecaster.state_space()


def test_the_search_tables_are_indexed_by_series():
    forecaster, alone = AutoETSARIMA().fit(stack(PARTS)), AutoETSARIMA().fit(PARTS["east"])
    assert_same(forecaster.weights_.loc["east"], alone.weights_)
    assert forecaster.search_results_.loc["east"].equals(alone.search_results_)
    assert forecaster.best_params_["east"] == alone.best_params_
    assert_same(outlook(forecaster.best_forecaster_["east"]), outlook(alone.best_forecaster_))


GOOD = monthly(48)
HOPELESS = {
    "negative": (GOOD - 110, "needs positive data"),
    "short": (GOOD[:3], "3 observations"),
    "one point": (GOOD[:1], "1 observations"),
    "infinite": (GOOD.mask(GOOD.index == "2016-02", np.inf), "infinite value at 2016-02"),
    "tiny": (GOOD * 1e-200, "Rescale y"),
    "empty": (GOOD * np.nan, "no observed value"),
}
MIXED = stack({"good": GOOD} | {key: y for key, (y, _) in HOPELESS.items()})


@pytest.mark.parametrize("with_X", [False, True])
def test_hopeless_series_fall_back_with_one_warning(with_X):
    x = pd.DataFrame({"price": noise(54)}, monthly(54).index) if with_X else None
    X = stack(dict.fromkeys(["good", *HOPELESS], x)) if with_X else None
    model = ETSARIMAForecaster("MAM", fixed_params={"price": 0.01} if with_X else None)
    with pytest.warns(FallbackWarning, match="6 of 7 series .* 'negative'") as caught:
        forecaster = model.clone().fit(MIXED, X)
    assert [warning.filename for warning in caught] == [__file__]
    found, table = outlook(forecaster, X=X), forecaster.series_results_
    assert_same(found.loc["good"], outlook(model.fit(GOOD, x), X=x))
    assert table["fallback"].tolist() == [False] + [True] * 6
    for key, (y, reason) in HOPELESS.items():
        assert reason in table.loc[key, "reason"]
        assert_allclose(found.loc[key, 0], y.iloc[-1], atol=1e-12)
    assert np.isfinite(found.drop("empty", level=0)).all(axis=None)
    assert_allclose(forecaster.predict_proba(6, X).ppf(0.9).iloc[:, 0], found[2])
    assert_allclose(forecaster.predict_components(6, X).sum(axis=1, skipna=False), found[0])
    assert forecaster.simulate(1, 3, X).isna().any(axis=1).tolist() == [False] * 6 + [True]
    assert forecaster.params_.loc["empty"].isna().all()
    assert_same(outlook(pickle.loads(pickle.dumps(forecaster)), X=X).dropna(), found.dropna())


def test_the_search_falls_back_too():
    with pytest.warns(FallbackWarning, match="3 of 7 series"):
        forecaster = AutoETSARIMA(pooling=False).fit(MIXED)
    assert forecaster.model_name_["infinite"] == "ARIMA(0,1,0)"
    assert forecaster.best_forecaster_["empty"] is None
    assert_allclose(forecaster.weights_.groupby(level=0).sum(), [1.0] * 6)
    with pytest.raises(ValueError, match="'empty' has no model: y has no observed value"):
        forecaster.get_series("empty")


@pytest.mark.parametrize("key", HOPELESS)
def test_on_error_raise_names_the_series(key):
    y, reason = HOPELESS[key]
    with pytest.raises(UnsuitableDataError, match=f"series '{key}'.*{reason}"):
        ETSARIMAForecaster("MAM", on_error="raise").fit(stack({"good": GOOD, key: y}))


@pytest.mark.parametrize("key", ["short", "one point", "infinite", "empty"])
def test_a_fallback_recovers_when_its_data_do(key):
    x = pd.DataFrame({"price": noise(54), "promo": noise(54, 1)}, monthly(54).index)
    X, model = stack({"good": x, key: x}), ETSARIMAForecaster("MAM")
    with pytest.warns(FallbackWarning):
        forecaster = model.clone().fit(stack({"good": GOOD, key: HOPELESS[key][0]}), X)
    forecaster.update(stack({key: GOOD}), X)
    assert not forecaster.series_results_["fallback"].any()
    assert_same(outlook(forecaster, X=X).loc[key], outlook(model.fit(GOOD, x), X=x))


def test_an_update_that_rules_out_a_model_warns_once():
    forecaster = ETSARIMAForecaster("MAM").fit(stack({"a": GOOD[:40], "b": GOOD[:40]}))
    with pytest.warns(FallbackWarning, match="1 of 2 series"):
        forecaster.update(stack({"a": GOOD[40:44], "b": -GOOD[40:44]}), update_params=False)
    forecaster.update(stack({"a": GOOD[44:], "b": GOOD[44:]}), update_params=False)
    assert forecaster.predict(1).loc["b"].iloc[0, 0] == pytest.approx(GOOD.iloc[-1])


COLUMNS = pd.DataFrame({"b": monthly(60, 1), "a": monthly(60, 2)})


@both
@pytest.mark.parametrize("in_panel", [False, True])
def test_each_column_has_a_model_of_its_own(make, in_panel):
    def shaped(data):
        return stack({"p": data, "q": data[:-2] * 2}) if in_panel else data

    X = shaped(pd.DataFrame({"price": noise(70)}, monthly(70).index))
    forecaster = make().fit(shaped(COLUMNS[:50]), X).update(shaped(COLUMNS[40:]), X)
    assert forecaster.cutoff[0] == COLUMNS.index[-1]
    for name in COLUMNS:
        alone = make().fit(shaped(COLUMNS[[name]][:50]), X).update(shaped(COLUMNS[[name]][40:]), X)
        assert_same(forecaster.predict(3, X)[name], alone.predict(3, X))
        assert_same(forecaster.predict_interval(3, X)[name], alone.predict_interval(3, X))
        assert_same(forecaster.predict_residuals()[name], alone.predict_residuals())
    with pytest.raises(AttributeError, match="Take one from forecasters_"):
        forecaster.summary()


def test_an_array_of_columns_continues_the_history():
    y, X = COLUMNS.to_numpy(), noise(63)
    forecaster = ETSARIMAForecaster().fit(y[:50], X[:50]).update(y[50:], X[50:60])
    alone = ETSARIMAForecaster().fit(y[:50, 1], X[:50]).update(y[50:, 1], X[50:60])
    assert_allclose(forecaster.predict(3, X[60:])[:, 1:], alone.predict(3, X[60:]))
    assert_allclose(forecaster.predict_residuals(y)[:, 1:], alone.predict_residuals())


@pytest.mark.parametrize(
    ("news", "message"),
    [
        (COLUMNS[50:].assign(a=-1.0), "needs positive data"),
        (COLUMNS[["a", "b"]][50:], r"the model's are \['b', 'a'\]"),
        (COLUMNS["a"][50:], r"the model's are \['b', 'a'\]"),
    ],
)
def test_a_failure_in_one_column_undoes_the_others(news, message):
    forecaster = ETSARIMAForecaster("MNN").fit(COLUMNS[:50])
    before = forecaster.predict(2)
    with pytest.raises(ValueError, match=message):
        forecaster.update(news)
    assert_same(forecaster.predict(2), before)
    assert forecaster.cutoff[0] == COLUMNS.index[49]
