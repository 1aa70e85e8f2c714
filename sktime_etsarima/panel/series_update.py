"""Bringing the fitted models of one series up to date with a longer or revised history."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..ensemble.changes.detection import with_changes
from ..ensemble.counts import reweighed
from ..ensemble.refitting import extend_effects, refit_effects
from ..ensemble.result import Selection
from ..ensemble.views import modelled, occurrences
from ..exceptions import UnsuitableDataError
from ..members.member import Member, model_data, model_X
from ..search import tuning
from ..search.settings import Settings
from ..series.blas import one_thread
from ..series.calendar import History
from ..statespace.estimation.likelihood import FINE, fit_model
from ..statespace.estimation.sample import Sample
from ..statespace.filtering import advance, refilter
from ..statespace.fit import fits_of
from ..statespace.form.spec import Spec


def update_selection(
    model: Spec | Settings, selection: Selection, old: History, new: History, update_params: bool
) -> Selection:
    """Update the members, and any model of whether demand occurs."""
    support = selection.support
    if support and selection.occurrence:
        before, after = (occurrences(support, history)[0] for history in (old, new))
        chances = _update_members(model, selection.occurrence, before, after, update_params)
        selection = selection._replace(occurrence=chances)
    before, after = (modelled(support, history)[0] for history in (old, new))
    return with_changes(_update_members(model, selection, before, after, update_params), after)


def _update_members(
    model: Spec | Settings, selection: Selection, old: History, new: History, update_params: bool
) -> Selection:
    """Update each model that carries weight.

    A model that the new data rule out, as a zero does a multiplicative one, is dropped.
    If none is left, the last one's UnsuitableDataError is raised.
    """
    members, update = _plan(model, selection, old, History(new.y, new.past), update_params)
    updated: list[Member | None] = []
    for member in members:
        try:
            done = update_params and member.fit.spec.is_calendar  # with its effects
            updated.append(member if done else update(member))
        except UnsuitableDataError as error:
            updated.append(None)
            failure = error
    if all(member is None or member.fit.spec.is_calendar for member in updated):
        raise failure
    selection = selection.with_members(updated, "ruled out by an update")
    if isinstance(model, Settings) and model.allows_all_families and selection.specs[0].is_count:
        return reweighed(selection, model.criterion)
    return selection


def _plan(
    model: Spec | Settings, selection: Selection, old: History, new: History, update_params: bool
) -> tuple[list[Member], Callable[[Member], Member]]:
    """Return the members with any new effects, and how to update their recursions."""
    members, n_kept = [member for _, member in selection.members()], _n_unchanged(old, new)
    move = partial(_moved, history=new, n_kept=n_kept)
    if not update_params:
        return members, move
    if selection.effects:
        with one_thread():
            if n_kept and (extended := extend_effects(model, members, new)):
                return extended, move
            members = refit_effects(model, selection, new)
    # One model, and an average saved in format 1, have no support.
    tolerance = tuning.UPDATE_TOLERANCE if selection.support else FINE
    return members, partial(_reestimated, history=new, samples={}, tolerance=tolerance)


def _reestimated(
    member: Member, history: History, samples: dict[int, Sample], tolerance: float
) -> Member:
    """Estimate from the present parameters."""
    spec, key = member.fit.spec, id(member.effects)
    if key not in samples:
        samples[key] = Sample(*model_data(spec, member.effects, history), spec)
    return member._replace(fit=fit_model(spec, samples[key], member.fit, tolerance))


def _moved(member: Member, history: History, n_kept: int) -> Member:
    """Filter the new points alone or, after a revision, all of them."""
    if member.start >= len(history.y):
        raise UnsuitableDataError("The history now ends before this model's begins. Fit again.")
    (fit, effects), fits = member, fits_of([member.fit])
    if n_kept and not fit.spec.exact:
        X = model_X(fit.spec, effects, history.covariates, min(n_kept, len(history.y) - 1))
        moved = advance(fits, member.to_model(history.y[n_kept:]), X)
    else:
        moved = refilter(fits, *model_data(fit.spec, effects, history))
        if effects and fit.spec.is_calendar:  # they are no longer those of this history
            effects = effects._replace(end=0)
    return Member(moved.each()[0], effects)


def _n_unchanged(old: History, new: History) -> int:
    """Return the length of the old history if the new one continues it, and otherwise 0."""
    n, known = len(old.y), ~np.isnan(old.y)
    if not np.array_equal(new.y[:n], old.y, equal_nan=True):
        return 0
    X, old_X = new.covariates.X, old.covariates.X
    return n if not X.size or np.array_equal(X[:n][known], old_X[:n][known]) else 0
