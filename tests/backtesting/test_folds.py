"""A backtest's forecasts are those of a plain loop over dates, for any forecaster and any y."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shops import WEEK, dated, noisy
from sklearn.linear_model import LinearRegression
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import YfromX
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.forecasting.trend import PolynomialTrendForecaster
from sktime.transformations.impute import Imputer
from tools import monthly, noise, smoothed, smoother, stack

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, TimeIndexWarning, backtest

pytestmark = pytest.mark.filterwarnings("error")

STRATEGIES = ["refit", "update", "no-update_params"]
DAYS = pd.date_range("2018-01-01", periods=100)
SALES = dated(noisy(np.resize(WEEK, 100), 0.05), "D").rename_axis("day").rename("sales")
SKIPPING = SALES.drop(DAYS[[30, 85, 86, 95]])  # day 85 is a cutoff of weekly folds
PARTS = {
    "whole": SALES,
    "skipping": 2 * SKIPPING,
    "ended": SALES[:90] + 1,
    "young": SALES[82:] + 2,
    "too young": SALES[96:],
    "long gone": SALES[:40],
}
PANEL = stack(PARTS, ["shop", "day"])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_ragged_series_share_their_cutoffs_and_match_by_date(strategy):
    expected = []
    for shop, y in PARTS.items():
        for cutoff in DAYS[[78, 85, 92]]:
            if y.index[0] <= cutoff < y.index[-1]:
                level = smoothed(y[:cutoff])[-1]
                for step in range(1, 8):
                    day = cutoff + pd.Timedelta(days=step)
                    expected.append((shop, cutoff, day, step, y.get(day, np.nan), level))
    table = backtest(smoother(), PANEL, fh=7, strategy=strategy, verbose=False).forecasts
    own = ["actual", "forecast", "q0.1", "q0.9", "baseline"]
    assert list(table) == ["shop", "cutoff", "day", "step", *own]
    assert list(table.iloc[:, :4].itertuples(index=False)) == [row[:4] for row in expected]
    assert_allclose(table[["actual", "forecast"]], [row[4:] for row in expected])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_each_strategy_is_a_loop_of_fits_or_updates(strategy):
    X = pd.DataFrame({"price": noise(60)}, monthly().index)
    y, model, expected = monthly() + 3 * X["price"], AutoETSARIMA(), []
    for end in 47, 51, 55:
        if end == 47 or strategy == "refit":
            model.fit(y[:end], X[:end])
        else:
            model.update(y[end - 4 : end], X[end - 4 : end], strategy == "update")
        expected.append(model.predict_table([2, 5], X, alpha=[0.9, 0.2]))
    options = {"step": 4, "alpha": [0.9, 0.2], "strategy": strategy}
    table = backtest(AutoETSARIMA(), y, X, fh=[5, 2], **options).forecasts
    columns = ["time", "forecast", "q0.9", "q0.2"]
    pd.testing.assert_frame_equal(table[columns], pd.concat(expected, ignore_index=True)[columns])


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    "model", [AutoETSARIMA(), Imputer("mean") * smoother()], ids=["ours", "pipe"]
)
def test_nothing_after_a_cutoff_is_seen(model, strategy):
    y = PANEL.loc[["whole", "skipping"]]
    changed = y.mask(y.index.get_level_values("day").to_numpy()[:, None] > DAYS[85], 5 * y)
    first, second = (
        backtest(model, data, fh=7, strategy=strategy).forecasts.drop(columns="actual")
        for data in (y, changed)
    )
    early = first["cutoff"] <= DAYS[85]
    pd.testing.assert_frame_equal(first[early], second[early])
    assert (first["forecast"] != second["forecast"])[~early].all()
    assert not model.is_fitted


def test_sktimes_seasonal_naive_is_the_baseline_across_skipped_dates():
    table = backtest(NaiveForecaster(sp=7), SALES.drop(DAYS[[94, 95]]), fh=7).forecasts
    assert_allclose(table["forecast"], SALES[72:93])
    assert_allclose(table["baseline"], SALES[72:93])
    assert table.loc[table["actual"].isna(), "day"].tolist() == list(DAYS[[94, 95]])


def test_the_baseline_goes_back_a_period_at_a_gap_and_is_flat_for_a_young_series():
    table = backtest(smoother(), PANEL, fh=7).forecasts.set_index(["shop", "day"])["baseline"]
    assert table["skipping", DAYS[92]] == 2 * SALES[DAYS[78]]
    assert_allclose(table["young"][:7], SALES[DAYS[[85, 85, 85, 82, 83, 84, 85]]] + 2)


@pytest.mark.parametrize("model", [smoother(), NaiveForecaster()], ids=["ours", "sktime's"])
@pytest.mark.parametrize(
    "index",
    [
        *(pd.date_range("2020-01-01", periods=30, freq=f) for f in ("ME", "W-THU", "B", "SMS")),
        pd.date_range("2020-03-28", periods=30, freq="h", tz="Europe/Paris"),
        pd.period_range("2020", periods=30, freq="Q"),
        pd.RangeIndex(3, 33),
    ],
    ids=lambda index: str(getattr(index, "freqstr", "integers")),
)
def test_any_kind_of_time_label_in_any_order(model, index):
    y = pd.Series(noise(30), index).drop(index[-2]).sample(frac=1, random_state=0)
    table = backtest(model, y, fh=3, folds=2, alpha=[]).forecasts
    labels = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    assert table["time"].tolist() == list(labels[-6:])
    assert table["cutoff"].tolist() == list(labels[[-7, -4]].repeat(3))
    assert_allclose(table["actual"], y.reindex(index[-6:]))


def test_weeks_that_end_on_different_days_count_from_their_own_last_one():
    y = stack({day: dated(noise(20), f"W-{day}") for day in ("MON", "THU")}, ["shop", "week"])
    table = backtest(smoother(), y, fh=2, folds=1).forecasts
    assert (table["week"] - table["cutoff"]).dt.days.tolist() == [4, 11, 7, 14]
    assert table["actual"].notna().all()


def test_arrays_and_date_text_are_read_as_fit_reads_them():
    X = noise(100, 1)[:, None]
    expected = backtest(smoother(), SALES, X, fh=3).forecasts["forecast"]
    for y in SALES.to_numpy(), SALES.set_axis(DAYS.strftime("%Y-%m-%d")):
        assert_allclose(backtest(smoother(), y, X, fh=3).forecasts["forecast"], expected)


def test_several_columns_are_scored_as_a_panel_of_them_is():
    wide = pd.DataFrame({"whole": SALES, "skipping": 2 * SKIPPING})
    long = PANEL.loc[list(wide)].rename_axis(["variable", "day"])
    found, expected = (backtest(smoother(), y, fh=7) for y in (wide, long))
    pd.testing.assert_frame_equal(found.forecasts, expected.forecasts)
    pd.testing.assert_frame_equal(found.scores, expected.scores)


def test_a_reconciler_gets_the_whole_hierarchy_and_its_totals_are_passed_over():
    warnings.filterwarnings("ignore", ".*__total")  # sktime warns of the totals that it added
    parts = {(i // 2, i): monthly(40, i) for i in range(4)}
    y = stack(parts, ["region", "store", "month"])
    model = ReconcilerForecaster(ETSARIMAForecaster(), method="ols")
    table = backtest(model, y, fh=2, folds=1).forecasts
    expected = model.fit(y.groupby("store").head(38)).predict(2)
    assert_allclose(table["forecast"], expected.loc[y.groupby("store").tail(2).index, "sales"])


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("blank", [False, True], ids=["no rows", "empty rows"])
def test_X_may_lack_the_dates_that_y_lacks(strategy, blank):
    X = pd.DataFrame({"price": noise(100, 1), "shelf": ["a", "b"] * 50}, DAYS)
    y = (SALES / 1000 + 3 * X["price"]).drop(DAYS[[30, *range(86, 93), 95]])
    X = X.loc[y.index].reindex(DAYS) if blank else X.loc[y.index]
    table = backtest(ETSARIMAForecaster(), y, X, fh=7, strategy=strategy).forecasts
    assert_allclose(table["forecast"], table["actual"], atol=0.2)
    assert table["forecast"].count() == 13


def test_sktimes_forecasters_get_the_regressors_of_the_horizon():
    X = pd.DataFrame({"price": noise(100, 1)}, DAYS)
    y = (3 * X["price"]).drop(DAYS[95])
    table = backtest(YfromX(LinearRegression()), y, X.loc[y.index], fh=7).forecasts
    assert_allclose(table["forecast"], table["actual"])


def test_one_of_sktimes_is_fitted_afresh_when_the_series_change():
    y = PANEL.drop("skipping")
    refitted, updated = (
        backtest(NaiveForecaster(), y, fh=7, alpha=[], strategy=s).forecasts for s in STRATEGIES[:2]
    )
    pd.testing.assert_frame_equal(refitted, updated)


def test_a_forecaster_that_takes_no_gaps_is_refused_with_a_remedy_that_works():
    with pytest.raises(ValueError, match=r"'skipping' has no value at 2018-01-31.*Imputer\(\) \*"):
        backtest(PolynomialTrendForecaster(), PANEL, fh=7)
    result = backtest(Imputer() * PolynomialTrendForecaster(), SKIPPING, fh=7)
    assert result.forecasts["forecast"].notna().all()


def test_a_forecast_for_other_labels_is_refused():
    y = pd.Series(noise(30), np.arange(30) * 5)
    with pytest.raises(ValueError, match="no forecast for 145"):
        backtest(PolynomialTrendForecaster(), y, fh=1, folds=1)


def test_a_forecasters_error_names_the_fold():
    with pytest.raises(ValueError, match="positive") as caught:
        backtest(ETSARIMAForecaster("MNN"), SALES.mask(DAYS[80] == DAYS, -1), fh=7)
    assert "2018-03-27" in caught.value.__notes__[0]


def test_a_mistyped_year_gets_the_warning_that_fit_gives():
    with pytest.warns(TimeIndexWarning):
        backtest(smoother(), SALES.rename({DAYS[0]: pd.Timestamp("2008-01-01")}), fh=7, folds=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"forecaster": AutoETSARIMA}, "instance of an sktime forecaster"),
        ({"y": [1, 2, 3]}, "Series or DataFrame"),
        ({"y": PANEL.reset_index()}, "from_table"),
        ({"y": SALES * np.nan}, "no observed value"),
        ({"y": SALES.mask(DAYS[3] == DAYS, np.inf)}, "infinite value at 2018-01-04"),
        ({"y": SALES.rename_axis("step")}, "two columns 'step'"),
        ({"y": PANEL.loc[["long gone", "too young"]]}, "No series has values both"),
        ({"X": SKIPPING.to_frame()}, "X has no row for 2018-01-31"),
        *(({"fh": fh}, "fh must count steps") for fh in (0, [0, 1], [], 1.5, None, True, "7")),
        ({"fh": ForecastingHorizon(DAYS[-3:], is_relative=False)}, "fh must count steps"),
        ({"fh": 10**9}, "limit"),
        ({"fh": 50, "folds": 2}, "spans 100 time points.*Lower folds"),
        ({"folds": 0}, "folds must be"),
        ({"step": 1.5}, "step must be"),
        ({"alpha": 90}, "pass 0.9"),
        ({"strategy": "rolling"}, "strategy must be one of"),
        ({"sp": 52.18}, "Use 52"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        backtest(**{"forecaster": smoother(), "y": SALES, "fh": 7} | change)
