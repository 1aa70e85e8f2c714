"""The distributions of all the rows of a forecast, evaluated at any of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .marginals import Marginals, Stacked

# Takes one series' marginals and x of (n_steps, k). Returns that shape, or a column.
Function = Callable[[Marginals, np.ndarray], np.ndarray]

_NEGLIGIBLE = 1e-15  # a probability that is lost beside 1


@dataclass(frozen=True, repr=False, eq=False)
class Source:
    """The marginals of all the rows of one forecast, with a part for each series."""

    marginals: Stacked
    unknown: np.ndarray  # bool: the rows that have no forecast

    def __eq__(self, other: object) -> bool:
        """Compare the forms and their numbers."""
        if not isinstance(other, Source):
            return NotImplemented
        return _same((self.marginals, self.unknown), (other.marginals, other.unknown))

    def evaluate(self, function: Function, rows: np.ndarray, x: Any) -> np.ndarray:
        """Return a function at each row's x. It is NaN where x is, and in an unknown row."""
        rows, x = np.broadcast_arrays(rows, np.asarray(x, float))
        shape, rows, x = rows.shape, rows.ravel(), x.ravel()
        wanted = np.flatnonzero(~self.unknown[rows] & ~np.isnan(x))
        wanted = wanted[rows[wanted].argsort(kind="stable")]
        starts = np.array([0, *self.marginals.ends, len(self.unknown)])
        cuts, found = np.searchsorted(rows[wanted], starts), np.full(len(rows), np.nan)
        for i in np.flatnonzero(np.diff(cuts)).tolist():
            own, n_steps = wanted[cuts[i] : cuts[i + 1]], starts[i + 1] - starts[i]
            part, steps = self.marginals.parts[i], rows[own] - starts[i]
            found[own] = _at_steps(function, part, n_steps, steps, x[own])
        return found.reshape(shape)

    def measure_type(self, rows: np.ndarray) -> str:
        """Say whether some rows are "continuous", "discrete" or "mixed"."""
        shares = self._discrete_shares[rows[~self.unknown[rows]]]
        if not (shares > _NEGLIGIBLE).any():
            return "continuous"
        return "discrete" if (shares == 1).all() else "mixed"

    @cached_property
    def _discrete_shares(self) -> np.ndarray:
        return self.evaluate(lambda law, _: law.discrete_share(), np.arange(len(self.unknown)), 0)


def _at_steps(
    function: Function, law: Marginals, n_steps: int, steps: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """Evaluate at sorted steps, which may repeat. Marginals take all their steps at once."""
    repeat = np.arange(len(steps)) - np.searchsorted(steps, steps)
    padded = np.full((n_steps, repeat.max() + 1), 0.5)
    padded[steps, repeat] = x
    with np.errstate(all="ignore"):  # logs of zero, and branches that are not taken
        return np.broadcast_to(function(law, padded), padded.shape)[steps, repeat]


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, tuple | list):
        return type(a) is type(b) and len(a) == len(b) and all(map(_same, a, b))
    return a == b if isinstance(a, str) else np.array_equal(a, b, equal_nan=True)
