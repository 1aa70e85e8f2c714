"""The reconciliation of one time point, against textbook algebra on normal laws."""

import numpy as np
import pytest
from scipy import sparse

from sktime_etsarima.panel.joint.factors import Factors
from sktime_etsarima.panel.totals import draws
from sktime_etsarima.panel.totals.groups import Grouping
from sktime_etsarima.panel.totals.reconciling import Base, Level, Reconciler

N, SCORES = 4, draws.table_scores(4)


def normal(means, sds):
    means, sds, zero = np.array(means, float), np.array(sds, float), np.zeros(len(means))
    table = means[:, None] + sds[:, None] * SCORES
    return Base(means, means, sds, zero, zero + np.inf, zero, table)


def reconciler(correlation, mean, sd, trust=1.0):
    """Four parts of mean 100 and sd 2, under one total with a forecast of its own."""
    factors = Factors(sparse.csr_array(np.full((N, 1), correlation**0.5)), np.zeros((1, 1)))
    matrix = Grouping([()], groups := np.zeros(N, np.int64)).matrix()
    level = Level(groups, matrix, normal([mean], [sd]), np.zeros(1), np.array([trust]))
    found = Reconciler(normal([100] * N, [2] * N), np.ones(N, bool), [level], factors)
    return found, found.sample(*draws.marginal_draws(factors, SCORES, np.random.default_rng(0)))


@pytest.mark.parametrize("correlation", [0.0, 0.5])
@pytest.mark.parametrize("sd", [2.0, 5.0, 12.0])
def test_points_are_the_least_squares_ones_and_the_spread_lies_between(correlation, sd):
    parts = 4 * (correlation + (1 - correlation) * np.eye(N))
    summed = np.sqrt(parts.sum())
    # MinT (Wickramasuriya et al., 2019), with the variance that the weight gives the total.
    errors = np.block([[sd**6 / (32 * summed**4), np.zeros(N)], [np.zeros((N, 1)), parts]])
    adding, inverse = np.vstack([np.ones(N), np.eye(N)]), np.linalg.inv(errors)
    expected = np.linalg.solve(adding.T @ inverse @ adding, adding.T @ inverse @ [410, *[100] * N])
    found, sample = reconciler(correlation, 410, sd)
    np.testing.assert_allclose(found.points, expected)
    np.testing.assert_allclose(sample.mean(axis=1), expected, atol=0.02)
    share = summed / (4 * sd + summed)
    assert sample.sum(axis=0).std() == pytest.approx(summed + share * (sd - summed), rel=0.04)


def test_forecasts_that_agree_keep_their_spread():
    found, sample = reconciler(0.0, 400, 4.0)
    np.testing.assert_allclose(found.points, 100)
    np.testing.assert_allclose(sample.std(axis=1), 2, rtol=0.02)
    assert sample.sum(axis=0).std() == pytest.approx(4, rel=0.03)


def test_a_total_that_is_not_trusted_has_no_say():
    found, sample = reconciler(0.0, 500, 1.0, trust=0.0)
    assert (found.points == 100).all()
    assert sample.sum(axis=0).std() == pytest.approx(4, rel=0.04)


def test_a_point_that_is_pulled_far_down_stays_above_its_floor():
    found, sample = reconciler(0.0, -500, 0.1)
    assert ((found.points > 0) & (found.points < 20)).all()
    assert (sample >= 0).all()
