"""How time and memory grow: python benchmarks/scale.py [--write]. Takes about 10 minutes."""

import multiprocessing
import pickle
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from joblib.externals.loky import get_reusable_executor
from ours import forecast_table, panel_of
from report import publish
from scipy.signal import lfilter

from sktime_etsarima import AutoETSARIMA


def simulate(count, n, sp):
    """Return a panel with a wandering level, a season and AR(1) noise."""
    rng = np.random.default_rng(0)
    noise = lfilter([1], [1, -0.5], rng.normal(size=(count, n)))
    season = rng.uniform(0, 8, (count, 1)) * np.sin(np.arange(n) * 2 * np.pi / sp)
    return panel_of(200 + 0.1 * rng.normal(size=(count, n)).cumsum(axis=1) + season + noise)


def job(count, n, sp, n_jobs):
    """Fit and forecast. Returns seconds, MB of peak growth, and KB saved a series."""
    forecast_table(AutoETSARIMA(sp=12).fit(simulate(2, 60, 12)), 12)  # loads the kernel
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    y, start = simulate(count, n, sp), time.perf_counter()
    forecaster = AutoETSARIMA(sp=sp, n_jobs=n_jobs).fit(y)
    forecast_table(forecaster, 12)
    seconds = time.perf_counter() - start
    get_reusable_executor().shutdown()  # or this process would wait for its idle workers
    growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return seconds, growth / 1024, len(pickle.dumps(forecaster)) / count / 1024


def measure(count, n, sp=12, n_jobs=1):
    """Run one job in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(job, count, n, sp, n_jobs).result()
    print(count, n, sp, n_jobs, result, flush=True)
    return count, n, sp, n_jobs, *result


def main():
    """Grow the number of series, the length, the period and the number of workers in turn."""
    rows = [measure(count, 24, 4) for count in (10_000, 100_000)]
    rows += [measure(5, n, 24) for n in (10_000, 100_000)]
    rows += [measure(3, 30_000, sp) for sp in (876, 8_760)]
    rows += [measure(10_000, 120, n_jobs=n_jobs) for n_jobs in (1, 2)]
    columns = ["series", "points", "sp", "workers", "seconds", "peak MB", "saved KB a series"]
    table = pd.DataFrame(rows, columns=columns)
    publish("scale", table, index=False, floatfmt=[",.0f"] * 4 + [",.1f", ",.0f", ",.1f"])


if __name__ == "__main__":
    main()
