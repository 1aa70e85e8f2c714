"""The parameters that a model has: their names, places, bounds, priors and defaults."""

import math
import re
from typing import NamedTuple

from ...kernel.filters import records as r
from .priors import CALENDAR_PRIORS, PRIORS
from .spec import Spec

MOST_OPTIMISED_STATES = 24  # with more seasonal states, initial="auto" backcasts
_MARGIN = 1e-4  # alpha stays this far inside its range, so that beta and gamma keep theirs
_MOST_PARTIAL = 0.999
_DEGREES_OF_FREEDOM = (2.5, 10.0)
_LOG_DISPERSION = (0.0, 40.0)  # the range of log(1 + dispersion)


class Parameter(NamedTuple):
    """One named place of the parameter vector."""

    name: str
    at: int
    default: float = 0.0
    size_at: int = r.UNIT  # which of the series' sizes (see `kernel.filters.records`) is its unit
    lower: float = -math.inf
    upper: float = math.inf
    prior: tuple[float, float] = (0.0, math.inf)


class Factor(NamedTuple):
    """One AR (sign 1) or MA (sign -1) polynomial in B^period."""

    at: int
    order: int
    sign: int
    period: int


class Ring(NamedTuple):
    """One period's seasonal states: where they begin, and where their gamma is."""

    period: int
    at: int
    gamma_at: int


class Parameters(NamedTuple):
    """All the parameters of a model, in the order in which they are shown."""

    coefficients: list[Parameter]
    states: list[Parameter]
    factors: list[Factor]
    rings: list[Ring]
    regression_at: int
    n_params: int


def list_parameters(spec: Spec) -> Parameters:
    """Lay out the parameters of a model."""
    periods = seasonal_periods(spec)
    arma, factors = _arma(spec, r.N_NAMED + len(periods))
    regression_at = r.N_NAMED + len(periods) + len(arma)
    at, rings = regression_at + spec.n_columns, []
    for i, period in enumerate(periods):
        rings.append(Ring(period, at, r.N_NAMED + i))
        at += period
    coefficients = _smoothing(spec, rings) + arma + _constant(spec)
    for j, name in enumerate(spec.regressors):
        size_at = r.N_SIZES + 2 * j + spec.has_log_regression
        coefficients.append(Parameter(name, regression_at + j, size_at=size_at))
    if spec.distribution == "t":
        size_at = r.RELATIVE_CHANGE if spec.has_relative_errors else r.MEAN_CHANGE
        coefficients.append(Parameter("scale", r.SCALE, 1.0, size_at, 1e-3))
        coefficients.append(Parameter("df", r.DF, 5.0, r.UNIT, *_DEGREES_OF_FREEDOM))
    if spec.is_count:
        coefficients.append(Parameter("dispersion", r.DISPERSION, 1.0, r.UNIT, *_LOG_DISPERSION))
    states = [] if spec.is_calendar or spec.exact else _states(spec, rings)
    return Parameters(coefficients, states, factors, rings, regression_at, at)


def seasonal_periods(spec: Spec) -> tuple[int, ...]:
    """Return the periods with seasonal states. A pure ARIMA has them where D > 0, unless exact."""
    if spec.has_ets:
        return spec.periods if spec.season != "N" else ()
    return tuple(s for _, D, _, s in spec.seasonal_orders if D and not spec.exact)


def backcasts(spec: Spec) -> bool:
    """Whether the seasonal states are left out of the optimisation."""
    if spec.is_calendar or spec.exact:
        return False
    if spec.initial == "auto":
        return sum(seasonal_periods(spec)) > MOST_OPTIMISED_STATES
    return spec.initial == "backcasting"


def _smoothing(spec: Spec, rings: list[Ring]) -> list[Parameter]:
    if not spec.has_ets:
        return []
    usual, priors = spec.bounds == "usual", CALENDAR_PRIORS if spec.is_calendar else PRIORS
    lower, upper = _alpha_range(spec, 1.0 if usual else 2.0)
    found = [Parameter("alpha", r.ALPHA, 0.3, r.UNIT, lower, upper, priors["alpha"])]
    if spec.trend != "N":
        found.append(Parameter("beta", r.BETA, 0.01, r.UNIT, 0.0, 1.0, PRIORS["beta"]))
    for i, ring in enumerate(rings):
        name = "gamma" + _suffix(i, ring.period)
        found.append(Parameter(name, ring.gamma_at, 0.05, r.UNIT, 0.0, 1.0, priors["gamma"]))
    if spec.trend.endswith("d"):
        limits = (0.8, 0.98) if usual else (0.1, 1.0)
        found.append(Parameter("phi", r.PHI, 0.93, r.UNIT, *limits, PRIORS["phi"]))
    return found


def _alpha_range(spec: Spec, most: float) -> tuple[float, float]:
    """Leave alpha the range in which a held beta or gamma is within bounds."""
    fixed = dict(spec.fixed)
    gammas = [v for name, v in spec.fixed if re.fullmatch(r"gamma(_\d+)?", name)]
    upper = most - max([_MARGIN, *gammas])
    if spec.bounds == "usual":
        return min(max(_MARGIN, fixed.get("beta", 0.0)), upper), upper
    return _MARGIN, min(upper, most - fixed.get("beta", 0.0) / 2)


def _arma(spec: Spec, at: int) -> tuple[list[Parameter], list[Factor]]:
    found, factors, priors = [], [], CALENDAR_PRIORS if spec.is_calendar else PRIORS
    bare = 1, *(spec.periods or [order[3] for order in spec.seasonal_orders])[:1]
    for i, (p, d, q, period) in enumerate(spec.factors):
        for stem, order, sign in (("ar", p, 1), ("ma", q, -1)):
            if order:
                factors.append(Factor(at, order, sign, period))
            for lag in range(1, order + 1):
                name = f"{'s' * (i > 0)}{stem}{lag}" + _suffix(period not in bare, period)
                prior = priors["seasonal_ma" if i and d and (stem, lag) == ("ma", 1) else "arma"]
                limits = -_MOST_PARTIAL, _MOST_PARTIAL
                found.append(Parameter(name, at, prior[0], r.UNIT, *limits, prior))
                at += 1
    return found, factors


def _constant(spec: Spec) -> list[Parameter]:
    if not spec.constant:
        return []
    at = r.DRIFT if spec.has_ets or spec.n_differences else r.LEVEL
    return [Parameter("constant", at, size_at=_state_size(spec, "A"))]


def _states(spec: Spec, rings: list[Ring]) -> list[Parameter]:
    found = []
    if spec.has_ets or spec.n_differences:
        found.append(Parameter("level", r.LEVEL, size_at=_state_size(spec, "A")))
    if spec.trend != "N" or (not spec.has_ets and spec.n_differences > 1):
        found.append(Parameter("trend", r.SLOPE, size_at=_state_size(spec, spec.trend)))
    size_at = _state_size(spec, spec.season)
    for i, ring in enumerate(rings):
        suffix = _suffix(i, ring.period)
        for j in range(ring.period):
            found.append(Parameter(f"season{j + 1}{suffix}", ring.at + j, size_at=size_at))
    return found


def _state_size(spec: Spec, component: str) -> int:
    return r.RELATIVE_CHANGE if component[0] == "M" or spec.is_log_arima else r.MEAN_CHANGE


def _suffix(position: int, period: int) -> str:
    """Names at the first period are bare; those at a later one end in the period."""
    return f"_{period}" if position else ""


def is_reserved(name: str) -> bool:
    """Whether a name is, in some model, that of a parameter other than a regressor."""
    plain = "alpha|beta|phi|constant|level|trend|scale|df"
    return re.fullmatch(rf"{plain}|(gamma|s?ar\d+|s?ma\d+|season\d+)(_\d+)?", name) is not None
