"""Score the forecasts of young series in a panel of older ones, and time the borrowing.

    python benchmarks/young.py FOLDER [TASK...] [--write]
    python benchmarks/young.py --scale [--write]

The folder is that of business.py. A task is run if it has an entry ``young``, which holds the
peers' scores. docs/young.md describes the method.
"""

import itertools
import json
import pickle
import sys
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from business import answers, errors, read, scores, split, windows
from report import PAGE, publish

from sktime_etsarima import AutoETSARIMA

AGES = {"D": (7, 21, 63), "W": (4, 13, 26), "M": (3, 6, 12)}
MOST_SERIES, EVERY, N_WINDOWS = 200, 5, 2
YOUNG_PAGE = PAGE.with_name("young.md")


def cut_windows(task, data):
    """Yield the full history, the cut one, the test set, and the young series' names."""
    ids = data.index.unique(0)
    data = data[data.index.isin(ids[:: -(-len(ids) // MOST_SERIES)], level=0)]
    for past, future in itertools.islice(windows(task, data), N_WINDOWS):
        young = past.index.unique(0)[::EVERY]
        ages = pd.Series(np.resize(AGES[task["freq"][0]], len(young)), young)
        age = ages.reindex(past.index.get_level_values(0)).fillna(np.inf).to_numpy()
        cut = past[past.groupby(level=0).cumcount(ascending=False).to_numpy() < age]
        sold = cut["y"].fillna(0).ne(0).groupby(level=0).any()
        cut, future = (part[part.index.isin(sold.index[sold], level=0)] for part in (cut, future))
        yield past, cut, future, young.intersection(sold.index[sold])


def run(task, data):
    """Score the young series with pooling, alone, and with all the history that was cut."""
    tables, seconds = {"pooled": [], "alone": [], "full history": []}, {}
    for past, cut, future, young in cut_windows(task, data):
        future = future[future.index.isin(young, level=0)]
        whole = past[past.index.isin(young, level=0)]
        for name, history in {"pooled": cut, "alone": cut, "full history": whole}.items():
            start = time.process_time()
            forecaster = AutoETSARIMA(pooling=name == "pooled").fit(*split(history))
            seconds[name] = seconds.get(name, 0) + time.process_time() - start
            found = answers(forecaster.get_series(young), task, future)
            tables[name].append(errors(task, past, future, *found))
    means = {
        name: pd.DataFrame([scores(task, table) for table in own]).mean()
        for name, own in tables.items()
    }
    row = {name: own["loss"] for name, own in means.items()}
    row["Chronos-2"] = task["young"]["Chronos-2"]["loss"]
    return row | {"covers": means["pooled"]["covers"], "time": seconds["pooled"] / seconds["alone"]}


def accuracy(folder, names):
    """Publish each task's losses, over that of fitting each series alone."""
    tasks, rows = json.loads((folder / "tasks.json").read_text()), {}
    for name in names or [name for name, task in tasks.items() if "young" in task]:
        rows[name] = run(tasks[name], read(folder, name))
        print(name, rows[name], flush=True)
    table = pd.DataFrame(rows).T
    losses = ["pooled", "Chronos-2", "full history"]
    table = table[losses].div(table["alone"], axis=0).join(table[["covers", "time"]])
    table.loc["geometric mean"] = np.exp(np.log(table).mean())
    publish("young", table.rename_axis("task"), YOUNG_PAGE, floatfmt=".2f")


def shops(n_series):
    """Return five years of monthly sales, of which every fifth series has 1 to 12 months."""
    rng, months = np.random.default_rng(0), pd.date_range("2020", periods=60, freq="MS")
    seasons = 1 + 0.3 * np.sin(months.month.to_numpy() / 2 + rng.normal(size=(n_series, 1)))
    values = rng.lognormal(5, 1, (n_series, 1)) * seasons * rng.lognormal(0, 0.1, seasons.shape)
    numbers = np.arange(n_series)[:, None]
    kept = (numbers % EVERY > 0) | (np.arange(60) >= 59 - numbers % 12)
    index = pd.MultiIndex.from_product([range(n_series), months])
    return pd.DataFrame({"y": values.ravel()}, index)[kept.ravel()]


def scale():
    """Publish the time and memory of a fit with pooling and without, at two sizes."""
    AutoETSARIMA().fit(shops(20))  # loads the kernel
    rows = []
    for n_series, pooling in itertools.product([2000, 20_000], [False, True]):
        y, start = shops(n_series), time.process_time()
        forecaster = AutoETSARIMA(pooling=pooling).fit(y)
        milliseconds = 1e3 * (time.process_time() - start) / n_series
        saved = pickle.dumps(forecaster)
        tracemalloc.start()
        forecaster = pickle.loads(saved)
        rows.append(
            [n_series, pooling, milliseconds, tracemalloc.get_traced_memory()[0] / 1e3 / n_series]
        )
        tracemalloc.stop()
    table = pd.DataFrame(rows, columns=["series", "pooling", "ms a series", "KB a series"])
    publish("young scale", table, YOUNG_PAGE, index=False, floatfmt=".1f")


if __name__ == "__main__":
    words = [word for word in sys.argv[1:] if not word.startswith("--")]
    with warnings.catch_warnings(action="ignore"):  # some tasks have constant columns
        scale() if "--scale" in sys.argv else accuracy(Path(words[0]), words[1:])
