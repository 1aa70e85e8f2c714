"""A wrong argument names itself, and one past a limit is refused before anything is allocated."""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sktime.exceptions import NotFittedError
from tools import assert_same, both, monthly, output_of, stack, start_python

from sktime_etsarima import (
    AutoETSARIMA,
    ETSARIMAForecaster,
    IdentifiabilityWarning,
    UnidentifiableModelError,
)

pytestmark = pytest.mark.filterwarnings("error")

Y = monthly(48)
SHARED = [
    ("sp", 0, "from 1 to the limit"),
    ("sp", 1.5, "or a fraction above 2"),
    ("sp", "12", "whole number"),
    ("sp", True, "whole number"),
    ("sp", np.nan, "whole number"),
    ("sp", [], "1 to 5 different"),
    ("sp", [12, 12], "different periods"),
    ("sp", 10**6, "100,000"),
    ("model", "MAMM", "a trend (N, A, Ad, M, Md)"),
    ("model", "NAN", '"NNN" for no ETS part'),
    ("model", None, "an error (A, M)"),
    ("n_jobs", 0, "-1 for all"),
    ("n_jobs", 1.5, "-1 for all"),
    ("verbose", "yes", "True or False"),
    ("random_state", -1, "numpy generator"),
    ("on_error", "ignore", "'fallback', 'raise'"),
]
FIXED = [
    ("model", "ZZZ", "use AutoETSARIMA"),
    ("order", (1, 0), "three whole numbers"),
    ("order", (-1, 0, 0), "from 0"),
    ("order", (10**9, 0, 0), "(200, 3, 200)"),
    ("order", 1, "three whole numbers"),
    ("seasonal_order", (1, 0, 0.5), "three whole numbers"),
    ("seasonal_order", (1, 0, 0, 1), "(P, D, Q, s)"),
    ("seasonal_order", [(1, 0, 0), (1, 0, 0)], "a period of its own"),
    ("constant", "c", "True or False"),
    ("initial", "heuristic", "'auto', 'optimal', 'backcasting'"),
    ("distribution", "cauchy", "'normal', 'lognormal', 'gamma', 't'"),
    ("bounds", None, "'usual', 'admissible'"),
    ("fixed_params", [0.3], '{"alpha": 0.3}'),
    ("fixed_params", {"alpha": np.nan}, "finite number"),
    ("fixed_params", {"alpha": 1.5}, "from 0 to 1"),
    ("fixed_params", {"price": 1.0}, "Its parameters are: alpha, level"),
    ("shrinkage", -1, "0 or more"),
]
AUTO = [
    ("model", [], "an error (A, M)"),
    ("model", ["ANN", "Q"], "'Q'"),
    ("max_order", 5, "three whole numbers"),
    ("max_seasonal_order", (99, 0, 0), "(12, 2, 12)"),
    ("search", "grid", "'acf', 'stepwise'"),
    ("information_criterion", "hqic", "'aic', 'aicc', 'bic', 'bicc'"),
    ("combine", "median", "'average', 'best'"),
    ("forecaster", "ets", "ETSARIMAForecaster"),
    ("forecaster", ETSARIMAForecaster(fixed_params={"alhpa": 0.1}), "'alhpa'"),
]


@pytest.mark.parametrize(
    ("kind", "name", "value", "advice"),
    [(ETSARIMAForecaster, *case) for case in SHARED + FIXED]
    + [(AutoETSARIMA, *case) for case in SHARED + AUTO],
)
def test_a_wrong_argument_names_itself_and_the_choices(kind, name, value, advice):
    for y in (Y, stack({"a": Y})):  # in a panel too it is an error, not a fallback
        with pytest.raises((ValueError, TypeError), match=f"{name}.*{re.escape(advice)}"):
            kind(**{name: value}).fit(y)


@pytest.mark.parametrize("code", ["MAdM", "madm", "M,Ad,M", "ETS(M, Ad, M)"])
def test_codes_as_people_write_them(code):
    assert ETSARIMAForecaster(code).fit(Y).model_name_ == "ETS(M,Ad,M)"
    assert AutoETSARIMA(model=code, combine="best").fit(Y).model_name_.startswith("ETS(M,Ad,M)")


@pytest.mark.parametrize(
    "arguments",
    [
        {"sp": 12.0, "order": [1, 0, 0], "seasonal_order": (1, 0, 0)},
        {"sp": np.int32(12), "order": np.array([1, 0, 0]), "seasonal_order": [(1, 0, 0)]},
        {"sp": [12], "order": (1, 0, 0), "seasonal_order": (1, 0, 0, 12), "bounds": "Usual"},
    ],
)
def test_equivalent_spellings(arguments):
    expected = ETSARIMAForecaster(order=(1, 0, 0), seasonal_order=(1, 0, 0)).fit(Y)
    assert_same(ETSARIMAForecaster(**arguments).fit(Y).params_, expected.params_)


def test_a_doubtful_model_warns_once_and_a_redundant_one_is_refused():
    y = stack({"a": Y, "b": Y + 1})
    with pytest.warns(IdentifiabilityWarning) as caught:
        ETSARIMAForecaster("MMdN", order=(1, 1, 1)).fit(y).update(y)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(UnidentifiableModelError):
        ETSARIMAForecaster("ANN", order=(0, 1, 1)).fit(y)


@both
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.simulate(3, 0), "n_paths must be"),
        (lambda f: f.simulate(3, bootstrap="yes"), "bootstrap must be"),
        (lambda f: f.simulate([0, 1]), "after the last observation"),
        (lambda f: f.predict_proba(3, marginal=False), "marginal must be True"),
        (lambda f: f.update(Y, update_params="no"), "update_params must be"),
    ],
)
def test_wrong_arguments_of_methods(make, call, message):
    with pytest.raises(ValueError, match=message):
        call(make().fit(Y))


@both
def test_an_unfitted_forecaster_says_so(make):
    calls = [
        lambda f: f.predict(1),
        lambda f: f.update(Y),
        lambda f: f.update_predict(Y),
        lambda f: f.update_predict_single(Y, 1),
        lambda f: f.predict_residuals(),
        lambda f: f.simulate(1),
        lambda f: f.model_name_,
    ]
    for call in calls:
        with pytest.raises(NotFittedError):
            call(make())


def calls_past_the_limits():
    fitted, model = ETSARIMAForecaster().fit(Y), ETSARIMAForecaster
    many = model().fit(pd.DataFrame(np.ones(2000), pd.MultiIndex.from_product([range(2000), [0]])))
    sparse = pd.MultiIndex.from_product([range(500), [0, 1, 9_000_000]])
    return [
        lambda: model().fit(pd.Series(1.0, [0, 1, 10**11])),
        lambda: model().fit(pd.DataFrame(np.ones(1500), sparse)),
        lambda: model().fit(np.arange(5.0)).update(pd.Series([1.0], [10**11])),
        lambda: model().fit(Y, fh=10**11),
        lambda: model("ANA", sp=10**9).fit(Y),
        lambda: model(order=(10**9, 0, 0)).fit(Y),
        lambda: model("ANA", sp=50_000, initial="optimal").fit(np.arange(100_000.0)),
        lambda: fitted.predict(10**11),
        lambda: fitted.predict([10**11]),
        lambda: fitted.predict(range(10**11)),
        lambda: fitted.predict(range(-(10**11), 1)),
        lambda: fitted.predict(pd.PeriodIndex([Y.index[-1] + 10**6])),
        lambda: fitted.predict_var(100_000, cov=True),
        lambda: fitted.predict_var(range(20, 100_000, 20), cov=True),
        lambda: fitted.predict_quantiles(100_000, alpha=list(np.linspace(0.1, 0.9, 5000))),
        lambda: fitted.simulate(12, 10**10),
        lambda: fitted.simulate([100_000], 10**6),
        lambda: many.predict(100_000),
    ]


@pytest.mark.skipif(
    sys.platform != "linux", reason="reads and caps the address space as Linux does"
)
def test_the_limits_hold_under_a_memory_cap():
    script = """
        import resource
        from test_arguments import calls_past_the_limits

        calls = calls_past_the_limits()
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 200 * 2**20,) * 2)
        for call in calls:
            try:
                call()
            except ValueError as error:
                print(error)
    """
    messages = output_of(start_python(script, cwd=Path(__file__).parent)).splitlines()
    assert len(messages) == len(calls_past_the_limits())
    assert all("limit" in message for message in messages), messages


def test_the_longest_horizon_is_served():
    forecaster = ETSARIMAForecaster().fit(np.array(Y))
    variance = forecaster.predict_var(100_000).iloc[-1].item()
    expected = forecaster.sigma_**2 * (1 + 99_999 * forecaster.params_["alpha"] ** 2)
    assert variance == pytest.approx(expected)
