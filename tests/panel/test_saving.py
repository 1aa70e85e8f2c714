"""Saved models: plain, small, and the same in another process or a later version."""

import copy
import gc
import io
import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sktime.forecasting.base import ForecastingHorizon
from tools import (
    assert_same,
    both,
    monthly,
    noise,
    outlook,
    output_of,
    start_python,
    wide_panel,
)
from write_saved_models import (
    FOLDER,
    all_cases,
    calendar_cases,
    cases,
    fitted,
    record,
    wrapped_cases,
)

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster
from sktime_etsarima.statespace.form.spec import Spec

pytestmark = pytest.mark.filterwarnings("error")


def reloaded(forecaster):
    return pickle.loads(pickle.dumps(forecaster))


# sktime's wrappers hold pandas objects, and pandas reads no pickle from a later major version.
FROM_PANDAS_3 = pytest.mark.skipif(pd.__version__.startswith("2."), reason="written by pandas 3")
VERSION_1 = [
    *(("version1", name) for name in cases()),
    *(("version1/pandas2", name) for name in wrapped_cases()),
    *(pytest.param("version1", name, marks=FROM_PANDAS_3) for name in wrapped_cases()),
]


VERSION_2 = [("version2", name) for name in cases() | calendar_cases()]


AVERAGES = {"automatic", "changed", "calendar", "counts", "lumpy", "pipeline", "ensemble"}
UNWRAPPED = [("version1", name) for name in cases()] + VERSION_2


def old_model(folder, name):
    return pickle.loads((FOLDER / folder / f"{name}.pickle").read_bytes())


def halves(values):
    """Split what `record` lists into before the update, and after it."""
    return np.reshape(values, (2, -1))


@pytest.mark.parametrize(("folder", "name"), VERSION_1 + VERSION_2)
def test_an_old_model_gives_its_recorded_forecasts(folder, name):
    expected = json.loads((FOLDER / folder / f"{name}.json").read_text())
    found = record(old_model(folder, name), name)
    assert found["labels"] == expected["labels"]
    (before, after), (recorded, updated) = halves(found["forecasts"]), halves(expected["forecasts"])
    assert_allclose(before, recorded, 0.01 if name in AVERAGES else 1e-9)

    # The update and the intervals follow today's code, so they need only be near.
    bounds, old_bounds = (np.reshape(own["intervals"], (-1, 2)) for own in (found, expected))
    assert bounds.shape == old_bounds.shape
    assert np.isfinite(bounds).all() and (bounds[:, 0] <= bounds[:, 1]).all()
    widths = np.diff(old_bounds)
    assert (np.abs(bounds - old_bounds) <= 0.35 * widths + 1e-9).all()
    assert_allclose(after, updated, 0.01, 0.1 * widths.mean() if len(widths) else 0)


class Unopened:
    """Takes a forecaster's place, to show what a file holds before any migration."""

    def __setstate__(self, state):
        self.state = state


class Plain(pickle.Unpickler):
    def find_class(self, module, name):
        return Unopened if module == "sktime_etsarima" else super().find_class(module, name)


def numbers_in(state):
    """Every float in a saved form, in order."""
    if isinstance(state, dict):
        state = list(state.values())
    if isinstance(state, list | tuple):
        return [number for part in state for number in numbers_in(part)]
    return np.ravel(state).tolist() if np.asarray(state).dtype == float else []


@pytest.mark.parametrize(("folder", "name"), UNWRAPPED)
def test_an_old_model_opens_with_all_that_it_held(folder, name):
    forecaster, unfitted = old_model(folder, name), all_cases()[name][0]
    assert repr(forecaster.get_params()) == repr(unfitted.get_params())

    old = Plain(io.BytesIO((FOLDER / folder / f"{name}.pickle").read_bytes())).load().state["panel"]
    new = dict(forecaster.__getstate__()["panel"]["entries"])
    assert list(new) == [key for key, _ in old["entries"]]
    for key, entry in old["entries"]:
        assert_array_equal(new[key]["y"], entry["y"])
        assert_array_equal(new[key]["X"], entry["X"])
        selection = entry["selection"]
        parts = [own for own in (selection, selection.get("occurrence")) if own]
        estimates = np.concatenate([own["fits"] for own in parts])
        assert np.isin(estimates[np.isfinite(estimates)], numbers_in(new[key]["ensemble"])).all()
        if name in AVERAGES:
            names = [Spec(**old["specs"][i]).name for i in selection["specs"]]
            assert list(forecaster.search_results_["model"]) == names
            assert_allclose(forecaster.search_results_["weight"], selection["table"][:, 3], 1e-12)
            weights = {n: w for n, w in zip(names, selection["table"][:, 3], strict=True) if w}
            assert forecaster.weights_.to_dict() == pytest.approx(weights, 1e-12)


@pytest.mark.parametrize(("folder", "name"), UNWRAPPED)
def test_an_old_model_can_be_saved_again_and_estimated_again(folder, name):
    forecaster, (_, _, news, X) = old_model(folder, name), all_cases()[name]
    assert record(reloaded(forecaster), name) == record(old_model(folder, name), name)
    bounds = forecaster.update(news, X).predict_interval(X=X).to_numpy()
    assert np.isfinite(bounds).all() and (bounds[:, 0] <= bounds[:, 1]).all()
    assert "ETS" in repr(forecaster.summary()) or "ARIMA" in repr(forecaster.summary())


def test_a_version_1_model_has_the_later_arguments():
    forecaster = old_model("version1", "automatic")
    assert forecaster.get_params() == forecaster.clone().get_params() == AutoETSARIMA().get_params()


@pytest.mark.parametrize("name", cases() | calendar_cases())
@pytest.mark.parametrize("duplicate", [reloaded, copy.deepcopy])
def test_a_copy_behaves_alike_and_apart(name, duplicate):
    forecaster, (_, _, news, X) = fitted(name), all_cases()[name]
    twin = duplicate(forecaster)
    assert twin.get_params().keys() == forecaster.get_params().keys()
    assert twin.series_results_.equals(forecaster.series_results_)
    assert record(twin, name) == record(forecaster, name)
    assert_same(outlook(twin.update(news, X), X=X), outlook(forecaster.update(news, X), X=X))


def test_a_new_process_gives_the_same_forecasts_and_updates(tmp_path):
    script = """
        import json, pickle, sys
        from pathlib import Path
        from sktime.base import load
        from write_saved_models import cases, record

        for name in cases():
            path = Path(sys.argv[1], name)
            for model in (load(path.with_suffix(".zip")), pickle.loads(path.read_bytes())):
                print(json.dumps(record(model, name)))
    """
    expected = []
    for name in cases():
        forecaster = fitted(name)
        forecaster.save(tmp_path / name).close()
        (tmp_path / name).write_bytes(pickle.dumps(forecaster))
        expected += [record(forecaster, name)] * 2
    lines = output_of(start_python(script, tmp_path)).splitlines()
    assert [json.loads(line) for line in lines] == expected


class Listing(pickle.Unpickler):
    """Lists the classes and functions, other than numpy's, that a pickle names."""

    def names(self):
        self.found = set()
        self.load()
        return self.found

    def find_class(self, module, name):
        if not module.startswith("numpy"):
            self.found.add(f"{module}.{name}")
        return super().find_class(module, name)


@pytest.mark.parametrize("name", cases() | calendar_cases())
def test_a_pickle_names_only_the_public_class_and_numpy(name):
    forecaster = fitted(name)
    names = Listing(io.BytesIO(pickle.dumps(forecaster))).names()
    assert names == {f"sktime_etsarima.{type(forecaster).__name__}"}


def test_nested_forecasters_and_columns_name_no_private_class():
    y = pd.DataFrame({"a": monthly(), "b": monthly(seed=1)})
    forecaster = AutoETSARIMA(forecaster=ETSARIMAForecaster(distribution="gamma")).fit(y)
    names = Listing(io.BytesIO(pickle.dumps(forecaster))).names()
    ours = {name for name in names if name.startswith("sktime_etsarima")}
    assert ours == {"sktime_etsarima.AutoETSARIMA", "sktime_etsarima.ETSARIMAForecaster"}
    assert_same(outlook(reloaded(forecaster).update(y * 1.1)), outlook(forecaster.update(y * 1.1)))


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(10, 130, 5),
        pd.period_range("2020", periods=24, freq="Q-NOV"),
        pd.period_range("2020", periods=24, freq="2M"),
        pd.date_range("2020", periods=24, freq="BME"),
        pd.date_range("2020-10-24 04:00", periods=24, freq="h", tz="Europe/London"),
        pd.date_range("2020", periods=24, freq="D", tz="+05:30"),
        pd.date_range("2020-01-15", periods=24, freq=pd.DateOffset(months=1)),
        pd.bdate_range("2020", periods=24, freq="C", holidays=["2020-01-30"]),
    ],
    ids=lambda index: str(getattr(index, "freq", "range")),
)
def test_labels_and_absolute_horizons_are_restored(index):
    fh = ForecastingHorizon(index[20:], is_relative=False)
    forecaster = ETSARIMAForecaster().fit(pd.Series(noise(20), index[:20]), fh=fh)
    twin = reloaded(forecaster)
    pd.testing.assert_index_equal(twin.cutoff, forecaster.cutoff)
    pd.testing.assert_series_equal(twin.predict(), forecaster.predict())
    assert list(twin.predict(4).index) == list(index[20:])


@pytest.mark.parametrize(
    "arguments",
    [
        {"model": "MMdM", "sp": [3, 12], "distribution": "lognormal", "constant": True},
        {"model": "ANA", "order": (2, 0, 1), "distribution": "t"},
        {"model": "NNN", "order": (1, 1, 1), "seasonal_order": (0, 1, 1), "distribution": "gamma"},
        {"model": "NNN", "order": (1, 0, 0), "constant": True},
    ],
    ids=str,
)
def test_every_kind_of_state_is_restored(arguments):
    y = monthly(72) * np.where(np.arange(72) >= 59, 1.5, 1.0)  # saved in the middle of a surprise
    forecaster = ETSARIMAForecaster(**arguments).fit(y[:60])
    twin = reloaded(forecaster).update(y[60:], update_params=False)
    forecaster.update(y[60:], update_params=False)
    assert_same(outlook(twin, [-5, 1, 9]), outlook(forecaster, [-5, 1, 9]))
    assert twin.loglik_ == forecaster.loglik_


@both
def test_an_unfitted_forecaster_keeps_its_settings(make):
    forecaster = make(sp=[4, 12]).set_config(**{"backend:parallel": "threading"})
    twin = reloaded(forecaster)
    assert not twin.is_fitted
    assert (twin.get_params(), twin.get_config()) == (
        forecaster.get_params(),
        forecaster.get_config(),
    )


def test_a_newer_format_is_refused():
    state = fitted("fixed").__getstate__() | {"format": 99}
    with pytest.raises(ValueError, match="format version 99.*Upgrade sktime-etsarima"):
        ETSARIMAForecaster.__new__(ETSARIMAForecaster).__setstate__(state)


def test_a_monthly_series_holds_at_most_16_kb():
    sizes = [len(pickle.dumps(AutoETSARIMA().fit(monthly(120, seed)))) for seed in range(10)]
    assert max(sizes) <= 16_000
    y = wide_panel(50)
    AutoETSARIMA().fit(y)  # fills the caches that all fits share
    tracemalloc.start()
    try:
        forecaster = AutoETSARIMA().fit(y)
        gc.collect()
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert held / len(forecaster.series_results_) <= 16_000
