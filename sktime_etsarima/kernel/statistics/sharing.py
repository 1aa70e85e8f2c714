"""Moving the sample values of some series, a row each, without leaving what each can take.

A move is spread over a series' values by their *room*. A series with a floor moves in proportion
to its height above it, so that a zero stays a zero. But a count that rises may gain a sale where
it had none, and a series without a floor moves alike everywhere.
"""

import math

import numpy as np

from ..jit.compiler import entry, inlined

# The columns of ``traits``, which has a row for each series. Its size is its mean height.
LOW, HIGH, WHOLE, SIZE, WEIGHT, SHIFT = range(6)
N_TRAITS = 6


@inlined
def _room(traits: np.ndarray, i: int, value: float, move: float) -> float:
    if traits[i, LOW] == -math.inf or (move > 0 and traits[i, WHOLE] > 0):
        return 1.0
    return (value - traits[i, LOW]) / traits[i, SIZE] if value > traits[i, LOW] else 0.0


@inlined
def _moved(traits: np.ndarray, i: int, value: float, move: float) -> float:
    """Stop at the bounds. The zero of a closed day may lie beyond one already."""
    low = traits[i, LOW] if traits[i, LOW] < value else value
    high = traits[i, HIGH] if traits[i, HIGH] > value else value
    value += move
    return low if value < low else high if value > high else value


@entry
def look_up(table: np.ndarray, places: np.ndarray, traits: np.ndarray, out: np.ndarray) -> None:
    """Fill ``out`` with each row of quantiles at its fractional places, moved by its SHIFT."""
    last = table.shape[1] - 2
    for i in range(len(out)):
        shift = traits[i, SHIFT]
        for p in range(out.shape[1]):
            at = int(places[i, p]) if places[i, p] < last else last
            below, above, share = table[i, at], table[i, at + 1], places[i, p] - at
            value = below + share * (above - below)
            if traits[i, WHOLE] > 0:
                value = np.floor(value + 0.5)
            elif below == 0:  # zero may have a mass of its own
                value = above if share >= 0.5 else 0.0
            out[i, p] = _moved(traits, i, value, shift * _room(traits, i, value, shift))


@entry
def share_out(
    values: np.ndarray, groups: np.ndarray, gaps: np.ndarray, traits: np.ndarray, sums: np.ndarray
) -> None:
    """Move each group's values by its gaps in all, by WEIGHT and room.

    ``sums``, of the shape of ``gaps``, must be zeros.
    """
    for i in range(len(values)):
        g = groups[i]
        for p in range(values.shape[1]):
            sums[g, p] += traits[i, WEIGHT] * _room(traits, i, values[i, p], gaps[g, p])
    for i in range(len(values)):
        g = groups[i]
        for p in range(values.shape[1]):
            share = traits[i, WEIGHT] * _room(traits, i, values[i, p], gaps[g, p])
            if share > 0:
                values[i, p] = _moved(traits, i, values[i, p], gaps[g, p] * (share / sums[g, p]))
