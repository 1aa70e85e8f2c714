"""From a problem to an average: each kind proposes members, and their errors weigh them."""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from ..exceptions import UnsuitableDataError
from ..members.interface import Label, Member
from ..members.problem import Candidate, Problem
from ..members.readings import AMOUNTS, INTERMITTENT
from ..series.arrays import joined
from .average import Average
from .errors import Errors, Trial
from .weights import (
    calibration_of,
    likelihoods_of,
    plain_odds,
    scores_of,
    without_lightest,
)

_S = 0.5


def fit_average(
    problem: Problem, kinds: Sequence[type[Member]], shares: dict[str, float]
) -> Average:
    """Fit and weigh the members of some kinds. ``shares`` has each reading's prior share."""
    members, trial_of = list[Member](), _trials(problem)

    def error_ratio(member: Member) -> float:
        ahead = (
            trial_of([member, *members], 1.0).errors([member, *members]).table[:, 1:].sum(axis=1)
        )
        return ahead.item(0) / (ahead[1:].min() + 1e-300)

    with np.errstate(all="ignore"):  # a model whose forecasts overflow gets no weight
        for kind in kinds:
            if kind.reading in shares:
                problem.error_ratio = error_ratio if members else None
                members += kind.propose(problem)
        problem.error_ratio = None
        if not members:
            raise UnsuitableDataError('No count model suits this series. Pass model="XXX".')
        trial = trial_of(members, 1 + _spikiness(members, shares))
        return _weighed(problem, members, _priors(members, shares), trial)


def _trials(problem: Problem) -> Callable[[list[Member], float], Trial]:
    """Return a function that gives the trial that suits some members, and sets each up once."""
    set_up = cache(partial(Trial, problem.history))

    def trial_of(members: list[Member], power: float) -> Trial:
        period = max([1, *[s for member in members for s in member.periods]])
        return set_up(max([member.start for member in members]), period, power)

    return trial_of


def _priors(members: list[Member], shares: dict[str, float]) -> np.ndarray:
    """Return the models' prior weights. Those of each reading sum to its share."""
    priors, totals = [member.priors for member in members], dict.fromkeys(shares, 0.0)
    for member, own in zip(members, priors, strict=True):
        totals[member.reading] += own.sum()
    factors = [shares[member.reading] / totals[member.reading] for member in members]
    return joined([own * factor for own, factor in zip(priors, factors, strict=True)])


def _weighed(problem: Problem, members: list[Member], priors: np.ndarray, trial: Trial) -> Average:
    """Weigh the models, keep the heaviest, and calibrate their intervals."""
    labels = [label for member in members for label in member.labels]
    if len(labels) == 1 and members[0].error_growth(problem.history, 1) is None:
        return Average((members[0].only([0]),), np.ones(1))
    scores = scores_of((errors := trial.errors(members)).table)
    weights = priors * likelihoods_of(scores, trial)
    weights = without_lightest(weights / weights.sum(), _winner(problem, labels, weights))
    average, kept = _heaviest_first(members, weights)
    growths = [m.error_growth(problem.history, trial.origins.horizon) for m in average.members]
    if len(known := [growth for growth in growths if growth is not None]) < len(growths):
        return average
    errors = Errors(*(own[kept] for own in errors))
    calibration = calibration_of(errors, average.weights, joined(known), trial)
    return average._replace(calibration=calibration, plain_odds=plain_odds(scores, trial))


def _spikiness(members: list[Member], shares: dict[str, float]) -> float:
    """Return how far large errors are part of the pattern, and so must be squared: 0 to 1.

    They are in counts and intermittent demand, and wherever the search turned down t errors.
    Absolute errors would then favour a median, such as a forecast of zero.
    """
    labels = [label for m in members if m.reading == AMOUNTS for label in m.labels]
    robust = not any(label.distribution == "normal" and label.family == "drift" for label in labels)
    return 1 - shares.get(AMOUNTS, 0.0) * (1.0 if robust else _S)


def _winner(problem: Problem, labels: list[Label], weights: np.ndarray) -> int:
    """Return the place of the model that must stay, for ``best_forecaster_`` to report.

    Models that no search has listed among the candidates are listed here.
    """
    criteria = {candidate.label: candidate.criterion for candidate in problem.candidates}
    if unlisted := [own for own in labels if own not in criteria and own.reading != INTERMITTENT]:
        step = max([candidate.step for candidate in problem.candidates], default=0)
        problem.candidates += [Candidate(own, step, f"{own.family} pool") for own in unlisted]
    reading = labels[heaviest := int(weights.argmax())].reading
    rivals = [
        (criteria.get(own, np.nan), i) for i, own in enumerate(labels) if own.reading == reading
    ]
    return min([pair for pair in rivals if pair[0] == pair[0]], default=(0, heaviest))[1]


def _heaviest_first(members: list[Member], weights: np.ndarray) -> tuple[Average, list[int]]:
    """Keep the models that have weight, the heaviest of each member first. Also their places."""
    found, kept, at = [], list[int](), 0
    for member, own in Average(tuple(members), weights).each():
        if rows := (-own).argsort(kind="stable")[: np.count_nonzero(own)].tolist():
            found.append(member.only(rows))
            kept += [at + row for row in rows]
        at += len(own)
    return Average(tuple(found), weights[kept]), kept
