"""What summary() and plot_effects() say of the calendar."""

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from shops import WEEK, YEAR, dated, noisy, shop

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def no_screen():
    matplotlib.use("Agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def fitted():
    y = shop()
    return AutoETSARIMA(holidays="US").fit(
        y + 20 * np.cos(2 * np.pi * y.index.day_of_year / 365.25)
    )


def panels(figure):
    return {axes.get_title(): axes for axes in figure.axes}


def test_the_summary_names_what_was_kept(fitted):
    tables = fitted.summary().tables
    assert set(tables["Effects"].index) == {"week", "year", "holidays"}
    assert_allclose(tables["Effects"].loc["year", ["lowest", "highest"]].tolist(), [-20, 20], 0.2)
    effects = tables["Holidays"]["effect"]
    assert_allclose(effects["Thanksgiving Day"], -55, 0.15)
    assert effects.drop("Thanksgiving Day").abs().max() < 10


def test_the_plot_shows_a_week_a_year_and_each_holiday(fitted):
    found = panels(fitted.plot_effects())
    assert_allclose(found["The week"].lines[-1].get_ydata(), WEEK - WEEK.mean(), atol=4)
    assert_allclose(found["The year"].lines[-1].get_ydata()[[0, 182]], [20, -20], atol=4)
    assert {"Christmas Day", "Labor Day", "Memorial Day", "Veterans Day"} < set(found)
    assert_allclose(
        [bar.get_height() for bar in found["Thanksgiving Day"].patches],
        [0, 0, 0, -55, 0, 0, 0],
        atol=8,
    )


def test_a_season_of_states_has_a_shape_too():
    forecaster = ETSARIMAForecaster("ANA").fit(dated(noisy(np.resize(YEAR, 75), 0.01), "MS"))
    shape = panels(forecaster.plot_effects())["The year"].lines[-1].get_ydata()
    assert_allclose(shape, YEAR - YEAR.mean(), atol=3)


def test_without_a_shape_the_error_says_what_to_do():
    with pytest.raises(ValueError, match="no season or holiday.*pass sp or holidays"):
        AutoETSARIMA().fit(pd.Series(noisy(np.ones(30), 0.1))).plot_effects()
