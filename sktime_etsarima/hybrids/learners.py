"""Three regressions of a standardised series z on its own last m values, chosen by AIC.

    ar    z_t = sum_j phi_j z_{t-j}
    nn    z_t = a_0 + sum_k a_k logistic(b_0k + sum_j b_jk z_{t-j})
    gam   z_t = w_0 + sum_j s_j(z_{t-j})

These are equations (2) to (4) of Jeong and Kim (2013). Fitted weights are a dict of plain
arrays. A matrix of lags has a row for each time point, with the latest lag first.
"""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solve_toeplitz
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

Weights = dict[str, np.ndarray]

_NN_ITERATIONS = 100
_KNOTS = np.arange(-3, 11) / 7  # ten cubic B-splines, evenly spaced over [0, 1]
_PENALTIES = 10.0 ** np.arange(6, -3, -1)
_POINTS_PER_FREEDOM = 10  # with fewer, AIC picks splines whose forecasts explode
_RIDGE = 1e-8  # the lags of a line or a sine wave are collinear


class Learnt(NamedTuple):
    """A fitted candidate."""

    aic: float
    n_lags: int
    weights: Weights


def learn(learner: str, z: np.ndarray, max_lags: int, max_nodes: int, seed: int) -> Learnt:
    """Return the candidate with the lowest AIC. All are scored on the same time points."""
    lags, target = lag_matrix(z, max_lags)[:-1], z[max_lags:]
    choices = [lags[:, :m] for m in range(1, max_lags + 1)]
    if learner == "ar":
        candidates = list(_autoregressions(z, max_lags))
    elif learner == "nn":
        candidates = [_grow_network(inputs, target, max_nodes, seed) for inputs in choices]
    else:
        candidates = [fit for inputs in choices for fit in _additive_models(inputs, target)]
    return min(candidates, key=lambda candidate: candidate.aic)


def next_values(learner: str, weights: Weights, lags: np.ndarray) -> np.ndarray:
    """Forecast one step from each row of lags."""
    if learner == "ar":
        return lags @ weights["phi"]
    if learner == "nn":
        hidden = expit(lags @ weights["hidden"] + weights["hidden_bias"])
        return hidden @ weights["output"] + weights["output_bias"]
    return _spline_design(lags, weights["knots"], weights["range"]) @ weights["coefficients"]


def lag_matrix(z: np.ndarray, n_lags: int) -> np.ndarray:
    """Return the lags of time points ``n_lags`` to ``len(z)``; the last is the next one."""
    return np.lib.stride_tricks.sliding_window_view(z, n_lags)[:, ::-1]


def _aic(n: int, variance: float, n_params: float) -> float:
    return float(n * np.log(max(variance, 1e-20)) + 2 * n_params)


def _autoregressions(z: np.ndarray, max_lags: int) -> Iterator[Learnt]:
    """Solve the Yule-Walker equations of each order, from 0."""
    n = len(z)
    covariances = np.array([z[k:] @ z[: n - k] for k in range(max_lags + 1)]) / n
    yield Learnt(_aic(n, covariances[0], 0), 0, {"phi": np.zeros(0)})
    for p in range(1, max_lags + 1):
        phi = solve_toeplitz(covariances[:p], covariances[1 : p + 1])
        yield Learnt(_aic(n, covariances[0] - phi @ covariances[1 : p + 1], p), p, {"phi": phi})


def _grow_network(lags: np.ndarray, target: np.ndarray, max_nodes: int, seed: int) -> Learnt:
    """Double the nodes while AIC falls, and while there are two points for each weight."""
    most = min(max_nodes, (len(target) // 2 - 1) // (lags.shape[1] + 2))
    best, nodes = _network(lags, target, 1, seed), 1
    while nodes < most:
        nodes = min(2 * nodes, most)
        larger = _network(lags, target, nodes, seed)
        if larger.aic >= best.aic:
            break
        best = larger
    return best


def _network(lags: np.ndarray, target: np.ndarray, nodes: int, seed: int) -> Learnt:
    network = MLPRegressor(
        hidden_layer_sizes=(nodes,),
        activation="logistic",
        solver="lbfgs",
        max_iter=_NN_ITERATIONS,
        random_state=seed % 2**32,
    )
    with warnings.catch_warnings():  # stopping early is meant: it limits overfitting
        warnings.simplefilter("ignore", ConvergenceWarning)
        network.fit(lags, target)
    weights = {
        "hidden": network.coefs_[0],
        "hidden_bias": network.intercepts_[0],
        "output": network.coefs_[1][:, 0],
        "output_bias": network.intercepts_[1],
    }
    variance = np.mean((target - network.predict(lags)) ** 2)
    n_params = sum(array.size for array in weights.values())
    return Learnt(_aic(len(target), variance, n_params), lags.shape[1], weights)


def _additive_models(lags: np.ndarray, target: np.ndarray) -> Iterator[Learnt]:
    """Fit P-splines, from straight lines to the roughest with ten points per degree of freedom."""
    n, n_lags = lags.shape
    span = np.array([min(lags.min(), target.min()), max(lags.max(), target.max(), 1e-8)])
    design = _spline_design(lags, _KNOTS, span)
    gram, moments = design.T @ design, design.T @ target
    bends = np.diff(np.eye(len(_KNOTS) - 4), 2, axis=0)[:, 1:]
    roughness = np.pad(np.kron(np.eye(n_lags), bends.T @ bends), (1, 0))
    for penalty in _PENALTIES:
        system = gram + penalty * roughness + _RIDGE * np.eye(len(gram))
        solved = np.linalg.solve(system, np.column_stack([moments, gram]))
        coefficients, freedom = solved[:, 0].copy(), np.trace(solved[:, 1:])
        if freedom > n / _POINTS_PER_FREEDOM and penalty < _PENALTIES[0]:
            return
        variance = np.mean((target - design @ coefficients) ** 2)
        weights = {"knots": _KNOTS.copy(), "range": span, "coefficients": coefficients}
        yield Learnt(_aic(n, variance, freedom), n_lags, weights)


def _spline_design(lags: np.ndarray, knots: np.ndarray, span: np.ndarray) -> np.ndarray:
    """Return a constant, then each lag's B-splines but the first, which the constant replaces.

    Outside the span a spline goes on at its average slope. Its slope at the edge rests on
    few points, and would let a recursive forecast run away.
    """
    splines = BSpline(knots, np.eye(len(knots) - 4)[:, 1:], 3)
    x = (lags - span[0]) / (span[1] - span[0])
    inside = np.clip(x, 0, 1)
    columns = splines(inside) + (x - inside)[..., None] * (splines(1.0) - splines(0.0))
    return np.column_stack([np.ones(len(lags)), columns.reshape(len(lags), -1)])
