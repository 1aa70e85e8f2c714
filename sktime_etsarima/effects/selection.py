"""Which calendar models there are, what each may use, and which of their effects others share."""

import math
from functools import lru_cache
from typing import NamedTuple

from ..series.blas import one_thread
from ..series.calendar import Covariates, Cycle, History
from ..series.summaries import recent_start
from ..statespace.form.parameters import MOST_OPTIMISED_STATES
from ..statespace.form.priors import ROBUST
from ..statespace.form.spec import Spec
from .blocks import seasons
from .blocks.columns import HOLIDAY, LEVEL, RECURRING, SEASON, Block
from .blocks.regressors import regressor_blocks
from .design import CONSTANT, Design
from .estimation import CalendarFit, estimate
from .fitted import Effects
from .transforms import transform_for


class CalendarModel(NamedTuple):
    """One of the calendar family. Its models differ in all of these, so that they hedge."""

    transform: str
    drift: bool = False
    from_levels: bool = False  # see `design.Design`
    long_memory: bool = False  # whether to read enough of a finely sampled history for the year
    shift: float = 0.1  # of the mean, added before a log or root, lest small values dominate
    n_rounds: int = 3  # of `estimation`


CALENDAR_MODELS = (
    CalendarModel("log", drift=True, long_memory=True),
    CalendarModel("identity"),
    CalendarModel("sqrt", from_levels=True),
)
# These give only effects: to a model of the user's, by how its regressors act, and to counts.
ADDITIVE_MODEL = CalendarModel("identity", long_memory=True)
LOG_MODEL = CalendarModel("log", long_memory=True, shift=0.01)
# With a small shift, one large sale would be a pattern.
COUNT_MODEL = LOG_MODEL._replace(from_levels=True, shift=1.0, n_rounds=2)

LEAST_OBS = 8  # with fewer, there is nothing to learn the priors from
_CYCLES_FOR_STATES = 3  # with fewer, a state for each phase overfits
# The history that a model reads. Shapes change, so older data add little.
_WINDOW_CYCLES, _LEAST_WINDOW, _USUAL_WINDOW = 12, 250, 4400
_LONG_WINDOW_CYCLES, _MOST_WINDOW = 2.2, 20_000  # past the usual window, to see a long cycle repeat
_LEAST_OBS_FOR_AR2 = 100


class Scope(NamedTuple):
    """What a calendar model may use."""

    cycles: tuple[Cycle, ...]
    periods: tuple[int, ...]  # those whose shapes may drift, by seasonal states
    shared: tuple[Cycle, ...]  # those that ETS and ARIMA models have no means to express
    flexible: bool = False  # whether regressors get curves and delays
    robust: bool = True  # whether errors are t
    most_ar: tuple[int, int] = (2, 1)  # plain and seasonal terms


def given_scope(spec: Spec, history: History) -> Scope:
    """Return the scope for a model's own periods."""
    cycles = tuple(_cycle_of(s, history.past) for s in sorted(spec.periods + spec.smooth_periods))
    shared = tuple(_cycle_of(s, history.past) for s in spec.smooth_periods)
    return Scope(cycles, spec.periods, shared, robust=spec.distribution == "t")


def average_scope(spec: Spec, implied: bool, history: History) -> Scope:
    """Return an average's scope: it follows the clock and, if ``implied``, the dates' cycles."""
    scope, past = given_scope(spec, history), history.past
    scope = scope._replace(shared=scope.shared + ("day", "week") * past.calendar.clock_changes)
    if not (implied and past.calendar.step):
        return scope
    weeks = past.calendar.even and spec.periods == (past.period("day"),)
    periods = (spec.periods[0], 7 * spec.periods[0]) if weeks else spec.periods
    return scope._replace(cycles=seasons.implied_cycles(past), periods=periods)


def _cycle_of(period: float, past: Covariates) -> Cycle:
    """Count a given period in steps, unless the dates say more: of the clock, or of the year."""
    dated = past.calendar.clock_changes or period % 1 or (past.X.size and past.calendar.step < 1)
    return seasons.given_cycle(period, past) if dated else float(period)


def states_suffice(scope: Scope, past: Covariates) -> bool:
    """Whether every cycle is short enough, and seen often enough, for ETS's seasonal states."""
    periods = [past.period(cycle) for cycle in scope.cycles]
    longest = max(periods, default=0)
    return sum(periods) <= MOST_OPTIMISED_STATES and past.n >= _CYCLES_FOR_STATES * longest


@one_thread()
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
    design = Design(spec, transform, cycles, blocks, model.from_levels, model.n_rounds)
    return estimate(design, history, start)


def least_window(periods: tuple[int, ...]) -> int:
    """Return how many observations a model with seasonal states reads beside calendar models."""
    return max(_USUAL_WINDOW, _WINDOW_CYCLES * max(periods, default=1))


def _window(model: CalendarModel, scope: Scope, past: Covariates) -> int:
    """Return how many observations to read. Holidays, and regressors, need all that is usual."""
    lengths = {cycle: past.period(cycle) for cycle in scope.cycles}
    usual = max(_WINDOW_CYCLES * max(lengths.values(), default=math.inf), _LEAST_WINDOW)
    if past.calendar.holidays or past.X.size:
        usual = math.inf
    if past.calendar.holidays:
        lengths["year"] = past.period("year")
    year = lengths.pop("year", math.inf)
    wants_year = model.long_memory or past.calendar.holidays
    if wants_year and seasons.LEAST_CYCLES * year <= min(past.n, _MOST_WINDOW):
        lengths["year"] = year
    needed = _LONG_WINDOW_CYCLES * max(lengths.values(), default=0)
    return int(max(min(usual, _USUAL_WINDOW), min(needed, _MOST_WINDOW)))


@lru_cache(maxsize=256)
def _spec(transform: str, scope: Scope, n: int) -> Spec:
    """Return the recursion around the effects: a level, seasons that drift, and AR terms."""
    periods = tuple(s for s in scope.periods if n >= _CYCLES_FOR_STATES * s)
    p = min(1 + (n > _LEAST_OBS_FOR_AR2), scope.most_ar[0])
    seasonal = [(1, 0, 0, s) for s in periods[:1] if scope.most_ar[1] and n >= 20 * s]
    errors = ROBUST if scope.robust else Spec(shrinkage=1.0)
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
