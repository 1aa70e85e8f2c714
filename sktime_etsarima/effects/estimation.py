"""Estimating a calendar model: its effects and its smoothing and AR parameters, in turn.

Each round filters the columns through the recursion, solves for the coefficients and their
prior variances, and then moves the model's own parameters by maximum likelihood. That step sees
a draw from the coefficients' posterior and not their mean (stochastic EM). Otherwise effects
that have absorbed some noise would make the level look steadier than it is.
"""

from typing import NamedTuple

import numpy as np

from ..kernel.filters.recursion import GATE
from ..series.calendar import History
from ..statespace.filtering import refiltered
from ..statespace.fit import Fit
from .design import Design
from .fitted import Effects
from .rounds import Regression, Rounds

_ITERATIONS = 4  # of the penalties in the first round, and one fewer in each after it


class CalendarFit(NamedTuple):
    """A fitted calendar model."""

    fit: Fit
    effects: Effects
    regression: Regression
    z: np.ndarray  # (n,) the history from the model's start, on its scale
    total: np.ndarray  # (n,) the sum of the effects


def estimate(design: Design, history: History, start: int) -> CalendarFit:
    """Fit a design to a history that begins at position ``start`` of the whole one."""
    rounds = Rounds(design, history)
    rounds.begin()
    for number in range(design.n_rounds):
        rounds.regress(_ITERATIONS - number)
        if number < design.n_rounds - 1:
            rounds.smooth(number)
            rounds.reweigh(search_days=number == 0)
    return _result(rounds, start)


def extend(
    fit: Fit, effects: Effects, from_levels: bool, history: History, n_known: int
) -> CalendarFit | None:
    """Estimate only the coefficients again, on a whole history that has grown a little.

    Returns None if a new error is large: it may call for a block that was switched off.
    """
    blocks = [term.block for term in effects.terms]
    design = Design(fit.spec, effects.transform, effects.cycles, blocks, from_levels)
    rounds = Rounds(design, history.rows(effects.start))
    new_errors = rounds.resume(fit, effects.terms)[n_known - effects.start :]
    if (np.abs(new_errors) > GATE * fit.sigma).any():
        return None
    rounds.regress(0)
    return _result(rounds, effects.start)


def _result(rounds: Rounds, start: int) -> CalendarFit:
    design = rounds.design
    effects = Effects(rounds.terms(), design.transform, start, design.cycles)
    total = effects.column(design.spec, rounds.past)
    fit = refiltered(rounds.fit, rounds.z, total[:, None])
    return CalendarFit(fit, effects, rounds.regression, rounds.z, total)
