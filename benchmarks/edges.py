"""Count the absurd forecasts of real series that are cut at random places, most of them short.

    python benchmarks/edges.py FOLDER [TASK...] [--seeds=3] [--cuts=100] [--write]

The folder is that of business.py. For each seed, each task of at least 30 series gives some cuts
of 2 to 400 points, which are forecast three times as far as the task asks.

huge     The mean or the upper 95% bound is over 20 times every value, past or future.
certain  At over half the steps, the 95% interval is one value, which is neither 0 nor right.
jumps    A change that should not matter moves the mean forecast by over a third of the history's
         mean, and over a tenth of the 95% interval. One old zero becomes a small return or, if
         there are few zeros, every value gains a ten-thousandth of the mean.
loss     The mean of each cut's quantile loss over that of its history's own quantiles, up to 20.
"""

import sys
import warnings
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd
from business import for_each_task, read, split
from report import publish

from sktime_etsarima import AutoETSARIMA

LEVELS = np.array([0.025, 0.1, 0.3, 0.5, 0.7, 0.9, 0.975])
FAULTS = ["huge", "certain", "jumps"]
LEAST_SERIES, SHORTEST, LONGEST = 30, 2, 400
TRIES = 20  # for each cut, since a series may be too short, constant, or have gaps
FROM_START = 0.3  # the share of cuts that begin where their series does, as with a launch


def option(name, default):
    """Return the number given as --name=N."""
    given = [word.partition("=")[2] for word in sys.argv if word.startswith(f"--{name}=")]
    return int(given[-1]) if given else default


def cuts(series, horizon, rng, tries):
    """Yield the id, history and test set of cuts whose lengths are uniform in logs."""
    for _ in range(tries):
        key, table = series[rng.integers(len(series))]
        n = int(np.exp(rng.uniform(np.log(SHORTEST), np.log(LONGEST))))
        if (spare := len(table) - n - horizon) < 0:
            continue
        start = rng.integers(spare + 1) * (rng.random() < 1 - FROM_START)
        cut = table[start : start + n + horizon]
        if cut.notna().all(axis=None) and cut["y"][:n].nunique() > 1:
            yield key, cut[:n], cut[n:]


def nudged(y):
    """Change a history in a way that should not matter."""
    zeros = np.flatnonzero((y == 0) & (y != 0).cummax())
    if len(zeros) < 8:
        return y + 1e-4 * y.mean()
    return y.mask(np.arange(len(y)) == zeros[0], -min(1, y[y > 0].min()))


def pinball(y, quantiles):
    """Return the mean quantile loss."""
    misses = y[:, None] - quantiles
    return np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean()


def forecast(past, future):
    """Return the point forecast and the quantiles. A warning does not excuse a fault."""
    X, horizon = split(pd.concat([past, future]))[1], len(future)
    with warnings.catch_warnings(action="ignore"):
        forecaster = AutoETSARIMA().fit(past["y"], X)
        quantiles = forecaster.predict_quantiles(horizon, X, list(LEVELS)).to_numpy()
        return forecaster.predict(horizon, X), quantiles


def loss(past, future, quantiles):
    """Return the quantile loss over that of the history's own quantiles."""
    y, truth = past["y"], future["y"].to_numpy()
    ours, plain = (pinball(truth, own) for own in (quantiles, np.quantile(y, LEVELS)))
    return min(20, (ours + y.abs().mean() / 100) / (plain + y.abs().mean() / 100))


def judge(past, future):
    """Return one cut's faults and its loss."""
    y, truth = past["y"], future["y"].to_numpy()
    point, quantiles = forecast(past, future)
    other = forecast(past.assign(y=nudged(y)), future)[0]
    low, high, size = quantiles[:, 0], quantiles[:, -1], y.abs().mean()
    return {
        "huge": not np.max([point, high]) <= 20 * np.abs([*y, *truth]).max(),  # NaN counts too
        "certain": np.mean((low == high) & (high != 0) & (high != truth)) > 0.5,
        "jumps": abs(other.mean() - point.mean()) > max(size / 3, np.mean(high - low) / 10),
        "loss": loss(past, future, quantiles),
    }


def scan(n_seeds, n_cuts, name, task, folder):
    """Return a row for each cut of a task, and print those that have a fault."""
    series, rows = [(key, s.droplevel(0)) for key, s in read(folder, name).groupby(level=0)], []
    if len(series) < LEAST_SERIES:
        return rows
    for seed in range(n_seeds):
        found = cuts(series, 3 * task["horizon"], np.random.default_rng(seed), TRIES * n_cuts)
        for key, past, future in islice(found, n_cuts):
            rows.append(judge(past, future) | {"seed": seed})
            if faults := [fault for fault in FAULTS if rows[-1][fault]]:
                print(name, key, f"{len(past)} points to {past.index[-1]}:", *faults, flush=True)
    return rows


def publish_all(results):
    """Publish the rates of the faults and the loss, for each seed and over all."""
    table = pd.DataFrame([row for rows in results.values() for row in rows])
    if table.empty:
        sys.exit(f"No task has {LEAST_SERIES} series that are long enough to cut.")
    by_seed = pd.concat([table, table.assign(seed="all")]).groupby("seed", sort=False)
    shown = (100 * by_seed[FAULTS].mean()).add_suffix(", %")
    shown.insert(0, "cuts", by_seed.size())
    shown["loss"] = by_seed["loss"].mean()
    publish("edges", shown, floatfmt=["", ".0f", ".2f", ".2f", ".2f", ".3f"])


if __name__ == "__main__":
    publish_all(for_each_task(partial(scan, option("seeds", 3), option("cuts", 100))))
