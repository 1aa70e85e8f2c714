"""The curves of `effects.transforms`, which describes them."""

import math

import numpy as np

from ..jit.compiler import entry, inner

IDENTITY, LOG, SQRT, ASINH = range(4)


@entry
def transform(kind: int, numbers: tuple[float, ...], inverse: bool, values: np.ndarray) -> None:
    """Replace each y by its z or, for the ``inverse``, each z by its y."""
    origin, unit, centre, spread, knee = numbers
    top = _curve(kind, knee) if inverse else knee
    bottom = -top if kind == ASINH else 0.0
    for i in range(len(values)):
        x = centre + spread * values[i] if inverse else (values[i] - origin) / unit
        if kind != IDENTITY:
            curved = bottom if x < bottom else top if x > top else x
            if inverse:
                u = _undone(kind, curved)
                x = u if x == curved else u + (x - curved) * _slope(kind, u)
            else:
                g = _curve(kind, curved)
                x = g if x == curved else g + (x - curved) / _slope(kind, curved)
        values[i] = origin + unit * x if inverse else (x - centre) / spread


@inner
def _curve(kind: int, u: float) -> float:
    if kind == SQRT:
        return 2 * math.sqrt(1 + u) - 2
    return math.log1p(u) if kind == LOG else math.asinh(u)


@inner
def _undone(kind: int, g: float) -> float:
    if kind == SQRT:
        return g * (1 + g / 4)
    return math.expm1(g) if kind == LOG else math.sinh(g)


@inner
def _slope(kind: int, u: float) -> float:
    """Return the slope of the inverse, where it gives u."""
    return 1 + u if kind == LOG else math.sqrt(1 + u if kind == SQRT else 1 + u * u)
