"""The calendar family: what its models are given, and which of their effects others share."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..effects.blocks import seasons
from ..effects.blocks.columns import HOLIDAY, LEVEL, RECURRING, REGRESSOR, SEASON, Block
from ..effects.blocks.regressors import regressor_blocks
from ..effects.design import CONSTANT, Design
from ..effects.estimation import CalendarFit, estimate
from ..effects.fitted import Effects
from ..effects.transforms import transform_for
from ..search import tuning
from ..search.settings import AVERAGE_TEMPLATE, Settings
from ..search.tuning import CalendarModel
from ..series.calendar import Covariates, Cycle, History
from ..series.summaries import mean_and_sd
from ..statespace.form.parameters import MOST_OPTIMISED_STATES
from ..statespace.form.spec import Spec


class Scope(NamedTuple):
    """What a calendar model may use."""

    cycles: tuple[Cycle, ...]
    periods: tuple[int, ...]  # those whose shapes may drift, by seasonal states
    shared: tuple[Cycle, ...]  # those that ETS and ARIMA models have no means to express
    flexible: bool = False  # whether regressors get curves and delays
    robust: bool = True  # whether errors are t
    most_ar: tuple[int, int] = (2, 1)  # plain and seasonal terms


def scope_of(model: Spec | Settings, past: Covariates) -> Scope:
    """Read the scope from a forecaster's arguments."""
    spec, calendar = model.template if isinstance(model, Settings) else model, past.calendar
    cycles = tuple(_cycle_of(s, past) for s in sorted(spec.periods + spec.smooth_periods))
    shared = tuple(_cycle_of(s, past) for s in spec.smooth_periods)
    robust, periods = spec.distribution == "t", spec.periods
    if not (isinstance(model, Settings) and model.average):
        return Scope(cycles, periods, shared, robust=robust)
    shared += ("day", "week") * calendar.clock_changes
    if model.implied_cycles and calendar.step:
        cycles = seasons.implied_cycles(past)
        if calendar.even and periods == (past.period("day"),):
            periods = (periods[0], 7 * periods[0])
    most_ar = (model.max_order or (2,))[0], (model.max_seasonal_order or (1,))[0]
    return Scope(cycles, periods, shared, model.allows_all_families, robust, most_ar)


def _cycle_of(period: float, past: Covariates) -> Cycle:
    """Count a given period in steps, unless the dates say more: of the clock, or of the year."""
    dated = past.calendar.clock_changes or period % 1 or (past.X.size and past.calendar.step < 1)
    return seasons.given_cycle(period, past) if dated else float(period)


def states_suffice(scope: Scope, past: Covariates) -> bool:
    """Whether every cycle is short enough, and seen often enough, for ETS's seasonal states."""
    periods = [past.period(cycle) for cycle in scope.cycles]
    longest = max(periods, default=0)
    return sum(periods) <= MOST_OPTIMISED_STATES and past.n >= tuning.CYCLES_FOR_STATES * longest


def classic_prior(scope: Scope, spec: Spec, past: Covariates, models: list[CalendarFit]) -> float:
    """Return the prior weight of ETS and ARIMA. It falls with the cycles that their states miss."""
    periods = [past.period(cycle) for cycle in scope.cycles]
    learnt = all(s in spec.periods and past.n >= tuning.CYCLES_FOR_LONG_STATES * s for s in periods)
    high, low = tuning.CLASSIC_PRIOR_IF_STATES_SUFFICE, tuning.CLASSIC_PRIOR
    if learnt or states_suffice(scope, past):
        return high
    strength = sum(_seasonal_strength(model, past) for model in models) / len(models)
    return high * (low / high) ** min(strength / tuning.STRONG_CYCLES, 1.0)


def _seasonal_strength(model: CalendarFit, past: Covariates) -> float:
    """Return the cycles' variance, as a share of that and the errors' together."""
    fit, effects, *_ = model
    cycles = effects.only(lambda block: block.kind == SEASON).total(past.rows(effects.start))
    variance = mean_and_sd(cycles)[1] ** 2
    return variance / (variance + fit.sigma**2 + 1e-300)


def fit_calendar(model: CalendarModel, scope: Scope, history: History) -> CalendarFit:
    """Fit one calendar model to the recent part of a history."""
    start = recent_start(history.y, _window(model, scope, history.past))
    history = history.rows(start)
    y, past = history.y, history.past
    transform = transform_for(model.transform, y, model.shift)
    cycles = seasons.seen_cycles(past, scope.cycles)
    blocks = [CONSTANT, *seasons.season_blocks(past, cycles), *seasons.holiday_blocks(past)]
    blocks += regressor_blocks(transform.forward(y), past, cycles, scope.flexible)
    if model.drift:
        blocks.append(Block(LEVEL, "drift", (("drift", past.first, past.first + past.n - 1),)))
    spec = _spec(model.transform, scope, past.n)
    return estimate(Design(spec, transform, cycles, blocks, model.steady), history, start)


def classic_start(settings: Settings, y: np.ndarray) -> int:
    """Return where ETS and ARIMA start. Beside calendar models they too read only recent data."""
    longest = max(settings.template.periods, default=1)
    count = max(tuning.USUAL_WINDOW, tuning.WINDOW_CYCLES * longest)
    return recent_start(y, count) if settings.allows_all_families else 0


def recent_start(y: np.ndarray, count: int) -> int:
    """Return the position from which y has about ``count`` observations."""
    if len(y) <= count:
        return 0
    seen = (y == y).nonzero()[0]
    return seen.item(-count) if len(seen) > count else 0


def _window(model: CalendarModel, scope: Scope, past: Covariates) -> int:
    """Return how many observations to read. Holidays, and regressors, need all that is usual."""
    lengths = {cycle: past.period(cycle) for cycle in scope.cycles}
    usual = max(tuning.WINDOW_CYCLES * max(lengths.values(), default=math.inf), tuning.LEAST_WINDOW)
    if past.calendar.holidays or past.X.size:
        usual = math.inf
    if past.calendar.holidays:
        lengths["year"] = past.period("year")
    year = lengths.pop("year", math.inf)
    wants_year = model.long_memory or past.calendar.holidays
    if wants_year and seasons.LEAST_CYCLES * year <= min(past.n, tuning.MOST_WINDOW):
        lengths["year"] = year
    needed = tuning.LONG_WINDOW_CYCLES * max(lengths.values(), default=0)
    return int(max(min(usual, tuning.USUAL_WINDOW), min(needed, tuning.MOST_WINDOW)))


@lru_cache(maxsize=256)
def _spec(transform: str, scope: Scope, n: int) -> Spec:
    """Return the recursion around the effects: a level, seasons that drift, and AR terms."""
    periods = tuple(s for s in scope.periods if n >= 3 * s)
    p = min(1 + (n > tuning.LEAST_OBS_FOR_AR2), scope.most_ar[0])
    seasonal = [(1, 0, 0, s) for s in periods[:1] if scope.most_ar[1] and n >= 20 * s]
    errors = AVERAGE_TEMPLATE if scope.robust else Spec(shrinkage=1.0)
    return errors._replace(
        season="A" if periods else "N",
        periods=periods,
        order=(p, 0, 0),
        seasonal_orders=tuple(seasonal),
        effects=True,
        transform=transform,
    )


def shared_effects(effects: Effects, scope: Scope, start: int = 0) -> Effects:
    """Keep the effects that ETS and ARIMA models hold too.

    Those are holidays and recurring days, fractional periods, and the cycles of a clock that
    changes in summer.
    """
    subjects = (RECURRING, *scope.shared)

    def is_shared(block: Block) -> bool:
        return block.kind == HOLIDAY or (block.kind == SEASON and block.subject in subjects)

    return effects.only(is_shared)._replace(start=start)


def useless_regressors(models: list[CalendarFit], spec: Spec) -> tuple[str, ...]:
    """Name the columns of X that every calendar model switched off."""
    blocks = (term.block for model in models for term in model.effects.terms)
    used = {block.subject for block in blocks if block.kind == REGRESSOR}
    return tuple(name for j, name in enumerate(spec.regressors) if j not in used)
