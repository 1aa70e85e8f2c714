"""The ETS part of one step of `recursion`, which has the equations: its mean, and its update."""

from typing import Any

import numpy as np

from ..jit.compiler import inlined
from ..jit.elementary import exp, log
from ..jit.lanes import Lanes, at_least, at_most, load, splat, store
from .records import ADDITIVE, ALPHA, BETA, DRIFT, LOGARITHMIC, MULTIPLICATIVE, NEGBIN, PHI

_LEAST_FACTOR = 1e-6  # a count's multiplicative seasonal state, from which it can recover
_LEAST_DIVISOR = 0.05  # the seasonal factor by which a count's error is divided for the level
_MOST_GROWTH = 20.0  # a count's error as a multiple of the level, for a season or a growth rate


@inlined
def next_trend(form: Any, w: np.ndarray, level: Lanes, slope: Lanes) -> tuple[Lanes, Lanes]:
    """Return the base, and the damped slope."""
    if form.trend == MULTIPLICATIVE:
        if form.damped:
            slope = exp(load(w, PHI) * log(slope))
        return level * slope + load(w, DRIFT), slope
    slope = slope * load(w, PHI)
    return level + (slope + load(w, DRIFT)), slope


@inlined
def next_season(form: Any, seasons: np.ndarray, cursors: np.ndarray, w: np.ndarray) -> Lanes:
    """Return the sum, or the product, of the current seasonal states."""
    total = splat(1.0 if form.season == MULTIPLICATIVE else 0.0)
    for i in range(len(seasons)):
        state = _seasonal_state(form, w, seasons[i].at + cursors[i])
        total = total * state if form.season == MULTIPLICATIVE else total + state
    return total


@inlined
def _seasonal_state(form: Any, w: np.ndarray, at: int) -> Lanes:
    if form.distribution == NEGBIN and form.season == MULTIPLICATIVE:
        return at_least(load(w, at), _LEAST_FACTOR)
    return load(w, at)


@inlined
def smooth(
    form: Any, w: np.ndarray, level: Lanes, slope: Lanes, base: Lanes, m: Lanes, eps: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Return the new level and slope, and the error on the scale of the seasons."""
    if form.error == LOGARITHMIC:
        return base, slope, splat(0.0)
    if form.season != MULTIPLICATIVE:
        level_error = change = eps if form.error == ADDITIVE else m * eps
    else:
        change = eps / m if form.error == ADDITIVE else eps
        level_error = base * change
    slope_error = level_error / level if form.trend == MULTIPLICATIVE else level_error
    return base + load(w, ALPHA) * level_error, slope + load(w, BETA) * slope_error, change


@inlined
def smooth_counts(
    form: Any,
    w: np.ndarray,
    level: Lanes,
    slope: Lanes,
    base: Lanes,
    season: Lanes,
    eps: Lanes,
    one: Lanes,
) -> tuple[Lanes, Lanes, Lanes]:
    """Do as `smooth` does for an additive error, but bound each ratio to a state.

    ``one`` is a count of 1 in the level's units. A lower level says little of ratios to itself.
    """
    level_error = change = eps
    if form.season == MULTIPLICATIVE:
        level_error = eps / at_least(season, _LEAST_DIVISOR)
        change = at_least(eps / (at_least(base, one) * season), -1.0)
    slope_error = level_error
    if form.trend == MULTIPLICATIVE:
        growth = at_most(level_error / at_least(level, one), _MOST_GROWTH)
        slope_error = at_least(growth, 0.0 - slope)
    return base + load(w, ALPHA) * level_error, slope + load(w, BETA) * slope_error, change


@inlined
def update_seasons(
    form: Any,
    seasons: np.ndarray,
    cursors: np.ndarray,
    w: np.ndarray,
    change: Lanes,
    direction: int,
) -> None:
    """Update the current seasonal states, and move each cursor on."""
    for i in range(len(seasons)):
        ring, cursor = seasons[i], cursors[i]
        state, gamma = _seasonal_state(form, w, ring.at + cursor), load(w, ring.gamma_at)
        if form.season != MULTIPLICATIVE:
            moved = state + gamma * change
        elif form.distribution == NEGBIN:
            moved = state + gamma * at_most(state * change, _MOST_GROWTH)
        else:
            moved = state + state * (gamma * change)
        store(w, ring.at + cursor, moved)
        cursor += direction
        cursors[i] = 0 if cursor == ring.period else ring.period - 1 if cursor < 0 else cursor
