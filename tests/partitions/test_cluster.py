"""From Parquet to Parquet on worker processes, one of which dies, with no work in the client."""

import os

import dask.dataframe as dd
import pandas as pd
import pytest
from distributed import Client
from long_tables import ALPHA, assert_equal, in_memory, sales, scattered
from on_workers import DiesAmidFiles, DiesMidway, two_workers

from sktime_etsarima import AutoETSARIMA, forecast_dask
from sktime_etsarima.forecasters import training
from sktime_etsarima.partitions import reading

pytestmark = pytest.mark.slow

TABLE = sales(30, ahead=3)
BAD = TABLE[:30].assign(unique_id="no future prices")
N_PARTITIONS = 12


@pytest.fixture(scope="module")
def expected():
    return in_memory(TABLE, AutoETSARIMA(), regressors="price")


@pytest.fixture(scope="module")
def client(expected, tmp_path_factory):
    """Two workers, started once `expected` has filled the compile cache."""
    cluster = two_workers(tmp_path_factory.mktemp("cluster"))
    with cluster, Client(cluster) as client:
        yield client


def forecasts_of(folder):
    scattered(pd.concat([TABLE, BAD]), N_PARTITIONS).to_parquet(folder, write_index=False)
    table = dd.read_parquet(folder)
    return forecast_dask(table, AutoETSARIMA(), 3, alpha=ALPHA, regressors="price")


def assert_complete(folder, expected):
    found = pd.read_parquet(folder)
    assert found.query("status != 'ok'")["unique_id"].tolist() == ["no future prices"]
    assert_equal(found.query("status == 'ok'"), expected)


@pytest.fixture
def idle_client(client, monkeypatch):
    """A client in whose process no series can be read or fitted."""

    def no_rows(series, *rest):
        assert not len(series)
        return rows(series, *rest)

    rows = reading.Rows
    monkeypatch.setattr(reading, "Rows", no_rows)
    monkeypatch.delattr(training, "train")
    return client


@pytest.mark.parametrize("when", ["shuffling", "writing"])
def test_a_killed_worker_loses_and_repeats_no_row(when, idle_client, expected, tmp_path):
    client = idle_client
    client.wait_for_workers(2)
    forecasts, obituary, out = (
        forecasts_of(tmp_path / "in"),
        tmp_path / "obituary",
        tmp_path / "out",
    )
    workers = set(client.run(os.getpid).values())
    plugin = DiesMidway(obituary) if when == "shuffling" else DiesAmidFiles(obituary, out)
    client.register_plugin(plugin, name="death")
    forecasts.to_parquet(out, write_index=False)
    client.unregister_worker_plugin("death")
    assert int(obituary.read_text()) in workers
    assert_complete(out, expected)
