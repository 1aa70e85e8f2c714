"""Solving models together, or giving up early, does not change the answer."""

import pytest
from numpy.testing import assert_array_equal
from tools import monthly

from sktime_etsarima.series.arrays import NO_REGRESSORS
from sktime_etsarima.statespace.estimation.descent import Descent, solve, solve_each
from sktime_etsarima.statespace.estimation.sample import Sample
from sktime_etsarima.statespace.estimation.starts import decomposition_starts
from sktime_etsarima.statespace.form.layout import layout_of
from sktime_etsarima.statespace.form.spec import Spec

pytestmark = pytest.mark.filterwarnings("error")
SPECS = [Spec(), Spec("M", "Ad", "M", (12,), distribution="t"), Spec("N", order=(2, 1, 1))]


def descents(sample):
    return [Descent(own, decomposition_starts(own, sample)) for own in map(layout_of, SPECS)]


def test_models_solved_together_equal_those_solved_alone():
    sample = Sample(monthly(96).to_numpy(), NO_REGRESSORS, Spec())
    for together, own in zip(
        solve_each(descents(sample), sample, 1e-6), descents(sample), strict=True
    ):
        alone = solve(own, sample, 1e-6)
        assert_array_equal(together.fit.values, alone.fit.values)
        assert_array_equal(together.residuals, alone.residuals)


def test_the_solver_gives_up_only_on_a_bar_that_is_out_of_reach():
    sample = Sample(monthly(96).to_numpy(), NO_REGRESSORS, Spec())
    descent = descents(sample)[1]
    best = solve(descent, sample, 1e-8).loss
    assert solve(descent._replace(bar=best + 20), sample, 1e-8).loss == best
    assert solve(descent._replace(bar=best - 1000), sample, 1e-8).loss > best + 1e-6
