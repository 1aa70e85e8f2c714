"""A calendar model before it is fitted, and the filters that its estimation starts from."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..kernel.filters import records as r
from ..series.calendar import Cycle
from ..statespace.fit import Fit
from ..statespace.form.layout import layout_of
from ..statespace.form.spec import Spec
from .blocks.columns import LEVEL, RECURRING, REGRESSOR, SEASON, Block, is_line
from .transforms import Transform

_FIRST_ALPHA, _FIRST_AR = 0.05, 0.3  # also the most that a design `from_levels` is filtered by
_THRESHOLD, _THRESHOLD_OF_EXTRAS = 1.0, 4.0  # see `ridge.solve`
CONSTANT = Block(LEVEL, "level", (("constant",),))


class Design(NamedTuple):
    """A calendar model before it is fitted."""

    spec: Spec
    transform: Transform
    cycles: tuple[Cycle, ...]
    blocks: list[Block]  # the first is CONSTANT
    # A persistent filter learns the effects from the changes of y, which is best one step ahead.
    # Learning them from its levels, by a filter that hardly moves, is safer far ahead.
    from_levels: bool
    n_rounds: int = 1


@lru_cache(maxsize=256)
def threshold_of(block: Block, n_regressors: int) -> float:
    """Return the evidence that a block needs: more for one that series seldom have."""
    if block.kind == REGRESSOR:  # the best of k useless columns has about 2 log k
        return max(
            _THRESHOLD if is_line(block) else _THRESHOLD_OF_EXTRAS, 2 * math.log(n_regressors) - 1
        )
    shape = len(block.factors) == 1 and block.factors[0][1:2] == (block.subject,)
    usual = (
        block.kind != SEASON or block.subject == RECURRING or (shape and block.subject != "month")
    )
    return _THRESHOLD if usual else _THRESHOLD_OF_EXTRAS


@lru_cache(maxsize=64)
def first_fit(spec: Spec) -> Fit:
    """Return the filter of the first round. The caller must not change it."""
    layout = layout_of(spec)
    fit = Fit(layout, np.zeros(layout.n_values))
    fit.params[:] = layout.starts[:, 0]
    fit.params[r.N_NAMED : layout.parameters.regression_at] = 0.0
    fit.params[r.ALPHA] = _FIRST_ALPHA
    if "ar1" in layout.places:
        fit.params[layout.places["ar1"]] = _FIRST_AR
    fit.params[list(layout.held)] = list(layout.held.values())
    return fit


def slowed(fit: Fit) -> Fit:
    """Return the model with little smoothing of its level, and at most a weak AR(1) term."""
    slow, places = Fit(fit.layout, fit.values.copy()), fit.layout.places
    slow.params[r.ALPHA] = min(fit.params[r.ALPHA], _FIRST_ALPHA)
    for factor in fit.layout.parameters.factors:
        slow.params[factor.at : factor.at + factor.order] = 0.0
    if "ar1" in places:
        slow.params[places["ar1"]] = min(fit.params[places["ar1"]], _FIRST_AR)
    return slow
