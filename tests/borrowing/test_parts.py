"""The estimates behind borrowing, each against a plain twin or the truth of a simulation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_etsarima.borrowing.follower import Follower
from sktime_etsarima.borrowing.pool import composite
from sktime_etsarima.borrowing.rehearsal import HALF_LIVES, rehearse
from sktime_etsarima.borrowing.slopes import pooled_slopes
from sktime_etsarima.inputs.time_axis import axis_of
from sktime_etsarima.panel.merging import NewData
from sktime_etsarima.panel.peers import sample_of
from sktime_etsarima.panel.state import PanelState


def test_the_level_is_a_ratio_of_discounted_sums():
    rng = np.random.default_rng(0)
    y, exposure, weights = rng.gamma(2, size=30), rng.gamma(4, size=30), rng.dirichlet(np.ones(5))
    y[[4, 17]] = np.nan
    found = Follower(0, None, None, weights, 3.0, 0.7).levels(y, exposure)
    for t in range(1, 31):
        discounts = 0.5 ** ((t - 1 - np.arange(t)) / HALF_LIVES[:, None]) * ~np.isnan(y[:t])
        each = (discounts @ np.nan_to_num(y[:t]) + 0.7 * 3.0) / (discounts @ exposure[:t] + 0.7)
        assert found[t] == pytest.approx(weights @ each)


def test_peers_that_enter_and_leave_do_not_move_the_index():
    index, sizes, seen = 2 + np.sin(np.arange(40.0)), np.array([1, 30, 900.0]), np.ones((3, 40))
    seen[1, :12], seen[2, 30:] = 0, 0
    found = composite(sizes[:, None] * index * seen, seen, np.full(3, 1 / 3)).common
    assert_allclose(found / found.mean(), index / index.mean(), rtol=1e-3)


def test_pooled_slopes_find_their_law():
    rng = np.random.default_rng(0)
    slopes, features = rng.normal([0.5, -0.2], [0.2, 0.0], (150, 2)), rng.normal(size=(150, 100, 2))
    levels = np.exp(rng.normal(2, 1, (150, 1)) + np.linspace(0, 1, 100))
    y = rng.poisson(levels * np.exp((features * slopes[:, None]).sum(axis=2))).astype(float)
    found = pooled_slopes(y, np.ones(y.shape), features, 10)
    assert_allclose(found.mean, slopes.mean(axis=0), atol=0.02)
    assert_allclose(np.sqrt(found.between), [0.2, 0.0], atol=0.04)
    assert np.corrcoef(found.each[:, 0], slopes[:, 0])[0, 1] > 0.93


@pytest.mark.parametrize(("noise", "drift"), [(0.1, 0.0), (0.0, 0.03)])
def test_a_rehearsal_tells_noise_from_drift(noise, drift):
    rng = np.random.default_rng(1)
    y = np.exp(
        noise * rng.normal(size=(60, 150)) + drift * rng.normal(size=(60, 150)).cumsum(axis=1)
    )
    found = rehearse(composite(y, np.ones(y.shape), np.full(60, 1 / 60)), 20, 156)
    assert np.sqrt(found.variance + 6 * found.drift) == pytest.approx(
        noise + drift * 6**0.5, rel=0.25
    )
    assert (found.weights[:2].sum() > 0.5) == bool(drift)


def test_the_sample_of_samples_is_that_of_the_whole():
    rng, months = np.random.default_rng(0), pd.period_range("2020", periods=40, freq="M")
    series = {
        (i % 50, i): pd.Series(1.0, months[rng.choice([0, rng.integers(38)]) :]) for i in range(900)
    }
    y = pd.concat(series)
    empty = PanelState(axis_of(y.index), (None, None), {})
    whole = NewData(empty, y, None, False).histories((), True)
    parts = [dict(list(whole.items())[i::3]) for i in range(3)]
    merged = {
        k: v for part in parts for k, v in sample_of(empty._replace(series=part)).series.items()
    }
    expected = list(sample_of(empty._replace(series=whole)).series)
    assert list(sample_of(empty._replace(series=merged)).series) == expected
    assert 192 < len(expected) <= 256 and len({key[0] for key in expected}) == 50
