"""Take each tuned constant of the ensemble out in turn, and see what it bought.

    python benchmarks/ablation.py FOLDER [TASK...] [--write]

The folder is that of business.py. Each figure is a score without the constant over the score
with it, so above 1 the constant earns its place. There are three samples: every fifth competition
series; the last window of a few series of each business task; and short cuts, as in edges.py.
"""

import importlib
import json
import math
import sys
import warnings
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from unittest.mock import patch

import business
import edges
import numpy as np
import pandas as pd
from competitions import every_fifth, load_cases, score
from joblib import Parallel, delayed
from ours import forecast_panels, panels_of
from report import publish

MOST_POINTS, MOST_SERIES, CUTS = 6000, 60, 12  # of each task
# Each constant, with the value at which it does nothing.
NEUTRAL = {
    "ensemble.weights._MOST_EVIDENCE": 0.0,
    "ensemble.weights._HALF_EVIDENCE_AT": 0,
    "ensemble.weights._SPIKY_EVIDENCE": 0.0,
    "ensemble.weights._MOST_MODELS": 1000,
    "ensemble.weights._LEAST_WEIGHT": 0.0,
    "ensemble.weights._SPANS": 0.0,
    "ensemble.errors._LEAST_HORIZON": 1,
    "ensemble.errors._MOST_ORIGINS": 200,
    "ensemble.errors._RECENT": 10**9,
    "ensemble.errors._MOST_FLEXIBILITY": 0.0,
    "ensemble.extrapolation._NOISE_REACH": 0.0,
    "ensemble.extrapolation._MOST_SPREAD": math.inf,
    "ensemble.extrapolation._PLAIN_PRIOR": 0.0,
    "ensemble.changes.evidence._REFINEMENTS": 0,
    "ensemble.changes.scenarios._FURTHER_CHANGE": 0.0,
    "ensemble.changes.evidence.CHANGE_COST": 1e6,
    "ensemble.changes.evidence.GRADUAL_COST": 0.0,
    "ensemble.changes.evidence.PRECEDENT_POWER": 0.0,
    "ensemble.outages._STARTS": 1e-300,
    "ensemble.outages._LAUNCH": 1e-300,
    "laws.pooling.DISAGREEMENT": 0.0,
    "members.calendar._PRIOR": 1.0,
    "members.calendar._MOST_SD": math.inf,
    "members.etsarima._LEVEL_POWER": 0,
    "members.etsarima._LEAST_LEVEL_PRIOR": 1e-9,
    "members.variances._MOST_HIDDEN": math.inf,
    "members.variances._BETA_ERROR": 0.0,
    "members.variances.PRIOR_NOISE": 0.0,
    "members.counts._MOST_TREND": 1e-9,
    "members.counts._SHRINKAGE": 0.0,
    "members.counts._MOST_SPIKE": 1e9,
    "members.counts._SALES_PER_PHASE": 0,
    "members.counts._SALES_PER_SPIKE": 10**9,
    "members.readings._WIDTH": 1.001,
    "members.readings._POISSON_PRIOR": 1e-9,
    "effects.transforms._KNEE": 100.0,
    "effects.selection._LEAST_OBS_FOR_AR2": 0,
    "effects.design._THRESHOLD_OF_EXTRAS": 1.0,
    "effects.blocks.regressors._FEWEST_EVENTS": 0,
    "effects.blocks.columns._DRIFT_DAMPING": 1 - 1e-9,
    "laws.bursts._LEAST_GAIN": math.inf,
    "search.tuning.LITTLE_NOISE": 0.0,
    "search.tuning.CYCLES_FOR_SEASONAL_ARMA": 0,
    "search.tuning.MOST_ERROR_RATIO": math.inf,
    "search.tuning.MOST_EXCURSION": math.inf,
}


def taken_out(path):
    """Give a constant its neutral value, in its own module and in any that imports it."""
    stack = ExitStack()
    if path:
        module, name = f"sktime_etsarima.{path}".rsplit(".", 1)
        value = getattr(importlib.import_module(module), name)
        for key, own in list(sys.modules.items()):
            may_import = key.startswith("sktime_etsarima.") and name[0] != "_"
            if (key == module or may_import) and vars(own).get(name) is value:
                stack.enter_context(patch.object(own, name, NEUTRAL[path]))
        clear_caches(module)
        stack.callback(clear_caches, module)
    return stack


def clear_caches(module):
    """Forget what a module has worked out from its constants."""
    for own in vars(sys.modules[module]).values():
        if hasattr(own, "cache_clear"):
            own.cache_clear()


def samples(folder, names):
    """Return the competition series, a window of each task, and some cuts."""
    tasks, windows, cuts = json.loads((folder / "tasks.json").read_text()), [], []
    for name in names or tasks:
        task, data = tasks[name], business.read(folder, name)
        series = [(key, own.droplevel(0)) for key, own in data.groupby(level=0)]
        if count := min(MOST_POINTS * len(series) // len(data), MOST_SERIES):
            keys = [key for key, _ in series[:: math.ceil(len(series) / count)]]
            windows.append((task, *next(business.windows(task, data.loc[keys]))))
        if len(series) >= edges.LEAST_SERIES:
            rng = np.random.default_rng(0)
            cuts += islice(edges.cuts(series, 3 * task["horizon"], rng, edges.TRIES * CUTS), CUTS)
    return every_fifth(load_cases()), windows, cuts


def scores(path, cases, windows, cuts):
    """Return the scores without one constant."""
    with taken_out(path), warnings.catch_warnings(action="ignore"):
        forecasts = forecast_panels(panels_of(cases))
        means = pd.DataFrame([score(case, forecasts[case.number]) for case in cases]).mean()
        losses = [
            business.scores(task, business.errors(task, *parts, *business.ours(task, *parts)))
            for task, *parts in windows
        ]
        return {
            "competitions, MASE": means["MASE"],
            "competitions, MSIS": means["MSIS"],
            "business, loss": np.exp(np.log(pd.DataFrame(losses)["loss"]).mean()),
            "cuts, loss": np.mean(
                [edges.loss(*cut[1:], *edges.forecast(*cut[1:])[1:]) for cut in cuts]
            ),
        }


if __name__ == "__main__":
    folder, *names = (word for word in sys.argv[1:] if not word.startswith("--"))
    data, paths = samples(Path(folder), names), ["", *NEUTRAL]
    found = Parallel(-1, verbose=10)(delayed(scores)(path, *data) for path in paths)
    table = pd.DataFrame(found, [f"`{path}`" for path in paths])
    publish("constants", (table / table.iloc[0])[1:], floatfmt=".3f")
