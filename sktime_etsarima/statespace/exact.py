"""Pure ARIMA by its exact likelihood: which models have it, and their Kalman filter.

Such a model has no initial states among its parameters. They are integrated out, under a flat
prior where the model differences and the stationary one elsewhere (de Jong, 1991).
"""

import re
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ..exceptions import UnsuitableDataError
from ..kernel.filters import kalman
from ..kernel.filters import records as r
from ..kernel.filters.entries import kalman_address, run_filter, run_kalman
from ..series.arrays import NO_REGRESSORS, NOTHING
from .fit import Fit
from .form.layout import Layout, layout_of
from .form.parameters import list_parameters
from .form.spec import Spec

# A step of the filter costs the square of the longest lag.
MOST_PERIOD, MOST_LAG = 60, 256


class Filtered(NamedTuple):
    """A run of the filter. Variances are multiples of the errors' own."""

    steps: np.ndarray  # (n_steps, N_RECORDED): see `kernel.filters.kalman`
    system: np.ndarray  # after the last step
    covariance: np.ndarray  # of its z and e
    squares: float
    log_sizes: float


@lru_cache(maxsize=4096)
def exact_if_possible(spec: Spec) -> Spec:
    """Give the exact likelihood to a Gaussian pure ARIMA whose initial states are left open."""
    if spec.has_ets or spec.is_calendar or spec.distribution not in ("normal", "lognormal"):
        return spec
    held = any(re.fullmatch(r"level|trend|season\d+(_\d+)?", name) for name, _ in spec.fixed)
    longest = sum(max(p + d, q) * s for p, d, q, s in spec.factors)
    small = longest <= MOST_LAG and max(factor[3] for factor in spec.factors) <= MOST_PERIOD
    possible = spec.initial == "auto" and small and not held and not _holds_unit_root(spec)
    return spec._replace(exact=possible)


def _holds_unit_root(spec: Spec) -> bool:
    """Whether an AR factor is held where it has no stationary law."""
    found, fixed = list_parameters(spec), dict(spec.fixed)
    values = {p.at: fixed.get(p.name, np.nan) for p in found.coefficients}
    factors = [[-values[f.at + j] for j in range(f.order)] for f in found.factors if f.sign > 0]
    held = [terms for terms in factors if np.isfinite(terms).all()]
    return any(np.abs(np.roots([1.0, *terms])).max(initial=0) > 1 - 1e-7 for terms in held)


@cache
def kalman_at() -> int:
    """Return the address of the compiled filter, compiling it on first use."""
    return kalman_address(layout_of(Spec()).words, NOTHING, NO_REGRESSORS)


def run_exact(layout: Layout, params: np.ndarray, y: np.ndarray, X: np.ndarray, n: int) -> Filtered:
    """Filter y from its start, and forecast until there are n steps."""
    if len(y) < (needed := len(layout.model.differences) - 1):
        raise UnsuitableDataError(
            f"{layout.spec.name} needs {needed} values for its differences, but y has {len(y)}. "
            "Use a longer series, or fewer differences."
        )
    size = layout.n_system - layout.n_params
    out = np.empty((n, kalman.N_RECORDED)), np.empty(layout.n_system), np.zeros((size, size))
    return Filtered(*out, *run_kalman(layout.words, kalman_at(), params, y, X, *out))


def one_step_spreads(fit: Fit, y: np.ndarray, X: np.ndarray) -> np.ndarray:
    """Return each one-step error's standard deviation over sigma, or 0 if it is diffuse."""
    return np.sqrt(run_exact(fit.layout, fit.params, y, X, len(y)).steps[:, kalman.STEP_F])


def standardised(fit: Fit, y: np.ndarray, X: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Bring the one-step errors eps to one variance. Those that are diffuse become NaN."""
    spreads = one_step_spreads(fit, y, X)
    spreads[spreads == 0] = np.nan
    return (
        (1 + errors) ** (1 / spreads) - 1 + 0 * spreads
        if fit.spec.is_log_arima
        else errors / spreads
    )


def state_loadings(fit: Fit, y: np.ndarray, X: np.ndarray, horizon: int) -> np.ndarray:
    """Return L, (horizon, k): the last states' error adds sigma^2 L L' to the covariance ahead.

    A season that was never observed is still diffuse, and is taken as it was filled in.
    """
    covariance = run_exact(fit.layout, fit.params, y, X, len(y)).covariance
    variances, directions = np.linalg.eigh(covariance)
    kept = (variances > 1e-12) & (
        variances < (kalman.DIFFUSE if fit.spec.n_differences else np.inf)
    )
    roots = (directions[:, kept] * np.sqrt(variances[kept])).T
    normal = Fit(layout_of(fit.spec._replace(distribution="normal")), fit.values.copy())
    normal.system[[r.DRIFT, r.LEVEL]], no_X = 0.0, np.zeros((1, fit.spec.n_columns))
    loadings = np.empty((len(roots), horizon))
    for root, row in zip(roots, loadings[:, None], strict=True):
        normal.system[fit.layout.n_params :] = root
        run_filter(normal.layout.words, normal.values, True, NOTHING, no_X, row, NOTHING, NOTHING)
    return loadings.T
