"""Score us and the peers on a folder of business tasks.

    python benchmarks/business.py FOLDER [TASK...] [--write]

The folder has ``tasks.json`` and a ``TASK.csv.gz`` for each task, with the columns id, ds, y and
any regressors known in advance. docs/benchmarks.md describes the format and the scores.
"""

import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from business_peers import INTERMITTENT, LEVELS, flair, intermittent
from joblib import Parallel, delayed
from report import publish

from sktime_etsarima import AbsentTimesWarning, AutoETSARIMA, DroppedRegressorWarning

DATA_WARNINGS = AbsentTimesWarning, DroppedRegressorWarning  # true of some tasks, and no news here
SPARSE = 0.2  # a task with this share of zeros, at least a day apart, gets the intermittent peers


def windows(task, data):
    """Yield each history and its test set. The k-th test set ends k horizons before the end."""
    from_end, horizon = data.groupby(level=0).cumcount(ascending=False).to_numpy(), task["horizon"]
    for end in range(0, horizon * task["windows"], horizon):
        past = data[from_end >= end + horizon]
        future = data[(from_end >= end) & (from_end < end + horizon)]
        begun = past["y"].dropna().index.unique(0)
        yield tuple(part[part.index.isin(begun, level=0)] for part in (past, future))


def read(folder, name):
    """Return a task's table, indexed by series and time."""
    data = pd.read_csv(folder / f"{name}.csv.gz", dtype={"id": str}, parse_dates=["ds"])
    return data.set_index(["id", "ds"]).sort_index().astype(float)


def split(table):
    """Return y and X."""
    return table[["y"]], table.drop(columns="y") if table.shape[1] > 1 else None


def answers(forecaster, task, future):
    """Return a fitted forecaster's points and quantiles, a row for each of ``future``."""
    horizon, X = task["horizon"], split(future)[1]
    point = forecaster.predict(horizon, X).reindex(future.index)
    quantiles = forecaster.predict_quantiles(horizon, X, list(LEVELS)).reindex(future.index)
    return point.to_numpy()[:, 0], quantiles.to_numpy()


def ours(task, past, future):
    """Fit the default forecaster, and return its `answers`."""
    with warnings.catch_warnings():
        for category in DATA_WARNINGS:
            warnings.simplefilter("ignore", category)
        return answers(AutoETSARIMA().fit(*split(past)), task, future)


def errors(task, past, future, point, quantiles):
    """Return a row of errors for each observed test value."""
    ids, y = future.index.get_level_values(0), future["y"].to_numpy()
    changes = past["y"].groupby(level=0).diff(task["season"])
    scale, square = (v.groupby(level=0).mean()[ids].to_numpy() for v in (changes.abs(), changes**2))
    misses = y[:, None] - quantiles
    table = pd.DataFrame({"id": ids, "y": y, "scale": scale, "absolute": np.abs(misses[:, 4])})
    table["pinball"] = 2 * np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=1)
    table["squared"] = (y - point) ** 2 / np.where(square > 0, square, np.nan)
    table["covers"] = (misses[:, 0] >= 0) & (misses[:, -1] <= 0)
    return table.dropna(subset="y")


def scores(task, table):
    """Score one window, or all of them pooled."""
    scaled = table[table["scale"] > 0]
    losses = {
        "SQL": (scaled["pinball"] / scaled["scale"]).mean(),
        "WQL": table["pinball"].sum() / table["y"].abs().sum(),
    }
    return {
        "MASE": (scaled["absolute"] / scaled["scale"]).mean(),
        "loss": losses[task["loss"]],
        "RMSSE": np.sqrt(scaled.groupby("id")["squared"].mean()).mean(),
        "covers": table["covers"].mean(),
    }


def run(task, data, forecast):
    """Score a method on a task, with its CPU time for each series."""
    tables, seconds, n_fits = [], 0.0, 0
    for past, future in windows(task, data):
        start = time.process_time()
        answer = forecast(task, past, future)
        seconds += time.process_time() - start
        n_fits += len(future) // task["horizon"]
        tables.append(errors(task, past, future, *answer))
    rows = [scores(task, table) for table in ([pd.concat(tables)] if task["pooled"] else tables)]
    return pd.DataFrame(rows).mean().to_dict() | {"ms": 1e3 * seconds / n_fits}


def methods(name, task, folder):
    """Return the scores of each method on a task: run here, or published."""
    data = read(folder, name)
    found = {"ours": run(task, data, ours), "FLAIR": run(task, data, flair)}
    if (data["y"] == 0).mean() > SPARSE and task["freq"] != "h":
        found |= {peer: run(task, data, intermittent(peer)) for peer in INTERMITTENT}
    print(name, {score: round(value, 4) for score, value in found["ours"].items()}, flush=True)
    return task.get("scores", {}) | found


def publish_all(results):
    """Publish the tasks' losses, their geometric means, and the intermittent tasks."""
    table = pd.concat({name: pd.DataFrame(found).T for name, found in results.items()})
    table = table[["MASE", "loss", "RMSSE", "covers", "ms"]].astype(float)
    us = table.xs("ours", level=1)
    loss = table["loss"].unstack().loc[us.index]
    shown = us[["MASE", "loss", "RMSSE", "covers"]].copy()
    for peer in loss.columns.intersection(["FLAIR", "Chronos-2"]):
        shown[f"loss / {peer}"] = us["loss"] / loss[peer]
    shown["ms"] = us["ms"]
    shown = shown.astype(object).where(shown.notna(), None)
    publish("business", shown, floatfmt=[".3f"] * shown.shape[1] + [".0f"], missingval="")
    ratios = (
        us[["MASE", "loss"]].div(table[["MASE", "loss"]], level=0).drop("ours", level=1).dropna()
    )
    means = np.exp(np.log(ratios).groupby(level=1).mean())
    means["tasks"], means["we win"] = (
        ratios.groupby(level=1).size(),
        (ratios["loss"] < 1).groupby(level=1).sum(),
    )
    peers = ["Chronos-2", "TimesFM-2.5", "TiRex", "FLAIR", "AutoARIMA", "seasonal naive"]
    publish("business means", means.reindex(peers).dropna(), floatfmt=[".3f"] * 3 + [".0f"] * 2)
    rmsse = table["RMSSE"].unstack().reindex(columns=["ours", "FLAIR", *INTERMITTENT]).dropna()
    publish("intermittent", rmsse, floatfmt=".3f")


def for_each_task(job):
    """Run the tasks that are named, or all: one process with one thread for each core."""
    folder, *names = (word for word in sys.argv[1:] if not word.startswith("--"))
    tasks = json.loads((Path(folder) / "tasks.json").read_text())
    names = names or list(tasks)
    found = Parallel(-1)(delayed(job)(name, tasks[name], Path(folder)) for name in names)
    return dict(zip(names, found, strict=True))


if __name__ == "__main__":
    publish_all(for_each_task(methods))
