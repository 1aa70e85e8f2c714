"""The steps of `estimation`: the effects given the filter, the filter given them, the weights."""

import math
from functools import lru_cache
from itertools import accumulate, compress, pairwise
from typing import NamedTuple

import numpy as np

from ..kernel.filters import records as r
from ..kernel.fitting.ridge import LEAST_PENALTY
from ..series.arrays import NOTHING
from ..series.calendar import History
from ..series.summaries import median
from ..statespace.estimation.likelihood import ROUGH, descend
from ..statespace.estimation.sample import Sample
from ..statespace.estimation.starts import in_every_lane
from ..statespace.filtering import means
from ..statespace.fit import Fit
from ..statespace.form.spec import Spec
from . import ridge
from .blocks.columns import Block, columns_of, side_by_side
from .blocks.recurring import find_recurring
from .blocks.seasons import recurring_blocks, recurring_rules
from .design import CONSTANT, Design, first_fit, slowed, threshold_of
from .fitted import Effect
from .rows import Rows, error_weights_of, filtered_columns, suits_single, t_scale, weighted_rows
from .variance import groupings_of, seasonal_scales

_LEAST_DF = 0.2  # a block with fewer degrees of freedom has been switched off
_PLAIN = Spec()


class Regression(NamedTuple):
    """The last round's weighted regression, from which cross-validation needs no refit."""

    fit: Fit  # whose filter it used
    roots: np.ndarray  # (n,) of the weights
    filtered: np.ndarray  # (n, p) W, weighted
    residuals: np.ndarray  # (n,) weighted
    root: np.ndarray


@lru_cache(maxsize=32)
def _random_signs(seed: int, count: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(2, size=count) * 2.0 - 1


class Rounds:
    """The state of the alternation."""

    fit: Fit
    regression: Regression
    posterior: ridge.Posterior
    coefficients: np.ndarray
    penalties: np.ndarray

    def __init__(self, design: Design, history: History) -> None:
        self.design, self.past = design, history.past
        self.z = design.transform.forward(history.y)
        self.observed = self.z == self.z
        self.n_obs = int(np.count_nonzero(self.observed))
        self.weights, self.effect = self.observed.astype(float), np.zeros(len(self.z))
        self.errors: np.ndarray | None = None  # the gated filter's, under the present effects

    def begin(self) -> None:
        """Start from no effects, and no knowledge of their sizes."""
        blocks, first = self.design.blocks, first_fit(self.design.spec)
        self.fit = Fit(first.layout, first.values.copy())
        self._use(blocks, [LEAST_PENALTY] + [1.0] * (len(blocks) - 1), NOTHING)

    def resume(self, fit: Fit, terms: tuple[Effect, ...]) -> np.ndarray:
        """Start from the estimates for a shorter history. Returns their one-step errors."""
        coefficients = np.concatenate([term.coefficients for term in terms])
        self._use(self.design.blocks, [term.penalty for term in terms], coefficients)
        self.fit, self.effect = fit, self.columns @ coefficients
        self.errors = errors = self._gated_errors()
        if self.design.from_levels:
            errors = np.where(self.observed, self._plain_errors(slowed(fit)), np.nan)
        self._weigh(errors)
        return self.errors

    def regress(self, iterations: int) -> None:
        """Move the effects by a Newton step, under the present filter and weights."""
        slow, roots, before = self.design.from_levels, np.sqrt(self.weights), self.coefficients
        fit, errors = slowed(self.fit) if slow else self.fit, self.errors
        # An outlier that the gate stopped must not come back through the filter's memory.
        if slow or errors is None:
            errors = self._plain_errors(fit)
        errors = (
            errors if self.n_obs == len(errors) else np.where(self.observed, errors, 0.0)
        ) * roots
        W, products = self._rows(fit, roots)
        explained, gradient = products @ before, errors.astype(W.dtype, copy=False) @ W
        total = before @ (explained + 2 * gradient) + errors @ errors
        equations = ridge.Equations(products, explained + gradient, total, self.n_obs)
        found = ridge.solve(equations, self.sizes, self.penalties, self.thresholds, iterations)
        errors -= W @ (found.coefficients - before).astype(W.dtype, copy=False)
        self.posterior, self.regression = found, Regression(fit, roots, W, errors, found.root)
        self.coefficients, self.penalties = found.coefficients, found.penalties
        self.effect = self.columns @ found.coefficients

    def _plain_errors(self, fit: Fit) -> np.ndarray:
        rest = np.where(self.observed, self.z - self.effect, 0.0)
        return filtered_columns(fit, self.z, rest[:, None])[:, 0]

    def _gated_errors(self) -> np.ndarray:
        return self.z - means(self.fit, self.z, self.effect[:, None], len(self.z))

    def _weigh(self, errors: np.ndarray) -> None:
        groupings = groupings_of(self.design.cycles, self.blocks, self.past)
        self.weights = error_weights_of(self.fit, errors, groupings)

    def _rows(self, fit: Fit, roots: np.ndarray) -> Rows:
        """Filter and weigh the columns. A series' models all begin with the same filter."""
        p, memo = self.columns.shape[1], self.past.memos.series
        single = suits_single(self.past, self.observed, p)
        arguments = fit, self.z, self.columns, roots, single
        if not self._is_first_round:
            return weighted_rows(*arguments)
        key = Rows, fit.spec.periods, fit.spec.factors, self.observed.tobytes()
        if key not in memo or memo[key][0][: len(self.blocks)] != self.blocks:
            memo[key] = self.blocks, weighted_rows(*arguments)
        filtered, products = memo[key][1]
        return Rows(filtered[:, :p], products[:p, :p].copy())

    @property
    def _is_first_round(self) -> bool:
        return self.errors is None

    def smooth(self, seed: int) -> None:
        """Estimate the smoothing and AR parameters, given a draw of the effects."""
        found, layout = self.posterior, self.fit.layout
        signs = _random_signs(seed, 1 << len(found.root).bit_length())[: len(found.root)]
        miss = self.columns @ (signs @ found.root) * math.sqrt(found.variance)
        starts = in_every_lane(self.fit.params)
        if self._is_first_round:
            starts[r.SCALE] = t_scale(np.abs(self.regression.residuals[self.observed]))
        sample = Sample(self.z, (self.effect + miss)[:, None], _PLAIN)
        result = descend(layout, sample, starts, max(ROUGH, 1e-4 * sample.n_obs))
        usable = result.loss < math.inf and result.amplification < 50
        self.fit.params[:] = result.fit.params if usable else starts[:, 0]
        self.fit.values[r.CONVERGED] = usable and result.fit.converged

    def reweigh(self, search_days: bool) -> None:
        """Find the outliers and the seasons' variances. Add new blocks, or else drop dead ones."""
        if not search_days:
            self._drop_dead_blocks()
        self.errors = errors = self._gated_errors()
        found = self._add_recurring_days(errors) if search_days else None
        if self.design.from_levels:
            errors = self.regression.residuals / np.where(
                self.observed, self.regression.roots, np.nan
            )
        if found is not None:  # no outliers now
            errors = np.where(found, 0 * errors + median(np.abs(errors[self.observed])), errors)
        self._weigh(errors)

    def terms(self) -> tuple[Effect, ...]:
        """Return the blocks that were not switched off."""
        found = self.posterior
        ends = pairwise(accumulate(self.sizes.tolist(), initial=0))
        parts = [found.coefficients[first:end] for first, end in ends]
        rows = zip(self.blocks, parts, found.penalties.tolist(), found.dfs.tolist(), strict=True)
        terms = map(Effect._make, rows)
        return tuple(term for term in terms if term.df > _LEAST_DF or term.block == CONSTANT)

    def _add_recurring_days(self, errors: np.ndarray) -> np.ndarray | None:
        """Add blocks for any days that stand out. Returns whether each step is on one."""
        past, cycles = self.past, self.design.cycles
        if not (rules := recurring_rules(cycles, past)):
            return None
        scales = seasonal_scales(errors, groupings_of(cycles[:-1], [], past))
        if not (days := find_recurring(rules, self.z - self.effect, scales, past)):
            return None
        blocks = recurring_blocks(days, past.calendar.step)
        self._use(
            self.blocks + blocks, self.penalties.tolist() + [0.1] * len(blocks), self.coefficients
        )
        return columns_of(blocks[0], past).sum(axis=1) > 0

    def _drop_dead_blocks(self) -> None:
        kept = self.posterior.dfs > _LEAST_DF / 10
        kept[0] = True
        if not kept.all():
            blocks, penalties = list(compress(self.blocks, kept)), self.penalties[kept].tolist()
            self._use(blocks, penalties, self.coefficients[kept.repeat(self.sizes)])
            self.effect = self.columns @ self.coefficients

    def _use(self, blocks: list[Block], penalties: list[float], coefficients: np.ndarray) -> None:
        """Lay out some blocks' columns. The coefficients are the first ones', and the rest 0."""
        columns = [columns_of(block, self.past) for block in blocks]
        self.blocks, self.columns = blocks, side_by_side(columns)
        self.sizes = np.array([own.shape[1] for own in columns], np.int64)
        self.thresholds = np.array([threshold_of(block, self.past.X.shape[1]) for block in blocks])
        self.penalties, self.coefficients = np.array(penalties), np.zeros(self.columns.shape[1])
        self.coefficients[: len(coefficients)] = coefficients
