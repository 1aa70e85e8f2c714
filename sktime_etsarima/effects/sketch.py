"""Fewer rows for a long regression, with nearly the same cross products.

Old rows are *folded*: each is added, with a random sign, to one of a few rows. Unlike a sample of
the rows, this CountSketch (Clarkson and Woodruff, 2013) loses no rare day. It is exact enough for
the size of the estimates' error, but not for the estimates.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

_ROWS_PER_COLUMN, _LEAST_ROWS = 7, 1000


class Sketch(NamedTuple):
    """Where each step's row goes."""

    places: np.ndarray  # (n,)
    signs: np.ndarray  # (n,)
    n_rows: int


def sketch_for(n: int, p: int, n_whole: int) -> Sketch:
    """Fold n rows of p columns, but keep the last ``n_whole`` as they are, at the end."""
    n_old, count = n - n_whole, max(_ROWS_PER_COLUMN * p, _LEAST_ROWS)
    if n_old <= count:
        return unfolded(n)
    places = np.concatenate([np.arange(n_old) % count, count + np.arange(n_whole)])
    signs = np.concatenate([random_signs(2, n_old), np.ones(n_whole)])
    return Sketch(places, signs, count + n_whole)


@lru_cache(maxsize=16)
def unfolded(n: int) -> Sketch:
    """Keep all n rows."""
    return Sketch(np.arange(n, dtype=np.int64), np.ones(n), n)


def random_signs(seed: int, count: int) -> np.ndarray:
    """Return the first of a fixed sequence of signs."""
    return _signs(seed, 1 << count.bit_length())[:count]


@lru_cache(maxsize=32)
def _signs(seed: int, count: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(2, size=count) * 2.0 - 1
