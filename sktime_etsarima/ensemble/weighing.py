"""From a problem to an average: each kind proposes members, and their errors weigh them."""

from collections.abc import Callable, Sequence

import numpy as np

from ..exceptions import UnsuitableDataError
from ..members.interface import Label, Member
from ..members.problem import Candidate, Problem
from ..members.readings import AMOUNTS, INTERMITTENT
from ..series.arrays import joined
from .average import Average
from .errors import Contest, Errors
from .weights import (
    calibration_of,
    likelihoods_of,
    plain_odds,
    scores_of,
    without_lightest,
)


def fit_average(
    problem: Problem, kinds: Sequence[type[Member]], shares: dict[str, float]
) -> Average:
    """Fit and weigh the members of some kinds. ``shares`` has each reading's prior share."""
    members, contest_of = list[Member](), _contests(problem)

    def error_ratio(member: Member) -> float:
        errors = contest_of([member, *members], 1.0).errors([member, *members])
        ahead = errors.table[:, 1:].sum(axis=1)
        return ahead.item(0) / (ahead[1:].min() + 1e-300)

    with np.errstate(all="ignore"):  # a model whose forecasts overflow gets no weight
        for kind in kinds:
            if kind.reading in shares:
                problem.error_ratio = error_ratio if members else None
                members += kind.propose(problem)
        problem.error_ratio = None
        if not members:
            raise UnsuitableDataError('No count model suits this series. Pass model="XXX".')
        # Where spikes are the pattern, errors are nearer squared: absolute ones would ignore them.
        contest = contest_of(members, 2 - shares.get(AMOUNTS, 0.0) / (1 + problem.spiky))
        return _weighed(problem, members, _priors(members, shares), contest)


def _contests(problem: Problem) -> Callable[[list[Member], float], Contest]:
    """Return a function that gives the contest that suits some members, and sets each up once."""
    contests: dict[tuple[int, int], Contest] = {}

    def contest_of(members: list[Member], power: float) -> Contest:
        period = max([1, *[s for member in members for s in member.periods]])
        if (key := (max([member.start for member in members]), period)) not in contests:
            contests[key] = Contest(problem.history, *key, power)
        contests[key].power = power
        return contests[key]

    return contest_of


def _priors(members: list[Member], shares: dict[str, float]) -> np.ndarray:
    """Return the models' prior weights. Those of each reading sum to its share."""
    priors, totals = [member.priors for member in members], dict.fromkeys(shares, 0.0)
    for member, own in zip(members, priors, strict=True):
        totals[member.reading] += own.sum()
    factors = [shares[member.reading] / totals[member.reading] for member in members]
    return joined([own * factor for own, factor in zip(priors, factors, strict=True)])


def _weighed(
    problem: Problem, members: list[Member], priors: np.ndarray, contest: Contest
) -> Average:
    """Weigh the models, keep the heaviest, and calibrate their intervals."""
    labels = [label for member in members for label in member.labels]
    if len(labels) == 1 and members[0].error_growth(problem.history, 1) is None:
        return Average((members[0].only([0]),), np.ones(1))
    scores = scores_of((errors := contest.errors(members)).table)
    weights = priors * likelihoods_of(scores, contest)
    weights = without_lightest(weights / weights.sum(), _winner(problem, labels, weights))
    average, kept = _heaviest_first(members, weights)
    errors = Errors(*(own[kept] for own in errors))
    problem.errors = problem.history.y[contest.start :] - average.weights @ errors.fitted
    growths = [m.error_growth(problem.history, contest.origins.horizon) for m in average.members]
    if len(known := [growth for growth in growths if growth is not None]) < len(growths):
        return average
    calibration = calibration_of(errors, average, joined(known), contest)
    return average._replace(calibration=calibration, plain_odds=plain_odds(scores, contest))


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
