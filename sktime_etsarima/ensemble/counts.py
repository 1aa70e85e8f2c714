"""Small counts: negative binomial models of a level, times the calendar's effects."""

import math
from functools import lru_cache

import numpy as np

from ..effects.blocks.columns import LEVEL, REGRESSOR
from ..effects.fitted import Effects
from ..exceptions import UnsuitableDataError
from ..members.member import Member, model_data
from ..search import tuning
from ..series.blas import one_thread
from ..series.calendar import History
from ..statespace.estimation.descent import Descent, solve_each
from ..statespace.estimation.likelihood import ROUGH, confined
from ..statespace.estimation.sample import Sample
from ..statespace.estimation.starts import decomposition_starts, held_in
from ..statespace.form.layout import Layout, layout_of
from ..statespace.form.spec import Spec
from .calendar import Scope, fit_calendar, recent_start
from .result import CRITERION, LOGLIK, WEIGHT, Candidate, Selection


def count_effects(scope: Scope, history: History) -> Effects:
    """Estimate the factors by which cycles, holidays and regressors multiply the mean."""
    sales, past = np.count_nonzero(history.y > 0), history.past
    needed = [
        tuning.SALES_PER_PHASE * min(past.period(c), tuning.MOST_PHASES) for c in scope.cycles
    ]
    cycles = tuple(
        c
        for c, least in zip(scope.cycles, needed, strict=True)
        if sales >= least or c in scope.shared
    )
    plain = scope._replace(cycles=cycles, periods=(), robust=False)  # t would aim at the zeros
    effects = fit_calendar(tuning.COUNT_MODEL, plain, history).effects
    start = recent_start(history.y, tuning.COUNT_WINDOW)
    # Effects that all but interpolate the counts say nothing of other values of X.
    interpolates = 2 * effects.df > np.count_nonzero(history.y == history.y)
    left_out = (LEVEL, REGRESSOR) if interpolates else (LEVEL,)
    return effects.only(lambda block: block.kind not in left_out)._replace(start=start)


@one_thread()
def search_counts(scope: Scope, history: History, criterion: str) -> list[Candidate]:
    """Fit a level that adapts at each of several speeds, and weigh them by their likelihood."""
    effects = count_effects(scope, history)
    base = Spec(
        order=(min(scope.most_ar[0], 1), 0, 0),
        distribution="negbin",
        effects=True,
        shrinkage=tuning.COUNT_SHRINKAGE,
    )
    sample = Sample(*model_data(base, effects, History(history.y, history.past)), base)
    if sample.n_obs < tuning.LEAST_CALENDAR_OBS:
        base = base._replace(order=(0, 0, 0))
    found, layouts = [], _count_layouts(base)
    starts = decomposition_starts(layouts[0], sample)
    descents = [Descent(layout, held_in(layout, starts.copy())) for layout in layouts]
    for estimate in solve_each(descents, sample, ROUGH / 10):
        fit, loss, *_ = confined(estimate, sample, ROUGH / 10)
        if loss < math.inf:
            numbers = fit.loglik, fit.criterion(criterion), 1.0
            found.append(Candidate(fit.spec, 0, "count pool", "", *numbers, Member(fit, effects)))
    if not found:
        raise UnsuitableDataError('No count model suits this series. Pass model="XXX".')
    weights = count_weights(np.array([candidate.loglik for candidate in found]))
    return [c._replace(weight=weight) for c, weight in zip(found, weights.tolist(), strict=True)]


@lru_cache(maxsize=8)
def _count_layouts(base: Spec) -> list[Layout]:
    return [layout_of(base._replace(fixed=(("alpha", alpha),))) for alpha in tuning.COUNT_ALPHAS]


def count_weights(logliks: np.ndarray) -> np.ndarray:
    """Weigh the count models. None gets 0: when demand stops, an update needs the fastest."""
    raw = np.maximum(np.exp(2 * (logliks - logliks.max()) / tuning.COUNT_TEMPERATURE), 1e-12)
    return raw / raw.sum()


def reweighed(selection: Selection, criterion: str) -> Selection:
    """Weigh the count models again, by their likelihood of the history as it now is."""
    fits, table = [member.fit for _, member in selection.members()], selection.table.copy()
    members = table[:, WEIGHT] > 0
    table[members, LOGLIK] = logliks = np.array([fit.loglik for fit in fits])
    table[members, CRITERION] = [fit.criterion(criterion) for fit in fits]
    table[members, WEIGHT] = count_weights(logliks)
    return selection._replace(table=table)
