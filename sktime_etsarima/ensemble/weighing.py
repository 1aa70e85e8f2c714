"""From a problem to an average: each kind proposes members, and their errors weigh them."""

from collections.abc import Sequence

import numpy as np

from ..exceptions import UnsuitableDataError
from ..members.interface import Member
from ..members.problem import Candidate, Problem
from ..series.arrays import joined
from ..statespace.hindcasts import Origins
from .average import Average
from .errors import Errors, errors_of, origins_for, stacked
from .weights import (
    calibration_of,
    likelihoods_of,
    plain_odds,
    scores_of,
    without_lightest,
)


class Contest:
    """The members that have been proposed for a problem. Their errors are worked out once."""

    def __init__(self, problem: Problem, shares: dict[str, float]) -> None:
        self.problem, self.shares, self.members = problem, shares, list[Member]()
        self._errors: dict[tuple[Member, int, int], Errors] = {}

    def errors(self, members: list[Member]) -> tuple[Errors, Origins]:
        """Return some members' errors, and the origins that they all have in common."""
        history, start = self.problem.history, max(member.start for member in members)
        origins = origins_for(history, start, [s for member in members for s in member.periods])
        keys = [(member, start, origins.horizon) for member in members]
        for key in keys:
            if key not in self._errors:
                self._errors[key] = errors_of(key[0], history, start, origins)
        return stacked([self._errors[key] for key in keys]), origins

    def weights(self, members: list[Member], scores: np.ndarray) -> np.ndarray:
        """Weigh the members' models. The priors of each reading sum to its share."""
        priors, totals = [member.priors for member in members], dict.fromkeys(self.shares, 0.0)
        for member, own in zip(members, priors, strict=True):
            totals[member.reading] += own.sum()
        factors = [self.shares[m.reading] / totals[m.reading] for m in members]
        priors = [own * factor for own, factor in zip(priors, factors, strict=True)]
        weights = joined(priors) * likelihoods_of(scores, self.problem.history)
        return weights / weights.sum()

    def error_ratio(self, member: Member) -> float:
        """Return the errors ahead of a member's first model, over the least of the others'."""
        ahead = self.errors([member, *self.members])[0].table[:, 1:].sum(axis=1)
        return ahead.item(0) / (ahead[1:].min() + 1e-300)


def fit_average(
    problem: Problem, kinds: Sequence[type[Member]], shares: dict[str, float]
) -> Average:
    """Fit and weigh the members of some kinds. ``shares`` has each reading's prior share."""
    contest = Contest(problem, shares)
    for kind in kinds:
        if kind.reading in shares:
            problem.error_ratio = contest.error_ratio if contest.members else None
            contest.members += kind.propose(problem)
    problem.error_ratio, members = None, contest.members
    if not members:
        raise UnsuitableDataError('No count model suits this series. Pass model="XXX".')
    _note_all(problem, members)
    with np.errstate(all="ignore"):  # a model whose forecasts overflow gets no weight
        errors, origins = contest.errors(members)
        weights = contest.weights(members, scores_of(errors.table))
        weights = without_lightest(weights, _winner(problem.candidates, members, weights))
        average, kept = _heaviest_first(Average(tuple(members), weights))
        return _calibrated(average, Errors(*(own[kept] for own in errors)), origins, problem)


def _calibrated(average: Average, errors: Errors, origins: Origins, problem: Problem) -> Average:
    growths = [member.error_growth(problem.history, origins.horizon) for member in average.members]
    if len(known := [growth for growth in growths if growth is not None]) < len(growths):
        return average
    calibration = calibration_of(
        errors, average.weights, joined(known), origins, len(problem.history.y)
    )
    odds = plain_odds(scores_of(errors.table), problem.history)
    return average._replace(calibration=calibration, plain_odds=odds)


def _note_all(problem: Problem, members: list[Member]) -> None:
    """List the models that no search has listed among the candidates."""
    noted = {candidate.label for candidate in problem.candidates}
    step = max([candidate.step for candidate in problem.candidates], default=0)
    for member, weights in Average(tuple(members), np.ones(1000)).each():
        labels = [share.label for share in member.shares(weights) if share.label not in noted]
        problem.candidates += [Candidate(own, step, f"{own.family} pool") for own in labels]


def _winner(candidates: list[Candidate], members: list[Member], weights: np.ndarray) -> int:
    """Return the place of the model that must stay, for ``best_forecaster_`` to report."""
    labels = [label for member in members for label in member.labels]
    criteria = {c.label: c.criterion for c in candidates if c.label.family != "calendar"}
    heaviest = labels[weights.argmax()].reading
    own = [criteria.get(label, np.nan) if label.reading == heaviest else np.nan for label in labels]
    return (
        int(np.argsort(own, kind="stable")[0]) if np.isfinite(own).any() else int(weights.argmax())
    )


def _heaviest_first(average: Average) -> tuple[Average, list[int]]:
    """Keep the models that have weight, the heaviest of each member first. Also their places."""
    members, kept, at = [], list[int](), 0
    for member, own in average.each():
        if rows := np.argsort(-own, kind="stable")[: np.count_nonzero(own)].tolist():
            members.append(member.only(rows))
            kept += [at + row for row in rows]
        at += len(own)
    return Average(tuple(members), average.weights[kept]), kept
