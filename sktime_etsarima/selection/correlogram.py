"""The papers' search: read ARMA orders from the residuals' ACF and PACF, fit, and repeat.

Svetunkov (2022), and Oh and Seong (2024), section 3.3.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..model.correlations import acf_at, pacf_of
from ..model.spec import Order, SeasonalOrder, Spec
from .candidates import with_orders
from .trials import Trial, Trials, score

_MOST_ROUNDS = 8
# A correlation is read as a spike beyond this many standard errors. The average asks for more,
# since a chance spike costs it time and adds nothing.
_SPIKE, _CLEAR_SPIKE = 1.64, 2.0
_LONG_SPIKE = 3.0  # for the average to jump to a long lag: one of many will pass a lower bar


def refine(trials: Trials, current: Trial) -> Trial:
    """Add ARMA terms to a model while the criterion falls."""
    for _ in range(_MOST_ROUNDS):
        trials.step += 1
        fresh = [(s, why) for s, why in _proposals(trials, current) if trials.allows(s)]
        best = min(
            (trials.attempt(s, why, current) for s, why in fresh), key=score, default=current
        )
        if not score(best) < score(current):
            break
        current = best
    return current


def _proposals(trials: Trials, current: Trial) -> Iterator[tuple[Spec, str]]:
    assert current.estimate is not None
    sample, limits, spec = trials.sample, trials.limits, current.spec
    residuals = current.estimate.residuals
    if sample.n_obs < len(residuals):
        residuals = np.where(sample.observed, residuals, np.nan)
    n_lags = min(max(limits.order[0], limits.order[2]), len(residuals) - 1)
    acf = acf_at(residuals, np.array([*range(1, n_lags + 1), *limits.periods], np.int64))
    root_n, thorough = math.sqrt(sample.n_obs), not trials.settings.average
    pacf_scores = (np.abs(pacf_of(acf[:n_lags])) * root_n).tolist()
    acf_scores = (np.abs(acf) * root_n).tolist()
    for order, why in _orders(spec.order, limits.order, acf_scores[:n_lags], pacf_scores, thorough):
        yield with_orders(trials.template, spec, order, spec.seasonal_orders, spec.constant), why
    for period, spike in zip(limits.periods, acf_scores[n_lags:], strict=True):
        if spike > (_SPIKE if thorough else _CLEAR_SPIKE):
            for orders in _seasonal_orders(spec, period, limits.periods):
                grown = with_orders(trials.template, spec, spec.order, orders, spec.constant)
                yield grown, f"ACF at seasonal lag {period}"


def _orders(
    order: Order, most: Order, acf: list[float], pacf: list[float], thorough: bool
) -> Iterator[tuple[Order, str]]:
    p, d, q = order
    for lag in _spikes(pacf[: most[0]], p, thorough):
        yield (max(lag, p + 1), d, q), f"PACF at lag {lag}"
    for lag in _spikes(acf[: most[2]], q, thorough):
        if thorough or lag <= q + 2:  # for the average, AR terms alone reach the long lags
            yield (p, d, max(lag, q + 1)), f"ACF at lag {lag}"
    if thorough:
        # The smoothing can hide short ARMA terms from the correlogram, by doing their work.
        yield (p + 1, d, q), "one more AR term"
        yield (p, d, q + 1), "one more MA term"
        if p > 1:
            yield (p - 1, d, q), "one AR term fewer"
        if q > 0:
            yield (p, d, q - 1), "one MA term fewer"


def _spikes(scores: list[float], order: int, thorough: bool) -> list[int]:
    """Return the lags of the first spike, the tallest and, if thorough, the last."""
    if thorough:
        lags = [lag for lag, z in enumerate(scores, 1) if z > _SPIKE]
    else:
        lags = [
            lag
            for lag, z in enumerate(scores, 1)
            if z > (_CLEAR_SPIKE if lag <= order + 2 else _LONG_SPIKE)
        ]
    if not lags:
        return []
    tallest = max(lags, key=lambda lag: scores[lag - 1])
    return sorted({lags[0], tallest, lags[-1] if thorough else tallest})


def _seasonal_orders(
    spec: Spec, period: int, periods: tuple[int, ...]
) -> list[tuple[SeasonalOrder, ...]]:
    """Add a seasonal AR term at one period, and a seasonal MA term."""
    orders = {s: (0, 0, 0, s) for s in periods} | {o[3]: o for o in spec.seasonal_orders}
    P, D, Q, _ = orders[period]
    grown = (P + 1, D, Q, period), (P, D, Q + 1, period)
    return [tuple((orders | {period: order}).values()) for order in grown]
