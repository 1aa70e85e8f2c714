"""The time of a new process's first fit: python benchmarks/cold_start.py [--write]."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd
from report import publish

IMPORT = "from sktime.forecasting.base import BaseForecaster"
FIT = """
import numpy, pandas
from sktime_etsarima import AutoETSARIMA
y = pandas.Series(numpy.random.default_rng(0).normal(100, 5, 120))
forecaster = AutoETSARIMA(sp=12).fit(y)
"""
FORECAST = FIT + "forecaster.predict_interval(12)"
DAILY = """
import numpy, pandas
from sktime_etsarima import AutoETSARIMA
days = pandas.date_range("2020", periods=1500)
y = pandas.Series(numpy.random.default_rng(0).normal(100, 5, len(days)), days)
AutoETSARIMA().fit(y).predict_interval(28)
"""
CASES = {"fit": FIT, "fit and intervals": FORECAST, "daily fit and intervals": DAILY}


def seconds(code, cache):
    """Time a whole process."""
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
    )
    return time.perf_counter() - start


def one_round():
    """Time each case between two imports of sktime's forecasting module, its yardstick."""
    times = {}
    for name, code in CASES.items():
        with tempfile.TemporaryDirectory() as cache:
            for state in "first ever", "later process":
                before, own, after = (seconds(each, cache) for each in (IMPORT, code, IMPORT))
                times[f"{name}, {state}"] = own, own / np.mean([before, after])
    return pd.DataFrame(times, ["seconds", "times the import of sktime"]).T


if __name__ == "__main__":
    rounds = pd.concat([one_round() for _ in range(3)])
    publish("cold start", rounds.groupby(level=0, sort=False).median(), floatfmt=".1f")
