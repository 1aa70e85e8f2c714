"""Numbers in the spellings that people use are read rightly, and unclear ones are named."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sktime_etsarima.tables.numbers import read_numbers

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("unit", ["{}", "${}", "{}\xa0€", "CHF {}", " {} ", "{}%"])
@pytest.mark.parametrize("marks", [",.", ".,", " ,", "\xa0,", "\u202f.", "'.", "’."])
def test_any_separators_and_units(marks, unit):
    rng = np.random.default_rng(0)
    numbers = np.round(rng.normal(size=200) * 10.0 ** rng.integers(0, 9, 200), 2)
    texts = [unit.format(f"{x:,.2f}".translate(str.maketrans(",.", marks))) for x in numbers]
    assert_array_equal(read_numbers(pd.Series(texts), "y"), numbers)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["(5)", "5-", "−5", "-$5", "$-5", "($5)", "$(5)", "+5"], [-5] * 7 + [5]),
        (["1,234", "12,5"], [1.234, 12.5]),
        (["1,234", "0,123"], [1.234, 0.123]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.230", "987"], [1230, 987]),
        (["$1,234"], [1234]),
        (["12,34,567"], [1234567]),
        (["1,5E+03", "2e-2", ",5"], [1500, 0.02, 0.5]),
        (["1", "-", "n/a", " ", None, "#N/A", "..", "NULL", "—"], [1] + [np.nan] * 8),
        ([1.234, "2,5", Decimal("3.125"), True, None], [1.234, 2.5, 3.125, 1, np.nan]),
        (pd.Categorical(["1,5", None]), [1.5, np.nan]),
        (pd.array([1, None], "Int64"), [1, np.nan]),
        ([None, "-"], [np.nan, np.nan]),
    ],
)
def test_particular_spellings(cells, expected):
    assert_array_equal(read_numbers(pd.Series(cells), "y"), expected)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,234", "2,345"], "'1,234'.*thousands=','.*decimal=','"),
        (["987", "1.234"], "'1.234'.*thousands='.'"),
        (["1.5", "2,5"], "'1.5'.*'2,5'"),
        (["$5", "€6"], r"'\$5' and '€6'"),
        (["5%", "0.06"], "'5%' and '0.06'"),
        *[
            (["1", bad], "not a number.*na_values")
            for bad in ["12o", "1.2k", "<5", "1,2,3", "1 2", "(5", "--5", "#DIV/0!", "1.2.2023"]
        ],
    ],
)
def test_what_is_unclear_is_named(cells, message):
    with pytest.raises(ValueError, match=message):
        read_numbers(pd.Series(cells), "y")
