"""Bringing the fitted models of one series up to date with a longer or revised history."""

from collections.abc import Callable

import numpy as np

from ..exceptions import UnsuitableDataError
from ..model.estimation import fit_model
from ..model.filtering import advance, refilter
from ..model.fit import Fit
from ..model.sample import Sample
from ..selection.result import Selection
from .series import SeriesState, observed_part


def update_members(
    previous: SeriesState, y: np.ndarray, X: np.ndarray, update_params: bool
) -> Selection:
    """Update each model that carries weight. y and X are the whole observed history.

    A model that the new data rule out, as a zero does a multiplicative one, is dropped.
    If none is left, the last one's UnsuitableDataError is raised.
    """
    assert previous.selection is not None
    update = _update_method(previous, y, X, update_params)
    fits: list[Fit | None] = []
    for _, fit in previous.selection.members():
        try:
            fits.append(update(fit))
        except UnsuitableDataError as error:
            fits.append(None)
            failure = error
    if all(fit is None for fit in fits):
        raise failure
    return previous.selection.with_members(fits, "ruled out by an update")


def _update_method(
    previous: SeriesState, y: np.ndarray, X: np.ndarray, update_params: bool
) -> Callable[[Fit], Fit]:
    """Choose to re-estimate, to filter only the new points, or, after a revision, all of them."""
    assert previous.selection is not None
    if update_params:
        sample = Sample(y, X, previous.selection.winner().spec)
        return lambda fit: fit_model(fit.spec, sample, fit)
    old_y, old_X = observed_part(previous)
    n = len(old_y)
    known = ~np.isnan(old_y)
    same_X = not X.size or (len(X) >= n and np.array_equal(X[:n][known], old_X[known]))
    if same_X and np.array_equal(y[:n], old_y, equal_nan=True):
        return lambda fit: refilter(fit, y, X) if fit.spec.exact else advance(fit, y[n:], X[n:])
    return lambda fit: refilter(fit, y, X)
