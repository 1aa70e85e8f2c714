"""Borrowing through the public methods: what it may depend on, and what survives."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shops import WEEK, YEAR, dated, noisy
from sklearn.model_selection import KFold
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import InstanceSplitter, SingleWindowSplitter
from young_shops import new_shop, off_by, old_shops, panel, promoted_items

from sktime_etsarima import (
    AutoETSARIMA,
    FallbackWarning,
    UnsuitableDataError,
    forecast_dask,
    from_table,
)

SHOPS = old_shops(6) | {"new": new_shop(), "unborn": new_shop() * np.nan}


def outlook(forecaster, X=None, fh=12):
    return forecaster.predict_table(fh, X).select_dtypes("number").to_numpy()


@pytest.fixture(scope="module")
def fitted():
    return AutoETSARIMA().fit(panel(SHOPS))


@pytest.mark.parametrize("arguments", [{"pooling": False}, {"combine": "best"}, {"model": "ANN"}])
def test_pooling_can_be_switched_off(arguments):
    found = AutoETSARIMA(**arguments).fit(panel(old_shops(3) | {"new": new_shop()}))
    alone = AutoETSARIMA(**arguments).fit(new_shop())
    assert_allclose(outlook(found.get_series("new")), outlook(alone))


def test_a_panel_without_dates_does_not_pool():
    series = {k: y.set_axis(range(60 - len(y), 60)) for k, y in SHOPS.items() if k != "unborn"}
    assert not AutoETSARIMA(sp=12).fit(panel(series)).series_results_["borrowed"].any()


def test_pooling_must_be_a_flag():
    with pytest.raises(ValueError, match="pooling"):
        AutoETSARIMA(pooling="yes").fit(panel(SHOPS))


def test_old_series_are_as_they_are_alone(fitted):
    assert_allclose(outlook(fitted.get_series("old2")), outlook(AutoETSARIMA().fit(SHOPS["old2"])))


def test_a_series_without_values_or_peers_still_fails():
    y = panel({"a": SHOPS["old0"] - 100, "unborn": SHOPS["unborn"]})
    with pytest.warns(FallbackWarning, match="no observed value"):
        assert AutoETSARIMA().fit(y).predict(1).loc["unborn"].isna().all(axis=None)
    with pytest.raises(UnsuitableDataError, match="'unborn'.*no observed value"):
        AutoETSARIMA(on_error="raise").fit(y)


def test_nothing_after_a_series_end_is_borrowed():
    y, X = promoted_items(6, n=8)
    times = y.index.get_level_values("t")
    early, own = times <= times.max() - pd.Timedelta(weeks=3), y.index.get_level_values(0) == 0
    later = y[early | ~own].mul(np.where(early, 1, 7)[early | ~own], axis=0)
    cut, whole = (AutoETSARIMA().fit(data, X).get_series([0]) for data in (y[early], later))
    assert_allclose(outlook(whole, X.assign(promo=1.0), 3), outlook(cut, X.assign(promo=1.0), 3))


def test_a_backtest_that_goes_back_borrows_afresh():
    shops = {k: y.to_period() for k, y in (old_shops(5) | {"new": new_shop(9)}).items()}
    early = panel({key: y[:"2022-07"][-3:] for key, y in shops.items()})
    cv = SingleWindowSplitter([1], window_length=2)
    found = [
        AutoETSARIMA()
        .fit(
            panel(
                {k: y.mask((y.index > "2022-07") & (k != "new"), c * y) for k, y in shops.items()}
            )
        )
        .update_predict(early, cv, update_params=False)
        .loc["new"]
        .iloc[0, 0]
        for c in (1, 3)
    ]
    assert found[0] == pytest.approx(found[1])


def test_neither_order_nor_workers_matter(fitted):
    forecaster = AutoETSARIMA().set_config(**{"backend:parallel": "threading"})
    found = forecaster.fit(panel(dict(reversed(SHOPS.items()))))
    assert_array_equal(outlook(found.get_series(list(SHOPS))), outlook(fitted))


def test_units_do_not_matter(fitted):
    assert_allclose(
        outlook(AutoETSARIMA().fit(panel(SHOPS) * 1e4)), outlook(fitted) * 1e4, rtol=0.01
    )


def test_a_series_that_appears_in_an_update_borrows(fitted):
    for update_params in True, False:
        found = AutoETSARIMA().fit(panel(old_shops(6)))
        found.update(
            panel({key: SHOPS[key] for key in ("new", "unborn")}), update_params=update_params
        )
        assert_allclose(outlook(found), outlook(fitted))


@pytest.mark.parametrize("update_params", [True, False])
def test_updates_move_the_level_and_give_a_newborn_its_models(fitted, update_params):
    later = dated(np.resize(YEAR, 64), "MS")[60:]
    new = panel(
        {key: later * (1 + i / 4) for i, key in enumerate(old_shops(6))}
        | {"new": 2.4 * later, "unborn": 9 * later}
    )
    found = pickle.loads(pickle.dumps(fitted)).update(new, update_params=update_params).predict(8)
    assert off_by(found.loc["unborn"], 9 * YEAR[4:]) < 0.1
    assert off_by(found.loc["new"], 2.3 * YEAR[4:]) < 0.08


def test_a_series_taken_out_keeps_what_it_borrowed(fitted):
    alone = fitted.get_series("new")
    assert_allclose(outlook(alone), outlook(fitted.get_series(["new"])))
    alone.update(dated(2 * np.resize(YEAR, 61), "MS")[60:].to_frame("y"))
    assert off_by(alone.predict(11), 2 * YEAR[1:]) < 0.1


def test_it_is_saved_as_plain_data():
    y, X = promoted_items(6, n=5)
    forecaster = AutoETSARIMA().fit(y, X)
    assert b"borrowing" not in (saved := pickle.dumps(forecaster))
    X = X.assign(promo=1.0)
    assert_array_equal(outlook(pickle.loads(saved), X, 1), outlook(forecaster, X, 1))


def test_results_say_how_much_was_borrowed_and_from_which(fitted):
    results, weights = fitted.series_results_, fitted.weights_
    assert results.loc["unborn", "borrowed"] == 1 and results.loc["old0", "borrowed"] == 0
    assert results.loc["new", "borrowed"] == weights["new", "peers"] > 0.9
    assert_allclose(weights.groupby(level=0).sum(), 1.0)
    assert not results["fallback"].any() and "2 borrow" in fitted.summary().title
    for key in "new", "unborn":
        peers = fitted.get_series(key).summary().tables["Peers"]["series"]
        assert ", ".join(peers) == results.loc[key, "peers"] and set(peers) < set(old_shops(6))


def test_components_add_up_and_show_the_season(fitted):
    for fh in range(1, 13), range(-1, 2):
        assert_allclose(fitted.predict_components(fh).sum(axis=1), fitted.predict(fh)["y"])
    year = fitted.predict_components(12, detail=True).loc["new", "year"]
    assert np.corrcoef(year, YEAR)[0, 1] > 0.98


def test_every_answer_has_the_same_law(fitted):
    young = fitted.get_series(["new", "unborn"])
    quantiles = young.predict_quantiles(6, alpha=[0.1, 0.9])
    assert_allclose(young.predict_proba(6).quantile([0.1, 0.9]), quantiles, rtol=1e-5)
    assert_allclose(
        np.quantile(young.simulate(6, 4000), [0.1, 0.9], axis=1).T, quantiles, rtol=0.06
    )
    assert_allclose(
        np.diag(young.predict_var(6, cov=True).loc["new"]), young.predict_var(6).loc["new", "y"]
    )


def test_plots(fitted):
    import matplotlib.pyplot as plt

    assert (
        "peers"
        in fitted.get_series("unborn").plot_forecast(6).get_suptitle() + plt.gca().get_title()
    )
    assert len(fitted.plot_components(series="new").axes) > 2
    with pytest.raises(ValueError, match="no history, and only follows its peers"):
        fitted.plot_diagnostics(series="unborn")
    plt.close("all")


def test_totals_count_a_series_without_a_history():
    found = AutoETSARIMA(totals=True).fit(panel(SHOPS))
    for answer in found.predict(12), found.simulate(12, 50):
        assert_allclose(answer.drop("__total").groupby("t").sum(), answer.loc["__total"])
    assert off_by(found.predict(12).loc["new"], 2 * YEAR) < 0.1
    assert (found.predict(12).loc["unborn", "y"] > YEAR).all()


def test_frequencies_do_not_mix():
    days = {f"day{i}": dated(noisy(np.resize(WEEK, 140), 0.05, i), "D") for i in range(3)}
    found = AutoETSARIMA().fit(panel(SHOPS | days | {"shop": days["day0"][-5:] * 2}))
    assert set(found.series_results_.loc["shop", "peers"].split(", ")) == set(days)
    assert off_by(found.predict(7).loc["shop"], 2 * WEEK) < 0.08


def test_dask_gives_what_memory_does_on_a_table_larger_than_the_sample():
    import dask.dataframe as dd

    rng, rates = np.random.default_rng(0), np.resize(YEAR, 40) / 50
    series = {
        (i % 7, i): dated(rng.poisson(rates), "MS")[-40 + (i % 9 == 0) * (i % 37) :]
        for i in range(330)
    }
    series[0, 999] = series[0, 0][-1:] * np.nan
    table = panel(series, ["group", "item"]).reset_index().sample(frac=1, random_state=0)
    expected = AutoETSARIMA().fit(from_table(table, series=["group", "item"])[0])
    found = forecast_dask(
        dd.from_pandas(table, npartitions=4), AutoETSARIMA(), 3, series=["group", "item"]
    )
    found = found.compute(scheduler="sync").sort_values(["group", "item", "t"])
    assert (expected.series_results_["borrowed"] > 0.5).sum() > 10
    assert_allclose(found[["forecast", "q0.05", "q0.95"]], outlook(expected, fh=3)[:, 2:])


@pytest.fixture(scope="module")
def pretrained():
    return AutoETSARIMA().pretrain(panel(old_shops(8)))


@pytest.mark.parametrize("end", [12, 60, 66, 120])
@pytest.mark.parametrize("periods", [False, True])
def test_one_series_borrows_from_a_pretrained_model_at_any_date(pretrained, end, periods):
    y, twin = new_shop(end=end), pickle.loads(pickle.dumps(pretrained.clone()))
    found = twin.fit(y.to_period() if periods else y).predict(12)
    assert off_by(found, 2 * np.roll(YEAR, -end)) < 0.1


def test_pretraining_outlives_fits_and_serves_no_history(pretrained):
    forecaster = pretrained.clone().fit(new_shop(6)).fit(new_shop() * np.nan)
    found = forecaster.predict(12)
    assert off_by(found / found.mean(), YEAR / YEAR.mean()) < 0.05
    off = AutoETSARIMA(pooling=False).pretrain(panel(old_shops(3))).fit(new_shop())
    assert_allclose(outlook(off), outlook(AutoETSARIMA().fit(new_shop())))


def test_pretraining_knows_regressors():
    y, X = promoted_items(4, n=8)
    forecaster = AutoETSARIMA().pretrain(y.drop(0), X).fit(y.loc[0], X.loc[0])
    on, off = (forecaster.predict(1, X.loc[0].assign(promo=x)).iloc[0, 0] for x in (1.0, 0.0))
    assert on / off == pytest.approx(2.0, rel=0.05)


def test_pretraining_again_adds_peers():
    first, second = (dict(list(old_shops(4).items())[i::2]) for i in (0, 1))
    forecaster = AutoETSARIMA().pretrain(panel(first)).pretrain(panel(second)).fit(new_shop())
    assert set(forecaster.summary().tables["Peers"]["series"]) == set(old_shops(4))
    forecaster.pretrain(panel(first)).fit(new_shop())  # after a fit, it replaces them
    assert set(forecaster.summary().tables["Peers"]["series"]) == set(first)


def test_what_pretraining_keeps_is_bounded():
    def size(n_series, length):
        index = pd.MultiIndex.from_product(
            [range(n_series), pd.period_range("1950", periods=length, freq="M")]
        )
        return len(pickle.dumps(AutoETSARIMA().pretrain(pd.DataFrame({"y": 1.0}, index))))

    assert size(900, 400) < 1.05 * size(300, 100)


def test_pretraining_reaches_dask(pretrained):
    import dask.dataframe as dd

    table = dd.from_pandas(panel({"new": new_shop()}).reset_index(), npartitions=1)
    found = forecast_dask(table, pretrained, 12, series="shop").compute(scheduler="sync")
    assert off_by(found["forecast"], 2 * YEAR) < 0.1


def test_evaluate_pretrains_on_the_other_series():
    y = panel({key: own.to_period() for key, own in old_shops(6, length=36).items()})
    cv, folds = SingleWindowSplitter(range(1, 7), window_length=3), InstanceSplitter(KFold(2))
    pooled, alone = (
        evaluate(AutoETSARIMA(pooling=pooling), cv, y, cv_global=folds, error_score="raise")
        .iloc[:, 0]
        .mean()
        for pooling in (True, False)
    )
    assert pooled < 0.5 * alone


def test_pretraining_serves_the_same_keys_and_takes_later_values():
    shops = old_shops(4)
    early, last = (
        panel({k: y[part] for k, y in shops.items()}) for part in (slice(57), slice(57, 60))
    )
    assert off_by(AutoETSARIMA().pretrain(early).fit(last).predict(12).loc["old0"], YEAR) < 0.1
    twice = AutoETSARIMA().pretrain(early).pretrain(last)
    once = AutoETSARIMA().pretrain(panel(shops))
    assert_allclose(outlook(twice.fit(new_shop())), outlook(once.fit(new_shop())))


def test_each_column_has_its_own_pretrained_peers():
    y, blank = panel(old_shops(4)), new_shop() * np.nan
    forecaster = AutoETSARIMA().pretrain(y.assign(z=1000 * y["y"]))
    found = forecaster.fit(pd.DataFrame({"y": blank, "z": blank})).predict(3)
    assert_allclose(found["z"], 1000 * found["y"], rtol=0.01)


def test_later_losses_do_not_take_a_peer_away():
    shops = old_shops(4) | {"new": new_shop(end=30)}
    losses = {k: y.where(y.index < "2021-01", -y) for k, y in shops.items()}
    assert_allclose(
        *(outlook(AutoETSARIMA().fit(panel(own)).get_series("new")) for own in (shops, losses))
    )
