"""Standard errors of a fit's parameters, from the curvature of its likelihood."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..exceptions import UnsuitableDataError
from ..kernel.fitting import box_point
from .filtering import refilter
from .fit import Fit
from .sample import Sample

_STEP = 3e-4  # of a central difference, in each parameter's own size
_NEAR = 1e-3  # a parameter this close to a bound, as a share of its range, is on it


class Precision(NamedTuple):
    """By place in the parameter vector. Places that are not optimised are absent."""

    standard_errors: dict[int, float]
    on_bound: set[int]


def precision_of(fit: Fit, sample: Sample) -> Precision:
    """Invert the observed information, the prior's included, with bounded parameters held."""
    free = fit.layout.free
    point, width = _box(fit, sample, fit.params), free["upper"] - free["lower"]
    distance = np.minimum(point - free["lower"], free["upper"] - point)
    bound = np.isfinite(width) & (distance < _NEAR * width)
    places, steps = free["at"][~bound], _STEP * sample.sizes[free["size_at"][~bound]]

    def loss(move: np.ndarray) -> float:
        return _loss(fit, sample, places, move * steps)

    errors = _root_inverse_diagonal(_hessian(loss, len(places))) * steps
    return Precision(
        dict(zip(places.tolist(), errors.tolist(), strict=True)), set(free["at"][bound].tolist())
    )


def _box(fit: Fit, sample: Sample, params: np.ndarray) -> np.ndarray:
    point = np.empty(len(params))
    box_point(fit.layout.model, sample.centre, params, point)
    return point[fit.layout.free["at"]]


def _loss(fit: Fit, sample: Sample, places: np.ndarray, move: np.ndarray) -> float:
    moved, free = Fit(fit.layout, fit.values.copy()), fit.layout.free
    moved.params[places] += move
    for ring in fit.layout.model.seasons:
        if ring["normalised"]:
            states = slice(ring["at"], ring["at"] + ring["period"])
            moved.params[states][-1] -= (moved.params[states] - fit.params[states]).sum()
    prior = 0.5 * free["precision"] @ (_box(fit, sample, moved.params) - free["mean"]) ** 2
    try:
        return float(prior - refilter(moved, sample.y, sample.X).loglik)
    except UnsuitableDataError:
        return np.nan


def _hessian(loss: Callable[[np.ndarray], float], p: int) -> np.ndarray:
    unit, centre = np.eye(p), loss(np.zeros(p))

    def curvature(move: np.ndarray) -> float:
        return loss(move) + loss(-move) - 2 * centre

    hessian = np.diag([curvature(move) for move in unit]).reshape(p, p)
    for i, j in zip(*np.tril_indices(p, -1), strict=True):
        both = curvature(unit[i] + unit[j])
        hessian[i, j] = hessian[j, i] = (both - hessian[i, i] - hessian[j, j]) / 2
    return hessian


def _root_inverse_diagonal(hessian: np.ndarray) -> np.ndarray:
    """Return NaN for a parameter that the likelihood does not pin down."""
    errors, diagonal = np.full(len(hessian), np.nan), np.diag(hessian)
    curved = diagonal > 0
    scale = np.sqrt(diagonal[curved])
    scaled = hessian[np.ix_(curved, curved)] / np.outer(scale, scale)
    if curved.any() and np.isfinite(scaled).all():
        values, vectors = np.linalg.eigh(scaled)
        flat = values < 1e-9
        variances = (vectors[:, ~flat] ** 2 / values[~flat]).sum(axis=1)
        pinned = (vectors[:, flat] ** 2).sum(axis=1) < 1e-4
        errors[curved] = np.where(pinned, np.sqrt(variances) / scale, np.nan)
    return errors
