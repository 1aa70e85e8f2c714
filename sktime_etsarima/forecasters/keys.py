"""Reading the keys by which a user picks series out of a panel."""

from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd
from pandas.api.types import is_bool

from ..inputs.indexes import Key


def is_several(wanted: Any) -> bool:
    """Whether a value lists keys. A tuple is one key, of a hierarchy."""
    return isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes | tuple)


def find_keys(wanted: Any, known: Collection[Key], listing: str) -> list[Key]:
    """Return one key or several as a panel holds them. `listing` says where a user sees all."""
    if isinstance(wanted, pd.DataFrame):  # a column for each level
        wanted = list(wanted.itertuples(index=False, name=None))
    labels = list(wanted) if is_several(wanted) else [wanted]
    if not labels:
        raise ValueError(f"The list of series is empty. Name at least one: see {listing}.")
    if all(map(is_bool, labels)) and not any(is_bool(key[0]) for key in known if key):
        raise KeyError(f"Series are picked by key, and not by a mask. Apply it to {listing}.")
    return list(dict.fromkeys(_find(label, known, listing) for label in labels))


def _find(label: Any, known: Collection[Key], listing: str) -> Key:
    label = tuple(label) if is_several(label) else label
    for key in (label,), label:
        if key != () and key in known:
            return key
    raise KeyError(f"No fitted series has the key {label!r}. See {listing}.")


def keys_to_draw(wanted: Any, known: Collection[Key], most: int, listing: str) -> list[Key]:
    """Return the series that a plot was asked for, or else the first few."""
    if wanted is None:
        return list(known)[:most]
    if () in known:
        raise ValueError(f"series={wanted!r} picks from a panel, but y is one series. Omit it.")
    return find_keys(wanted, known, listing)
