"""What is kept of a fit or a search: small, immutable, and cheap to send between processes."""

import math
import sys
from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ..effects.fitted import Effects
from ..members.group import Group
from ..members.member import Member
from ..statespace.fit import Fit, Fits, fits_of, split_fits
from ..statespace.form.layout import layout_of
from ..statespace.form.spec import Spec
from .changes.interventions import Change
from .zeros import Support

STEP, LOGLIK, CRITERION, WEIGHT = range(4)


class Candidate(NamedTuple):
    """One model of a search. A calendar model has no criterion: its scale and window differ."""

    spec: Spec
    step: int
    why: str
    rejected: str
    loglik: float
    criterion: float
    weight: float
    member: Member | None  # if it has weight


class Selection(NamedTuple):
    """The candidates of one series, and the fits of those that carry weight: the members."""

    specs: tuple[Spec, ...]
    reasons: tuple[str, ...]  # why each was tried
    rejections: tuple[str, ...]  # why each was rejected, or ""
    table: np.ndarray  # (n_candidates, 4): STEP, LOGLIK, CRITERION, WEIGHT
    values: np.ndarray  # the members' fits, one after another
    averaged: bool  # whether to forecast by `AverageForecast`, and not by the winner alone
    effects: tuple[Effects | None, ...] = ()  # of each member, if any has some
    # None for one model. So too for an average saved in format 1, which has no floor.
    support: Support | None = None
    occurrence: "Selection | None" = None  # for intermittent demand, the chance that there is any
    changes: tuple[Change, ...] = ()  # that the members have not followed

    def members(self) -> list[tuple[float, Member]]:
        """Return the weight and model of each member."""
        weights = self.table[:, WEIGHT].tolist()
        layouts = [layout_of(spec) for spec in compress(self.specs, weights)]
        effects = self.effects or (None,) * len(layouts)
        fits = split_fits(layouts, self.values, [own.df if own else 0.0 for own in effects])
        return list(zip(filter(None, weights), map(Member, fits, effects), strict=True))

    def groups(self) -> list[Group]:
        """Return the members in groups that see the same data: ETS and ARIMA first."""
        places = self.table[:, WEIGHT].nonzero()[0]
        weights, criteria = self.table[places, WEIGHT], self.table[places, CRITERION]
        if not self.effects:
            fits = Fits([layout_of(self.specs[i]) for i in places.tolist()], self.values)
            first = Fit(fits.layouts[0], self.values[: fits.layouts[0].n_values])
            return [Group(fits, Member(first), weights, criteria)]
        members, alike = [member for _, member in self.members()], dict[Any, list[int]]()
        for i, (fit, effects) in enumerate(members):
            alike.setdefault((id(effects), effects and fit.spec.has_log_regression), []).append(i)
        return [
            Group(
                fits_of([members[i].fit for i in own]), members[own[0]], weights[own], criteria[own]
            )
            for own in alike.values()
        ]

    @property
    def uses_calendar(self) -> bool:
        """Whether its forecasts may depend on the dates."""
        return bool(self.effects or self.occurrence or (self.support and self.support.hides_zeros))

    @property
    def variance_moves(self) -> bool:
        """Whether an average's variance does. That of one saved in format 1 is constant."""
        return self.support is not None

    @property
    def criteria(self) -> np.ndarray:
        """The members' criteria."""
        return self.table[self.table[:, WEIGHT] > 0, CRITERION]

    def best_member(self) -> Member:
        """Return the member with the lowest criterion."""
        return self.members()[lowest(self.criteria)][1]

    def winner(self) -> Fit:
        """Return the fit of `best_member`."""
        return self.best_member().fit

    def with_members(self, members: Sequence[Member | None], reason: str) -> "Selection":
        """Replace the members. For None, reject the member and share out its weight."""
        table, rejections, specs = self.table.copy(), list(self.rejections), list(self.specs)
        for i, member in zip(np.flatnonzero(table[:, WEIGHT]), members, strict=True):
            if member is None:
                table[i, WEIGHT], rejections[i] = 0.0, reason
                table[:, WEIGHT] /= table[:, WEIGHT].sum()
            else:
                specs[i] = member.fit.spec
        values, effects = _packed([member for member in members if member])
        return self._replace(
            specs=tuple(specs),
            rejections=tuple(rejections),
            table=table,
            values=values,
            effects=effects,
        )


def lowest(criteria: np.ndarray) -> int:
    """Return the place of the lowest criterion. One that is missing comes after all others."""
    return int(np.argsort(criteria, kind="stable")[0])


def selection_of(candidates: Sequence[Candidate], averaged: bool) -> Selection:
    """Keep the record of some candidates."""
    values, effects = _packed([c.member for c in candidates if c.weight and c.member])
    return Selection(
        tuple(layout_of(c.spec).spec for c in candidates),  # one object for all series
        tuple(sys.intern(c.why) for c in candidates),
        tuple("" if c.weight else c.rejected for c in candidates),
        np.array([(c.step, c.loglik, c.criterion, c.weight) for c in candidates]),
        values,
        averaged,
        effects,
    )


def single(member: Member, why: str = "given") -> Selection:
    """Wrap one model that was not searched for."""
    fit = member.fit
    return selection_of([Candidate(fit.spec, 0, why, "", fit.loglik, math.nan, 1.0, member)], False)


def _packed(members: list[Member]) -> tuple[np.ndarray, tuple[Effects | None, ...]]:
    effects = tuple(member.effects for member in members)
    return np.concatenate([member.fit.values for member in members]), effects * any(effects)
