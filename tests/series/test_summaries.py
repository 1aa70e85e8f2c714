"""The quick summaries, against numpy's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sktime_etsarima.series.summaries import mean_and_sd, medians_by_phase, quantile

pytestmark = pytest.mark.filterwarnings("error")


def test_summaries_are_numpys():
    values = np.random.default_rng(0).normal(size=41)
    assert_allclose(mean_and_sd(values), [values.mean(), values.std()])
    assert_allclose([quantile(values, p) for p in (0, 0.33, 1)], np.quantile(values, [0, 0.33, 1]))
    values[[3, 8, 13]] = np.nan
    assert_allclose(medians_by_phase(values, 5), [np.nanmedian(values[i::5]) for i in range(5)])
