"""Jeong and Kim's (2013) simulation study, with the joint ETS+ARIMA model added.

    python benchmarks/joint_vs_sequential.py

Each of five processes is drawn once at each of five noise levels. Every model forecasts the
last 60 of 300 points one step ahead. It is refitted to the latest 240 points ``--refits``
times (the paper: 60), and between refits it takes in new points at fixed parameters.
The RMSEs go to results/joint_vs_sequential.csv; results/jeong_kim_2013.csv has the paper's.
Unless ``--output`` sends them elsewhere, the table in docs/hybrids.md is rewritten too.
"""

import argparse
import re
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_etsarima import AutoETSARIMA
from sktime_etsarima.hybrids import make_hybrid

RESULTS = Path(__file__).parent / "results" / "joint_vs_sequential.csv"
PUBLISHED = RESULTS.with_name("jeong_kim_2013.csv")
PAGE = Path(__file__).parents[1] / "docs" / "hybrids.md"
SP, WINDOW, N_FORECASTS, REFITS = 30, 240, 60, 10
LEARNERS = ["ar", "sarima", "nn", "gam"]
PAIRS = dict.fromkeys(LEARNERS, LEARNERS) | {"ets": ["sarima"]}
SMALL = [0.01, 0.1, 0.5, 1, 2]
SIGMAS = {1: SMALL, 2: SMALL, 3: [1, 5, 10, 20, 30], 4: SMALL, 5: [1, 10, 30, 40, 50]}
MULTIPLICATIVE = (3, 5)
FLOOR = "True mean"


def true_mean(process):
    """Return a process without its noise. 3 and 5 are products, as the paper's prose says."""
    t = np.arange(1, WINDOW + N_FORECASTS + 1)
    season = 10 + 3 * np.cos(2 * np.pi * t / SP + 8)
    linear, square = 20 + 0.1 * t, 0.001 * t**2
    trend = {1: 0, 2: linear, 3: linear, 4: 200 + square, 5: 20 + square}[process]
    return pd.Series(trend * season if process in MULTIPLICATIVE else trend + season, t)


def simulate(process, sigma):
    """Draw a series. Each process and noise level has a seed of its own."""
    mean = true_mean(process)
    rng = np.random.default_rng([process, round(100 * sigma)])
    return mean + rng.normal(0, sigma, len(mean))


def one_step(forecaster, y, origin):
    """Fit to y up to the origin, then forecast each point of y from those before it."""
    fitted = forecaster.clone().fit(y.loc[:origin])
    fitted.update(y.loc[origin + 1 :], update_params=False)
    return fitted.predict(ForecastingHorizon(y.index, is_relative=False))


def hybrid_forecasts(y, origin, season, pairs=PAIRS):
    """Forecast as ``make_hybrid(first, second, SP)`` does, but fit each first stage only once."""

    def stage(name):
        return make_hybrid(name, None, SP).forecaster_

    remover = dict(make_hybrid("ar", None, SP, season=season).steps)["season"]
    adjusted = remover.fit(y.loc[:origin]).transform(y)
    found = {}
    for first, seconds in pairs.items():
        base = found[first.upper()] = one_step(stage(first), adjusted, origin)
        errors = (adjusted - base).dropna()
        for second in seconds:
            found[f"{first}-{second}".upper()] = base + one_step(stage(second), errors, origin)
    return {name: remover.inverse_transform(f.loc[origin + 1 :]) for name, f in found.items()}


def raw_forecasts(y, origin):
    """Forecast with the models that estimate the season themselves."""
    ets, sarima = (make_hybrid(name, None).set_params(sp=SP) for name in ("ets", "sarima"))
    models = {
        "ETS alone": ets,
        "ETS then ARIMA": make_hybrid(ets, sarima),
        "Joint, best": AutoETSARIMA(sp=SP, combine="best"),
        "Joint, average": AutoETSARIMA(sp=SP),
    }
    return {name: one_step(model, y, origin).loc[origin + 1 :] for name, model in models.items()}


def run_cell(process, sigma, refits=REFITS, pairs=PAIRS):
    """Return every model's RMSE on one series, and that of the true mean."""
    y = simulate(process, sigma)
    season = "multiplicative" if process in MULTIPLICATIVE else "additive"
    blocks = []
    for targets in np.array_split(y.index[WINDOW:].to_numpy(), refits):
        origin = targets[0] - 1
        seen = y.loc[origin - WINDOW + 1 : targets[-1]]
        found = hybrid_forecasts(seen, origin, season, pairs) | raw_forecasts(seen, origin)
        blocks.append(pd.DataFrame(found))
    forecasts = pd.concat(blocks).assign(**{FLOOR: true_mean(process)})
    return forecasts.sub(y.iloc[WINDOW:], axis=0).pow(2).mean(skipna=False) ** 0.5


def load(path=RESULTS):
    """Read RMSEs: a row for each process and noise level, and a column for each model."""
    return pd.read_csv(path, index_col=["process", "sigma"], comment="#")


def summarise(rmse):
    """Return RMSE over the true mean's, as a geometric mean by process and over all; best first."""
    logs = np.log(rmse.drop(columns=FLOOR).div(rmse[FLOOR], axis=0))
    table = np.exp(logs.groupby("process").mean().T.assign(all=logs.mean()))
    return table.sort_values("all")


def markdown(table):
    """Write the summary as docs/hybrids.md has it."""
    rows = [["Model", "1", "2", "3", "4", "5", "All"], ["---", *["---:"] * 6]]
    rows += [[name, *(f"{value:.2f}" for value in row)] for name, row in table.iterrows()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def rewrite_page(table):
    """Replace the summary in the manual."""
    page = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(re.sub(r"(?m)^\| Model \| 1 .*(\n\|.*)*", table, page), encoding="utf-8")


def main():
    """Run the grid, store it and print its summary."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--refits", type=int, default=REFITS, choices=range(1, N_FORECASTS + 1), metavar="1..60"
    )
    parser.add_argument("--output", type=Path, default=RESULTS)
    options, cells = parser.parse_args(), {}
    for process, sigmas in SIGMAS.items():
        for sigma in sigmas:
            cells[process, sigma] = run_cell(process, sigma, options.refits)
            print(f"process {process}, sigma {sigma}: {time.process_time():.0f} s", flush=True)
    rmse = pd.DataFrame(cells).T.rename_axis(["process", "sigma"])
    note = f"# RMSE of {N_FORECASTS} one-step forecasts, with {options.refits} refits\n"
    options.output.write_text(note + rmse.to_csv(float_format="%.5g", lineterminator="\n"))
    table = markdown(summarise(load(options.output)))
    print(table)
    if options.output == RESULTS:
        rewrite_page(table)


if __name__ == "__main__":
    main()
