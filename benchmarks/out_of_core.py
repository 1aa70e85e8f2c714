"""From Parquet to Parquet on Dask: python benchmarks/out_of_core.py [N] [--write].

Times N and 10 N series, by default 20,000 and 200,000, and notes the client's peak memory.
Takes about 10 minutes.
"""

import logging
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from report import publish

from sktime_etsarima import AutoETSARIMA, forecast_dask

POINTS, HORIZON, SERIES_PER_FILE = 24, 4, 2_000


def simulate(first, count):
    """Return quarterly series with a wandering level and a season, as a long table."""
    rng, shape = np.random.default_rng(first), (count, POINTS)
    season = rng.uniform(0, 8, (count, 1)) * np.sin(np.arange(POINTS) * np.pi / 2)
    y = 200 + rng.normal(size=shape).cumsum(axis=1) + season + rng.normal(size=shape)
    ids = np.repeat(np.arange(first, first + count), POINTS)
    ds = np.tile(pd.date_range("2019-01-01", periods=POINTS, freq="QS"), count)
    return pd.DataFrame({"unique_id": ids, "ds": ds, "y": y.ravel()})


def write_table(folder, count):
    """Write the early and the late rows of each series to different files."""
    folder.mkdir()
    for first in range(0, count, 2 * SERIES_PER_FILE):
        table = simulate(first, min(2 * SERIES_PER_FILE, count - first))
        for late, rows in table.groupby(table["ds"] >= "2022"):
            rows.to_parquet(folder / f"{first}-{late}.parquet", index=False)


def warm_up():
    """Import the package and load the kernel."""
    AutoETSARIMA(sp=4).fit(simulate(0, 2).set_index(["unique_id", "ds"])).predict_quantiles(HORIZON)


def job(folder, count):
    """Forecast the table. Returns seconds, and the MB of this process at its peak."""
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=folder / "scratch",
        silence_logs=logging.ERROR,
    )
    with cluster, Client(cluster) as client:
        client.run(warm_up)
        start = time.perf_counter()
        forecasts = forecast_dask(dd.read_parquet(folder / "in"), AutoETSARIMA(sp=4), HORIZON)
        forecasts.to_parquet(folder / "out", write_index=False)
        seconds = time.perf_counter() - start
        n_rows = (dd.read_parquet(folder / "out")["status"] == "ok").sum().compute()
    if n_rows != count * HORIZON:
        raise RuntimeError(f"{n_rows} rows were forecast, out of {count * HORIZON}.")
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_new_process(function, *arguments):
    """Keep this process small, since on Linux a child's peak starts at its parent's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(count):
    """Run one job, with a client and a cluster of its own."""
    with tempfile.TemporaryDirectory() as name:
        in_new_process(write_table, Path(name) / "in", count)
        result = in_new_process(job, Path(name), count)
    print(count, result, flush=True)
    return count, *result


def main():
    """Compare two sizes. The targets are at most 12 times the time and 1.5 times the memory."""
    count = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 20_000)
    in_new_process(warm_up)  # compiles the kernel, if need be
    rows = [measure(count), measure(10 * count)]
    table = pd.DataFrame(rows, columns=["series", "seconds", "client's peak MB"])
    table["times the seconds"] = table["seconds"] / table["seconds"][0]
    table["times the MB"] = table["client's peak MB"] / table["client's peak MB"][0]
    publish("out of core", table, index=False, floatfmt=[",.0f", ",.1f", ",.0f", ".1f", ".2f"])


if __name__ == "__main__":
    main()
