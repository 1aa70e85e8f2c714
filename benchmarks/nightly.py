"""A nightly job against an earlier version: python benchmarks/nightly.py CHECKOUT [--write].

CHECKOUT is a folder with that version's source, such as ``git worktree add`` makes. Each version
runs in processes of its own, and they take turns.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from report import publish

N_SERIES, N_DAYS, N_NIGHTS, N_ROUNDS = 40, 730, 24, 2
HORIZON, LEVELS = 28, [0.1, 0.5, 0.9]


def daily_sales():
    """Simulate shops, each with a weekly and a yearly shape and a wandering level."""
    rng, t = np.random.default_rng(0), np.arange(N_DAYS + N_NIGHTS)
    week = rng.normal(0, 0.15, (N_SERIES, 7))[:, t % 7]
    year = 0.2 * np.sin(2 * np.pi * (t / 365.25 + rng.random((N_SERIES, 1))))
    level = rng.normal(0, 0.01, week.shape).cumsum(axis=1)
    sales = 100 * np.exp(week + year + level + rng.normal(0, 0.1, week.shape))
    days = pd.date_range("2022-01-01", periods=len(t))
    return pd.DataFrame({"y": sales.ravel()}, pd.MultiIndex.from_product([range(N_SERIES), days]))


def nights():
    """Return the mean ms a series of an update and its quantiles, by ``update_params``."""
    from sktime_etsarima import AutoETSARIMA

    y, found = daily_sales(), {}
    day = y.index.codes[1]
    for update_params in False, True:
        forecaster, times = AutoETSARIMA().fit(y[day < N_DAYS - 1]), []
        for night in range(N_DAYS - 1, N_DAYS + N_NIGHTS):  # the first loads the kernel
            new, start = y[day == night], time.process_time()
            forecaster.update(new, update_params=update_params)
            forecaster.predict_quantiles(HORIZON, alpha=LEVELS)
            times.append(1e3 * (time.process_time() - start) / N_SERIES)
        found[f"update_params={update_params}"] = float(np.mean(times[1:]))
    return found


def nights_of(source):
    """Run `nights` with the package in a folder."""
    environment = os.environ | {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--nights"]
    return json.loads(subprocess.check_output(command, env=environment))


def main(checkout):
    """Publish the median times, and their ratio."""
    sources = {"ours, ms": Path(__file__).parents[1], "earlier version, ms": checkout}
    rounds = [{name: nights_of(path) for name, path in sources.items()} for _ in range(N_ROUNDS)]
    table = pd.concat(map(pd.DataFrame, rounds)).groupby(level=0).median()
    table["times as fast"] = table["earlier version, ms"] / table["ours, ms"]
    publish("nightly", table, floatfmt=".2f")


if __name__ == "__main__":
    if "--nights" in sys.argv:
        print(json.dumps(nights()))
    else:
        main(Path(sys.argv[1]).resolve())
