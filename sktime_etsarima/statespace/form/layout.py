"""A specification turned into the kernel's records, once for all series."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...kernel.filters import records as r
from ...kernel.filters.packing import pack
from ...kernel.fitting import stability
from ...kernel.jit.lanes import WIDTH
from .parameters import Factor, Parameter, Parameters, backcasts, list_parameters
from .spec import Spec

_KINDS = {"N": r.NONE, "A": r.ADDITIVE, "M": r.MULTIPLICATIVE}
_DISTRIBUTIONS = {"normal": r.NORMAL, "t": r.STUDENT, "lognormal": r.LOGNORMAL, "gamma": r.GAMMA}
_DISTRIBUTIONS["negbin"] = r.NEGBIN
_MOST_TESTED_LAGS = 400  # the test of the joint filter costs their square

Monomials = dict[tuple[int, tuple[int, ...]], int]  # (lag, places to multiply): whole factor


@dataclass(frozen=True, eq=False)
class Layout:
    """Everything about a model that does not depend on the series."""

    spec: Spec
    parameters: Parameters
    places: dict[str, int]  # of each name in the parameter vector
    model: r.Model
    words: np.ndarray  # the model, packed
    words_but_seasons: np.ndarray  # the same, with the initial seasonal states not free
    starts: np.ndarray  # (n_params, 1) the default values, with the states at zero
    held: dict[int, float]  # by place: the user's fixed_params, and the effects' coefficient
    n_params: int
    n_system: int
    n_values: int  # of a fit's vector
    n_states: int  # the initial states, constant and regressors that are estimated
    n_estimated: int  # everything that is estimated, the variance included
    relative: bool  # whether the errors are
    work: float  # roughly the operations of one iteration of the solver, for each time point


@lru_cache(maxsize=2048)
def layout_of(spec: Spec) -> Layout:
    """Build the kernel's records for a model, and count its parameters."""
    found = list_parameters(spec)
    named = found.coefficients + found.states
    places = {p.name: p.at for p in named}
    held = {places[name]: value for name, value in spec.fixed}
    if spec.effects:
        held[found.regression_at + len(spec.regressors)] = 1.0
    estimated = [p for p in named if p.at not in held]
    seasons = _seasons(spec, found, held)
    polynomials = _polynomials(found.factors, held)
    terms, products = _terms(spec, found)
    form = _form(spec, found, terms)
    roles, differences = _roles(found, estimated), _differences(spec)
    free = _free(spec, found, seasons, polynomials, estimated)
    model = r.Model(form, seasons, polynomials, terms, products, roles, differences, free)
    n_estimated = len(estimated) - _n_redundant(found, held) + len(differences[1:])
    n_bounded = sum(math.isfinite(p.lower) for p in estimated)
    n_system = int(form["n_system"][0])
    return Layout(
        spec,
        found,
        places,
        model,
        pack(model),
        pack(model._replace(free=free[free["at"] < found.regression_at + spec.n_columns])),
        _defaults(spec, found),
        held,
        found.n_params,
        n_system,
        r.N_STATISTICS + found.n_params + n_system,
        n_estimated - n_bounded,
        n_estimated + (spec.distribution not in ("t", "negbin")),
        spec.has_relative_errors,
        _work(spec, len(free), len(terms), n_system - found.n_params),
    )


def _work(spec: Spec, n_free: int, n_terms: int, n_slots: int) -> float:
    """Count the recursion's runs, J'J, and an exact model's covariance."""
    return (n_free + WIDTH) * (n_free / 8 + n_terms + 20 + spec.exact * n_slots**2 / 8)


def _form(spec: Spec, found: Parameters, terms: np.ndarray) -> np.ndarray:
    form = np.zeros(1, r.FORM)
    error = r.MULTIPLICATIVE if spec.error == "M" and not spec.is_count else r.ADDITIVE
    form["error"] = r.LOGARITHMIC if spec.is_log_arima else error
    form["trend"], form["damped"] = _KINDS[spec.trend[0]], spec.trend.endswith("d")
    form["season"], form["distribution"] = _KINDS[spec.season], _DISTRIBUTIONS[spec.distribution]
    form["admissible"] = spec.bounds == "admissible"
    # Backcasting moves states by their smoothing, and a pure ARIMA's have none.
    form["backcast"] = backcasts(spec) and spec.has_ets
    form["regression_at"], form["n_params"] = found.regression_at, found.n_params
    form["depth"] = terms["lag"].max(initial=0)
    form["n_system"] = found.n_params + 2 * form["depth"]
    tested = [ring.period + 1 for ring in found.rings if spec.bounds == "admissible"]
    form["cycle"] = cycle = _tested_cycle(spec, found, form["depth"].item())
    scratch = stability.N_ROWS + 2 * (cycle + form["depth"].item() + 2) if cycle else 1
    form["n_rows"] = form["n_system"] + max([len(terms) + scratch, *tested])
    form["exact"], is_ar = spec.exact, terms["ring_at"] == found.n_params
    form["ar_depth"], form["ma_depth"] = (terms["lag"][s].max(initial=0) for s in (is_ar, ~is_ar))
    form["check_horizon"] = 2 * max(spec.periods, default=5)
    form["relative"], form["linear"] = spec.has_relative_errors, spec.is_linear
    form["by_exposure"] = spec.by_exposure
    return form


def _tested_cycle(spec: Spec, found: Parameters, depth: int) -> int:
    """Return the seasons' common period if the joint filter is to be tested, and otherwise 0."""
    cycle = math.lcm(*(ring.period for ring in found.rings))
    return cycle if spec.has_ets and depth and cycle + depth <= _MOST_TESTED_LAGS else 0


def _differences(spec: Spec) -> np.ndarray:
    """Multiply out an exact model's differences. Their degree is its number of diffuse states."""
    product = np.ones(int(spec.exact))
    for _, d, _, period in spec.factors if spec.exact else ():
        for _ in range(d):
            product = np.pad(product, (0, period)) - np.pad(product, (period, 0))
    return product


def _seasons(spec: Spec, found: Parameters, held: dict[int, float]) -> np.ndarray:
    moved = not backcasts(spec)
    rows = [(*ring, moved and not any_held(ring.at, ring.period, held)) for ring in found.rings]
    return np.array(rows, r.SEASON)


def _polynomials(factors: list[Factor], held: dict[int, float]) -> np.ndarray:
    """List the factors that need a transform or a test. One that is all held needs neither."""
    moved = [f for f in factors if any(f.at + j not in held for j in range(f.order))]
    rows = [(f.at, f.order, f.sign, not any_held(f.at, f.order, held)) for f in moved]
    return np.array(rows, r.POLYNOMIAL)


def any_held(at: int, count: int, held: dict[int, float]) -> bool:
    """Whether any of ``count`` places, from ``at`` on, is fixed by the user."""
    return any(at + j in held for j in range(count))


def monomials(spec: Spec, factors: list[Factor], sign: int) -> Monomials:
    """Multiply out the AR side (sign 1), differences included, or the MA side (sign -1)."""
    sums: list[list[tuple[int, tuple[int, ...], int]]] = [
        [(j * f.period, (f.at + j - 1,), -sign) for j in range(1, f.order + 1)]
        for f in factors
        if f.sign == sign
    ]
    if sign > 0:
        sums += [[(period, (), -1)] for _, d, _, period in spec.factors for _ in range(d)]
    product: Monomials = {(0, ()): 1}
    for summands in sums:
        grown = defaultdict(int, product)
        for (lag, places), weight in product.items():
            for more_lag, more_places, more_weight in summands:
                grown[lag + more_lag, places + more_places] += weight * more_weight
        product = grown
    return product


def _terms(spec: Spec, found: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Return the non-zero lags, and the products of coefficients that sum to their weights."""
    entries = [
        (lag, sign, -sign * weight, places)
        for sign in (1, -1)
        for (lag, places), weight in monomials(spec, found.factors, sign).items()
        if lag and weight
    ]
    # Short lags come last: they wait on the previous step, and the others need not.
    lags = sorted({entry[:2] for entry in entries}, reverse=True)
    number = {key: k for k, key in enumerate(lags)}
    products = np.full((len(entries), 2 + len(spec.factors)), -1, np.int64)
    for row, (lag, sign, weight, places) in zip(products, entries, strict=True):
        row[: 2 + len(places)] = number[lag, sign], weight, *places
    rings = {1: found.n_params, -1: found.n_params + (lags[0][0] if lags else 0)}
    return np.array([(lag, rings[sign]) for lag, sign in lags], r.TERM), products


def _roles(found: Parameters, estimated: list[Parameter]) -> np.ndarray:
    roles = np.full(found.n_params, r.HELD, np.int64)
    for p in estimated:
        roles[p.at] = r.SIZED if p.size_at == r.MEAN_CHANGE else r.MOVED
    return roles


def _free(
    spec: Spec,
    found: Parameters,
    seasons: np.ndarray,
    polynomials: np.ndarray,
    estimated: list[Parameter],
) -> np.ndarray:
    """List the coordinates to optimise: not those that are backcast or follow from others."""
    derived = {int(s["at"] + s["period"] - 1) for s in seasons if s["normalised"]}
    if backcasts(spec):
        derived = {p.at for p in found.states if spec.has_ets or p.at >= r.N_NAMED}
    plain = [f for f in polynomials if not f["partial"]]
    unbounded = {f["at"] + j for f in plain for j in range(f["order"])}
    rows = []
    for p in estimated:
        if p.at not in derived:
            limits = (-math.inf, math.inf) if p.at in unbounded else (p.lower, p.upper)
            rows.append((p.at, p.size_at, *limits, p.prior[0], spec.shrinkage / p.prior[1] ** 2))
    return np.array(rows, r.FREE)


def _n_redundant(found: Parameters, held: dict[int, float]) -> int:
    """Count the seasonal states that repeat the level, or a pattern of an earlier period."""
    rings = [ring for ring in found.rings if not any_held(ring.at, ring.period, held)]
    return sum(
        max([1] + [math.gcd(ring.period, earlier.period) for earlier in rings[:i]])
        for i, ring in enumerate(rings)
    )


def _defaults(spec: Spec, found: Parameters) -> np.ndarray:
    """Return each coefficient's default, and a neutral value wherever the model has none."""
    column = np.zeros((found.n_params, 1))
    column[r.PHI] = 1.0
    if spec.effects:
        column[found.regression_at + len(spec.regressors)] = 1.0
    for p in found.coefficients:
        column[p.at] = p.default
    return column
