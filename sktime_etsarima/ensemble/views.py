"""The series that the models see, once `zeros` has said what is demand and what is not."""

import numpy as np

from ..search import tuning
from ..series.calendar import History
from .zeros import COUNTS, INTERMITTENT, Support


def modelled(support: Support | None, history: History) -> tuple[History, int]:
    """Return the members' history, and where it starts. Of intermittent demand they see sizes."""
    if support and support.kind == COUNTS:
        history = history._replace(y=without_spikes(history.y))
    if not (support and support.hides_zeros):
        return history, 0
    y = support.demand(history)
    return _trimmed(np.where(y == 0, np.nan, y) if support.kind == INTERMITTENT else y, history)


def without_spikes(counts: np.ndarray) -> np.ndarray:
    """Cut down the few counts that are far above all others. A count model has no gate."""
    sales = np.sort(counts[counts > 0])
    if len(sales) < tuning.LEAST_PAST:
        return counts
    usual = sales.item(-2 - len(sales) // tuning.SALES_PER_SPIKE)
    return np.minimum(counts, tuning.MOST_SPIKE * (usual + 1))


def occurrences(support: Support, history: History) -> tuple[History, int]:
    """Return the history of whether there was any demand, and where it starts."""
    return _trimmed(np.sign(support.demand(history)), history)


def _trimmed(y: np.ndarray, history: History) -> tuple[History, int]:
    seen = np.flatnonzero(y == y)
    return history._replace(y=y).rows(seen.item(0), seen.item(-1) + 1), seen.item(0)
