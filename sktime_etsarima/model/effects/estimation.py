"""Estimating a calendar model: its effects and its smoothing and AR parameters, in turn.

Each round filters the columns through the recursion, solves for the coefficients and their
prior variances, and then moves the model's own parameters by maximum likelihood. That step sees
a draw from the coefficients' posterior and not their mean (stochastic EM). Otherwise effects
that have absorbed some noise would make the level look steadier than it is.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernel import records as r
from ..calendar import Cycle, History
from ..estimation import ROUGH, descend
from ..filtering import means, refilter
from ..fit import Fit, n_values
from ..layout import layout_of
from ..sample import Sample
from ..spec import Spec
from ..starts import in_every_lane
from ..transforms import Transform
from ..variance import groupings_of, seasonal_scales
from . import ridge
from .columns import LEVEL, RECURRING, REGRESSOR, SEASON, Block, columns_of, is_line
from .fitted import Effect, Effects
from .recurring import Day, find_recurring
from .rows import error_weights_of, filtered_columns, side_by_side, t_scale
from .seasons import recurring_blocks, recurring_rules

_ITERATIONS = 4, 3, 2  # of the penalties, in each round
_FIRST_ALPHA, _FIRST_AR = 0.05, 0.3
_STEADY_ALPHA, _STEADY_AR = 0.05, 0.3  # the most that a `steady` design's columns are filtered by
_LEAST_DF = 0.2  # a block with fewer degrees of freedom has been switched off
_SCEPTICISM, _SCEPTICISM_OF_EXTRAS = 1.0, 4.0  # see `ridge.solve`
CONSTANT = Block(LEVEL, "level", (("constant",),))


class Design(NamedTuple):
    """A calendar model before it is fitted."""

    spec: Spec
    transform: Transform
    cycles: tuple[Cycle, ...]
    blocks: list[Block]  # the first is CONSTANT
    # A persistent filter learns the effects from the changes of y, which is best one step ahead.
    # A steady design learns them from its levels, which is safer far ahead.
    steady: bool


class Regression(NamedTuple):
    """The last round's weighted regression, from which cross-validation needs no refit."""

    columns: np.ndarray  # (n, p) B
    filtered: np.ndarray  # (n, p) W, weighted
    residuals: np.ndarray  # (n,) weighted
    root: np.ndarray
    total: np.ndarray  # (n,) the sum of the effects


class CalendarFit(NamedTuple):
    """A fitted calendar model."""

    fit: Fit
    effects: Effects
    regression: Regression


def estimate(design: Design, history: History, start: int) -> CalendarFit:
    """Fit a design to a history that begins at position ``start`` of the whole one."""
    rounds = _Rounds(design, history)
    for number, iterations in enumerate(_ITERATIONS):
        rounds.regress(iterations)
        if number < len(_ITERATIONS) - 1:
            rounds.smooth(number)
            rounds.reweigh(search_days=number == 0)
    effects = Effects(rounds.terms(), design.transform, start, design.cycles)
    total = effects.total(rounds.past)
    fit = refilter(rounds.fit, rounds.z, total[:, None])
    return CalendarFit(fit, effects, rounds.regression._replace(total=total))


class _Rounds:
    """The state of the alternation."""

    regression: Regression
    posterior: ridge.Posterior

    def __init__(self, design: Design, history: History) -> None:
        self.design, self.past = design, history.past
        self.z = design.transform.forward(history.y)
        self.observed = self.z == self.z
        self.blocks = list(design.blocks)
        self.columns = [columns_of(block, self.past) for block in self.blocks]
        self.penalties = np.r_[ridge.LEAST_PENALTY, np.ones(len(self.blocks) - 1)]
        self.fit = _first_fit(design.spec)
        self.weights, self.effect = self.observed.astype(float), np.zeros(len(self.z))
        self.errors: np.ndarray | None = None  # the gated filter's, under the present effects

    def regress(self, iterations: int) -> None:
        """Estimate the effects under the present filter and weights."""
        steady, roots = self.design.steady, np.sqrt(self.weights)
        fit = _steadied(self.fit) if steady else self.fit
        B = side_by_side([self.effect[:, None], *self.columns])
        # An outlier that the gate stopped must not come back through the filter's memory.
        gated = None if steady else self.errors
        if gated is None:
            B[:, 0] = np.where(self.observed, self.z, 0.0)
        W, B = filtered_columns(fit, self.observed, B, roots), B[:, 1:]
        if gated is not None:
            W[:, 0] += np.where(self.observed, gated, 0.0) * roots
        sizes = np.array([columns.shape[1] for columns in self.columns])
        scepticism = np.array([_scepticism(block, self.past.X.shape[1]) for block in self.blocks])
        self.posterior = found = ridge.solve(
            W.T @ W, int(self.observed.sum()), sizes, self.penalties, scepticism, iterations
        )
        self.penalties, self.effect = found.penalties, B @ found.coefficients
        self.regression = Regression(
            B, W[:, 1:], W[:, 0] - W[:, 1:] @ found.coefficients, found.root, self.effect
        )

    def smooth(self, seed: int) -> None:
        """Estimate the smoothing and AR parameters, given a draw of the effects."""
        found, layout = self.posterior, self.fit.layout
        signs = np.random.default_rng(seed).integers(2, size=len(found.root)) * 2.0 - 1
        miss = self.regression.columns @ (signs @ found.root) * math.sqrt(found.variance)
        starts = in_every_lane(self.fit.params)
        if self.errors is None:
            starts[r.SCALE] = t_scale(np.abs(self.regression.residuals[self.observed]))
        sample = Sample(self.z, (self.effect + miss)[:, None], Spec())
        result = descend(layout, sample, starts, max(ROUGH, 1e-4 * sample.n_obs))
        usable = result.loss < math.inf and result.amplification < 50
        self.fit.params[:] = result.fit.params if usable else starts[:, 0]
        self.fit.values[r.CONVERGED] = usable and result.fit.converged

    def reweigh(self, search_days: bool) -> None:
        """Find the outliers and the seasons' variances; drop dead blocks, and add new ones."""
        fit, past = self.fit, self.past
        self.errors = self.z - means(fit.layout, fit.params, self.z, self.effect[:, None], past.n)
        found = np.zeros(past.n, bool)
        if search_days:
            found = self._add_recurring_days(self.errors)
        else:
            self._keep((self.posterior.dfs > _LEAST_DF / 10).tolist())
        errors = self.errors
        if self.design.steady:
            errors = self.regression.residuals / np.sqrt(
                np.where(self.observed, self.weights, np.nan)
            )
        errors = np.where(
            found, 0 * errors + np.nanmedian(np.abs(errors)), errors
        )  # no outliers now
        self.weights = error_weights_of(
            fit, errors, groupings_of(self.design.cycles, self.blocks, past)
        )

    def terms(self) -> tuple[Effect, ...]:
        """Return the blocks that were not switched off."""
        found = self.posterior
        parts = np.split(found.coefficients, np.cumsum([c.shape[1] for c in self.columns])[:-1])
        rows = zip(self.blocks, parts, found.penalties.tolist(), found.dfs.tolist(), strict=True)
        terms = map(Effect._make, rows)
        return tuple(term for term in terms if term.df > _LEAST_DF or term.block == CONSTANT)

    def _add_recurring_days(self, errors: np.ndarray) -> np.ndarray:
        """Add blocks for the days that stand out. Returns whether each step is on one."""
        past, cycles = self.past, self.design.cycles
        days: tuple[Day, ...] = ()
        if rules := recurring_rules(cycles, past):
            scales = seasonal_scales(errors, groupings_of(cycles[:-1], [], past))
            days = find_recurring(rules, self.z - self.effect, scales, past)
        if not days:
            return np.zeros(past.n, bool)
        blocks = recurring_blocks(days, past.calendar.step)
        self.blocks += blocks
        self.columns += [columns_of(block, past) for block in blocks]
        self.penalties = np.r_[self.penalties, np.full(len(blocks), 0.1)]
        return self.columns[-len(blocks)].sum(axis=1) > 0

    def _keep(self, kept: list[bool]) -> None:
        places = [i for i, keep in enumerate(kept) if keep or not i]
        self.blocks = [self.blocks[i] for i in places]
        self.columns, self.penalties = [self.columns[i] for i in places], self.penalties[places]


def _scepticism(block: Block, n_regressors: int) -> float:
    """Return the evidence that a block needs: more for one that series seldom have."""
    if block.kind == REGRESSOR:  # the best of k useless columns has about 2 log k
        return max(
            _SCEPTICISM if is_line(block) else _SCEPTICISM_OF_EXTRAS, 2 * math.log(n_regressors) - 1
        )
    shape = len(block.factors) == 1 and block.factors[0][1:2] == (block.subject,)
    usual = (
        block.kind != SEASON or block.subject == RECURRING or (shape and block.subject != "month")
    )
    return _SCEPTICISM if usual else _SCEPTICISM_OF_EXTRAS


def _first_fit(spec: Spec) -> Fit:
    layout = layout_of(spec)
    fit = Fit(layout, np.zeros(n_values(layout)))
    fit.params[:] = layout.starts[:, 0]
    fit.params[r.N_NAMED : layout.parameters.regression_at] = 0.0
    fit.params[r.ALPHA] = _FIRST_ALPHA
    if "ar1" in layout.places:
        fit.params[layout.places["ar1"]] = _FIRST_AR
    fit.params[list(layout.held)] = list(layout.held.values())
    return fit


def _steadied(fit: Fit) -> Fit:
    """Return the model with little smoothing of its level, and at most a weak AR(1) term."""
    steady, places = Fit(fit.layout, fit.values.copy()), fit.layout.places
    steady.params[r.ALPHA] = min(fit.params[r.ALPHA], _STEADY_ALPHA)
    for factor in fit.layout.parameters.factors:
        steady.params[factor.at : factor.at + factor.order] = 0.0
    if "ar1" in places:
        steady.params[places["ar1"]] = min(fit.params[places["ar1"]], _STEADY_AR)
    return steady
