"""What a member of amounts carries, so that its intervals need not reread the history."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from ..effects.blocks.columns import HOLIDAY, columns_of, side_by_side
from ..effects.fitted import Effect
from ..effects.variance import ScaledErrors, Volatility, is_flag, taken_apart
from ..series.arrays import NOTHING
from ..series.calendar import Covariates, History
from ..statespace.filtering import means_of
from .statespace import StateSpace

_MILESTONE_BITS = 5  # the spread is estimated again each time the history grows by 3 to 6%


class Spread(NamedTuple):
    """The size of a member's errors, and how well it knows its holidays and flags."""

    volatility: Volatility
    precisions: np.ndarray  # of the coefficients of `SpreadMember.rare_terms`, in error precisions


@dataclass(frozen=True, eq=False, slots=True)
class SpreadMember(StateSpace):
    """Models whose errors have a `Volatility`. Only an update has reason to keep it."""

    spread: Spread | None = None

    @property
    def rare_terms(self) -> list[Effect]:
        """The effects that only some steps have, and so may rest on few."""
        terms = self.effects.terms if self.effects and self.specs[0].is_calendar else ()
        return [term for term in terms if term.block.kind == HOLIDAY or is_flag(term.block)]

    def scaled_errors(self, history: History) -> ScaledErrors:
        """Take apart the one-step errors of all the history."""
        kinds = [layout.relative for layout in self.fits.layouts]
        return taken_apart(
            self._all_errors(history), self.groupings_from(self._read(history)), kinds
        )

    def spread_of(self, errors: ScaledErrors, history: History) -> Spread:
        """Complete the spread that a history's errors show."""
        if not (terms := self.rare_terms):
            return Spread(errors.volatility, NOTHING)
        penalties = [term.penalty for term in terms for _ in term.coefficients]
        weights = (history.y == history.y)[self.start :] / errors.scales[0] ** 2
        return Spread(errors.volatility, weights @ _squares(terms, self._read(history)) + penalties)

    def leverage(self, spread: Spread, future: Covariates) -> np.ndarray:
        """Return the variance of the rare effects at some steps, over that of a usual error."""
        return _squares(self.rare_terms, future) @ (1 / spread.precisions)

    def advance(self, history: History, n_known: int) -> Self:
        """Move the spread on too. After a revision, or a wild error, it is left to be read anew."""
        moved = StateSpace.advance(self, history, n_known)
        carries = n_known > self.start and not self.is_whole
        return replace(moved, spread=self._spread_after(history, n_known) if carries else None)

    def _spread_after(self, history: History, n_known: int) -> Spread | None:
        """Go on from the last milestone, so that it matters not how the new values were split."""
        shift = max(len(history.y).bit_length() - _MILESTONE_BITS, 0)
        first, spread = max(len(history.y) >> shift << shift, n_known), self.spread
        if spread is None or first > n_known:
            known = history.rows(0, first)
            spread = self.spread_of(self.scaled_errors(known), known)
        if first > n_known:
            errors = self._all_errors(history)[:, first - self.start :]
        else:
            errors = self._errors(*self.moved_over(history, n_known)[1:])
        if not errors.size:
            return spread
        moved = spread.volatility.after(errors, self.groupings_from(history.past.rows(first)))
        return moved and Spread(moved, spread.precisions)

    def _read(self, history: History) -> Covariates:
        return history.past.rows(self.start)

    def _all_errors(self, history: History) -> np.ndarray:
        y, X = self.data(History(history.y, history.past))
        return self._errors(y, means_of(self.fits, y, X, len(y)))

    def _errors(self, y: np.ndarray, means: np.ndarray) -> np.ndarray:
        errors, relative = y - means, [[layout.relative] for layout in self.fits.layouts]
        return (
            np.divide(errors, means, out=errors, where=relative) if [True] in relative else errors
        )

    def to_state(self, numbers: dict[Any, int]) -> dict[str, Any]:
        """Return the saved form."""
        spread = self.spread and (*self.spread.volatility, self.spread.precisions)
        return StateSpace.to_state(self, numbers) | {"spread": spread}

    @classmethod
    def from_state(cls, state: dict[str, Any], shared: list[Any]) -> Self:
        """Undo `to_state`."""
        member = super(SpreadMember, cls).from_state(state, shared)
        if not state.get("spread"):
            return member
        *volatility, precisions = map(np.array, state["spread"])  # writable, as the kernel needs
        return replace(member, spread=Spread(Volatility(*volatility), precisions))


def _squares(terms: list[Effect], covariates: Covariates) -> np.ndarray:
    return side_by_side([columns_of(term.block, covariates) for term in terms]) ** 2
