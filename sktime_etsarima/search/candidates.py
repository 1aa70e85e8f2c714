"""The specifications that a search starts from. They are the same for many series."""

from functools import lru_cache

from ..statespace.form.parameters import list_parameters
from ..statespace.form.spec import Order, SeasonalOrder, Spec
from .settings import Settings
from .tuning import ARIMA_POOL


@lru_cache(maxsize=4096)
def candidate(
    template: Spec,
    code: tuple[str, str, str],
    order: Order = (0, 0, 0),
    seasonal_orders: tuple[SeasonalOrder, ...] = (),
    constant: bool = False,
) -> Spec:
    """Return the template with these components, and those of its fixed_params that apply."""
    seasonal_orders = tuple(orders for orders in seasonal_orders if any(orders[:3]))
    spec = template._replace(error=code[0], trend=code[1], season=code[2], order=order)
    spec = spec._replace(seasonal_orders=seasonal_orders, constant=constant)
    if not spec.fixed:
        return spec
    found = list_parameters(spec)
    names = {parameter.name for parameter in found.coefficients + found.states}
    return spec._replace(fixed=tuple(item for item in spec.fixed if item[0] in names))


def with_orders(
    template: Spec, spec: Spec, order: Order, seasonal: tuple[SeasonalOrder, ...], constant: bool
) -> Spec:
    """Give a candidate other ARIMA orders."""
    if spec.distribution != template.distribution:
        template = log_template(template)
    return candidate(template, (spec.error, spec.trend, spec.season), order, seasonal, constant)


def orders_by_period(spec: Spec, periods: tuple[int, ...]) -> dict[int, SeasonalOrder]:
    """Return a candidate's seasonal order at each period, empty ones included."""
    return {s: (0, 0, 0, s) for s in periods} | {order[3]: order for order in spec.seasonal_orders}


@lru_cache(maxsize=256)
def log_template(template: Spec) -> Spec:
    """Return the template for log ARIMA."""
    if template.is_positive:
        return template
    return template._replace(distribution="lognormal")


@lru_cache(maxsize=256)
def ets_groups(settings: Settings, template: Spec, positive: bool) -> list[list[Spec]]:
    """Group the ETS candidates by error and season, so that they differ only in trend.

    A group's first model represents it in the search. That is the one with a fixed drift,
    if there is one, since it suits a series with a trend or without.
    """
    groups: dict[tuple[str, str], list[Spec]] = {}
    for error, trend, season in settings.codes:
        spec = candidate(template, (error, trend, season))
        if (positive or not spec.needs_positive_data) and (template.periods or season == "N"):
            group = groups.setdefault((error, season), [])
            group.append(spec)
            if settings.drift and trend == "N":
                group.insert(0, candidate(template, (error, trend, season), constant=True))
    return list(groups.values())


@lru_cache(maxsize=256)
def arima_pool(settings: Settings, template: Spec, positive: bool) -> list[Spec]:
    """List the pure ARIMA models that the average starts from."""
    if "A" in settings.arima_errors:
        base, pool = template, ARIMA_POOL
    else:
        base, pool = log_template(template), ARIMA_POOL * positive
    return [
        candidate(base, ("N", "N", "N"), order, orders, constant)
        for order, seasonal, constant in pool
        for orders in _at_each_period(seasonal, template.periods)
    ]


def _at_each_period(
    seasonal: Order | None, periods: tuple[int, ...]
) -> list[tuple[SeasonalOrder, ...]]:
    """Place a seasonal order at each period in turn, with a seasonal AR at the others."""
    if seasonal is None:
        return [()]
    return [tuple((*seasonal, s) if s == at else (1, 0, 0, s) for s in periods) for at in periods]
