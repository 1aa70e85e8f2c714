"""A fitted model written in other forms: the papers' matrices, and a plain ARIMA."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ..kernel.filters import records as r
from ..series.arrays import NOTHING
from .filtering import means
from .fit import Fit
from .form.layout import monomials
from .form.spec import Order, SeasonalOrder
from .paths import error_weights


class StateSpace(NamedTuple):
    """``y_t = w' v_{t-lags} + eps_t`` and ``v_t = F v_{t-lags} + g eps_t``."""

    w: np.ndarray
    F: np.ndarray
    g: np.ndarray
    lags: np.ndarray
    states: list[str]


class ArimaForm(NamedTuple):
    """``(1 - sum(ar_j B^j)) differences(y_t) = intercept + (1 + sum(ma_j B^j)) eps_t``."""

    order: Order
    seasonal_orders: list[SeasonalOrder]  # only their D is used: ar and ma are multiplied out
    ar: np.ndarray
    ma: np.ndarray
    intercept: float


def state_space(fit: Fit) -> StateSpace:
    """Stack the trend, the seasons and one ARIMA state for each non-zero lag."""
    parts = _trend(fit), _seasons(fit), _arima(fit)
    return StateSpace(
        np.concatenate([part.w for part in parts]),
        block_diag(*(part.F for part in parts)),
        np.concatenate([part.g for part in parts]),
        np.concatenate([part.lags for part in parts]).astype(int),
        [name for part in parts for name in part.states],
    )


def _trend(fit: Fit) -> StateSpace:
    spec, (alpha, beta, phi) = fit.spec, fit.params[[r.ALPHA, r.BETA, r.PHI]]
    drifts = spec.constant and (spec.has_ets or spec.n_differences > 0)
    kept = np.flatnonzero([spec.has_ets or spec.constant, spec.trend != "N", drifts])
    F = np.array([[1, phi, 1], [0, phi, 0], [0, 0, 1]])
    names = [("level", "trend", "drift")[i] for i in kept]
    g = np.array([alpha, beta, 0])
    return StateSpace(F[0, kept], F[np.ix_(kept, kept)], g[kept], np.ones(len(kept)), names)


def _seasons(fit: Fit) -> StateSpace:
    rings = fit.layout.parameters.rings if fit.spec.has_ets else []
    g = np.array([fit.params[ring.gamma_at] for ring in rings])
    lags = np.array([ring.period for ring in rings])
    return StateSpace(np.ones(len(g)), np.eye(len(g)), g, lags, [f"season_{m}" for m in lags])


def _arima(fit: Fit) -> StateSpace:
    ar, ma = _polynomial(fit, 1), _polynomial(fit, -1)
    lags = sorted((ar.keys() | ma.keys()) - {0})
    eta, theta = np.array([-ar[j] for j in lags]), np.array([ma[j] for j in lags])
    w = np.ones(len(lags))
    return StateSpace(
        w, np.outer(eta, w), eta + theta, np.array(lags), [f"arima_{j}" for j in lags]
    )


def _polynomial(fit: Fit, sign: int, differenced: bool = True) -> dict[int, float]:
    """Return the AR (sign 1) or MA (sign -1) polynomial's coefficients by lag."""
    spec = fit.spec if differenced else fit.spec._replace(order=(0, 0, 0), seasonal_orders=())
    coefficients: dict[int, float] = defaultdict(float)
    for (lag, places), weight in monomials(spec, fit.layout.parameters.factors, sign).items():
        if weight:
            coefficients[lag] += weight * math.prod(fit.params[at] for at in places)
    return coefficients


def to_arima(fit: Fit) -> ArimaForm:
    """Find the differences and AR terms that a model needs, and the MA terms that remain."""
    spec = fit.spec
    if spec.is_count or (spec.has_ets and "M" in spec.code):
        raise ValueError(
            f"{spec.name} is not linear, so it equals no ARIMA model. "
            "Only additive ETS parts and pure ARIMA models have one, and not those of counts."
        )
    stationary = _dense(_polynomial(fit, 1, differenced=False))
    if spec.trend == "Ad":
        stationary = np.convolve(stationary, [1, -fit.params[r.PHI]])
    d, seasonal = _differences(fit)
    full = stationary
    for period in [1] * d + [s for _, D, _, s in seasonal for _ in range(D)]:
        full = np.convolve(full, _dense({0: 1.0, period: -1.0}))
    excess = max(_polynomial(fit, -1)) - max(_polynomial(fit, 1))
    n = len(full) + (max(excess, 0) if spec.has_ets else excess)
    ma = np.convolve(full, error_weights(fit, n))[1:n]
    intercept = float(full[::-1] @ _plain_forecast(fit, n + len(full))[n:])
    order = len(stationary) - 1, d, len(ma)
    return ArimaForm(order, seasonal, -stationary[1:], ma, intercept if spec.constant else 0.0)


def _differences(fit: Fit) -> tuple[int, list[SeasonalOrder]]:
    spec = fit.spec
    counts = {s: D for _, D, _, s in spec.seasonal_orders if D}
    for period in sorted(spec.periods if spec.season != "N" else (), reverse=True):
        if not any(longer % period == 0 for longer in counts):
            counts[period] = 1
    at_zero = max(spec.n_differences, spec.has_ets + (spec.trend == "A"))  # unit roots at 1
    return max(at_zero - sum(counts.values()), 0), [(0, D, 0, s) for s, D in sorted(counts.items())]


def _plain_forecast(fit: Fit, n: int) -> np.ndarray:
    """Return the forecast without regressors, on the scale where the model is linear."""
    path = means(fit, NOTHING, np.zeros((1, fit.spec.n_columns)), n)
    return np.log(path) if fit.spec.is_log_arima else path


def _dense(coefficients: dict[int, float]) -> np.ndarray:
    dense = np.zeros(max(coefficients) + 1)
    dense[list(coefficients)] = list(coefficients.values())
    return dense
