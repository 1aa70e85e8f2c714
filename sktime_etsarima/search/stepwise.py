"""The stepwise search of Hyndman and Khandakar (2008), alone or on top of an ETS model."""

from collections.abc import Iterator

import numpy as np

from ..statespace.form.spec import Order, Spec
from .candidates import candidate, orders_by_period, with_orders
from .differencing import choose_differences
from .trials import Trial, Trials, score
from .tuning import LEAST_ROOT, MOST_STEPWISE_MODELS

_FIRST_ORDERS = [(2, 2, 1, 1), (0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1)]  # p, q, P, Q
_MOVES = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)]


def first_arima_models(trials: Trials, template: Spec) -> list[Trial]:
    """Choose a pure ARIMA's differences, and fit the four starting models."""
    base = candidate(template, ("N", "N", "N"))
    y = trials.sample.typical
    y = np.log(y) if base.is_log_arima and trials.positive else y
    return [_attempt(trials, s, "stepwise start", None) for s in _first_specs(trials, base, y)]


def stepwise(trials: Trials, current: Trial) -> None:
    """Move to the first better neighbour until there is none.

    An ETS model has no ARIMA part yet, so it first tries the four starting orders.
    """
    if current.spec.has_ets:
        trials.step += 1
        specs = filter(trials.allows, _first_specs(trials, current.spec, trials.residuals(current)))
        current = min(
            [current, *(_attempt(trials, s, "stepwise start", current) for s in specs)], key=score
        )
    most = len(trials.done) + MOST_STEPWISE_MODELS
    while len(trials.done) < most:
        trials.step += 1
        specs = filter(trials.allows, _neighbours(trials, current.spec))
        tried = (_attempt(trials, spec, "stepwise neighbour", current) for spec in specs)
        better = next((trial for trial in tried if score(trial) < score(current)), None)
        if better is None:
            break
        current = better


def _first_specs(trials: Trials, base: Spec, x: np.ndarray) -> list[Spec]:
    limits = trials.limits
    (most_p, most_d, most_q), (most_P, most_D, most_Q) = limits.order, limits.seasonal_order
    d, D = choose_differences(x, limits.periods, most_d, most_D)
    constant = base.constant if base.has_ets else d + sum(D.values()) <= 1
    specs = []
    for p, q, P, Q in _FIRST_ORDERS:
        order = min(p, most_p), d, min(q, most_q)
        seasonal = tuple((min(P, most_P), D[s], min(Q, most_Q), s) for s in limits.periods)
        specs.append(with_orders(trials.template, base, order, seasonal, constant))
    bare = specs[_FIRST_ORDERS.index((0, 0, 0, 0))]
    if constant and not base.has_ets and bare.n_differences:
        specs.append(with_orders(trials.template, base, bare.order, bare.seasonal_orders, False))
    return specs


def _neighbours(trials: Trials, spec: Spec) -> Iterator[Spec]:
    template, periods = trials.template, trials.limits.periods
    orders = orders_by_period(spec, periods)
    for period in periods:
        for moved in _moved(orders[period][:3]):
            seasonal = tuple((orders | {period: (*moved, period)}).values())
            yield with_orders(template, spec, spec.order, seasonal, spec.constant)
    for moved in _moved(spec.order):
        yield with_orders(template, spec, moved, spec.seasonal_orders, spec.constant)
    # A log ARIMA keeps its mean: without one, the forecast would depend on the units of y.
    if not spec.has_ets and spec.is_log_arima <= spec.n_differences <= 1:
        yield with_orders(template, spec, spec.order, spec.seasonal_orders, not spec.constant)


def _moved(order: Order) -> list[Order]:
    p, d, q = order
    return [(p + dp, d, q + dq) for dp, dq in _MOVES if p + dp >= 0 and q + dq >= 0]


def _attempt(trials: Trials, spec: Spec, why: str, parent: Trial | None) -> Trial:
    spec = trials.as_fitted(spec)
    if spec in trials.done:
        return trials.done[spec]
    same_states = parent is not None and parent.spec.constant == spec.constant
    trial = trials.attempt(spec, why, parent if same_states else None)
    if not trial.rejected and _has_root_near_circle(trial):
        trial = trials.done[spec] = trial._replace(rejected="a root is near the unit circle")
    return trial


def _has_root_near_circle(trial: Trial) -> bool:
    """Whether an AR or MA factor has a root within LEAST_ROOT.

    Under the conditional likelihood, an MA factor at a differenced lag is exempt. It often
    ends there, and cancelling the difference just leaves a fixed level or season.
    """
    fit = trial.fit
    differenced = {s for _, d, _, s in trial.spec.factors if d and not trial.spec.exact}
    for factor in fit.layout.parameters.factors:
        if factor.sign < 0 and factor.period in differenced:
            continue
        coefficients = -factor.sign * fit.params[factor.at : factor.at + factor.order]
        if np.abs(np.roots([1.0, *coefficients])).max(initial=0) > 1 / LEAST_ROOT:
            return not trial.perfect
    return False
