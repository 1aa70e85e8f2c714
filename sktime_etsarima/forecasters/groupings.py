"""Reading the argument ``totals``."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..panel.totals.groups import Groupings
from .arguments import is_list, is_whole

_FORMS = 'True, False, or a list of lists of levels, such as [["state"], ["state", "purpose"]]'


def is_on(totals: Any) -> bool:
    """Whether the argument asks for totals. An empty list asks for the grand total."""
    return is_list(totals) or (
        totals is not None and totals is not False and totals is not np.False_
    )


def groupings_of(totals: Any, names: Sequence[Any]) -> Groupings:
    """Return the levels that each grouping keeps, given their names. There is none for False."""
    if not is_on(totals):
        return ()
    if not (isinstance(totals, bool | np.bool_) or is_list(totals)):
        raise ValueError(f"totals must be {_FORMS}; got {totals!r}.")
    if not names:
        raise ValueError(
            "totals adds up the series of a panel, but y is one series. Set totals=False, or "
            "index y by series and time: from_table makes that of a long table."
        )
    if not is_list(totals):
        return tuple(tuple(range(depth)) for depth in range(len(names)))
    if not all(map(is_list, totals)):
        raise ValueError(
            f"totals must be {_FORMS}; got {totals!r}. Put each grouping in a list of its own."
        )
    kept = {tuple(sorted({_level(name, names) for name in grouping})) for grouping in totals}
    return tuple(sorted(own for own in kept | {()} if len(own) < len(names)))


def _level(name: Any, names: Sequence[Any]) -> int:
    """Find a level by its name or, as pandas does, by its number."""
    if name is not None and list(names).count(name) == 1:
        return list(names).index(name)
    if is_whole(name) and 0 <= name < len(names):
        return int(name)
    raise ValueError(
        f"totals has {name!r}, but the levels that tell y's series apart are {list(names)}. "
        "Name one of those, or give its number. To group by a column, put it in y's index."
    )
