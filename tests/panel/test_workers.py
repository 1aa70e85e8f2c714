"""Panels on several workers: the same numbers, from other processes, with progress and Ctrl-C."""

import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from distributed import Client
from joblib import parallel_config
from joblib.parallel import ThreadingBackend
from on_workers import DiesMidway, place, two_workers
from tools import assert_same, monthly, outlook, output_of, start_python, wide_panel

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, FallbackWarning, UnsuitableDataError
from sktime_etsarima.forecasters.backends import workers_of

pytestmark = pytest.mark.filterwarnings("error")

PANEL = wide_panel(180)
SMALL = PANEL.loc[:11]


def life(forecaster, y):
    """Fit, update and forecast."""
    months = y.index.get_level_values("month")
    forecaster.fit(y[months < "2024-11"]).update(y[months >= "2024-11"], update_params=False)
    return pd.concat([outlook(forecaster, 3), forecaster.simulate(3, 2)], axis=1)


def on_backend(forecaster, backend, **params):
    return forecaster.set_config(**{"backend:parallel": backend, "backend:parallel:params": params})


@pytest.fixture(scope="module")
def expected():
    return life(AutoETSARIMA(), PANEL)


@pytest.fixture(scope="module")
def expected_of_few():
    return life(AutoETSARIMA(), SMALL)  # a series' paths depend on the panel that it is in


def test_n_jobs_gives_the_same_bits(expected):
    assert_same(life(AutoETSARIMA(n_jobs=2), PANEL), expected)


@pytest.mark.parametrize("backend", ["loky", "threading", "dask", "dask_lazy"])
def test_sktimes_backends_give_the_same_bits(backend, expected_of_few):
    params = {} if "dask" in backend else {"n_jobs": 2}
    found = life(on_backend(AutoETSARIMA(), backend, **params), SMALL)
    assert_same(found, expected_of_few)


@pytest.mark.parametrize(
    ("workers", "work", "same_process", "same_thread"),
    [
        (workers_of(1, None, None), 10**6, True, True),
        (workers_of(2, None, None), 100, True, True),
        (workers_of(2, None, None), 10**6, False, None),
        (workers_of(1, "loky", {"n_jobs": 2}), 100, False, None),
        (workers_of(2, "threading", {"n_jobs": 2}), 10**6, True, False),
    ],
)
def test_where_the_work_runs(workers, work, same_process, same_thread):
    process, thread = workers.map(place, list(range(9)), work, None)[-1]
    assert (process == os.getpid()) == same_process
    assert same_thread in (None, thread == threading.get_ident())


def test_a_large_job_goes_to_a_backend_in_order():
    items = [np.full(100_000, float(i)) for i in range(25)]
    assert workers_of(1, "threading", {"n_jobs": 2}).map(np.mean, items, 0, None) == list(range(25))


def test_a_failure_in_a_worker_is_reported_as_it_is_here():
    y = PANEL.mask(PANEL.index.to_frame()[["id"]].eq(150).to_numpy(), -1.0)
    with pytest.warns(FallbackWarning, match="1 of 180 series .* series 150") as caught:
        ETSARIMAForecaster("MNN", n_jobs=2).fit(y)
    assert len(caught) == 1
    with pytest.raises(UnsuitableDataError, match="series 150.* needs positive data"):
        ETSARIMAForecaster("MNN", n_jobs=2, on_error="raise").fit(y)


def test_a_cluster_that_loses_a_worker_loses_no_series(tmp_path):
    cluster = two_workers(tmp_path)
    with cluster, Client(cluster) as client:
        workers = set(client.run(os.getpid).values())
        client.register_plugin(DiesMidway(tmp_path / "obituary"))
        found = life(on_backend(AutoETSARIMA(), "dask"), PANEL.loc[:59])
    assert len(workers) == 2
    assert int((tmp_path / "obituary").read_text()) in workers
    assert_same(found, life(AutoETSARIMA(), PANEL.loc[:59]))


def test_only_verbose_prints(capsys):
    AutoETSARIMA().fit(SMALL).predict_interval(2)
    assert capsys.readouterr() == ("", "")
    AutoETSARIMA(verbose=True).fit(SMALL).predict_interval(2)
    out, err = capsys.readouterr()
    fitting, forecasting, rest = (line.split("\r")[-1] for line in err.split("\n"))
    assert fitting.startswith("Fitting: 100%") and "12/12 series" in fitting
    assert forecasting.startswith("Forecasting: 100%") and "12/12 series" in forecasting
    assert (out, rest) == ("", "")


def test_verbose_counts_the_models_of_one_series(capsys):
    forecaster = AutoETSARIMA(combine="best", verbose=True).fit(monthly())
    assert f"1/1 series, {len(forecaster.search_results_)} models" in capsys.readouterr().err


def test_verbose_on_a_backend(capsys):
    forecaster = on_backend(ETSARIMAForecaster(verbose=2), "threading", n_jobs=2).fit(PANEL)
    assert "180/180 series" in capsys.readouterr().err
    assert_same(forecaster.params_, ETSARIMAForecaster().fit(PANEL).params_)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send SIGINT to one process")
def test_ctrl_c_stops_long_fits_and_keeps_the_earlier_one():
    script = """
        import signal
        import numpy as np
        import pandas as pd
        from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

        signal.signal(signal.SIGINT, signal.default_int_handler)
        y = 100 + np.random.default_rng(0).normal(size=2_000_000)
        panel = pd.DataFrame(y, pd.MultiIndex.from_product([range(2_000), range(1_000)]))
        jobs = [
            (ETSARIMAForecaster("AAdN", order=(30, 0, 30)), y[:400_000]),
            (AutoETSARIMA(sp=24, search="stepwise"), panel),
            (AutoETSARIMA(sp=24, search="stepwise", n_jobs=2), panel),
        ]
        for forecaster, data in jobs:
            forecaster.fit(y[:5])
            try:
                print("starting", flush=True)
                forecaster.fit(data)
            except KeyboardInterrupt:
                print("interrupted at", forecaster.cutoff[0], flush=True)
    """
    with start_python(script) as child, ThreadPoolExecutor(1) as reader:
        try:
            for _ in range(3):
                assert child.stdout.readline() == "starting\n"
                time.sleep(1)
                child.send_signal(signal.SIGINT)
                assert reader.submit(child.stdout.readline).result(60) == "interrupted at 4\n"
            child.wait(60)
        finally:
            child.kill()


def test_joblibs_multiprocessing_backend_gives_the_same_bits():
    script = """
        from joblib import parallel_config
        from tools import assert_same, wide_panel
        from sktime_etsarima import ETSARIMAForecaster

        y = wide_panel(180)
        expected = ETSARIMAForecaster().fit(y).params_
        with parallel_config("multiprocessing"):
            assert_same(ETSARIMAForecaster(n_jobs=2).fit(y).params_, expected)
        config = {"backend:parallel": "multiprocessing", "backend:parallel:params": {"n_jobs": 2}}
        assert_same(ETSARIMAForecaster().set_config(**config).fit(y).params_, expected)
        print("same")
    """
    assert output_of(start_python(script)) == "same\n"


class RayStandIn:
    """The part of Ray that sktime calls. It runs tasks at once, and logs its starts and stops."""

    def __init__(self):
        self.log = []

    def is_initialized(self):
        return self.log[-1:] == ["start"]

    def init(self):
        self.log.append("start")
        return SimpleNamespace(dashboard_url="")

    def shutdown(self):
        self.log.append("stop")

    def remote(self, function):
        return SimpleNamespace(remote=lambda *args, **more: partial(function, *args, **more))

    def wait(self, tasks, num_returns):
        return tasks[:num_returns], tasks[num_returns:]

    def get(self, task):
        return task()


@pytest.mark.parametrize(
    ("params", "log"), [({}, ["start", "stop"]), ({"shutdown_ray": False}, ["start"])]
)
def test_ray_starts_once_for_all_the_batches(params, log, monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", ray := RayStandIn())
    items = [np.full(100_000, float(i)) for i in range(25)]
    assert workers_of(1, "ray", params).map(np.mean, items, 0, None) == list(range(25))
    assert ray.log == log


def test_ray_stops_after_a_failure(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", ray := RayStandIn())
    with pytest.raises(UnsuitableDataError):
        on_backend(ETSARIMAForecaster("MNN", on_error="raise"), "ray").fit(-SMALL)
    assert ray.log == ["start", "stop"]


def test_without_n_jobs_joblibs_config_decides():
    asked = []

    class Watched(ThreadingBackend):
        def configure(self, n_jobs=1, *arguments, **options):
            asked.append(n_jobs)
            return super().configure(n_jobs, *arguments, **options)

    y = np.random.default_rng(0).normal(size=(30, 1, 700))
    with parallel_config(Watched(), n_jobs=2):
        ETSARIMAForecaster(n_jobs=1).fit(y)
        ETSARIMAForecaster().fit(y)
    assert asked == [2]
