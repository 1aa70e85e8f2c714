"""The figures render, and show the forecaster's own numbers."""

import functools
import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from sktime.datasets import load_airline
from statsmodels.tsa.stattools import acf, pacf
from twin import steps

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

pyplot.switch_backend("Agg")
Y = load_airline()
GAPS = Y.where(~np.isin(np.arange(144), [0, 30, 31, 100, 102, 143]))
HOURS = Y.set_axis(pd.date_range("2024-03-28", periods=144, freq="h", tz="Europe/Paris"))
PANEL = pd.concat({"a": Y, "b": 2 * Y}, names=["key", "time"]).to_frame("sales")
CASES = {
    "fixed": lambda: ETSARIMAForecaster("MAM", order=(1, 0, 0)).fit(Y),
    "average with gaps": lambda: AutoETSARIMA().fit(GAPS),
    "hours": lambda: ETSARIMAForecaster("AAN").fit(HOURS.rename("in $\\oops$")),
    "panel member": lambda: ETSARIMAForecaster("ANA").fit(PANEL).get_series("b"),
}


@functools.cache
def fitted(case):
    return CASES[case]()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def rendered(figure):
    figure.savefig(png := io.BytesIO(), format="png", dpi=30)
    assert png.getvalue().startswith(b"\x89PNG")
    return figure


def test_diagnostics_show_the_relative_errors_and_their_correlations():
    f = fitted("fixed")
    mean = Y - f.predict_residuals()
    errors = Y / mean - 1
    standard, acf_axes, absolute, pacf_axes = rendered(f.plot_diagnostics()).axes
    for axes, values in ((standard, errors / np.std(errors)), (absolute, errors.abs())):
        assert_allclose(axes.collections[0].get_offsets(), np.column_stack([mean, values]))
    for axes, values in ((acf_axes, acf(errors, nlags=25)), (pacf_axes, pacf(errors, 25, "ywm"))):
        tips = [segment[1] for segment in axes.collections[0].get_segments()]
        assert_allclose(tips, np.column_stack([steps(25), values[1:]]), atol=1e-10)
        assert_allclose([line.get_ydata()[0] for line in axes.lines], [0, -1.96 / 12, 1.96 / 12])


def test_diagnostics_leave_out_gaps():
    standard, acf_axes, *_ = fitted("average with gaps").plot_diagnostics().axes
    assert np.ma.count(standard.collections[0].get_offsets()[:, 1]) == GAPS.count()
    assert np.isfinite(acf_axes.collections[0].get_segments()).all()


@pytest.mark.parametrize("case", CASES)
def test_plotted_components_add_up_to_the_history(case):
    figure = fitted(case).plot_components()
    rows = {axes.get_ylabel(): axes.lines[0].get_ydata() for axes in figure.axes}
    observed = rows.pop("observed")
    assert_allclose(observed, {"average with gaps": GAPS, "panel member": 2 * Y}.get(case, Y))
    assert_allclose(sum(rows.values()), observed)
    assert "regression" not in rows


def test_a_constant_component_gets_a_readable_axis():
    f = ETSARIMAForecaster("ANN", constant=True).fit(Y)
    low, high = rendered(f.plot_components()).axes[2].get_ylim()
    assert low < 0.95 * f.params_["constant"] < 1.05 * f.params_["constant"] < high


@pytest.mark.parametrize("case", CASES)
def test_the_fan_shows_the_forecast_and_its_intervals(case):
    f = fitted(case)
    figure = rendered(f.plot_forecast(steps(6), coverage=[0.5, 0.9]))
    (axes,), intervals = figure.axes, f.predict_interval(steps(6), coverage=[0.9, 0.5]).to_numpy()
    assert_allclose(axes.lines[1].get_ydata(), np.ravel(f.predict(steps(6))))
    for band, bounds in zip(axes.collections, np.hsplit(intervals, 2), strict=True):
        assert_allclose(np.unique(band.get_paths()[0].vertices[:, 1]), np.unique(bounds))
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["observed", "forecast", "90% interval", "50% interval"]


def test_a_single_step_and_a_value_between_gaps_are_visible():
    f = fitted("average with gaps")
    (axes,) = f.plot_forecast([3], coverage=0.8).axes
    history, forecast = axes.lines
    assert history.get_ydata()[history.get_markevery()].tolist() == [Y.iloc[101]]
    assert forecast.get_marker() == "o"
    bar = axes.collections[0].get_segments()[0][:, 1]
    assert_allclose(bar, f.predict_interval([3], coverage=0.8).iloc[0])


def test_the_title_names_the_model_or_the_heaviest_weights():
    assert fitted("fixed").plot_forecast([1]).get_suptitle() == "ETS(M,A,M)+ARIMA(1,0,0)"
    f = fitted("average with gaps")
    top = f.search_results_.nlargest(1, "weight").iloc[0]
    title = f.plot_forecast([1]).get_suptitle().replace("\u00a0", " ")
    assert f"{top['weight']:.0%} {top['model']}" in title


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [[5.0] * 12, [2.0]])
def test_degenerate_series_can_be_plotted(values):
    f = AutoETSARIMA().fit(pd.Series(values))
    assert len(f.plot_diagnostics().axes) == 4
    assert_allclose(f.plot_components().axes[0].lines[0].get_ydata(), values)
    assert_allclose(f.plot_forecast(steps(3)).axes[0].lines[1].get_ydata(), values[0])


def test_a_panel_asks_for_one_series():
    with pytest.raises(ValueError, match=r"get_series\(key\).plot_diagnostics"):
        ETSARIMAForecaster().fit(PANEL).plot_diagnostics()
