"""What a young series gains from its peers, against the truth of simulated panels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shops import WEEK, YEAR, dated, noisy
from young_shops import launches, new_shop, off_by, old_shops, panel, promoted_items

from sktime_etsarima import AutoETSARIMA, DroppedRegressorWarning, FallbackWarning, from_table

FLAT, WINTER = np.full(12, 100.0), np.roll(YEAR, 6)


def fit(series, **arguments):
    return AutoETSARIMA(**arguments).fit(panel(series))


@pytest.mark.parametrize("age", [1, 3, 12])
def test_a_young_shop_has_the_others_season(age):
    assert off_by(fit(old_shops(8) | {"new": new_shop(age)}).predict(12).loc["new"], 2 * YEAR) < 0.1


def test_one_peer_is_enough():
    assert off_by(fit(old_shops(1) | {"new": new_shop()}).predict(12).loc["new"], 2 * YEAR) < 0.15


def test_it_follows_the_peers_that_it_resembles():
    winter = {f"ski{i}": y for i, y in enumerate(old_shops(6, WINTER, seed=30).values())}
    forecaster = fit(old_shops(6) | winter | {"new": new_shop(4, WINTER)})
    assert off_by(forecaster.predict(12).loc["new"], 2 * WINTER) < 0.1
    assert forecaster.series_results_.loc["new", "peers"].count("ski") == 5


def test_without_a_history_it_follows_its_group():
    series = {("coast", k): y for k, y in old_shops(6).items()}
    series |= {("alps", f"ski{i}"): y for i, y in enumerate(old_shops(6, WINTER).values())}
    series |= {(group, "new"): new_shop() * np.nan for group in ("coast", "alps")}
    found = AutoETSARIMA().fit(panel(series, ["region", "shop"])).predict(12)["y"].sort_index()
    for group, shape in {"coast": YEAR, "alps": WINTER}.items():
        assert off_by(found[group, "new"] / found[group, "new"].mean(), shape / shape.mean()) < 0.1


def test_without_a_history_the_interval_spans_the_peers_sizes():
    forecaster = fit(old_shops() | {"new": new_shop() * np.nan}, on_error="raise")
    low, high = forecaster.predict_interval(1, coverage=0.9).loc["new"].iloc[0] / YEAR[0]
    assert 0.5 < low < 2 and 5 < high < 10  # the sizes run from 1 to 5.75
    paths = forecaster.simulate(12, 400).loc["new"]
    assert np.corrcoef(paths.iloc[0], paths.iloc[11])[0, 1] > 0.9  # its size lasts


def test_from_table_keeps_a_series_without_a_target():
    table = panel(old_shops(4)).reset_index()
    table.loc[len(table)] = "new", pd.Timestamp("2023-01-01"), np.nan
    found = AutoETSARIMA().fit(from_table(table, series="shop")[0]).predict_table(12)
    new = found[found["shop"] == "new"]
    assert (new["status"] == "ok").all() and new["t"].iloc[0] == pd.Timestamp("2023-01-01")
    assert new["forecast"].argmax() in (6, 7)


def test_the_weight_falls_smoothly_to_nothing():
    ages = [3, 12, 18, 22, 25, 27, 29, 30]
    found = [fit(old_shops(8, length=96) | {"new": new_shop(a, end=96)}) for a in ages]
    weights = np.array([f.series_results_.loc["new", "borrowed"] for f in found])
    assert weights[0] > 0.95 and weights[-2] < 0.15 and weights[-1] == 0
    assert (np.diff(weights) < 0.02).all() and (np.diff(weights) > -0.25).all()


def test_intervals_cover():
    young = {f"new{i}": new_shop(15 + i % 6, end=72, seed=100 + i) for i in range(40)}
    forecaster = fit(old_shops() | {key: y[:-12] for key, y in young.items()})
    low, high = forecaster.predict_interval(12, coverage=0.8).loc[list(young)].to_numpy().T
    actual = np.concatenate([y[-12:] for y in young.values()])
    assert 0.74 < np.mean((low <= actual) & (actual <= high)) < 0.93


@pytest.mark.parametrize("age", [3, 6, 12, 24])
def test_an_unrelated_panel_does_no_harm(age):
    news = [new_shop(age, FLAT, seed=seed) for seed in range(6)]
    pooled = [off_by(fit(old_shops(8) | {"new": y}).predict(12).loc["new"], 200) for y in news]
    assert np.mean(pooled) < 1.05 * np.mean(
        [off_by(AutoETSARIMA().fit(y).predict(12), 200) for y in news]
    )


BROKEN = {
    "spike": lambda y: y.mask(y.index == y.index[-9], 1e9),
    "new units": lambda y: y.where(y.index < y.index[-7], 1000 * y),
    "negative": lambda y: y - y.mean(),
    "dead": lambda y: y.where(y.index < y.index[30], 0.0),
    "noise": lambda y: y * np.random.default_rng(0).lognormal(0, 2, len(y)),
    "tiny": lambda y: y * 1e-60,
}


@pytest.mark.parametrize("fault", BROKEN)
@pytest.mark.parametrize("has_history", [True, False])
def test_one_broken_series_does_no_harm(fault, has_history):
    shops = old_shops(10) | {"new": new_shop() * (1 if has_history else np.nan)}
    sound, found = (
        fit(shops | more).predict(12).loc["new", "y"]
        for more in ({}, {"broken": BROKEN[fault](shops["old4"])})
    )
    assert off_by(found, sound) < (0.02 if has_history else 0.15)


def test_a_series_that_fell_back_is_no_peer():
    shops = old_shops(4) | {"new": new_shop()}
    with pytest.warns(FallbackWarning, match="1 of 6"):
        found = fit(shops | {"bad": shops["old0"].mask(lambda y: y > 180, np.inf)})
    assert_allclose(found.predict(12).loc["new"], fit(shops).predict(12).loc["new"])


def test_totals_are_no_peers():
    shops = old_shops(4) | {"new": new_shop()}
    found = fit(shops | {"__total": sum(old_shops(4).values())})
    assert_allclose(found.predict(12).loc["new"], fit(shops).predict(12).loc["new"])


def lift_of(forecaster, X):
    on, off = (forecaster.predict(1, X.assign(promo=x)).loc[0].iloc[0, 0] for x in (1.0, 0.0))
    return on / off


@pytest.mark.parametrize("age", [2, 30, 200])
def test_a_first_promotion_is_known_at_any_age(age):
    y, X = promoted_items(age)
    forecaster = AutoETSARIMA().fit(y, X)
    assert lift_of(forecaster, X) == pytest.approx(2.0, rel=0.05)
    assert forecaster.effects_.loc[(0, "promo"), "effect"] == pytest.approx(50, rel=0.2)
    parts = forecaster.predict_components(1, X.assign(promo=1.0), detail=True).loc[0].iloc[0]
    assert parts["promo"] == pytest.approx(parts.sum() / 2, rel=0.05)
    assert parts.sum() == pytest.approx(forecaster.predict(1, X.assign(promo=1.0)).iloc[0, 0])


def test_a_borrowed_column_is_not_required():
    y, X = promoted_items(200, n=6)
    forecaster = AutoETSARIMA().fit(y, X)
    assert_allclose(forecaster.predict(1, X.drop(0)), forecaster.predict(1, X))


def test_a_first_category_is_known():
    y, X = promoted_items(200, n=8)
    X = X["promo"].map({0.0: "none", 1.0: "tv"}).to_frame()
    X.loc[X.index[:200:9], "promo"] = "shelf"  # item 0 has had only this, to no effect
    forecaster = AutoETSARIMA().fit(y, X)
    on, off = (
        forecaster.get_series(0).predict(1, X.loc[0].assign(promo=x)) for x in ("tv", "none")
    )
    assert (on / off).iloc[0, 0] == pytest.approx(2.0, rel=0.1)


def test_a_column_that_no_peer_knows_is_still_dropped():
    y, X = promoted_items(5, n=4)
    with pytest.warns(DroppedRegressorWarning, match=r"left out: 'area' \(in 4 series\)\."):
        AutoETSARIMA().fit(y, X.assign(area=80.0))


def test_an_elasticity_carries_over_to_another_price_level():
    rng, y, X = np.random.default_rng(0), {}, {}
    for i in range(10):
        ratio = np.exp(rng.normal(0, 0.15, 101)) if i else np.ones(101)
        X[i], y[i] = (
            dated(ratio * (2 + i if i else 500), "W"),
            dated(noisy(80 * ratio**-2, 0.05, i), "W")[:100],
        )
    X = panel(X).rename(columns={"y": "price"})
    forecaster = AutoETSARIMA().fit(panel(y | {0: y[0][-5:]}), X)
    cheap, usual = (forecaster.predict(1, X * k).iloc[0, 0] for k in (0.8, 1))
    assert cheap / usual == pytest.approx(0.8**-2, rel=0.05)


@pytest.mark.parametrize("holidays", [None, "DE", "US"])
def test_a_first_christmas_is_known(holidays):
    days = pd.date_range("2020-01-01", "2023-12-31")
    usual = pd.Series(
        WEEK[days.day_of_week] * np.where((days.month == 12) & (days.day == 25), 0.2, 1), days
    )
    shops = {i: noisy(usual * (1 + i), 0.05, i)[:"2023-12-10"] for i in range(4)}
    found = (
        fit(shops | {9: noisy(usual, 0.05, 9)["2023-10-01":"2023-12-10"]}, holidays=holidays)
        .predict(21)
        .loc[9, "y"]
    )
    assert found["2023-12-25"] < 0.35 * found["2023-12-18"]
    assert off_by(found[:10], usual["2023-12-11":][:10]) < 0.05


@pytest.mark.parametrize(
    "curve",
    [lambda a: 1 + np.exp(-a / 5), lambda a: 1 - 0.7 * np.exp(-a / 8)],
    ids=["rush", "slow start"],
)
@pytest.mark.parametrize("age", [2, 5])
def test_a_launch_moves_as_earlier_ones_did(curve, age):
    found = fit(launches(curve, age)).predict(20).loc["new"]
    assert off_by(found, 80 * curve(age + np.arange(20))) < 0.1


def test_launches_without_a_rush_teach_none():
    assert off_by(fit(launches(np.ones_like, 4)).predict(20).loc["new"], 80) < 0.07


def test_counts_stay_whole_and_paths_have_the_law():
    rng, rates = np.random.default_rng(0), np.resize(YEAR, 60) / 40
    series = {i: dated(rng.poisson(rates), "MS") for i in range(30)}
    series |= {30: series[0][-4:] + 1, 31: series[0][-1:] * np.nan}
    forecaster = fit(series).get_series([30, 31])
    quantiles, paths = (
        forecaster.predict_quantiles(12, alpha=[0.2, 0.8]),
        forecaster.simulate(12, 3000),
    )
    assert not (quantiles % 1).any(axis=None) and not (paths % 1).any(axis=None)
    assert_allclose(paths.mean(axis=1), forecaster.predict(12)["y"], rtol=0.08)
    assert_allclose(np.quantile(paths, [0.2, 0.8], axis=1).T, quantiles, atol=1)


def test_a_range_holds():
    shops = {key: y.clip(upper=300) for key, y in (old_shops(5) | {"new": new_shop()}).items()}
    forecaster = fit(shops | {"unborn": new_shop() * np.nan}, y_range=(0, 300))
    assert forecaster.predict_quantiles(12, alpha=0.99).max(axis=None) == 300


@pytest.mark.parametrize(
    ("age", "at", "share"), [(3, 0, 0.5), (6, 0, 0.3), (6, 3, 0.0), (9, 4, 0.5)]
)
def test_a_part_month_or_a_stock_out_does_not_stop_the_borrowing(age, at, share):
    y = new_shop(age)
    odd, gap = (y.mask(np.arange(age) == at, y * k) for k in (share, np.nan))
    found, expected = (
        fit(old_shops(8) | {"new": z}).predict(12).loc["new", "y"] for z in (odd, gap)
    )
    assert off_by(found, expected) < 0.03


def test_zeros_before_one_sale_are_no_history():
    y = new_shop(60).where(lambda y: y.index == y.index[-1], 0.0)
    assert off_by(fit(old_shops(8) | {"new": y}).predict(12).loc["new"], 2 * YEAR) < 0.15


def test_an_off_season_is_no_outage():
    open_ = np.isin(np.arange(12), [4, 5, 6, 7])
    found = (
        fit(old_shops(8, YEAR * open_) | {"new": new_shop(7, YEAR * open_)})
        .predict(12)
        .loc["new", "y"]
    )
    assert off_by(found[open_], 2 * YEAR[open_]) < 0.1 and found[~open_].max() < 1


@pytest.mark.parametrize("first", [0.2, 6.0])
def test_a_first_week_is_like_the_earlier_launches(first):
    found = fit(launches(lambda age: np.where(age == 0, first, 1.0), 2)).predict(8).loc["new"]
    assert off_by(found, 80) < 0.12


def test_young_slow_movers_add_up_whether_they_have_sold_or_not():
    rng = np.random.default_rng(0)
    series = {i: dated(rng.poisson(0.1, 120), "W")[112 * (i < 40) :] for i in range(70)}
    found = fit(series).predict(4).loc[:39, "y"]
    assert found.min() > 0.03 and found.mean() == pytest.approx(0.1, rel=0.3)


def priced_items():
    rng, y, X = np.random.default_rng(0), {}, {}
    for i in range(1, 20):
        ratio = np.exp(rng.normal(0, 0.15, 101))
        X[i], y[i] = dated(ratio * (2 + i), "W"), dated(noisy(80 * ratio**-2, 0.05, i), "W")[:100]
    return y, X


def test_the_price_level_of_a_series_without_a_past_is_no_change_of_price():
    y, X = priced_items()
    y, X = panel(y | {0: y[1][-1:] * np.nan}), panel(X | {0: X[1][-1:] * 0 + 500})
    assert AutoETSARIMA().fit(y, X).predict(1, X).loc[0].iloc[0, 0] == pytest.approx(80, rel=0.15)


def test_one_price_of_zero_leaves_the_elasticity():
    y, X = priced_items()
    X[3].iloc[30] = 0.0
    X = panel(X | {0: X[1] * 0 + 200})
    forecaster = AutoETSARIMA().fit(panel(y | {0: y[1][-3:] * 0 + 80}), X).get_series([0])
    cheap, usual = (forecaster.predict(1, X * k).iloc[0, 0] for k in (0.8, 1))
    assert cheap / usual == pytest.approx(0.8**-2, rel=0.05)


def test_a_young_series_missing_column_counts_as_usual():
    y, X = promoted_items(5, n=6)
    forecaster = AutoETSARIMA().fit(y, X).get_series(0)
    assert_allclose(forecaster.predict(1), forecaster.predict(1, X.loc[0]))
    with pytest.warns(DroppedRegressorWarning, match="lacks the columns"):
        forecaster.predict(1, np.ones((1, 1)))


@pytest.mark.parametrize("age", [1, 2])
def test_a_sale_while_the_peers_sell_nothing_is_no_endless_level(age):
    summer = YEAR * np.isin(np.arange(12), [4, 5, 6, 7])
    forecaster = fit(old_shops(8, summer) | {"new": new_shop(age, FLAT)})
    assert off_by(forecaster.predict(12).loc["new"], 200) < 0.2
