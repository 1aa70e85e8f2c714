"""One model's forecasts split by their drivers, in the units of y.

The states are those that the real history gave. Only the regression is worked out again, with X
at its typical values: what that leaves belongs to the level, and the rest to the columns of X.
"""

import math
from functools import cached_property, partial

import numpy as np

from ..effects.blocks.columns import HOLIDAY, LEVEL, REGRESSOR, SEASON, Block, effect_of
from ..series.calendar import Covariates, Cycle, History
from ..statespace.filtering import keep_positive
from ..statespace.form.parameters import seasonal_periods
from .drivers import Drivers, shared_out, with_X
from .model import Model, ModelSteps

_LEVEL, _TREND, _SEASON, _ARIMA, _REGRESSION = range(5)


def cycles_of(model: Model) -> list[Cycle]:
    """List the cycles of a model's states and effects."""
    found = [_cycle_of(term.block) for term in model.effects.terms] if model.effects else []
    return [*seasonal_periods(model.fit.spec), *filter(None, found)]


def _cycle_of(block: Block) -> Cycle | None:
    """Return a season's cycle, or the one through which a regressor's effect changes."""
    if block.kind == SEASON:
        return block.subject
    if block.kind != REGRESSOR or len(block.factors) == 1:
        return None
    return "day" if any(factor[1:2] == ("day",) for factor in block.factors) else "week"


class ModelComponents:
    """The parts of a model's forecasts of some rising positions, if future errors are zero."""

    def __init__(self, model: Model, history: History, positions: np.ndarray) -> None:
        self.model, self.spec, self.history = model, model.fit.spec, history
        self.steps = np.maximum(positions, 0)
        self.first = model.start if self.steps[0] >= model.start else 0

    def split(self, drivers: Drivers) -> np.ndarray:
        """Return the parts, (n_steps, drivers.width)."""
        moves, starts = self._moves(drivers), drivers.starts
        before = drivers.stages(moves).cumsum(axis=1)
        parts = np.zeros(moves.shape)
        totals = [self._in_units(stage, before[:, stage]) for stage in range(_REGRESSION)]
        parts[:, _LEVEL], parts[:, _TREND] = totals[_LEVEL], totals[_TREND] - totals[_LEVEL]
        parts[:, starts[_ARIMA]] = totals[_ARIMA] - totals[_SEASON]
        # Seasonal states come before the seasons' effects, and the regression comes last.
        with_states = self._in_units(_SEASON, before[:, _TREND])
        for period, part in self._by_period(with_states - totals[_TREND]).items():
            parts[:, drivers.column_of(period)] = part
        for stage, states in (_SEASON, _SEASON), (_REGRESSION, _ARIMA):
            own = drivers.by_column(np.arange(len(starts))) == stage
            in_units = partial(self._in_units, states)
            parts[:, own] += shared_out(in_units, before[:, stage - 1], moves[:, own])
        return parts

    def _in_units(self, stage: int, regression: np.ndarray) -> np.ndarray:
        """Return the forecast by the states up to a stage, and some value of the regression."""
        states = self._totals[:, stage]
        z = states * np.exp(regression) if self.spec.has_log_regression else states + regression
        return self.model.in_units(keep_positive(self.model.fit.layout, z))

    @cached_property
    def _run(self) -> np.ndarray:
        """The recursion's own components, at every position from ``first`` to the last step."""
        positions = np.arange(self.first, self.steps.item(-1) + 1)
        return ModelSteps(self.model, self.history, positions, 0).components()

    @cached_property
    def _totals(self) -> np.ndarray:
        """The sums of the states at each step, up to each stage before the regression."""
        totals = self._run[self.steps - self.first, :_REGRESSION].cumsum(axis=1)
        totals[:, :_ARIMA] += self._level_in_arima()[:, None]
        return totals

    def _level_in_arima(self) -> np.ndarray:
        """Return the latest mean of an ARIMA part that has no mean to return to, and else zeros."""
        spec = self.spec
        if not spec.n_differences and (spec.has_ets or spec.constant):
            return np.zeros(len(self.steps))
        means = _trailing_means(self._run[:, _ARIMA], 1, max(order[3] for order in spec.factors))
        return means[np.minimum(self.steps, len(self.history.y)) - self.first]

    def _by_period(self, season: np.ndarray) -> dict[int, np.ndarray]:
        """Split the seasonal states' part. A period gets what repeats with it, shortest first."""
        periods, found = sorted(seasonal_periods(self.spec)), {}
        rest, rows = self._run[:, _SEASON], self.steps - self.first
        scale = np.divide(season, rest[rows], np.zeros(len(rows)), where=rest[rows] != 0)
        for period in periods[:-1]:
            own = _trailing_means(rest, period, math.lcm(*periods) // period)
            found[period], rest = own[rows] * scale, rest - own
        return found | {period: season - sum(found.values()) for period in periods[-1:]}

    def _moves(self, drivers: Drivers) -> np.ndarray:
        """Return what each driver adds to the regression, on the recursion's scale."""
        moves = np.zeros((len(self.steps), drivers.width))
        if self.model.effects:
            moves = self._on_scale(self._effects(drivers), drivers)
        if self.spec.regressors:
            fit, X = self.model.fit, self.history.covariates.X[self.steps]
            slopes = fit.params[fit.layout.parameters.regression_at :][: X.shape[1]]
            moves[:, _LEVEL] += drivers.typical @ slopes
            moves[:, drivers.first_regressor :] += (X - drivers.typical) * slopes
        return moves

    def _effects(self, drivers: Drivers) -> np.ndarray:
        """Return the effects by their drivers, on the effects' own scale."""
        effects, parts = self.model.effects, np.zeros((len(self.steps), drivers.width))
        assert effects is not None
        # The drift is a trend from the last observation on, and until then level.
        previous = np.clip(self.steps - 1, 0, len(self.history.y) - 1)
        first = max(min(self.steps.item(0) - effects.memory, previous.item(0)), self.first)
        actual: Covariates = self.history.covariates.rows(first, self.steps.item(-1) + 1)
        typical, rows = with_X(actual, drivers.typical), self.steps - first
        for block, coefficients, *_ in effects.terms:
            values, cycle = effect_of(block, coefficients, actual), _cycle_of(block)
            column = drivers.column_of(cycle) if cycle else _LEVEL
            if block.kind == REGRESSOR:
                usual = effect_of(block, coefficients, typical)
                parts[:, drivers.first_regressor + block.subject] += (values - usual)[rows]
                parts[:, column] += usual[rows]
            elif block.kind == LEVEL:
                parts[:, _LEVEL] += (level := values[np.maximum(previous - first, 0)])
                parts[:, _TREND] += values[rows] - level
            else:
                holidays = drivers.starts[_REGRESSION]
                parts[:, holidays if block.kind == HOLIDAY else column] += values[rows]
        return parts

    def _on_scale(self, parts: np.ndarray, drivers: Drivers) -> np.ndarray:
        """Turn the effects into parts of the last column of the recursion's X."""
        assert self.model.effects is not None
        convert = partial(self.model.effects.on_scale, self.spec)
        base, found = np.zeros(len(parts)), []
        for stage in np.split(parts, drivers.starts[1:], axis=1):
            found.append(shared_out(convert, base, stage))
            base = base + stage.sum(axis=1)
        return np.hstack(found)


def _trailing_means(values: np.ndarray, lag: int, count: int) -> np.ndarray:
    """Average each value with those 1, 2, ... lags before it: ``count`` in all, if there are."""
    if count == 1:
        return values
    n = len(values)
    sums = np.r_[values, np.zeros(-n % lag)].reshape(-1, lag).cumsum(axis=0)
    sums[count:] = sums[count:] - sums[:-count]
    return (sums / np.minimum(np.arange(1, len(sums) + 1), count)[:, None]).ravel()[:n]
