"""The papers' search: read ARMA orders from the residuals' ACF and PACF, fit, and repeat.

See Svetunkov (2022), and Oh and Seong (2024), section 3.3. A thorough search
follows every hint. An average of several families follows only those that could move it.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..model.correlations import acf_at, pacf_of
from ..model.spec import Order, Spec
from .candidates import candidate, orders_by_period, with_orders
from .trials import Trial, Trials, score

Proposal = tuple[Spec, str]  # and why

_MOST_ROUNDS = 8
# A correlation is a spike beyond this many standard errors.
_HINT, _CLEAR = 1.64, 2.4
_LONG = 3.0  # for the average to jump to a long lag, since one of many will pass a lower bar
_LEAST_GAIN = 0.004  # a correlation that explains a smaller share of the variance is no spike


def refine(trials: Trials, current: Trial) -> None:
    """Change a model's ARMA terms while the criterion falls."""
    least_gain = _LEAST_GAIN * trials.sample.n_obs
    for _ in range(_MOST_ROUNDS):
        trials.step += 1
        allowed = [p for p in _proposals(trials, current, least_gain) if trials.allows(p[0])]
        best = min((trials.attempt(*p, current) for p in allowed), key=score, default=current)
        if not score(best) < score(current) - (0.0 if trials.thorough else least_gain):
            return
        current = best


def _proposals(trials: Trials, current: Trial, least_gain: float) -> Iterator[Proposal]:
    spec, limits, template = current.spec, trials.limits, trials.template
    acf, pacf, seasonal_acf = _correlogram(trials, current, least_gain)
    thorough = trials.thorough
    # Two AR terms that have earned their place beside ETS mean a cycle, which may need many.
    cyclic = spec.has_ets and spec.order[0] > 1
    ar_orders = _ar_orders(spec.order, pacf[: limits.order[0]], thorough or cyclic)
    for order, why in (*ar_orders, *_ma_orders(spec.order, acf[: limits.order[2]], thorough)):
        yield with_orders(template, spec, order, spec.seasonal_orders, spec.constant), why
    orders = orders_by_period(spec, limits.periods)
    for period, spike in zip(limits.periods, seasonal_acf, strict=True):
        if spike > (_HINT if thorough else _CLEAR):
            P, D, Q, _ = orders[period]
            for order_at in (P + 1, D, Q, period), (P, D, Q + 1, period):
                seasonal = tuple((orders | {period: order_at}).values())
                grown = with_orders(template, spec, spec.order, seasonal, spec.constant)
                yield grown, f"ACF at seasonal lag {period}"
    level_only = spec.error, "N", spec.season
    if spec.trend != "N" and spec.order[0] and level_only in trials.settings.codes:
        yield candidate(template, level_only, spec.order, spec.seasonal_orders), "AR replaces trend"


def _correlogram(trials: Trials, current: Trial, least_gain: float) -> list[list[float]]:
    """Return the residuals' ACF, PACF and seasonal ACF, as sizes in standard errors."""
    residuals, limits = trials.residuals(current), trials.limits
    n_lags = min(max(limits.order[0], limits.order[2]), len(residuals) - 1)
    acf = acf_at(residuals, np.array([*range(1, n_lags + 1), *limits.periods], np.int64))
    sizes = np.abs(np.concatenate([pacf_of(acf[:n_lags]), acf])) * math.sqrt(trials.sample.n_obs)
    scores = [z if z * z > least_gain else 0.0 for z in sizes.tolist()]
    return [scores[n_lags : 2 * n_lags], scores[:n_lags], scores[2 * n_lags :]]


def _ar_orders(order: Order, pacf: list[float], thorough: bool) -> Iterator[tuple[Order, str]]:
    p, d, q = order
    for lag in _spikes(pacf, p, thorough):
        yield (max(lag, p + 1), d, q), f"PACF at lag {lag}"
    if thorough:  # smoothing can hide a term from the correlogram, by doing its work
        yield (p + 1, d, q), "one more AR term"
        if p > 1:
            yield (p - 1, d, q), "one AR term fewer"


def _ma_orders(order: Order, acf: list[float], thorough: bool) -> Iterator[tuple[Order, str]]:
    p, d, q = order
    for lag in _spikes(acf if thorough else acf[: q + 2], q, thorough):
        yield (p, d, max(lag, q + 1)), f"ACF at lag {lag}"
    if thorough:
        yield (p, d, q + 1), "one more MA term"
        if q:
            yield (p, d, q - 1), "one MA term fewer"


def _spikes(scores: list[float], order: int, thorough: bool) -> list[int]:
    """Return the lags of the first spike, the tallest and, if thorough, the last."""
    near, far = (_HINT, _HINT) if thorough else (_CLEAR, _LONG)
    lags = [lag for lag, z in enumerate(scores, 1) if z > (near if lag <= order + 2 else far)]
    if not lags:
        return []
    tallest = max(lags, key=lambda lag: scores[lag - 1])
    return sorted({lags[0], tallest, lags[-1] if thorough else tallest})
