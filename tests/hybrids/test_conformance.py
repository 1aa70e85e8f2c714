"""sktime's own checks of the classes that make_hybrid puts together."""

import pytest
from sktime.utils.estimator_checks import check_estimator

from sktime_etsarima.hybrids import LagForecaster, SeasonRemover, SequentialForecaster


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [LagForecaster, SeasonRemover, SequentialForecaster])
def test_sktime_conformance(estimator):
    results = check_estimator(estimator, raise_exceptions=True, verbose=False)
    assert set(results.values()) == {"PASSED"}
