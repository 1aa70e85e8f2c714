"""A model that is only ever updated keeps up with one that is fitted afresh."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng
from shops import (
    WEEK,
    YEAR,
    dated,
    noisy,
)

from sktime_etsarima import AutoETSARIMA

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("shape", "freq", "first", "n", "step"),
    [(YEAR[::-1], "MS", 7, 54, 1), (WEEK, "D", 4, 90, 5)],
    ids=["monthly", "daily"],
)
def test_updates_learn_a_season_that_the_first_fit_could_not_see(shape, freq, first, n, step):
    y = dated(noisy(np.resize(shape, n + len(shape)), 0.06, 3), freq)
    updated = AutoETSARIMA().fit(y[:first])
    for start in range(first, n, step):
        updated.update(y[start : min(start + step, n)])
    ours, fresh = (
        np.abs(model.predict(len(shape)) - y[n:]).mean()
        for model in (updated, AutoETSARIMA().fit(y[:n]))
    )
    assert ours < 2 * fresh


@pytest.mark.parametrize("combine", ["best", "average"])
def test_states_do_not_run_away_when_the_estimates_are_held(combine):
    t = np.arange(162)
    mean = 250 + 20 * np.cos(np.pi * t / 6) + 50 * (t >= 66)
    for seed in range(10):
        y = pd.Series(mean + 2 * default_rng(seed).normal(size=162))
        forecaster = AutoETSARIMA(sp=12, combine=combine).fit(y[:66])
        found = forecaster.update(y[66:150], update_params=False).predict(12)
        assert np.abs(found - mean[150:]).max() < 1.5 * 50
