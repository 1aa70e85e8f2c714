"""Score us and the peers on M1, M3 and Tourism: python benchmarks/accuracy.py [--write].

The peers' first run takes about 45 minutes; their forecasts are then cached.
"""

import numpy as np
import pandas as pd
from competitions import every_fifth, load_cases, score
from ours import forecast_panels, panels_of
from peers import PEERS, STATSFORECAST, cached_forecasts
from report import publish

from sktime_etsarima import ETSARIMAForecaster

US = "**AutoETSARIMA**"
OUR_ARIMA = '**ours with model="NNN", search="stepwise", combine="best"**'
ABLATIONS = {
    "without ARIMA terms or pure ARIMA": {"max_order": (0, 0, 0), "max_seasonal_order": (0, 0, 0)},
    "without the priors": {
        "forecaster": ETSARIMAForecaster(distribution="t", fixed_params={"df": 5})
    },
    "without t errors": {"forecaster": ETSARIMAForecaster(shrinkage=1.0)},
    "without averaging, with priors and t errors": {
        "combine": "best",
        "forecaster": ETSARIMAForecaster(distribution="t", fixed_params={"df": 5}, shrinkage=1.0),
    },
    'combine="best", the papers\' procedure': {"combine": "best"},
    "the same, ETS alone": {
        "combine": "best",
        "max_order": (0, 0, 0),
        "max_seasonal_order": (0, 0, 0),
    },
}


def scores(cases, forecasts):
    """Return a row of scores for each case."""
    rows = [score(case, forecast) for case, forecast in zip(cases, forecasts, strict=True)]
    labels = [(case.number, case.competition, case.frequency) for case in cases]
    names = ["number", "competition", "frequency"]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(labels, names=names))


def our_scores(cases, **arguments):
    """Score AutoETSARIMA, which may fail on no series."""
    forecasts = forecast_panels(panels_of(cases), n_jobs=-1, **arguments)
    table = scores(cases, [forecasts[case.number] for case in cases])
    assert np.isfinite(table.to_numpy()).all()
    return table


def peer_scores(cases):
    """Score each peer, and the median of statsforecast's four."""
    forecasts = {name: cached_forecasts(name, cases) for name in PEERS}
    four = zip(*(forecasts[name] for name in STATSFORECAST), strict=True)
    forecasts["median of the first four"] = [np.median(each, axis=0) for each in four]
    return {name: scores(cases, each) for name, each in forecasts.items()}


def subsets(table):
    """Average scores over all series, and each competition."""
    parts = {"all": table} | dict(list(table.groupby("competition")))
    return pd.DataFrame({name: part.mean() for name, part in parts.items()}).T


def side_by_side(ours, theirs):
    """Write each of our scores with a peer's in brackets."""
    return ours.map("{:.3f}".format) + theirs.map(" ({:.3f})".format)


def main():
    """Run everything, and publish the tables."""
    cases = load_cases()
    ours, ets = our_scores(cases), scores(cases, cached_forecasts("AutoETS", cases))
    fifth = peer_scores(every_fifth(cases))
    fifth = {US: ours.loc[fifth["AutoETS"].index]} | fifth
    arima = our_scores(every_fifth(cases), model="NNN", search="stepwise", combine="best")
    rows = fifth | {OUR_ARIMA: arima}
    failures = {name: int(table["MASE"].isna().sum()) for name, table in rows.items()}
    means = pd.DataFrame({name: table.mean() for name, table in rows.items()}).T
    publish("peers", means.assign(failed=failures), floatfmt=[".3f"] * 6 + [".0f"])
    publish("all series", side_by_side(subsets(ours), subsets(ets)))
    groups = ["competition", "frequency"]
    by_group = side_by_side(ours.groupby(groups).mean(), ets.groupby(groups).mean())
    publish("by frequency", by_group.reset_index(), index=False)
    mase = pd.DataFrame(
        {name: table["MASE"].groupby(groups).mean() for name, table in fifth.items()}
    )
    publish("peers by frequency", mase.reset_index(), index=False, floatfmt=".3f")
    ablations = {"default": fifth[US]}
    ablations |= {name: our_scores(every_fifth(cases), **a) for name, a in ABLATIONS.items()}
    publish("ablation", pd.DataFrame({k: v.mean() for k, v in ablations.items()}).T, floatfmt=".3f")


if __name__ == "__main__":
    main()
