"""Summing up a Dask DataFrame on the workers, so that only the last summary reaches the client."""

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd

Summary = TypeVar("Summary")

_FAN_IN = 8  # summaries that one task merges


def fold(
    table: Any,
    summarise: Callable[[pd.DataFrame], Summary],
    merge: Callable[[list[Summary]], Summary],
) -> Summary:
    """Summarise each partition, and merge the summaries in the order of the partitions."""
    from dask import delayed

    first, later = delayed(summarise, pure=False), delayed(merge, pure=False)
    parts = [first(partition) for partition in table.to_delayed()]
    while len(parts) > 1:
        parts = [later(parts[start : start + _FAN_IN]) for start in range(0, len(parts), _FAN_IN)]
    return parts[0].compute()
