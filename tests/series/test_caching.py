"""What the series of a panel share saves time, and changes no forecast."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from shops import seasonal_shop

from sktime_etsarima import AutoETSARIMA
from sktime_etsarima.series import caching as memos

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("n_others", [0, 12], ids=["one calendar", "too many to remember"])
def test_series_that_share_a_calendar_share_nothing_else(n_others):
    others = [seasonal_shop(1300 + i, i) for i in range(n_others)]
    series = [
        seasonal_shop(500),
        seasonal_shop(500, 1),
        *others,
        seasonal_shop(500, 2)[30:],
        seasonal_shop(500, 3),
        seasonal_shop(500, 4),
    ]
    series[-2].iloc[:30] = series[-1].iloc[100:110] = np.nan
    y = pd.concat(series, keys=range(len(series))).to_frame("y")
    index = pd.MultiIndex.from_product([range(len(series)), seasonal_shop(1320).index])
    X = pd.DataFrame({"x": np.random.default_rng(9).uniform(size=len(index))}, index)
    together = AutoETSARIMA().fit(y, X).predict_quantiles(7, X)
    for i in range(len(series)):
        alone = AutoETSARIMA().fit(y.loc[i], X.loc[i]).predict_quantiles(7, X.loc[i])
        assert_array_equal(together.loc[i], alone)


def test_a_memo_is_kept_until_others_need_its_room():
    kept = memos.Memos()
    kept.of("first", 10)["answer"] = 42
    kept.of("second", 10)["answer"] = 43
    assert kept.of("first", 10) == {"answer": 42}
    kept.of("vast", 10**9)["answer"] = 44
    assert kept.of("vast", 10**9) == {"answer": 44}
    assert kept.of("first", 10) == {}
