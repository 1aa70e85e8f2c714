"""sktime's own checks of an estimator, none of them skipped."""

from sktime.utils.estimator_checks import check_estimator, parametrize_with_checks

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster


@parametrize_with_checks([ETSARIMAForecaster, AutoETSARIMA])
def test_sktime_conformance(obj, test_name):
    check_estimator(obj, tests_to_run=test_name, raise_exceptions=True, verbose=False)
