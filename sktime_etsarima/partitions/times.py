"""The time column of a partitioned table: its distinct cells are read once, for all partitions."""

from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..inputs.text.cells import is_missing, text_of, trimmed
from ..inputs.text.dates import read_dates, spells_dates
from ..inputs.text.spellings import spelling_of
from ..tables.contents import read_times

EMPTY, UNREADABLE = -1, -2  # in place of a place among the times


class TimeColumn(NamedTuple):
    """What each cell of the time column means."""

    cells: pd.Index  # distinct, as they are written
    places: np.ndarray  # (n_cells,) in times, or EMPTY, or UNREADABLE
    times: pd.Index  # distinct and rising

    def read(self, column: pd.Series) -> np.ndarray:
        """Return each row's place among the times."""
        codes, distinct = pd.factorize(column)
        cells = self.cells.copy(deep=True)  # pandas' look-ups are not safe between threads
        found = cells.get_indexer(distinct) if len(distinct) else codes[:0]
        places = np.append(self.places, UNREADABLE)[found]  # a cell may be new since the survey
        return np.append(places, EMPTY)[codes]

    def on(self, calendar: pd.Index) -> "TimeColumn":
        """Count the places in a calendar that holds all the times."""
        moved = np.append(calendar.get_indexer(self.times), [UNREADABLE, EMPTY])
        return TimeColumn(self.cells, moved[self.places], calendar)


def settle_times(cells: pd.Series, dayfirst: bool | None) -> TimeColumn:
    """Read a column's distinct cells. Those that are no date are marked; a conflict is an error."""
    if not len(cells):
        raise ValueError(f"Column {cells.name!r} is empty. Give each row a date.")
    with suppress(ValueError):
        return TimeColumn(pd.Index(cells), *read_times(cells, dayfirst))
    sound = _of_the_usual_kind(cells)
    if spells_dates(cells[sound]):
        sound[sound] = _are_dates(cells[sound], dayfirst)
    sound |= np.array([is_missing(text_of(cell)) for cell in cells]) if sound.any() else True
    places = np.full(len(cells), UNREADABLE)
    places[sound], times = read_times(cells[sound], dayfirst)
    return TimeColumn(pd.Index(cells), places, times)


def _of_the_usual_kind(cells: pd.Series) -> np.ndarray:
    """Mark the days among mostly days, the months among mostly months, and so on."""
    kinds = [_kind(cell) for cell in cells]
    counts = Counter(filter(None, kinds))
    usual = max(sorted(counts), key=counts.__getitem__, default=None)
    return np.array([kind == usual for kind in kinds])


def _kind(cell: Any) -> str:
    text = trimmed(text_of(cell))
    if text.removeprefix("-").isdecimal():
        return "whole number"
    spelling = spelling_of(text)
    return spelling[0] if spelling else ""


def _are_dates(cells: pd.Series, dayfirst: bool | None) -> np.ndarray:
    """Mark the cells that are a date in some allowed order, halving until the others are alone."""
    for order in (True, False) if dayfirst is None else (dayfirst,):
        with suppress(ValueError):
            read_dates(cells, "", order)
            return np.ones(len(cells), bool)
    if len(cells) == 1:
        return np.zeros(1, bool)
    halves = cells.iloc[: len(cells) // 2], cells.iloc[len(cells) // 2 :]
    return np.concatenate([_are_dates(half, dayfirst) for half in halves])
