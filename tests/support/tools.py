"""Seeded data, and what the tests of the sktime layer share."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sktime_etsarima
from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

ROOT = Path(sktime_etsarima.__file__).parents[1]

both = pytest.mark.parametrize(
    "make",
    [
        lambda **more: ETSARIMAForecaster("MAM", order=(1, 0, 0), **more),
        lambda **more: AutoETSARIMA(**more),
    ],
    ids=["fixed", "auto"],
)


def monthly(n=60, seed=0, start="2015-01"):
    """A positive series with a trend and a season."""
    rng, t = np.random.default_rng(seed), np.arange(n)
    level = 100 + 0.5 * t + rng.normal(size=n).cumsum()
    values = level * (1 + 0.1 * np.sin(t * np.pi / 6)) + rng.normal(size=n)
    return pd.Series(values, pd.period_range(start, periods=n, freq="M"), name="sales")


def noise(n, seed=0):
    return 50 + np.random.default_rng(seed).normal(size=n)


def stack(parts, names=("store", "month")):
    """A panel of the series or frames in a dict."""
    return pd.DataFrame(pd.concat(parts, names=list(names)))


def ragged():
    return {
        "north": monthly(60, 1),
        "east": monthly(41, 2, "2015-06"),
        "west": monthly(52, 3, "2016-03").drop(pd.Period("2017-01", "M")),
    }


def wide_panel(n_series, n=120):
    values = np.concatenate([monthly(n, seed).to_numpy() for seed in range(n_series)])
    index = pd.MultiIndex.from_product([range(n_series), monthly(n).index], names=["id", "month"])
    return pd.DataFrame({"sales": values}, index)


def smoother(**more):
    """Simple exponential smoothing with nothing to estimate. `smoothed` is its plain twin."""
    return ETSARIMAForecaster(fixed_params={"alpha": 0.3, "level": 50.0}, **more)


def smoothed(values):
    """The level before each value, and after the last."""
    levels = [50.0]
    for value in values:
        levels.append(levels[-1] if np.isnan(value) else 0.7 * levels[-1] + 0.3 * value)
    return np.array(levels)


def line(**more):
    """A model whose forecast at position i is i + 1, whatever the data: it shows the grid."""
    held = {"alpha": 0.0, "beta": 0.0, "level": 0.0, "trend": 1.0}
    return ETSARIMAForecaster("AAN", fixed_params=held, **more)


def outlook(forecaster, fh=6, X=None):
    """Forecasts and intervals side by side."""
    interval = forecaster.predict_interval(fh, X, coverage=[0.8, 0.95])
    table = np.column_stack([forecaster.predict(fh, X), interval])
    return pd.DataFrame(table, interval.index)


def assert_same(found, expected, rtol=0.0):
    """Equal labels, and finite values that are equal, by default to the last bit."""
    assert list(found.index) == list(expected.index)
    assert np.isfinite(expected.to_numpy()).all()
    shape = (len(found), -1)
    np.testing.assert_allclose(
        found.to_numpy().reshape(shape), expected.to_numpy().reshape(shape), rtol
    )


def start_python(code, *arguments, cwd=None, **variables):
    """Start a script in a new process, which by default imports this checkout and these tools."""
    path = os.pathsep.join([str(ROOT), str(Path(__file__).parent)])
    environment = os.environ | {"PYTHONPATH": path} | variables
    return subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)],
        cwd=cwd,
        env={name: str(value) for name, value in environment.items() if value is not None},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def output_of(process):
    """Wait for a process, which must succeed without a word on standard error."""
    with process:
        try:
            out, err = process.communicate(timeout=900)
        finally:
            process.kill()
    assert (process.returncode, err) == (0, ""), err
    return out
