"""Estimated effects, and their sum at any steps."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..series.calendar import Covariates, Cycle
from ..statespace.form.spec import Spec
from .blocks.columns import REGRESSOR, Block, effect_of, memory_of
from .transforms import Transform

_LEAST_RATIO = 0.02  # of the mean with its effects to that without, where they multiply


class Effect(NamedTuple):
    """One block, estimated."""

    block: Block
    coefficients: np.ndarray
    penalty: float
    df: float  # its effective degrees of freedom


class Effects(NamedTuple):
    """The effects of one model, on the scale of a transform of y."""

    terms: tuple[Effect, ...]
    transform: Transform
    start: int = 0  # the position in the history from which the model is run
    cycles: tuple[Cycle, ...] = ()  # all that were considered: the variance may follow any

    @property
    def df(self) -> float:
        """The effective degrees of freedom."""
        return sum([term.df for term in self.terms])

    @property
    def memory(self) -> int:
        """How many earlier steps the effects at a step depend on."""
        return max([memory_of(t.block) for t in self.terms if t.block.kind == REGRESSOR], default=0)

    def only(self, wanted: Callable[[Block], bool]) -> "Effects":
        """Keep some of the blocks."""
        return self._replace(terms=tuple(term for term in self.terms if wanted(term.block)))

    def total(self, covariates: Covariates) -> np.ndarray:
        """Return the sum of the effects at each step."""
        total = np.zeros(covariates.n)
        for term in self.terms:
            total += effect_of(term.block, term.coefficients, covariates)
        return total

    def column(self, spec: Spec, covariates: Covariates) -> np.ndarray:
        """Return the sum as a model's last column of X: on its scale, at the usual level of y."""
        if not self.terms:
            return np.zeros(covariates.n)
        key = id(self.terms), self.transform, spec.is_calendar, spec.has_log_regression
        if key not in (memo := covariates.memos.series):
            column = self.on_scale(spec, self.total(covariates))
            memo[key] = column, self.terms  # which keeps the id theirs
        return memo[key][0]

    def on_scale(self, spec: Spec, total: np.ndarray) -> np.ndarray:
        """Turn a sum of effects into values of `column`."""
        if spec.is_calendar or not self.terms:
            return total
        usual, moved = self.transform.inverse(np.zeros(1)), self.transform.inverse(total)
        if not spec.has_log_regression:
            return moved - usual
        return np.log(np.maximum(moved / usual, _LEAST_RATIO)) if usual[0] > 0 else 0 * total

    def to_state(self) -> tuple[Any, ...]:
        """Return the saved form."""
        rows = [(tuple(t.block), len(t.coefficients), t.penalty, t.df) for t in self.terms]
        values = np.concatenate([np.empty(0), *(term.coefficients for term in self.terms)])
        return rows, values, tuple(self.transform), self.start, self.cycles


def effects_from_state(state: tuple[Any, ...]) -> Effects:
    """Undo `Effects.to_state`."""
    rows, values, transform, start, cycles = state
    parts = np.split(np.array(values, float), np.cumsum([row[1] for row in rows], dtype=int))
    terms = [Effect(Block(*row[0]), part, *row[2:]) for row, part in zip(rows, parts, strict=False)]
    return Effects(tuple(terms), Transform(*transform), start, cycles)
