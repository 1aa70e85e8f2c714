"""Totals through gaps, launches, endings, regressors, holidays and updates."""

import numpy as np
import pandas as pd
import pytest
from shops_in_regions import GRAND, WEEK, T, assert_adds_up, hierarchy, sales
from tools import assert_same, outlook

from sktime_etsarima import AbsentTimesWarning, AutoETSARIMA, ETSARIMAForecaster
from sktime_etsarima.inputs.holidays import Holidays

pytestmark = pytest.mark.filterwarnings("error")

N = 140
AHEAD = pd.date_range("2023-01-02", periods=N + 7)[N:]


def fit(values, **more):
    return AutoETSARIMA(totals=True, **more).fit(hierarchy(values).dropna())


def history_of(forecaster):
    errors, fitted = forecaster.predict_residuals(), forecaster.predict(np.arange(1 - N, 1))
    return (errors.loc[GRAND] + fitted.loc[GRAND])["y"]


def assert_total(forecaster, size):
    """The grand total is the week's shape at this size, with about the noise that it had."""
    assert_adds_up(found := forecaster.predict(7))
    assert set(found.index.get_level_values("day")) == set(AHEAD)
    np.testing.assert_allclose(found.loc[GRAND]["y"], size * WEEK, rtol=0.025)
    low, high = forecaster.predict_interval(7, coverage=0.8).loc[GRAND].to_numpy().T
    assert np.mean((high - low) / (size * WEEK)) < 0.09


@pytest.mark.parametrize("missing", [slice(60, 70), slice(-4, -1), slice(-3, None)])
def test_a_missing_report_does_not_dent_a_total(missing):
    values = sales(N, noise=0.02)
    values[5, missing] = np.nan
    forecaster = fit(values)
    assert_total(forecaster, 2100)
    assert forecaster.predict_residuals().loc[GRAND]["y"][14:].abs().max() < 250
    listed = forecaster.anomalies(0.9999)
    assert not (listed["actual"] < 0.85 * listed["expected"]).any()


@pytest.mark.parametrize("before", [np.nan, 0.0])
@pytest.mark.parametrize("age", [5, 20, 70])
def test_a_launch_is_not_a_change_in_a_total(age, before):
    values = sales(N, noise=0.02)
    values[3, :-age] = before
    forecaster = fit(values)
    own = forecaster.predict(7).loc["b", 0]["y"].to_numpy()
    np.testing.assert_allclose(forecaster.predict(7).loc[GRAND]["y"] - own, 1700 * WEEK, rtol=0.025)
    assert own.mean() == pytest.approx(400, rel=0.08)
    # Its model sees no step, and users see what was sold.
    seen = forecaster._panel.series[GRAND].state.y
    assert seen[:28].mean() == pytest.approx(seen[-28:].mean(), rel=0.02)
    np.testing.assert_allclose(history_of(forecaster), np.nansum(values, axis=0))


@pytest.mark.parametrize(("silence", "share"), [(1, 1), (12, 1), (18, 0.5), (24, 0), (100, 0)])
def test_a_silent_series_counts_as_late_and_then_fades_out(silence, share):
    values = sales(N, noise=0.02)
    values[0, -silence:] = np.nan
    forecaster = fit(values)
    assert_total(forecaster, 2000 + 100 * share)
    assert forecaster.predict(7).loc["a", 0]["y"].mean() == pytest.approx(100 * share, rel=0.04)
    reasons = forecaster.predict_table(1)["reason"].dropna().tolist()
    assert [f"no value for {silence} steps" in own for own in reasons] == [True] * (share < 1)
    paths = forecaster.simulate(3, 200)
    assert_adds_up(paths)
    assert (paths.loc["a", 0] > 0).all().mean() == pytest.approx(share, abs=0.01)


def test_a_series_that_has_come_back_before_is_waited_for_longer():
    values = sales(N, noise=0.02)
    values[5, 40:75] = values[5, -30:] = np.nan
    assert_total(fit(values), 2100)


def test_a_series_that_ends_in_zeros_takes_nothing_from_the_others():
    values = sales(N, noise=0.02)
    values[5, -10:] = 0
    found = fit(values).predict(7)
    np.testing.assert_allclose(found.loc["b", 1]["y"], 500 * WEEK, rtol=0.025)


def test_a_region_that_has_ended_is_zero():
    values = sales(N, noise=0.02)
    values[:3, -50:] = np.nan
    forecaster = fit(values)
    assert_total(forecaster, 1500)
    assert (outlook(forecaster).loc["a"] == 0).all(axis=None)


@pytest.mark.parametrize("update_params", [True, False])
def test_updates_may_come_in_pieces_and_bring_new_series(update_params):
    y = hierarchy(sales(N, noise=0.02))
    days, new = y.index.get_level_values("day"), y.index.droplevel("day") == ("b", 2)
    early, in_a = days < days[N - 3], y.index.get_level_values("region") == "a"
    forecaster = AutoETSARIMA(totals=True).fit(y[early & ~new])
    assert_total(forecaster.update(y[~early & in_a], update_params=update_params), 1500)
    assert_total(forecaster.update(y[~in_a], update_params=update_params), 2100)
    np.testing.assert_allclose(history_of(forecaster), y["y"].groupby("day").sum())


def test_series_that_an_update_leaves_far_behind_come_back_with_their_values():
    y = hierarchy(sales(N, noise=0.02))
    days, in_a = y.index.get_level_values("day"), y.index.get_level_values("region") == "a"
    new = days >= days[N - 28]
    with pytest.warns(AbsentTimesWarning, match="no rows for 3 series"):
        forecaster = AutoETSARIMA(totals=True).fit(y[~new]).update(y[new & in_a])
    assert forecaster.predict_table(1)["reason"].str.contains("100% ended").sum() == 3
    assert_total(forecaster.update(y[new & ~in_a]), 2100)


def test_a_failed_update_leaves_the_model_as_it_was():
    forecaster = fit(sales(N))
    expected = outlook(forecaster)
    weeks = pd.date_range("2023-01-01", periods=9, freq="W")
    with pytest.raises(ValueError, match="different time points"):
        forecaster.update(pd.concat({("c", 0): pd.DataFrame({"y": 1.0}, weeks)}))
    assert_same(outlook(forecaster), expected)


@pytest.mark.parametrize(
    "forecaster",
    [
        AutoETSARIMA(totals=True),
        ETSARIMAForecaster("ANA", totals=True),
        ETSARIMAForecaster("ANA", fixed_params={"offer": 150.0, "alpha": 0.05}, totals=True),
    ],
)
def test_a_what_if_moves_its_totals_and_no_other_series(forecaster):
    offers = np.random.default_rng(0).random((6, N + 7)) < 0.15
    offers[:, N:] = False
    X = hierarchy(offers, "offer")
    forecaster.fit(hierarchy(sales(N, noise=0.02) + 150 * offers[:, :N]), X)
    plain = forecaster.predict(7, X)
    np.testing.assert_allclose(plain.loc[GRAND]["y"], 2100 * WEEK, rtol=0.025)
    X.loc[("a", 1, AHEAD[2])] = 1.0
    moves = (forecaster.predict(7, X) - plain)["y"].xs(AHEAD[2], level="day")
    moved = [("a", 1), ("a", T), GRAND]
    np.testing.assert_allclose(moves[moved], 150, rtol=0.1)
    assert moves.drop(moved).abs().max() < 1.5
    assert_adds_up(forecaster.predict_components(7, X, detail=True))
    assert forecaster.effects_["effect"].dropna().shape == (6,)


def test_a_series_that_has_ended_needs_no_X():
    values, X = sales(N), hierarchy(np.random.default_rng(0).random((6, N + 7)), "price")
    values[0, 80:] = np.nan
    X = X.drop(X.index[80 : N + 7])
    forecaster = AutoETSARIMA(totals=True).fit(hierarchy(values).dropna(), X)
    assert_adds_up(forecaster.predict(7, X))
    assert_adds_up(forecaster.predict_residuals().dropna())


def test_a_total_has_the_holidays_of_all_its_series():
    days = pd.date_range("2023-01-02", periods=N + 7)
    feasts = {"a": days[[10, 37, 66, 95, 120, N + 1]], "b": days[[20, 49, 75, 104, 130, N + 4]]}
    values = sales(N, noise=0.02)
    values[:3, days[:N].isin(feasts["a"])] *= 0.5
    values[3:, days[:N].isin(feasts["b"])] *= 0.5
    forecaster = fit(values, holidays={key: list(own) for key, own in feasts.items()})
    expected = WEEK * (2100 - np.array([0, 300, 0, 0, 750, 0, 0]))
    for found in forecaster.predict(7).loc[GRAND], forecaster.get_series(GRAND).predict(7):
        np.testing.assert_allclose(found["y"], expected, rtol=0.05)


def test_which_holidays_a_total_gets():
    given = {"a": "CZ", ("a", 2): "DE", "b": None, "c": "CZ", (T, 1): "US"}
    holidays = Holidays(given, totals=True)
    assert holidays.given(GRAND) == ["CZ", "DE", "US"]
    assert holidays.given(("a", T)) == ["CZ", "DE"]
    assert holidays.given(("b", T)) is None
    assert holidays.given((T, 0)) == "CZ"
    assert holidays.given((T, 1)) == "US"


def with_young_shops():
    """Sixteen monthly shops with a strong year, of which the last are young or yet to open."""
    rng, year = np.random.default_rng(0), 1 + 0.4 * np.sin(np.arange(60) * np.pi / 6)
    values = 100 * year * (1 + 0.05 * rng.normal(size=60) + 0.03 * rng.normal(size=(16, 60)))
    values[12:15, :-6], values[14, -1], values[15] = np.nan, np.nan, np.nan
    keys = [("old" if i < 12 else "new", i) for i in range(16)]
    months = pd.period_range("2020-01", periods=60, freq="M")
    shops = {key: pd.Series(row, months) for key, row in zip(keys, values, strict=True)}
    return pd.concat(shops, names=["region", "shop", "day"]).to_frame("y"), year[:12]


def test_a_total_of_young_series_keeps_the_season_that_they_borrowed():
    y, year = with_young_shops()
    forecaster = AutoETSARIMA(totals=True).fit(y)
    found, paths = forecaster.predict(12), forecaster.simulate(12, 300)
    assert_adds_up(found)
    assert_adds_up(paths)
    assert_adds_up(forecaster.predict_components(12))
    assert np.isfinite(paths).all(axis=None)
    np.testing.assert_allclose(found.loc["new", T]["y"], 400 * year, rtol=0.12)
    np.testing.assert_allclose(found.loc[GRAND]["y"], 1600 * year, rtol=0.07)


def test_young_series_move_with_the_old_ones():
    paths = AutoETSARIMA().fit(with_young_shops()[0]).simulate(1)
    old = paths.loc["old"].sum()
    young, late, unopened = (paths.loc["new"].loc[shop].iloc[0].corr(old) for shop in (12, 14, 15))
    assert min(young, late) > 0.4
    assert 0.1 < unopened < young  # most of its doubt is of its size


def test_a_young_series_with_X_is_forecast_inside_and_ahead_in_one_call():
    y = with_young_shops()[0]
    X = pd.DataFrame({"price": np.random.default_rng(0).uniform(1, 2, len(y))}, y.index)
    forecaster = AutoETSARIMA(totals=True).fit((y / X.to_numpy()).drop("2024-12", level="day"), X)
    assert_same(forecaster.predict([0, 1], X)[1::2], forecaster.predict(1, X), 1e-9)
