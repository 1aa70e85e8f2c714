"""What totals cost on a large panel: python benchmarks/totals_scale.py [N_SERIES] [--write].

Daily items in groups of ten, from slow to fast sellers, are fitted and forecast with intervals,
with totals and without. With the default of 30,000 it takes about a quarter of an hour.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from report import PAGE, publish

from sktime_etsarima import AutoETSARIMA

DAYS, HORIZON, GROUP = 200, 28, 10


def simulate(count):
    """Return counts with a week, and with good and bad days for all and for each group."""
    rng, n_groups = np.random.default_rng(0), count // GROUP
    week = np.resize([0.9, 0.8, 0.9, 1.0, 1.2, 1.4, 0.8], DAYS)
    days = np.exp(0.1 * rng.normal(size=DAYS) + 0.1 * rng.normal(size=(n_groups, 1, DAYS)))
    values = rng.poisson(rng.lognormal(1.0, 1.5, (n_groups, GROUP, 1)) * week * days)
    levels = [range(n_groups), range(GROUP), pd.date_range("2024-01-01", periods=DAYS)]
    index = pd.MultiIndex.from_product(levels, names=["group", "item", "day"])
    return pd.DataFrame({"y": values.ravel()}, index, dtype=float)


def job(count, totals):
    """Return the CPU seconds of the fit and of the forecast, and the process's peak in MB."""
    AutoETSARIMA(totals=totals).fit(simulate(3 * GROUP)).predict_table(HORIZON)  # loads the kernel
    y, start = simulate(count), time.process_time()
    forecaster = AutoETSARIMA(totals=totals).fit(y)
    fitted = time.process_time()
    forecaster.predict_table(HORIZON)
    end, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return fitted - start, end - fitted, end - start, peak


def main():
    """Run each job in a new process."""
    count, rows = next((int(word) for word in sys.argv[1:] if word.isdigit()), 30_000), {}
    labels = f"{count:,} series alone", f"with {count // GROUP + 1:,} totals"
    for label, totals in zip(labels, (False, True), strict=True):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows[label] = pool.submit(job, count, totals).result()
        print(label, rows[label], flush=True)
    table = pd.DataFrame(rows, ["fit, s", "forecast, s", "both, s", "peak MB"]).T
    publish("totals at scale", table, PAGE.with_name("totals.md"), floatfmt=",.0f")


if __name__ == "__main__":
    main()
