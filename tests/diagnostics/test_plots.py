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


PLOTS = {
    "forecast": lambda f, **more: f.plot_forecast(3, **more),
    "components": lambda f, **more: f.plot_components(**more),
    "diagnostics": lambda f, **more: f.plot_diagnostics(**more),
    "effects": lambda f, **more: f.plot_effects(**more),
}
each_plot = pytest.mark.parametrize("plot", PLOTS.values(), ids=PLOTS)


@functools.cache
def panel_of(n_series):
    parts = {f"s{i}": (i + 1) * Y.iloc[: 60 - i] for i in range(n_series)}
    return ETSARIMAForecaster("ANA").fit(pd.concat(parts, names=["key", "time"]).to_frame("sales"))


def drawn(all_axes):
    """The numbers in the lines and collections of each Axes that is shown."""
    found = []
    for axes in filter(lambda axes: axes.axison, all_axes):
        parts = [line.get_ydata() for line in axes.lines]
        parts += [np.ravel(c.get_offsets()) for c in axes.collections]
        parts += [np.ravel(path.vertices) for c in axes.collections for path in c.get_paths()]
        found.append(np.concatenate(parts).tolist())
    return found


def names(figure):
    return [name for axes in figure.axes if (name := axes.get_title("left").strip())]


@each_plot
@pytest.mark.filterwarnings("error")
def test_a_grid_shows_each_chosen_series_as_it_is_shown_alone(plot):
    f = panel_of(3)
    figure = rendered(plot(f, series=["s2", "s0"]))
    alone = [axes for key in ("s2", "s0") for axes in plot(f.get_series(key)).axes]
    assert drawn(figure.axes) == drawn(alone)
    assert names(figure) == ["s2", "s0"] and figure.get_suptitle() == "2 of 3 series"


def test_a_large_panel_shows_its_first_series_and_says_so():
    figure = panel_of(13).plot_forecast(3)
    assert names(figure) == [f"s{i}" for i in range(12)]
    assert figure.get_suptitle() == "12 of 13 series" and len(figure.legends) == 1
    assert len(names(panel_of(13).plot_diagnostics())) == 4


@each_plot
@pytest.mark.parametrize("divide", [False, True])
def test_a_plot_goes_on_the_given_axes(plot, divide):
    f = panel_of(3).get_series(["s0", "s1"])
    expected = drawn(plot(f).axes)
    figure, (other, *given) = pyplot.subplots(1 + (1 if divide else len(expected)))
    n_figures = len(pyplot.get_fignums())
    assert rendered(plot(f, ax=given[0] if divide else np.array(given))) is figure
    assert drawn(figure.axes[1:]) == expected
    assert not other.lines and not figure.get_suptitle() and not figure.legends
    assert len(pyplot.get_fignums()) == n_figures


def test_a_fan_on_the_axes_of_a_subfigure_has_its_legend_there():
    figure = pyplot.figure()
    axes = figure.subfigures(1, 2)[0].subplots()
    assert fitted("fixed").plot_forecast(3, ax=axes) is figure
    assert axes.get_legend().get_texts()[1].get_text() == "forecast"


def test_only_the_drawn_series_need_future_regressors():
    X = pd.DataFrame({"price": np.random.default_rng(0).random(len(PANEL))}, PANEL.index)
    f = ETSARIMAForecaster().fit(PANEL.groupby("key").head(140), X)
    (axes,) = f.plot_forecast(4, X.loc[["b"]], series="b").axes
    assert_allclose(axes.lines[1].get_ydata(), f.predict(4, X).loc["b", "sales"])


@pytest.mark.filterwarnings("ignore::sktime_etsarima.FallbackWarning")
def test_a_grid_passes_over_an_empty_series_and_keeps_the_place_of_one_without_shapes():
    parts = {"empty": Y * np.nan, "negative": -Y, "sound": Y}
    f = ETSARIMAForecaster("MNM").fit(pd.concat(parts).to_frame())
    assert names(f.plot_forecast(3)) == names(f.plot_effects()) == ["negative", "sound"]
    with pytest.raises(ValueError, match="'empty' has no model"):
        f.plot_forecast(3, series="empty")


def test_wrong_axes_and_keys_are_refused_before_anything_is_drawn():
    figure, axes = pyplot.subplots(3)
    with pytest.raises(ValueError, match="needs 4 axes, but ax has 3"):
        fitted("fixed").plot_diagnostics(ax=axes)
    with pytest.raises(TypeError, match="ax must be a matplotlib Axes"):
        fitted("fixed").plot_diagnostics(ax=figure)
    with pytest.raises(ValueError, match="y is one series"):
        fitted("fixed").plot_components(series="a")
    with pytest.raises(KeyError, match="'s9'"):
        panel_of(3).plot_forecast(3, series=["s0", "s9"])
    assert pyplot.get_fignums() == [figure.number] and not any(a.lines for a in axes)
