"""When a series began, how long it is young, and how much an older one has to teach it."""

import math
from typing import Any

import numpy as np

from ..series.calendar import CYCLE_DAYS

_YEARS, _LEAST_STEPS, _MOST_STEPS = 8, 30, 2200  # of the peers' history that is read
_YOUNG_YEARS, _LEAST_YOUTH = 2.5, 10  # a series is young for so many years, and at least steps
_YOUNG_SHARE = 0.6  # and for at most this part of the history that is read
_LEAST_LEAD = 0.25  # of a series' age
_MISSED_SALES = 3.0  # leading zeros in which more were due came before the launch
_UNITS_PER_SALE = 5.0  # smaller sales are a slow mover's, whose zeros say less


def memory_of(step: float) -> int:
    """Return how many of the peers' last steps are read. ``step`` is in days."""
    return min(max(round(_YEARS * CYCLE_DAYS["year"] / step), _LEAST_STEPS), _MOST_STEPS)


def youth_of(step: float) -> float:
    """Return the age in steps by which a series has stopped following its peers."""
    steps = max(_YOUNG_YEARS * CYCLE_DAYS["year"] / step, _LEAST_YOUTH)
    return min(steps, _YOUNG_SHARE * memory_of(step))


def launch_of(y: np.ndarray) -> int:
    """Return the position of a series' first value or, if the zeros before it are too many, sale.

    Without any value, it is the last position.
    """
    if not len(y) or y.item(0) > 0:
        return 0
    seen, sales = np.flatnonzero(y == y), np.flatnonzero(y > 0)
    if not len(sales):
        return seen.item(0) if len(seen) else len(y) - 1
    n_zeros = int(seen.searchsorted(sales[0]))
    rate = -math.log1p(-len(sales) / (len(seen) - n_zeros + 0.5))
    if not (y[sales] % 1).any():
        rate *= min(y[sales].mean() / _UNITS_PER_SALE, 1.0)
    return sales.item(0) if n_zeros * rate > _MISSED_SALES else seen.item(0)


def lead_of(steps: Any, age: int, youth: float) -> Any:
    """Return how much a peer that is so many steps older has to teach: 1 from twice the age."""
    lead = (steps / min(age, youth / 3) - _LEAST_LEAD) / (1 - _LEAST_LEAD)
    return np.clip(lead, 0, 1) * (age < youth)
