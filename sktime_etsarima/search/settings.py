"""What a search may try."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..statespace.form.spec import Order, Spec
from . import tuning

_SPARE, _OBS_PER_REGRESSOR = 3, 2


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
    free_distribution: bool  # whether the search, and not the user, chose the distribution
    implied_cycles: bool = False  # whether sp was left open, so that the calendar gives the cycles
    hides_zeros: bool = False  # then y itself is not positive, and only additive models are tried

    @property
    def allows_all_families(self) -> bool:
        """Whether the user left the models to the average, which then adds its other families."""
        return self.free_distribution and self.drift and bool(self.arima_errors)

    @property
    def allows_all_readings(self) -> bool:
        """Whether the average may also read y as counts, or as intermittent demand."""
        return self.allows_all_families and len(self.arima_errors) > 1

    @property
    def needs_positive_data(self) -> bool:
        """Whether no model that is allowed can take a zero."""
        multiply = "A" not in self.arima_errors and all("M" in "".join(c) for c in self.codes)
        return self.template.needs_positive_data or multiply

    @property
    def is_additive(self) -> bool:
        """Whether no model that is allowed multiplies anything."""
        multiply = "M" in self.arima_errors or any("M" in "".join(code) for code in self.codes)
        return not (multiply or self.template.has_log_regression or self.template.is_positive)

    def without(self, regressors: Sequence[str]) -> "Settings":
        """Hold some regressors at 0, unless the user holds them. So they keep their names."""
        if not regressors:
            return self
        template = self.template
        zeros = tuple((name, 0.0) for name in regressors if name not in dict(template.fixed))
        return self._replace(template=template._replace(fixed=template.fixed + zeros))

    def for_sample(self, n_obs: int) -> "Settings":
        """Hold at 0 the regressors that so few observations would only interpolate."""
        free = [name for name in self.template.regressors if name not in dict(self.template.fixed)]
        return self.without(free[max(n_obs - _SPARE, 0) // _OBS_PER_REGRESSOR :])


class Limits(NamedTuple):
    """The highest orders for one series."""

    order: Order
    seasonal_order: Order
    periods: tuple[int, ...]  # those of which the series holds two cycles


def effort_for(settings: Settings, n_obs: int, beside_calendar: bool) -> tuning.Effort:
    """Search quickly only for an average of several families, where no one model matters much."""
    if beside_calendar and n_obs >= tuning.LEAST_OBS_FOR_BRIEF:
        return tuning.BRIEF
    return tuning.QUICK if settings.average and settings.drift else tuning.THOROUGH


def limits_for(settings: Settings, n_obs: int, length: int) -> Limits:
    """Fill in the orders that the user left open, so that they grow with the sample."""
    p = min(n_obs // tuning.OBS_PER_AR_TERM, int(10 * math.log10(n_obs)), tuning.MOST_AR)
    q = min(p, max(tuning.USUAL_MA, n_obs // tuning.OBS_PER_MA_TERM), tuning.MOST_MA)
    periods = tuple(s for s in settings.template.periods if min(length, 2 * n_obs) >= 2 * s)
    return Limits(
        settings.max_order or (p, tuning.MOST_DIFFERENCES, q),
        settings.max_seasonal_order or tuning.MOST_SEASONAL_ORDER,
        periods,
    )


def within(spec: Spec, limits: Limits) -> bool:
    """Whether a model's orders are all within the limits."""
    (p, d, q), (most_p, most_d, most_q) = spec.order, limits.order
    if p > most_p or d > most_d or q > most_q:
        return False
    most_p, most_d, most_q = limits.seasonal_order
    return all(most_p >= P and most_d >= D and most_q >= Q for P, D, Q, _ in spec.seasonal_orders)
