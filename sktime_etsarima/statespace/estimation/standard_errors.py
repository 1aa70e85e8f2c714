"""Standard errors of a fit's parameters, from the curvature of its likelihood."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...exceptions import UnsuitableDataError
from ...kernel.filters import records as r
from ...kernel.fitting.entries import centre_states, fill_coordinates
from ...kernel.fitting.transform import TO_COORDINATES, TO_PARAMS
from ..filtering import refiltered
from ..fit import Fit
from .sample import Sample

_STEP = 3e-4  # of a central difference, in each parameter's own size
_NEAR = 1e-3  # a parameter this close to a bound, as a share of its range, is on it
_WIDEST = 10.0  # a wider range counts as this


class Precision(NamedTuple):
    """By place in the parameter vector. Places that are not optimised are absent."""

    standard_errors: dict[int, float]
    on_bound: set[int]


def precision_of(fit: Fit, sample: Sample) -> Precision:
    """Invert the observed information, priors included. Parameters on a bound stay fixed."""
    free = fit.layout.model.free
    point, width = _coordinates(fit, sample), free["upper"] - free["lower"]
    distance = np.minimum(point - free["lower"], free["upper"] - point)
    bound = np.isfinite(width) & (distance < _NEAR * np.minimum(width, _WIDEST))
    on_bound, inside = set(free["at"][bound].tolist()), free["at"][~bound].tolist()
    places, steps = _steps(fit, sample, on_bound)

    def moved(move: np.ndarray) -> Fit:
        return _moved(fit, sample, places, move * steps)

    root, identified = _inverse_root(_hessian(lambda move: _loss(moved(move), sample), len(places)))
    slopes = [
        (moved(move).params - moved(-move).params)[places] / 2 for move in np.eye(len(places))
    ]
    errors = np.linalg.norm(np.reshape(slopes, (len(places),) * 2).T @ root, axis=1)
    by_place = dict(
        zip(places.tolist(), np.where(identified, errors, np.nan).tolist(), strict=True)
    )
    return Precision({at: by_place[at] for at in inside}, on_bound)


def _coordinates(fit: Fit, sample: Sample) -> np.ndarray:
    point = np.empty(len(fit.params))
    fill_coordinates(fit.layout.words, sample.centre, fit.params, point)
    return point[fit.layout.model.free["at"]]


def _steps(fit: Fit, sample: Sample, on_bound: set[int]) -> tuple[np.ndarray, np.ndarray]:
    """List the places to move, and how far. A backcast level and slope are uncertain too."""
    layout, found = fit.layout, fit.layout.parameters
    sizes = {p.at: sample.sizes[p.size_at] for p in found.coefficients + found.states}
    if layout.spec.is_count:
        sizes[r.DISPERSION] = 1 + fit.dispersion
    starts = {at for at in (r.LEVEL, r.SLOPE) if layout.model.roles[at] != r.HELD}
    diffuse = len(layout.model.differences) > 1
    if sample.X.size and r.LEVEL not in starts and not diffuse:  # nothing takes up X's means
        X = sample.X[sample.observed]
        for j, share in enumerate(X.std(axis=0) / np.sqrt((X * X).mean(axis=0))):
            sizes[found.regression_at + j] *= share
    places = sorted(starts.union(layout.model.free["at"].tolist()) - on_bound)
    return np.array(places, int), _STEP * np.array([sizes[at] for at in places])


def _moved(fit: Fit, sample: Sample, places: np.ndarray, move: np.ndarray) -> Fit:
    """Move the parameters, with the states taken at the regressors' means.

    Taken at zero, the level is nearly collinear with any regressor that is far from zero.
    """
    moved = Fit(fit.layout, fit.values.copy())
    centre_states(fit.layout.words, sample.centre, moved.params, TO_COORDINATES)
    before = moved.params.copy()
    moved.params[places] += move
    for ring in fit.layout.model.seasons:
        if ring["normalised"]:
            states = slice(ring["at"], ring["at"] + ring["period"])
            moved.params[states][-1] -= (moved.params[states] - before[states]).sum()
    centre_states(fit.layout.words, sample.centre, moved.params, TO_PARAMS)
    return moved


def _loss(fit: Fit, sample: Sample) -> float:
    free = fit.layout.model.free
    prior = 0.5 * free["prior_precision"] @ (_coordinates(fit, sample) - free["prior_mean"]) ** 2
    try:
        return float(prior - refiltered(fit, sample.y, sample.X).loglik * fit.n_used / fit.n_obs)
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


def _inverse_root(hessian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return R with R R' the inverse, and which parameters the likelihood identifies."""
    root, identified = np.zeros_like(hessian), np.zeros(len(hessian), bool)
    curved = np.diag(hessian) > 0
    scale = np.sqrt(np.diag(hessian)[curved])
    scaled = hessian[np.ix_(curved, curved)] / np.outer(scale, scale)
    if curved.any() and np.isfinite(scaled).all():
        values, vectors = np.linalg.eigh(scaled)
        flat = values < 1e-9
        inverse_roots = np.where(flat, np.inf, values) ** -0.5
        root[np.ix_(curved, curved)] = vectors * inverse_roots / scale[:, None]
        identified[curved] = (vectors[:, flat] ** 2).sum(axis=1) < 1e-4
    return root, identified
