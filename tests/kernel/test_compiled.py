"""The compiled pieces that no public call shows on their own."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.arima_process import arma_pacf
from tools import output_of, start_python
from twin import ets_params

from sktime_etsarima.kernel.filters import records
from sktime_etsarima.kernel.filters.buffers import NO_ROWS, new_workspace
from sktime_etsarima.kernel.filters.packing import model_at
from sktime_etsarima.kernel.filters.recursion import FORWARDS, run
from sktime_etsarima.kernel.fitting.entries import fill_coordinates
from sktime_etsarima.kernel.fitting.transform import to_params
from sktime_etsarima.kernel.jit import elementary
from sktime_etsarima.kernel.jit.lanes import WIDTH, load, store
from sktime_etsarima.kernel.jit.references import refer, release
from sktime_etsarima.statespace.form.layout import layout_of
from sktime_etsarima.statespace.form.spec import Spec


def on_lanes(function, values):
    @numba.njit
    def apply(rows):
        for i in range(len(rows)):
            store(rows, i, function(load(rows, i)))

    rows = values.reshape(-1, WIDTH).copy()
    apply(rows)
    return rows.ravel()


def test_exp_equals_numpys():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(-700, 700, 4000), rng.normal(0, 1, 4000), np.zeros(6)])
    found = on_lanes(elementary.exp, np.append(x, [1e6, np.nan]))
    assert_allclose(found, np.exp([*x, 700, np.nan]), rtol=1e-15, equal_nan=True)


def test_log_equals_numpys():
    rng = np.random.default_rng(0)
    x = np.exp(np.concatenate([rng.normal(0, size, 4000) for size in (100, 1, 1e-8)]))
    x = np.append(x, [1, 2, 0.5, 2**0.5, 1e-299, 1e300])
    found = on_lanes(elementary.log, np.append(x, [-1.0, np.nan]))
    assert_allclose(found, np.log([*x, elementary.TINY, np.nan]), rtol=2e-15, equal_nan=True)


@numba.njit
def to_params_in_place(words, centre, rows):
    to_params(model_at(words, 0), centre, rows)


def coordinates_of(spec, named):
    layout = layout_of(spec)
    params, point = layout.starts[:, 0].copy(), np.empty(layout.n_params)
    params[[layout.places[name] for name in named]] = list(named.values())
    fill_coordinates(layout.words, np.full(len(spec.regressors), 2.5), params, point)
    return layout, params, point


@pytest.mark.parametrize("bounds", ["usual", "admissible"])
@pytest.mark.parametrize("model", ["AAdA", "MAdM"])
def test_the_transform_makes_a_round_trip(model, bounds):
    spec = Spec(model[0], "Ad", model[-1], (4,), (3, 0, 2), ((1, 0, 0, 4),), bounds=bounds)
    named = {"ar1": 0.9, "ar2": -0.5, "ar3": 0.2, "ma1": 0.6, "ma2": 0.3, "sar1": -0.4, "x": 0.1}
    layout, params, point = coordinates_of(
        spec._replace(regressors=("x",)), ets_params(model) | named
    )
    rows = np.zeros((layout.model.form["n_rows"][0], WIDTH))
    rows[: len(point)] = point[:, None]
    to_params_in_place(layout.words, np.array([2.5]), rows)
    assert not np.allclose(point, params)
    assert_allclose(rows[: len(point)].T, [params] * WIDTH, atol=1e-12)


def test_the_coordinates_are_shares_and_partial_autocorrelations():
    named = ets_params("AAA") | {"ar1": 0.9, "ar2": -0.5, "ar3": 0.2}
    layout, _, point = coordinates_of(Spec("A", "A", "A", (4,), (3, 0, 0)), named)
    found = point[[layout.places[name] for name in ("beta", "gamma", "ar1", "ar2", "ar3")]]
    assert_allclose(found, [0.04 / 0.3, 0.15 / 0.7, *arma_pacf([1, -0.9, 0.5, -0.2], [1], 4)[1:]])


def test_the_recursion_compiles_to_packed_arithmetic():
    @numba.njit
    def one_step(words, y, X):
        workspace = new_workspace(model_at(words, 0), len(y), NO_ROWS, NO_ROWS)
        run(model_at(words, 0), refer(workspace), y, X, len(y), FORWARDS)
        release(workspace)

    one_step(layout_of(Spec()).words, np.ones(1), np.empty((0, 0)))
    assembly = one_step.inspect_asm(one_step.signatures[0])
    arithmetic = r"\bv?f?n?(?:add|sub|mul|div|madd|msub|mla|mls)\d*"
    packed = re.findall(arithmetic + r"(?:pd\b|\.2d\b|\s+v\d+\.2d)", assembly)  # x86, then ARM
    scalar = re.findall(arithmetic + r"(?:sd\b|\s+d\d+)", assembly)
    assert len(packed) > 50
    assert len(scalar) < len(packed) / 20


def test_the_equations_hold_without_the_compiler():
    chosen = "(everything_at_once and (MMdM or AAdA)) or (pure_and_log and 1-1-False-gamma)"
    file = Path(__file__).with_name("test_equations.py")
    command = [sys.executable, "-m", "pytest", "-q", "--tb=line", "-k", chosen, file]
    command += ["-p", "no:cacheprovider"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "3 passed" in done.stdout


def test_packed_models_are_read_back_end_to_end():
    @numba.njit
    def compiled(words, at):
        model = model_at(words, at)
        return model.products.copy(), model.roles.copy(), model.free[1].upper

    layouts = [layout_of(Spec()), layout_of(Spec("M", "Ad", "M", (4,), (2, 0, 1), ((1, 0, 0, 4),)))]
    words, model = np.concatenate([layout.words for layout in layouts]), layouts[1].model
    for found, given in zip(model_at(words, words[0]), model, strict=True):
        assert_array_equal(found, given)
    products, roles, upper = compiled(words, words[0])
    assert_array_equal(products, model.products)
    assert_array_equal(roles, model.roles)
    assert upper == model.free["upper"][1]


def test_no_field_of_a_record_is_hidden_by_a_numpy_attribute():
    kinds = [kind for kind in vars(records).values() if isinstance(kind, np.dtype)]
    names = {name for kind in kinds for name in kind.names}
    assert "lower" in names
    assert not names & set(dir(np.record))


EVERY_ENTRY_POINT = """
    import json, warnings
    import numpy as np
    from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster
    from tools import monthly, noise

    warnings.simplefilter("error", RuntimeWarning)
    y, X = monthly(14).to_numpy(), noise(16)[:, None]
    one = ETSARIMAForecaster("MNN").fit(y, X[:14])
    one.summary()
    average = AutoETSARIMA(sp=4, model="AXN", max_order=(1, 0, 0)).fit(y)
    law = average.predict_proba(2)
    law.cdf(law.ppf(1 - 1e-15))
    answers = one.predict(2, X[14:]), one.simulate(2, 3, X[14:]), average.predict_interval(2)
    gaps = np.where(np.arange(14) % 6 == 1, np.nan, y)
    exact = ETSARIMAForecaster("NNN", 4, (1, 0, 0), (0, 1, 1), fixed_params={"sma1": -0.5})
    counts = ETSARIMAForecaster("ANN", distribution="negbin", fixed_params={"alpha": 0.2})
    answers += exact.fit(gaps).predict_interval(2), counts.fit(y // 9).simulate(2, 3)
    answers += (counts.predict_interval(1),)
    dated = AutoETSARIMA(model="ANN", sp=4.5, max_order=(1, 0, 0)).fit(y)
    answers += (dated.predict_interval(2),)
    print(json.dumps(np.concatenate([np.ravel(answer) for answer in answers]).tolist()))
"""


def test_fits_and_forecasts_are_the_same_without_the_compiler():
    plain, compiled = (
        json.loads(output_of(start_python(EVERY_ENTRY_POINT, NUMBA_DISABLE_JIT=flag)))
        for flag in (1, 0)
    )
    assert_allclose(plain, compiled, rtol=1e-4)
