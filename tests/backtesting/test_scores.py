"""A backtest's scores agree with sktime's metrics, and its verdict and plot with its tables."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import PolynomialTrendForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteScaledError
from sktime.performance_metrics.forecasting.probabilistic import EmpiricalCoverage, PinballLoss
from sktime.split import ExpandingWindowSplitter
from tools import monthly, noise, smoother, stack

from sktime_etsarima import ETSARIMAForecaster, backtest

pytestmark = pytest.mark.filterwarnings("error")
pyplot.switch_backend("Agg")

MODEL = ETSARIMAForecaster("AAA")
PARTS = {"north": monthly(60, 1), "gone": monthly(30, 2), "east": 10 * monthly(60, 3)}
SCORES = ["mase", "baseline_mase", "pinball", "bias", "coverage"]


@pytest.fixture(scope="module")
def result():
    return backtest(MODEL, stack(PARTS), fh=6)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def by_sktime(model, y, metric):
    cv = ExpandingWindowSplitter(range(1, 7), initial_window=42, step_length=6)
    return evaluate(model, cv, y, scoring=metric, error_score="raise").iloc[:, 0].mean()


@pytest.mark.parametrize("key", ["north", "east"])
def test_without_gaps_the_scores_are_those_of_sktimes_evaluate(result, key):
    row, y = result.scores.set_index("store").loc[key], PARTS[key]
    mase = MeanAbsoluteScaledError(sp=12)
    assert_allclose(row["mase"], by_sktime(MODEL, y, mase))
    assert_allclose(row["baseline_mase"], by_sktime(NaiveForecaster(sp=12), y, mase))
    assert_allclose(row["pinball"], by_sktime(MODEL, y, PinballLoss(alpha=[0.1, 0.9])))
    assert_allclose(row["coverage"], by_sktime(MODEL, y, EmpiricalCoverage(coverage=0.8)))
    rows = result.forecasts[result.forecasts["store"] == key]
    assert_allclose(row["bias"], rows["forecast"].sum() / rows["actual"].sum() - 1)


def test_every_series_has_a_row_and_the_tables_go_into_a_database(result):
    assert list(result.scores) == ["store", *SCORES]
    assert result.scores["store"].tolist() == list(PARTS)
    assert result.scores[SCORES].isna().sum(axis=1).tolist() == [0, 5, 0]
    with closing(sqlite3.connect(":memory:")) as database:
        assert result.scores.to_sql("scores", database, index=False) == 3
        assert result.forecasts.to_sql("forecasts", database, index=False) == 36


def test_a_step_of_the_summary_is_a_backtest_of_that_step_alone(result):
    summary, last = result.summary(), backtest(MODEL, stack(PARTS), fh=[6]).scores
    assert list(summary) == SCORES and summary.index.tolist() == [1, 2, 3, 4, 5, 6]
    means = ["mase", "baseline_mase", "pinball", "coverage"]
    assert_allclose(summary.loc[6, means], last[means].mean())


def test_the_verdict_has_the_mean_scores(result):
    means, text = result.scores[SCORES].mean(), repr(result)
    assert "2 of 3 series from 3 cutoffs" in text
    assert f"MASE {means['mase']:.2f}, against {means['baseline_mase']:.2f}" in text
    assert f"80% interval covers {means['coverage']:.0%}" in text


def test_skipped_dates_neither_shift_the_errors_nor_the_scale():
    y = pd.Series(np.arange(40.0), pd.date_range("2024-01-01", periods=40))
    y = y.drop(y.index[[5, 6, 34]])  # the forecast is 32, and a week adds 7
    scores = backtest(NaiveForecaster(), y, fh=7, folds=1, alpha=[]).scores
    assert_allclose(scores[["mase", "baseline_mase"]], [[np.mean([1, 3, 4, 5, 6, 7]) / 7, 1]])


@pytest.mark.parametrize(("sp", "baseline"), [(None, 9), (4, 6), (12, 9)])
def test_sp_sets_the_baseline_and_a_short_history_is_scaled_by_single_steps(sp, baseline):
    found = backtest(smoother(), np.arange(11.0), fh=1, folds=1, sp=sp)
    assert found.forecasts.loc[0, "baseline"] == baseline
    assert found.scores.loc[0, "baseline_mase"] == 1


def test_a_history_without_change_has_no_mase_and_zeros_no_bias():
    found = backtest(NaiveForecaster(), np.zeros(20), fh=2)
    assert found.scores.isna().iloc[0].tolist() == [True, True, False, True, False]
    assert "nan" not in repr(found)


@pytest.mark.parametrize(
    ("model", "alpha", "missing"),
    [
        (PolynomialTrendForecaster(), (0.1, 0.9), ["pinball", "coverage"]),
        (MODEL, [], ["pinball", "coverage"]),
        (MODEL, 0.5, ["coverage"]),
    ],
)
def test_scores_that_need_more_quantiles_are_nan(model, alpha, missing):
    found = backtest(model, monthly(), fh=2, alpha=alpha)
    assert [name for name in SCORES if found.scores[name].isna().all()] == missing
    assert "interval" not in repr(found) and not found.plot().axes[0].collections


def test_a_missing_forecast_is_reported_and_left_out_of_both_errors():
    with pytest.warns(UserWarning, match="NaN for 2 of 7 values"):
        found = backtest(NaiveForecaster(sp=7), noise(5 + 7), fh=7, folds=1, alpha=[], sp=7)
    assert_allclose(found.scores["mase"], found.scores["baseline_mase"])


def test_the_plot_shows_each_fold_of_the_chosen_series(result):
    assert [axes.get_title("left") for axes in result.plot().axes] == ["north", "east"]
    figure, axes = pyplot.subplots()
    assert result.plot(ax=axes, series="east") is figure
    rows = result.forecasts[result.forecasts["store"] == "east"]
    for label, column in ("forecast", "forecast"), ("seasonal naive", "baseline"):
        lines = [line.get_ydata() for line in axes.lines if line.get_label().lstrip("_") == label]
        assert_allclose(np.concatenate(lines), rows[column])
    assert_allclose(axes.lines[0].get_ydata()[-18:], rows["actual"])
    bounds = np.concatenate([band.get_paths()[0].vertices[:, 1] for band in axes.collections])
    assert_allclose(np.unique(bounds), np.unique(rows[["q0.1", "q0.9"]]))


@pytest.mark.parametrize(
    ("verbose", "seconds", "n", "shown"),
    [
        (None, 0.2, 60, False),
        (None, 60, 60, True),
        (None, 0.2, 150_000, True),
        (True, 0.2, 60, True),
        (False, 60, 150_000, False),
    ],
)
def test_a_progress_bar_appears_on_long_work(verbose, seconds, n, shown, monkeypatch, capsys):
    clock = [0.0]

    class Slow(NaiveForecaster):
        def _fit(self, y, X, fh):
            clock[0] += seconds
            return super()._fit(y, X, fh)

    monkeypatch.setattr("tqdm.std.time", lambda: clock[0])
    backtest(Slow(), pd.Series(noise(n)), fh=2, alpha=[], verbose=verbose)
    written = capsys.readouterr().err
    assert "3/3 folds" in written if shown else written == ""
