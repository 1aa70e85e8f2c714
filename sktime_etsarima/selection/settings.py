"""What a search may try."""

import math
from typing import NamedTuple

from ..model.spec import Order, Spec

# What the average's candidates take unless the user says otherwise: weak priors, and errors
# whose tails are heavy enough that one odd value does not steer the estimates.
AVERAGE_TEMPLATE = Spec(distribution="t", fixed=(("df", 5.0),), shrinkage=1.0)


class Settings(NamedTuple):
    """The validated arguments of a search."""

    template: Spec  # every candidate takes its periods, regressors and estimation settings
    codes: tuple[tuple[str, str, str], ...]  # the ETS models: error, trend, season
    arima_errors: tuple[str, ...]  # "A" if pure ARIMA is a candidate, "M" if log ARIMA is
    drift: bool  # whether each ETS model without a trend is also tried with a fixed drift
    max_order: Order | None
    max_seasonal_order: Order | None
    search: str
    criterion: str
    average: bool
    free_distribution: bool  # whether the search, and not the user, chose the template's


class Limits(NamedTuple):
    """The highest orders for one series."""

    order: Order
    seasonal_order: Order
    periods: tuple[int, ...]  # those of which the series holds two cycles


def limits_for(settings: Settings, n_obs: int, length: int) -> Limits:
    """Fill in the orders that the user left open, so that they grow with the sample."""
    p = min(n_obs // 5, int(10 * math.log10(n_obs)), 30)
    # A long MA part can fit a short series by all but cancelling its filter, so q grows slowly.
    q = min(p, max(3, n_obs // 50), 16)
    periods = tuple(s for s in settings.template.periods if min(length, 2 * n_obs) >= 2 * s)
    return Limits(
        settings.max_order or (p, 2, q), settings.max_seasonal_order or (2, 1, 2), periods
    )


def within(spec: Spec, limits: Limits) -> bool:
    """Whether a model's orders are all within the limits."""
    (p, d, q), (most_p, most_d, most_q) = spec.order, limits.order
    if p > most_p or d > most_d or q > most_q:
        return False
    most_p, most_d, most_q = limits.seasonal_order
    return all(most_p >= P and most_d >= D and most_q >= Q for P, D, Q, _ in spec.seasonal_orders)
