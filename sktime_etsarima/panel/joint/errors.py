"""The recent one-step errors of a panel's series, side by side by date, and their factors."""

from functools import cache, partial

import numpy as np
import pandas as pd

from ...inputs.grid import Grid
from ...inputs.indexes import Key
from ...series.blas import one_thread
from ..requests import ForecastRequest
from ..series import observed_span
from ..series_forecast import forecast_series, point
from ..steps import Steps
from .factors import Factors, find_factors

_RECENT = 400  # time points


def factors_of(request: ForecastRequest, keys: list[Key]) -> Factors:
    """Find the factors that some series share, with a row for each."""
    errors = _recent_errors(request, keys)
    with one_thread():
        return find_factors(errors, _groupings(keys, request))


def _recent_errors(request: ForecastRequest, keys: list[Key]) -> np.ndarray:
    """Return (n_series, n_times), with NaN where a series has no error."""
    panel = request.panel

    @cache
    def recent(grid: Grid, first: int, end: int) -> Steps:
        positions = np.arange(max(first + 1, end - _RECENT), end)  # nothing forecasts the first
        return Steps(positions, grid.ordinals(positions, panel.axis))

    steps = {}
    for key in keys:
        grid, _, series = panel.series[key]
        first, end = observed_span(series.y)
        if series.ensemble and not series.failure and end - first > 1:
            steps[key] = recent(grid, first, end)
    if not steps:
        return np.full((len(keys), 1), np.nan)
    distinct = {id(own): own.ordinals for own in steps.values()}
    times = np.unique(np.concatenate(list(distinct.values())))[-_RECENT:]
    fit, request = partial(forecast_series, compute=point, shape=()), request.of(steps)
    fitted = dict(zip(steps, request.run(fit, request.tasks(), None), strict=True))
    errors = np.full((len(keys), len(times)), np.nan)
    for row, key in zip(errors, keys, strict=True):
        if key in steps:
            positions, ordinals = steps[key]
            own, late = panel.series[key].state.y[positions] - fitted[key], ordinals >= times[0]
            row[times.searchsorted(ordinals[late])] = own[late]
    return np.where(np.isfinite(errors), errors, np.nan)


def _groupings(keys: list[Key], request: ForecastRequest) -> list[np.ndarray]:
    """Group the series by each level of the index, by its first levels, and by any totals."""
    depth, totals = len(request.panel.key_names), request.panel.totals
    kept = [(j,) for j in range(depth)] + [tuple(range(j)) for j in range(depth)]
    kept += totals.groupings if totals else ()
    found = {}
    for levels in dict.fromkeys(kept):
        labels = pd.Series([tuple(key[j] for j in levels) for key in keys])
        groups = pd.factorize(labels)[0]
        found[groups.tobytes()] = groups
    return sorted(found.values(), key=np.max)
