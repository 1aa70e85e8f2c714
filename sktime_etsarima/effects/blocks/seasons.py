"""The blocks that describe a series' cycles and holidays."""

from itertools import compress

from ...series.caching import per_calendar
from ...series.calendar import CYCLE_DAYS, Covariates, Cycle
from . import ramps, recurring
from .columns import EASTER, HOLIDAY, RECURRING, SEASON, Block, Factor, factor_columns

LEAST_CYCLES = 1.1  # a cycle can be told from a wandering level only once it has begun to repeat
_SAME_PERIOD = 1e-4  # so 365.25 and 52.18 are the year, and 365 and 52 are not
_MOST_HARMONICS, _MOST_HARMONICS_BESIDE_POINTS = 20, 12
_MOST_POINTS = 96  # of a cycle, each with an effect of its own; a longer one's peaks are searched
_MOST_SEGMENTS = 14  # shorter cycles within a longer one, each with a shape of its own
_MOST_HOLIDAYS = 60  # with effects of their own; rarer ones share the common effect
_LEAST_PAYDAY_SPAN = 84  # days; no payday has the evidence that it needs before its fourth time
_EASTER_WEEKS = (-13, -7), (-6, 0), (1, 7), (8, 14)


def implied_cycles(covariates: Covariates) -> tuple[Cycle, ...]:
    """List the cycles of the calendar that steps of this length can show, shortest first."""
    step = covariates.calendar.step
    cycles = [name for name, days in CYCLE_DAYS.items() if 0 < step <= days / 2]
    return tuple(name for name in cycles if name != "month" or step >= 1)


def given_cycle(period: float, covariates: Covariates) -> Cycle:
    """Name a period that is a day, week or year, so that it follows the clock and the calendar."""
    for name in ("day", "week", "year") if covariates.calendar.even else ():
        if abs(period / covariates.period(name) - 1) < _SAME_PERIOD:
            return name
    return float(period)


@per_calendar
def seen_cycles(past: Covariates, cycles: tuple[Cycle, ...]) -> tuple[Cycle, ...]:
    """Keep the cycles that the history shows repeating."""
    spans = [past.turns(cycle)[[0, -1]] for cycle in cycles]
    lengths = [b - a + 1 / past.period(c) for c, (a, b) in zip(cycles, spans, strict=True)]
    return tuple(c for c, length in zip(cycles, lengths, strict=True) if length >= LEAST_CYCLES)


@per_calendar
def season_blocks(past: Covariates, cycles: tuple[Cycle, ...]) -> list[Block]:
    """Describe each cycle by a smooth shape, sharp points, and how it changes a shorter one."""
    blocks = []
    for i, cycle in enumerate(cycles):
        within = next((c for c in cycles[:i] if _is_segment(c, cycle, past)), None)
        products = _segments(cycle, within, past) if within else _shapes(cycle, past)
        if cycle == "year":
            products += _through_the_year(cycles[0], past.calendar.step)
        blocks += [Block(SEASON, cycle, factors) for factors in products]
    if "year" in cycles and past.calendar.step > 1:
        blocks.append(_easter_block(past.calendar.step))
    return blocks


def _shapes(cycle: Cycle, past: Covariates) -> list[tuple[Factor, ...]]:
    period = past.period(cycle)
    if cycle == "month":  # pay days are sharp, but months are too unequal for points
        return [(("harmonics", cycle, min(int(period / 2), 8), 0.5),)]
    most = _MOST_HARMONICS if period > _MOST_POINTS else _MOST_HARMONICS_BESIDE_POINTS
    smooth = (("harmonics", cycle, min(max(int(period / 2), 1), most), 1.0),)
    if cycle == "year" and period > _MOST_POINTS:
        return [smooth]
    return [smooth, (_points(cycle, past, _MOST_POINTS),)]


def _points(cycle: Cycle, past: Covariates, most: int) -> Factor:
    period = past.period(cycle)
    if period <= most and period == int(period):
        return "bins", cycle, int(period)
    return "knots", cycle, min(max(int(period), 2), most)


def _is_segment(shorter: Cycle, longer: Cycle, past: Covariates) -> bool:
    count = past.period(longer) / past.period(shorter)
    divides = abs(count - round(count)) < 1e-4 and count <= _MOST_SEGMENTS
    return divides and longer != "year" and past.period(longer) > _MOST_POINTS / 4


def _segments(cycle: Cycle, shorter: Cycle, past: Covariates) -> list[tuple[Factor, ...]]:
    """Let each day of a week, or the like, depart from the shape that they all share."""
    count, period = round(past.period(cycle) / past.period(shorter)), past.period(shorter)
    shape = "level and harmonics", shorter, min(max(int(period / 2), 1), 4), 0.5
    products: list[tuple[Factor, ...]] = [(("bins", cycle, count), shape)]
    if cycle == "week":
        return [*products, (("weekend",), _points(shorter, past, 24))]
    return [*products, (_points(cycle, past, 2 * _MOST_POINTS),)]


def _through_the_year(shortest: Cycle, step: float) -> list[tuple[Factor, ...]]:
    """Let the day or week change with the seasons. Months differ by the days that they hold."""
    if step >= CYCLE_DAYS["month"]:
        return [(("trading days",),), (("leap day",),)] if step < 2 * CYCLE_DAYS["month"] else []
    seasons = "harmonics", "year", 2, 1.0
    if shortest == "day":
        return [(("harmonics", "day", 4, 0.5), seasons)]
    return [(("day types",), seasons)] if shortest == "week" else []


def _easter_block(step: float) -> Block:
    spans = _EASTER_WEEKS if step < CYCLE_DAYS["month"] else ((-7, 0),)
    return Block(SEASON, EASTER, (("easter", *spans),))


def recurring_rules(cycles: tuple[Cycle, ...], past: Covariates) -> tuple[Cycle, ...]:
    """Say how to search the calendar or a long period for sharp peaks, which no cycle has."""
    if cycles and isinstance(cycles[-1], str):
        step, rules = past.calendar.step, tuple[Cycle, ...]()
        if "year" in cycles and step <= 7:
            rules += recurring.RULES
        if step <= 1 and past.days[-1] - past.days[0] > _LEAST_PAYDAY_SPAN:
            rules += recurring.MONTHLY if past.calendar.holidays else recurring.MONTHLY[1:]
        return rules
    long = cycles and past.period(cycles[-1]) > _MOST_POINTS
    return cycles[-1:] if long else ()


def recurring_blocks(days: tuple[recurring.Day, ...], step: float) -> list[Block]:
    """Give each recurring day an effect and, in days or finer steps, one at weekends and around."""
    on = "recurring", days, 0
    products: list[tuple[Factor, ...]] = [(on,)]
    if isinstance(days[0][0], str) and step <= 1:
        products += [(("recurring", days, -1, 1),), (on, ("weekend",))]
    return [Block(SEASON, RECURRING, factors) for factors in products]


@per_calendar
def holiday_blocks(past: Covariates) -> list[Block]:
    """Describe the holidays by a common effect and each one's departure, and likewise around."""
    counts = {name: int(past.count(days).sum()) for name, days in past.calendar.holidays}
    names = tuple(sorted(filter(counts.get, counts), key=lambda name: -counts[name]))
    if not names:
        return []
    # Holidays that the history lacks have no data, but their own effects are uncertain too.
    names = (*names, *(name for name in counts if not counts[name]))[:_MOST_HOLIDAYS]
    step, products = past.calendar.step, list[tuple[Factor, ...]]()
    for which, near in (None, (-3, -2, -1, 1, 2)), (names, (-1, 1)):
        on = "holidays", which, 0
        products.append((on,))
        if step <= 1:
            products += [(on, ("weekend",)), (("holidays", which, *near),)]
        elif step < CYCLE_DAYS["month"]:  # a week may be labelled by its start or by its end
            products += [(("holidays", which, side * round(step)),) for side in (-1, 1)]
    # An office shuts on a day in lieu, but a shop only on the date itself.
    in_lieu = factor_columns(("days in lieu", names), past).sum(axis=0) if step <= 1 else []
    if moved := tuple(compress(names, in_lieu)):
        products.append((("days in lieu", moved),))
    if step < 1:
        products.append((("holidays", None, 0), _points("day", past, 24)))
    elif step > 1:
        products.append((("weekday holidays",),))
    if step <= CYCLE_DAYS["month"]:
        products += [(("ramps", name, ramps.LENGTHS),) for name in ramps.shaped_holidays(past)]
    return [Block(HOLIDAY, "holidays", factors) for factors in products]
