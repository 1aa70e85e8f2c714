"""The papers' search: read ARMA orders from the residuals' ACF and PACF, fit, and repeat.

See Svetunkov (2022), and Oh and Seong (2024), section 3.3. A *spike* is a correlation
that is large in standard errors. The search's `Effort` says how large, and which spikes count.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..series.correlations import acf_at, pacf_of
from ..statespace.form.spec import Order, Spec
from .candidates import candidate, orders_by_period, with_orders
from .trials import Trial, Trials, score
from .tuning import LEAST_EXPLAINED, MOST_ROUNDS, NEAR_LAGS, THOROUGH, Effort


def refine(trials: Trials, current: Trial) -> None:
    """Change a model's ARMA terms while the criterion falls."""
    least_improvement = trials.effort.least_improvement * trials.sample.n_obs
    for _ in range(MOST_ROUNDS):
        trials.step += 1
        allowed = [(*p, current) for p in _proposals(trials, current) if trials.allows(p[0])]
        if not allowed:
            return
        best = min(trials.attempt_all(allowed), key=score)
        if not score(best) < score(current) - least_improvement:
            return
        current = best


def _proposals(trials: Trials, current: Trial) -> Iterator[tuple[Spec, str]]:
    spec, limits, template = current.spec, trials.limits, trials.template
    acf, pacf, seasonal_acf = _correlogram(trials, current)
    effort = trials.effort
    # Two AR terms beside ETS suggest a cycle, which may need many more.
    cyclic = spec.has_ets and spec.order[0] > 1
    ar_orders = _ar_orders(spec.order, pacf[: limits.order[0]], THOROUGH if cyclic else effort)
    for order, why in (*ar_orders, *_ma_orders(spec.order, acf[: limits.order[2]], effort)):
        yield with_orders(template, spec, order, spec.seasonal_orders, spec.constant), why
    orders = orders_by_period(spec, limits.periods)
    for period, spike in zip(limits.periods, seasonal_acf, strict=True):
        if spike > effort.near_spike:
            P, D, Q, _ = orders[period]
            for order_at in (P + 1, D, Q, period), (P, D, Q + 1, period):
                seasonal = tuple((orders | {period: order_at}).values())
                grown = with_orders(template, spec, spec.order, seasonal, spec.constant)
                yield grown, f"ACF at seasonal lag {period}"
    level_only = spec.error, "N", spec.season
    if spec.trend != "N" and spec.order[0] and level_only in trials.settings.codes:
        yield candidate(template, level_only, spec.order, spec.seasonal_orders), "AR replaces trend"


def _correlogram(trials: Trials, current: Trial) -> list[list[float]]:
    """Return the residuals' ACF, PACF and seasonal ACF, as sizes in standard errors."""
    residuals, limits = trials.residuals(current), trials.limits
    n_lags = min(max(limits.order[0], limits.order[2]), len(residuals) - 1)
    acf = acf_at(residuals, np.array([*range(1, n_lags + 1), *limits.periods], np.int64))
    sizes = np.abs(np.concatenate([pacf_of(acf[:n_lags]), acf])) * math.sqrt(trials.sample.n_obs)
    least_square = LEAST_EXPLAINED * trials.sample.n_obs
    scores = [z if z * z > least_square else 0.0 for z in sizes.tolist()]
    return [scores[n_lags : 2 * n_lags], scores[:n_lags], scores[2 * n_lags :]]


def _ar_orders(order: Order, pacf: list[float], effort: Effort) -> Iterator[tuple[Order, str]]:
    p, d, q = order
    for lag in _spikes(pacf, p, effort):
        yield (max(lag, p + 1), d, q), f"PACF at lag {lag}"
    if effort.neighbours:  # the ETS smoothing can mimic a term, and so hide its spike
        yield (p + 1, d, q), "one more AR term"
        if p > 1:
            yield (p - 1, d, q), "one AR term fewer"


def _ma_orders(order: Order, acf: list[float], effort: Effort) -> Iterator[tuple[Order, str]]:
    p, d, q = order
    for lag in _spikes(acf[: q + effort.ma_lookahead], q, effort):
        yield (p, d, max(lag, q + 1)), f"ACF at lag {lag}"
    if effort.neighbours:
        yield (p, d, q + 1), "one more MA term"
        if q:
            yield (p, d, q - 1), "one MA term fewer"


def _spikes(scores: list[float], order: int, effort: Effort) -> list[int]:
    """Return the lags of the first spike, the tallest and, if the effort allows, the last."""
    near, far = effort.near_spike, effort.far_spike
    lags = [
        lag for lag, z in enumerate(scores, 1) if z > (near if lag <= order + NEAR_LAGS else far)
    ]
    if not lags:
        return []
    tallest = max(lags, key=lambda lag: scores[lag - 1])
    return sorted({lags[0], tallest, lags[-1] if effort.last_spike else tallest})
