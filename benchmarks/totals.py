"""Score the forecasts of every total of some hierarchies, beside MinT on AutoETS.

    python benchmarks/totals.py FOLDER [TASK...] [--no-peer] [--write]

The folder is that of business.py. A task is run if it has ``levels``, which its ids join by "/",
and ``totals``, the groupings to add up by. docs/totals.md describes the scores.
"""

import itertools
import json
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from business import read, windows
from report import PAGE, publish

from sktime_etsarima import AutoETSARIMA

LEVELS = np.arange(1, 100) / 100
N_WINDOWS, TOTAL = 3, "__total"
PERIODS = {"MS": 12, "D": 7, "W": 52, "QS": 4}
BASES = {}  # the peer's base forecasts of each window, with their seconds


def nested(task, y):
    """Split the ids into levels."""
    index = y.index.to_frame(index=False)
    parts = index["id"].str.split("/", expand=True).set_axis(task["levels"], axis=1)
    return y.set_axis(pd.MultiIndex.from_frame(parts.assign(ds=index["ds"]))).sort_index()


def sums(task, y):
    """Return the grand total, each grouping's totals, and y. A gap counts as 0."""
    found = []
    for names in ([], *task["totals"]):
        added = y.groupby([*names, "ds"]).sum()
        labels = added.index.to_frame().reindex(columns=y.index.names, fill_value=TOTAL)
        found.append(added.set_axis(pd.MultiIndex.from_frame(labels)))
    return [*found, y]


def answers(forecaster, task):
    """Return the points and the quantiles, indexed by series and time."""
    horizon = task["horizon"]
    return forecaster.predict(horizon)["y"], forecaster.predict_quantiles(horizon, alpha=LEVELS)


def ours(task, past):
    """Forecast with totals."""
    return answers(AutoETSARIMA(totals=task["totals"]).fit(past.to_frame()), task)


def alone(task, past):
    """Forecast each sum as a series of its own, so that nothing adds up."""
    return answers(AutoETSARIMA().fit(pd.concat(sums(task, past)).sort_index().to_frame()), task)


def summed(task, past):
    """Forecast the series without totals, and add up their joint paths."""
    forecaster = AutoETSARIMA().fit(past.to_frame())
    point, paths = forecaster.predict(task["horizon"])["y"], forecaster.simulate(task["horizon"])
    point, paths = pd.concat(sums(task, point)), pd.concat(sums(task, paths))
    return point.sort_index(), pd.DataFrame(np.quantile(paths, LEVELS, axis=1).T, paths.index)


def mint(task, past, intervals):
    """Reconcile statsforecast's AutoETS by hierarchicalforecast's MinT.

    It needs a value at every date, so those before a launch are 0. Also returns the seconds of
    any base forecasts that it has reused.
    """
    from hierarchicalforecast.core import HierarchicalReconciliation
    from hierarchicalforecast.methods import MinTrace
    from hierarchicalforecast.utils import aggregate
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    table = past.unstack(fill_value=0).stack().rename("y").reset_index().assign(all="all")
    spec = [["all", *names] for names in ([], *task["totals"], task["levels"])]
    (y, matrix, tags), widths = aggregate(table, spec), list(range(2, 100, 2))
    if not (reused := (name := (*task["levels"], len(past))) in BASES):
        start, base = (
            time.process_time(),
            StatsForecast([AutoETS(PERIODS[task["freq"]])], task["freq"]),
        )
        ahead = base.forecast(task["horizon"], y, level=[80], fitted=True)
        BASES[name] = ahead, base.forecast_fitted_values(), time.process_time() - start
    ahead, fitted, seconds = BASES[name]
    found = HierarchicalReconciliation([MinTrace("mint_shrink")]).reconcile(
        Y_hat_df=ahead,
        Y_df=fitted,
        S_df=matrix,
        tags=tags,
        level=widths,
        intervals_method=intervals,
    )
    keys = {
        name: [dict(zip(names, name.split("/"), strict=True)).get(k, TOTAL) for k in task["levels"]]
        for names in spec
        for name in tags["/".join(names)]
    }
    labels = [(*keys[name], ds) for name, ds in zip(found["unique_id"], found["ds"], strict=True)]
    found, point = (
        found.set_axis(pd.MultiIndex.from_tuples(labels)),
        "AutoETS/MinTrace_method-mint_shrink",
    )
    lower, upper = ([f"{point}-{side}-{width}" for width in widths] for side in ("lo", "hi"))
    return found[point], found[[*lower[::-1], point, *upper]], seconds * reused


def window(task, past, future, method):
    """Score one method on one window."""
    past, future = nested(task, past["y"]), nested(task, future["y"])
    start = time.process_time()
    point, quantiles, *reused = method(task, past)
    seconds, losses, covers = time.process_time() - start + sum(reused), [], []
    for y in sums(task, future):
        misses = y.to_numpy()[:, None] - quantiles.loc[y.index].to_numpy()
        pinball = np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=1)
        losses.append(2 * pinball.sum() / y.abs().sum())
        covers.append(np.mean((misses[:, 9] >= 0) & (misses[:, 89] <= 0)))
    added = sums(task, point[future.index].set_axis(future.index).rename("y"))
    gap = max(((point[own.index] - own).abs() / own.abs().max()).max() for own in added)
    return {"sCRPS": np.mean(losses), "covers": np.mean(covers[:2]), "gap": gap, "seconds": seconds}


def run(task, data, method):
    """Return the means over the last windows, and the score of the very last."""
    parts = itertools.islice(windows(task, data), N_WINDOWS)
    table = pd.DataFrame([window(task, *part, method) for part in parts])
    means = table.mean()
    return {"sCRPS": means["sCRPS"], "last": table["sCRPS"][0], **means.drop("sCRPS")}


def main():
    """Run each method on each task in turn, so that their times compare."""
    folder, *names = (word for word in sys.argv[1:] if not word.startswith("--"))
    tasks = json.loads((Path(folder) / "tasks.json").read_text())
    methods = {"`totals`": ours, "each alone": alone, "summed paths": summed}
    if "--no-peer" not in sys.argv:
        methods |= {
            f"MinT, {how}": partial(mint, intervals=how) for how in ("bootstrap", "normality")
        }
    warm = pd.DataFrame({"a": np.arange(40.0) % 12, "b": np.arange(40.0) % 7}).unstack()
    AutoETSARIMA(totals=True).fit(warm).predict_interval(2)  # loads the kernel
    rows = []
    for name in names or [name for name, task in tasks.items() if "totals" in task]:
        data = read(Path(folder), name)
        for label, method in methods.items():
            with warnings.catch_warnings(action="ignore"):
                rows.append({"task": name, "method": label} | run(tasks[name], data, method))
            print(rows[-1], flush=True)
    formats = ["", "", ".5f", ".5f", ".2f", ".3f", ".1f"]
    publish(
        "totals", pd.DataFrame(rows), PAGE.with_name("totals.md"), index=False, floatfmt=formats
    )


if __name__ == "__main__":
    main()
