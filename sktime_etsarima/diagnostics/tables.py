"""The tables of estimates, candidates and series."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..ensemble.state import Ensemble
from ..panel.series import SeriesState
from ..statespace.estimation.sample import Sample
from ..statespace.estimation.standard_errors import precision_of
from ..statespace.fit import CRITERIA, Fit

SERIES_COLUMNS = ["model", "n_obs", "loglik", *CRITERIA, "sigma", "converged", "fallback", "reason"]
_SEARCH_COLUMNS = ["step", "model", "family", "distribution", "why_tried", "loglik", "criterion"]
_SEARCH_COLUMNS += ["weight", "why_rejected"]


def series_row(series: SeriesState) -> list[Any]:
    """Describe a series by its winning model."""
    if series.ensemble is None:
        return [None, 0, *[math.nan] * (len(CRITERIA) + 2), False, True, series.failure]
    fit = series.ensemble.winner().fit
    numbers = [fit.n_obs, fit.loglik, *map(fit.criterion, CRITERIA), fit.sigma]
    return [fit.spec.name, *numbers, fit.converged, bool(series.failure), series.failure]


def search_table(
    ensembles: dict[tuple[Any, ...], Ensemble | None], key_names: Sequence[Any]
) -> pd.DataFrame:
    """List the candidates of each series."""
    rows, labels = [], []
    for key, ensemble in ensembles.items():
        if ensemble is not None:
            weights = {share.label: share.weight for share in ensemble.shares()}
            for i, (label, why, rejected, row) in enumerate(zip(*ensemble.candidates, strict=True)):
                step, *numbers = row.tolist()
                rows.append(
                    [int(step), *label[:3], why, *numbers, weights.get(label, 0.0), rejected]
                )
                labels.append((*key, i))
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
