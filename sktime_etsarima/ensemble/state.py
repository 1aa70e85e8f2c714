"""All that is kept of one series' fit: small, immutable, and cheap to send between processes."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..members.interface import Label, Member, Share
from ..members.model import Model
from ..members.problem import Candidate
from ..series.calendar import History
from .average import Average
from .changes.interventions import Change
from .zeros import Zeros


class Candidates(NamedTuple):
    """The models that were tried, as columns."""

    labels: tuple[Label, ...]
    reasons: tuple[str, ...]  # why each was tried
    rejections: tuple[str, ...]  # why each was rejected, or ""
    table: np.ndarray  # (n_candidates, 3): the search's step, the log-likelihood, the criterion

    @classmethod
    def of(cls, rows: Sequence[Candidate]) -> "Candidates":
        """Gather some rows."""
        labels, steps, reasons, rejections, *numbers = zip(*rows, strict=True)
        return cls(
            labels, tuple(map(sys.intern, reasons)), rejections, np.array([steps, *numbers]).T
        )


class Ensemble(NamedTuple):
    """The members of one series with their weights, and what is applied to their forecast."""

    average: Average  # a given model, or a search's winner, is an average of one
    candidates: Candidates
    zeros: Zeros | None = None  # None if the data are taken as they are, as for one model
    changes: tuple[Change, ...] = ()  # that the members have not followed
    n_searched: int = 0  # the length of the history when the members were chosen
    n_estimated: int = 0  # and when they were last estimated afresh; 0 after a revision
    tamed: bool = False  # whether `extrapolation` applies: not to one model, or an old file
    recent: np.ndarray | None = None  # see `recent_errors`; it only saves time, and is not saved

    def demand(self, history: History) -> tuple[History, int]:
        """Return the members' history, and the position at which it starts."""
        return self.zeros.demand(history) if self.zeros else (history, 0)

    @property
    def uses_calendar(self) -> bool:
        """Whether its forecasts may depend on the dates."""
        return bool(self.zeros) or any(member.uses_calendar for member in self.average.members)

    def shares(self) -> list[Share]:
        """Describe every model that has weight."""
        return self.average.shares()

    def winner(self) -> Model:
        """Return the ETS+ARIMA model with the lowest criterion, in the heaviest reading of y."""
        return self.winning_member()[0]

    def winning_member(self) -> tuple[Model, Member]:
        """Return `winner`, and the member that holds it."""
        criteria = dict(zip(self.candidates.labels, self.candidates.table[:, 2], strict=True))
        found = [(s, m) for m, own in self.average.each() for s in m.shares(own) if s.model]
        reading = max(found, key=lambda pair: pair[0].weight)[0].label.reading

        def rank(pair: tuple[Share, Member]) -> tuple[bool, bool, float]:
            criterion = criteria[pair[0].label]
            return criterion != criterion, pair[0].label.reading != reading, criterion

        share, member = min(found, key=rank)
        assert share.model is not None
        return share.model, member
