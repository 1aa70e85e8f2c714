"""Bringing one series' ensemble up to date with a longer or revised history.

From the cheapest to the dearest, an update moves the states; learns a little from a few new
values; estimates the members again; or searches again, when the history has outgrown them.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from ..effects.blocks.seasons import LEAST_CYCLES
from ..exceptions import UnsuitableDataError
from ..members.interface import Member, Share
from ..members.problem import Problem, scope_of
from ..search.settings import Settings
from ..series.blas import one_thread
from ..series.calendar import History
from ..statespace.form.spec import Spec
from .average import Average
from .changes.detection import recent_errors
from .fitting import changes_of, fit_ensemble, problem_of, read_series
from .state import Ensemble
from .zeros import Zeros

_SEARCH_GROWTH = 1.5  # of the history, after which the members are chosen again
_REFIT_GROWTH = 0.01  # of what the members read, after which they are estimated afresh


def update_ensemble(
    model: Spec | Settings, ensemble: Ensemble, old: History, new: History, update_params: bool
) -> Ensemble:
    """Update an ensemble. If the new data rule out all its models, a search starts again."""
    if isinstance(model, Spec):
        return _updated(model, ensemble, None, old, new, update_params)
    zeros, shares = read_series(model, new) if model.average else (None, {})
    outdated = update_params and _is_outgrown(model, ensemble, shares, new)
    if not outdated and (zeros is None or _zeros_hold(ensemble.zeros, zeros, update_params)):
        try:
            return _updated(model, ensemble, zeros, old, new, update_params)
        except UnsuitableDataError:
            if not (model.average or update_params):
                raise
    return fit_ensemble(model, new)


def _is_outgrown(
    settings: Settings, ensemble: Ensemble, shares: dict[str, float], history: History
) -> bool:
    """Whether the history is much longer, shows a cycle anew, or now reads otherwise."""
    launch = ensemble.zeros.launch if ensemble.zeros else 0
    before, now = ensemble.n_searched - launch, len(history.y) - launch
    periods = [history.past.period(cycle) for cycle in scope_of(settings, history).cycles]
    ages = [_SEARCH_GROWTH * before + 1, *(k * s for s in periods for k in (LEAST_CYCLES, 2))]
    held = {member.reading for member in ensemble.average.members}
    unread = sum(share for reading, share in shares.items() if reading not in held)
    return before <= 0 or any(before < age <= now for age in ages) or unread > 0.9


def _zeros_hold(old: Zeros | None, new: Zeros, update_params: bool) -> bool:
    """Whether the members saw the kind of series that there now is, as when no day has closed."""
    if old is None:  # an average saved in format 1 has read no zeros
        return not (new.launch or new.closures)
    if old.closures != new.closures or old.launch != new.launch:
        return False
    still_counts = new.whole and new.floor == old.floor
    return (still_counts or not old.whole) and not (update_params and old.openings != new.openings)


def _updated(
    model: Spec | Settings,
    ensemble: Ensemble,
    zeros: Zeros | None,
    old: History,
    new: History,
    update_params: bool,
) -> Ensemble:
    problem, n = problem_of(model, zeros, new), len(new.y)
    n_known = _n_unchanged(ensemble.demand(old)[0], problem.history)
    average, n_estimated = ensemble.average, ensemble.n_estimated * bool(n_known)
    if not update_params:
        average = average.updated(lambda member: member.advance(problem.history, n_known))
    else:
        with one_thread():
            few = 0 <= n - n_estimated < _REFIT_GROWTH * (n_estimated - average.start)
            if extended := few and _extended(average, problem, n_known):
                average = extended
            else:
                average, n_estimated = average.updated(lambda member: member.refit(problem)), n
    updated = ensemble._replace(
        average=average, zeros=zeros, n_estimated=n_estimated, tamed=bool(zeros)
    )
    if update_params or len(average.weights) < len(ensemble.average.weights):
        updated = _relisted(updated, ensemble.average)
    elif zeros:
        problem.errors = recent_errors(ensemble.average, problem.history, n_known, ensemble.recent)
    changes = changes_of(average, zeros, new, problem) if zeros else ()
    return updated._replace(changes=changes, recent=problem.errors)


def _extended(average: Average, problem: Problem, n_known: int) -> Average | None:
    """Let each member learn cheaply from a few values. Returns None if any calls for a refit."""
    members: list[Member | None] = [None]
    with suppress(UnsuitableDataError):
        members = [member.extend(problem, n_known) for member in average.members]
    kept = tuple(member for member in members if member)
    return average._replace(members=kept) if len(kept) == len(members) else None


def _relisted(ensemble: Ensemble, before: Average) -> Ensemble:
    """Note the models that an update has renamed or ruled out. One with a criterion must stay."""
    found, after = ensemble.candidates, {_identity(own): own.label for own in ensemble.shares()}
    renamed = {own.label: after.get(_identity(own)) for own in before.shares()}
    if all(old == new for old, new in renamed.items()):
        return ensemble
    left, lost = set(after.values()), {old for old, new in renamed.items() if new is None}
    labels = [renamed.get(own) or own for own in found.labels]
    found = found._replace(labels=tuple(labels))
    if not any(
        label in left and c == c for label, c in zip(found.labels, found.table[:, 2], strict=True)
    ):
        raise UnsuitableDataError("The new data rule out every ETS and ARIMA model. Fit again.")
    pairs = zip(found.labels, found.rejections, strict=True)
    rejections = tuple("ruled out by an update" if label in lost else why for label, why in pairs)
    return ensemble._replace(candidates=found._replace(rejections=rejections))


def _identity(share: Share) -> Any:
    """Return what a refit keeps of a model. A calendar model may get other terms."""
    transform = share.model and share.model.fit.spec.transform
    return (transform, share.label.reading) if transform else share.label


def _n_unchanged(old: History, new: History) -> int:
    """Return the length of the old history if the new one continues it, and otherwise 0."""
    n, known = len(old.y), ~np.isnan(old.y)
    if not np.array_equal(new.y[:n], old.y, equal_nan=True):
        return 0
    X, old_X = new.covariates.X, old.covariates.X
    return n if not X.size or np.array_equal(X[:n][known], old_X[:n][known]) else 0
