"""The cycles, holidays and regressors that a forecast kept, and their shapes in y's units."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..effects.blocks import recurring
from ..effects.blocks.columns import EASTER, HOLIDAY, LEVEL, RECURRING, REGRESSOR, SEASON, Block
from ..effects.blocks.seasons import given_cycle
from ..effects.fitted import Effects
from ..ensemble.drivers import drivers_of
from ..ensemble.forecast import UNBOUNDED, Forecast
from ..ensemble.state import Ensemble
from ..series.calendar import Covariates, Cycle, History
from ..statespace.filtering import COMPONENTS
from ..statespace.form.parameters import seasonal_periods

Weighted = list[tuple[float, Effects]]

AROUND = np.arange(-3, 4)  # the days, or longer steps, around a holiday that are shown
_LEAST_DF = 0.5  # an effect with fewer degrees of freedom is not worth naming
_SPECIAL = RECURRING, EASTER


class Learnt(NamedTuple):
    """What a series' models have learnt of its calendar and regressors."""

    past: Covariates  # the calendar and X of the history
    table: pd.DataFrame  # see `effects_table`
    cycles: dict[Cycle, pd.Series]  # see `cycle_shapes`
    holidays: pd.DataFrame  # see `holiday_shapes`


def learnt(ensemble: Ensemble, history: History, regressors: list[str]) -> Learnt:
    """Describe the effects of a series' models."""
    seen = ensemble.winning_member()[1].view(ensemble.demand(history)[0])
    first, effects = seen.covariates.first, weighted_effects(ensemble)
    cycles = cycle_shapes(effects, seen.past)
    if not cycles:
        steps = np.arange(first, first + len(seen.y))
        drivers = drivers_of(ensemble, history)
        parts = drivers.stages(Forecast(ensemble, history, steps, 0, UNBOUNDED).components(drivers))
        cycles = state_shape(ensemble, parts[:, COMPONENTS.index("season")], seen.past)
    table = effects_table(effects, cycles, seen.past, regressors)
    return Learnt(seen.past, table, cycles, holiday_shapes(effects, seen.past))


def weighted_effects(ensemble: Ensemble) -> Weighted:
    """Return the weights and effects of the models whose effects carry all shapes, or else any."""
    found = [(s.weight, s.model.effects) for s in ensemble.shares() if s.model and s.model.effects]
    own = [pair for pair in found if any(t.block.kind == LEVEL for t in pair[1].terms)] or found
    return [(weight / sum(w for w, _ in own), effects) for weight, effects in own]


def effects_table(
    effects: Weighted, shapes: dict[Cycle, pd.Series], past: Covariates, regressors: list[str]
) -> pd.DataFrame:
    """List what was kept, with its degrees of freedom, and its lowest and highest effect."""
    rows = {_title(c): (SEASON, np.nan, shape.min(), shape.max()) for c, shape in shapes.items()}
    for key, df in _kept(effects).items():
        name = regressors[key[1]] if key[0] == REGRESSOR else _title(_named(key[1], past))
        year = shapes.get(key[1]) if key == (SEASON, "year") else None  # less its part in weeks
        values = _in_units(effects, partial(_is_of, key), past) if year is None else year
        rows[name] = key[0], df, values.min(), values.max()
    return pd.DataFrame.from_dict(rows, "index", columns=["kind", "df", "lowest", "highest"])


def _is_of(key: tuple[str, Any], block: Block) -> bool:
    return block[:2] == key


def cycle_shapes(effects: Weighted, past: Covariates) -> dict[Cycle, pd.Series]:
    """Return each cycle's effect over its latest period, indexed by phase from 0 to 1.

    In data finer than days, the week's shape includes the daily one.
    """
    shapes = {}
    for kind, cycle in _kept(effects):
        if kind == SEASON and cycle not in _SPECIAL:
            turns = past.turns(cycle)
            last = past.rows(int(np.searchsorted(turns, turns[-1] - 1 + 1e-9)))

            def is_shape(block: Block, cycle: Cycle = cycle) -> bool:
                if cycle == "year":  # and not how it changes the week, or the months' lengths
                    return block.subject == cycle and all(f[1:2] == (cycle,) for f in block.factors)
                return block.kind == SEASON and block.subject in (cycle, "day" * (cycle == "week"))

            values = _in_units(effects, is_shape, last)
            named = _named(cycle, past)
            shapes[named] = pd.Series(values, last.turns(named) % 1).sort_index()
    return shapes


def state_shape(ensemble: Ensemble, season: np.ndarray, past: Covariates) -> dict[Cycle, pd.Series]:
    """Return the last period of the fitted ``season``, for a cycle that has only states."""
    specs = [share.model.fit.spec for share in ensemble.shares() if share.model]
    period = max((s for spec in specs for s in seasonal_periods(spec)), default=0)
    if not period or period > past.n or not season[-period:].any():
        return {}
    cycle = given_cycle(period, past)
    return {cycle: pd.Series(season[-period:], past.turns(cycle)[-period:] % 1).sort_index()}


def holiday_shapes(effects: Weighted, past: Covariates) -> pd.DataFrame:
    """Return a row for each holiday and recurring day: its mean effect, and that AROUND it."""
    kept, on = _kept(effects), {}
    if (HOLIDAY, "holidays") in kept:
        on = {name: past.count(days) > 0 for name, days in past.calendar.holidays}
    if (SEASON, RECURRING) in kept:
        heaviest = max((pair for pair in effects if _days_of(pair[1])), key=lambda pair: pair[0])
        for day in _days_of(heaviest[1]):
            on[recurring.name_of(day)] = recurring.indicators((day,), past, 0)[:, 0] > 0
    values = _in_units(effects, lambda b: b.kind == HOLIDAY or b.subject == RECURRING, past)
    per_day = max(round(1 / past.calendar.step), 1) if past.calendar.step else 1
    padded, rows = np.r_[values, np.nan], {}
    for name, steps in on.items():
        if steps.any():
            places = np.flatnonzero(steps)[:, None] + per_day * AROUND
            rows[name] = pd.DataFrame(
                padded[np.where((places >= 0) & (places < past.n), places, -1)]
            ).mean()
    return pd.DataFrame(rows, range(len(AROUND))).set_axis(AROUND).T


def _days_of(effects: Effects) -> tuple[recurring.Day, ...]:
    blocks = (term.block for term in effects.terms if term.block.subject == RECURRING)
    return next((block.factors[0][1] for block in blocks), ())


def _kept(effects: Weighted) -> dict[tuple[str, Any], float]:
    dfs: dict[tuple[str, Any], float] = defaultdict(float)
    for weight, own in effects:
        for term in own.terms:
            if term.block.kind in (SEASON, HOLIDAY, REGRESSOR):
                dfs[term.block[:2]] += weight * term.df
    return {key: df for key, df in dfs.items() if df >= _LEAST_DF}


def _in_units(effects: Weighted, wanted: Callable[[Block], bool], steps: Covariates) -> np.ndarray:
    """Return how far some blocks move y from its usual level, at each step."""
    total = np.zeros(steps.n)
    for weight, own in effects:
        inverse = own.transform.inverse
        total += weight * (inverse(own.only(wanted).total(steps)) - inverse(np.zeros(1)))
    return total


def _named(cycle: Cycle, past: Covariates) -> Cycle:
    return cycle if isinstance(cycle, str) else given_cycle(cycle, past)


def _title(subject: Cycle) -> str:
    return subject if isinstance(subject, str) else f"period {subject:g}"
