"""The tables of estimates, candidates and series."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..borrowing.state import PEERS
from ..panel.series import SeriesState
from ..statespace.estimation.sample import Sample
from ..statespace.estimation.standard_errors import precision_of
from ..statespace.fit import CRITERIA, Fit

SERIES_COLUMNS = ["model", "n_obs", "loglik", *CRITERIA, "sigma", "converged", "fallback", "reason"]
SERIES_COLUMNS += ["borrowed", "peers"]
_SEARCH_COLUMNS = ["step", "model", "family", "distribution", "why_tried", "loglik", "criterion"]
_SEARCH_COLUMNS += ["weight", "why_rejected"]


def peers_table(series: SeriesState) -> pd.DataFrame:
    """List the heaviest peers that a series has borrowed from."""
    return pd.DataFrame(_peers(series), columns=["series", "weight"])


def _peers(series: SeriesState) -> list[tuple[Any, float]]:
    peers = series.borrowed.peers if series.borrowed else ()
    return [(key[0] if len(key) == 1 else key, weight) for key, weight in peers]


def series_row(series: SeriesState) -> list[Any]:
    """Describe a series by its winning model, and by what it has borrowed."""
    peers = ", ".join(str(label) for label, _ in _peers(series))
    rest = [bool(series.failure), series.failure, series.borrowed_weight, peers]
    if series.ensemble is None:
        name = PEERS.name if series.borrowed else None
        return [name, 0, *[math.nan] * (len(CRITERIA) + 2), bool(series.borrowed), *rest]
    fit = series.ensemble.winner().fit
    numbers = [fit.n_obs, fit.loglik, *map(fit.criterion, CRITERIA), fit.sigma]
    return [fit.spec.name, *numbers, fit.converged, *rest]


def _candidate_rows(series: SeriesState) -> list[list[Any]]:
    weights, rows = {share.label: share.weight for share in series.shares()}, []
    columns = series.ensemble.candidates if series.ensemble else ()
    for label, why, rejected, row in zip(*columns, strict=True):
        step, *numbers = row.tolist()
        rows.append([int(step), *label[:3], why, *numbers, weights.get(label, 0.0), rejected])
    if PEERS in weights:
        step = max([row[0] for row in rows], default=0)
        rows.append([step, *PEERS[:3], "young series", math.nan, math.nan, weights[PEERS], ""])
    return rows


def search_table(
    series: dict[tuple[Any, ...], SeriesState], key_names: Sequence[Any]
) -> pd.DataFrame:
    """List the candidates of each series."""
    rows, labels = [], []
    for key, state in series.items():
        rows += (own := _candidate_rows(state))
        labels += [(*key, i) for i in range(len(own))]
    index = (
        pd.MultiIndex.from_tuples(labels, names=[*key_names, "candidate"]) if key_names else None
    )
    return pd.DataFrame(rows, index, _SEARCH_COLUMNS)


def estimates_table(fit: Fit, sample: Sample) -> pd.DataFrame:
    """List the parameters with their standard errors, and say why one has none."""
    errors, on_bound = precision_of(fit, sample)

    def note(at: int) -> str:
        if at in errors:
            return "not determined" if np.isnan(errors[at]) else ""
        return "on bound" if at in on_bound else "fixed" if at in fit.layout.held else "derived"

    places = fit.layout.places
    rows = [(fit.params[at], errors.get(at, math.nan), note(at)) for at in places.values()]
    return pd.DataFrame(rows, list(places), ["estimate", "std_error", "note"])
