"""From one series to its ensemble: read the zeros, fit and weigh the members, look for changes."""

import numpy as np

from ..members.problem import Candidate, Problem, label_of, scope_of
from ..members.readings import AMOUNTS, COUNTS, SMALL_COUNT, shares_of
from ..members.single import Single
from ..search.settings import Settings
from ..search.trials import Tick
from ..series.calendar import History
from ..statespace.form.spec import Spec
from .average import Average
from .changes.detection import find_changes
from .changes.interventions import Change
from .kinds import KINDS
from .state import Candidates, Ensemble
from .weighing import fit_average
from .zeros import Zeros, is_small_and_whole, is_whole, read_zeros


def fit_ensemble(model: Spec | Settings, history: History, tick: Tick = None) -> Ensemble:
    """Fit one model, or run a search, on a series whose first and last values are observed."""
    n = len(history.y)
    if not (isinstance(model, Settings) and model.average):
        average = Average(
            tuple(Single.propose(problem := Problem(model, history, tick))), np.ones(1)
        )
        return Ensemble(average, Candidates.of(problem.candidates), None, (), n, n)
    zeros, shares = read_series(model, history)
    problem = problem_of(model, zeros, history, tick)
    average = fit_average(problem, KINDS, shares)
    changes = changes_of(average, zeros, history, problem)
    return Ensemble(average, Candidates.of(problem.candidates), zeros, changes, n, n, tamed=True)


def changes_of(
    average: Average, zeros: Zeros, history: History, problem: Problem
) -> tuple[Change, ...]:
    """Find the changes in the demand, but for a last run of zeros that an outage accounts for."""
    changes = find_changes(average, problem.history, problem.errors, problem.settings.is_additive)
    last = zeros.outages[-1:]
    if not (changes and last and last[0].end == len(history.y)):
        return changes
    first = zeros.demand(history)[1]
    return tuple(change for change in changes if first + change.start < last[0].start)


def read_series(settings: Settings, history: History) -> tuple[Zeros, dict[str, float]]:
    """Return what a series' zeros mean, and the prior share of each reading of the rest."""
    if settings.needs_positive_data:  # such a search refuses zeros, whatever they mean
        return Zeros(floor=0.0), {AMOUNTS: 1.0}
    if np.fmin.reduce(history.y) > max(2 * SMALL_COUNT, 1e-2 * np.fmax.reduce(history.y)):
        return Zeros(floor=0.0), {AMOUNTS: 1.0}  # as most series are, and quick to see
    cycles = scope_of(settings, history).cycles
    zeros = read_zeros(history, cycles)
    if not settings.allows_all_readings:
        return zeros, {AMOUNTS: 1.0}
    demand = zeros.demand(history)[0]
    shares = shares_of(demand, [round(history.past.period(cycle)) for cycle in cycles])
    lumps = list(shares) != [AMOUNTS] and is_whole(demand.y)
    return zeros._replace(whole=COUNTS in shares or lumps or is_small_and_whole(demand.y)), shares


def problem_of(
    model: Spec | Settings, zeros: Zeros | None, history: History, tick: Tick = None
) -> Problem:
    """Return the problem of fitting members to the demand that the zeros leave."""
    if not (zeros and zeros.any and isinstance(model, Settings)):
        return Problem(model, history, tick)
    return Problem(model._replace(hides_zeros=True), zeros.demand(history)[0], tick)


def winner_alone(ensemble: Ensemble, history: History, regressors: tuple[str, ...]) -> Ensemble:
    """Return the winner as a model of its own: refitted, if it saw other data than y itself."""
    (fit, effects), member = ensemble.winning_member()
    if ensemble.zeros and (ensemble.zeros.any or effects or member.reading != AMOUNTS):
        spec = _suited(
            fit.spec._replace(effects=False, by_exposure=False, regressors=regressors), history.y
        )
        return fit_ensemble(spec, history)
    candidates = Candidates.of([Candidate(label_of(fit.spec), 0, "given", "", fit.loglik)])
    return Ensemble(Average((Single.of([fit], effects),), np.ones(1)), candidates)


def _suited(spec: Spec, y: np.ndarray) -> Spec:
    """Give a model normal, additive errors if y as it is has values that its own cannot take."""
    lowest = np.fmin.reduce(y)
    if spec.is_count and (lowest < 0 or not is_whole(y)):
        return spec._replace(distribution="normal")
    if spec.needs_positive_data and lowest <= 0:
        error, trend, season = (letter.replace("M", "A") for letter in spec[:3])
        distribution = "normal" if spec.is_positive else spec.distribution
        return spec._replace(error=error, trend=trend, season=season, distribution=distribution)
    return spec
