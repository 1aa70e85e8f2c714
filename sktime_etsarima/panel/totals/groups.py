"""Which parts each total adds up."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...inputs.indexes import TOTAL, Key

Groupings = tuple[tuple[int, ...], ...]  # the levels that each keeps


class Grouping(NamedTuple):
    """Some totals that have no part in common, such as those of each state."""

    keys: list[Key]
    groups: np.ndarray  # (n_parts,) the number of each part's total

    def matrix(self, included: np.ndarray | None = None) -> sparse.csr_array:
        """Return the (n_totals, n_parts) matrix that adds up the parts, or some of them."""
        parts = np.arange(len(self.groups)) if included is None else np.flatnonzero(included)
        shape = len(self.keys), len(self.groups)
        return sparse.csr_array((np.ones(len(parts)), (self.groups[parts], parts)), shape)

    def members(self) -> dict[Key, np.ndarray]:
        """Return the numbers of each total's parts."""
        ends = np.bincount(self.groups).cumsum()[:-1]
        return dict(zip(self.keys, np.split(self.groups.argsort(kind="stable"), ends), strict=True))


def is_total(key: Key) -> bool:
    """Whether a key has a level that is summed over."""
    return TOTAL in key


def parts_of(keys: Iterable[Key]) -> list[Key]:
    """Return the keys that are no totals."""
    return [key for key in keys if not is_total(key)]


def total_key(key: Key, kept: Sequence[int]) -> Key:
    """Return the key of the total that has a part, and keeps these levels."""
    return tuple(label if j in kept else TOTAL for j, label in enumerate(key))


def group(parts: list[Key], groupings: Groupings) -> list[Grouping]:
    """Group the parts in each way, from the finest to the grand total."""
    found = []
    for kept in groupings:
        numbers: dict[Key, int] = {}
        groups = [numbers.setdefault(total_key(key, kept), len(numbers)) for key in parts]
        found.append(((len(kept), len(numbers), kept), Grouping(list(numbers), np.array(groups))))
    return [grouping for _, grouping in sorted(found, key=lambda pair: pair[0], reverse=True)]


def in_index_order(keys: list[Key]) -> list[Key]:
    """Sort keys as pandas sorts an index, so that ``loc`` can take their first parts."""
    codes: Any = pd.MultiIndex.from_tuples(keys).codes
    return [keys[i] for i in np.lexsort(codes[::-1])]
