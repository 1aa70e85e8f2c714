"""Compare a long run of updates with a fresh fit, on a folder of business tasks.

    python benchmarks/updates.py FOLDER [TASK...] [--write]

A model is fitted to the first two thirds of each series, and updated up to each window's cutoff.
"""

import warnings

import numpy as np
import pandas as pd
from business import DATA_WARNINGS, answers, errors, for_each_task, read, scores, split, windows
from report import publish

from sktime_etsarima import AutoETSARIMA

MOST_FITS, MOST_WINDOWS, N_UPDATES = 120, 4, 4  # for each task; the updates before its first window
WAYS = {"update": True, "update_params=False": False}


def part(past, share):
    """Return the first share of each series' rows."""
    groups = past.groupby(level=0)
    return past[groups.cumcount() < np.ceil(share * groups["y"].transform("size"))]


def compare(name, task, folder):
    """Return the loss after each way of updating, over a fresh fit's."""
    task, data = task | {"windows": min(task["windows"], MOST_WINDOWS)}, read(folder, name)
    ids = data.index.unique(0)
    ids = ids[:: -(-len(ids) * task["windows"] // MOST_FITS)]
    splits = list(windows(task, data[data.index.isin(ids, level=0)]))[::-1]
    first, tables = splits[0][0], {way: [] for way in ("fresh", *WAYS)}
    for category in DATA_WARNINGS:
        warnings.simplefilter("ignore", category)
    models = {way: AutoETSARIMA().fit(*split(part(first, 2 / 3))) for way in WAYS}
    for share in np.linspace(2 / 3, 1, N_UPDATES + 1)[1:-1]:
        for way, model in models.items():
            model.update(*split(part(first, share)), update_params=WAYS[way])
    for past, future in splits:
        fitted = {way: models[way].update(*split(past), update_params=WAYS[way]) for way in WAYS}
        for way, model in (fitted | {"fresh": AutoETSARIMA().fit(*split(past))}).items():
            tables[way].append(errors(task, past, future, *answers(model, task, future)))
    losses = {way: scores(task, pd.concat(found))["loss"] for way, found in tables.items()}
    ratios = {way: losses[way] / losses["fresh"] for way in WAYS}
    print(name, {way: round(ratio, 3) for way, ratio in ratios.items()}, flush=True)
    return ratios


def main():
    """Publish the ratios' geometric mean, median and worst over the tasks."""
    table = pd.DataFrame(for_each_task(compare)).T
    rows = {"geometric mean": np.exp(np.log(table).mean()), "median": table.median()}
    publish("updates", pd.DataFrame(rows | {"worst task": table.max()}), floatfmt=".3f")


if __name__ == "__main__":
    main()
