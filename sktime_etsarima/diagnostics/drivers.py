"""The tables that say why: a forecast by its drivers, and each regressor's effect."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..ensemble.marginal_effects import COLUMNS
from ..inputs.regressors import Term
from ..panel.explaining import Split
from ..panel.state import PanelState
from ..series.calendar import CYCLE_DAYS
from ..statespace.filtering import COMPONENTS

HOLIDAYS, REGRESSOR = "holidays", "regressor"
Terms = Sequence[Term]


def components_table(
    splits: list[Split | None], lengths: list[int], index: pd.Index
) -> pd.DataFrame:
    """Stack the COMPONENTS of some series, each of which has so many steps."""
    rows = [
        split.components if split else np.full((n, len(COMPONENTS)), np.nan)
        for split, n in zip(splits, lengths, strict=True)
    ]
    return pd.DataFrame(np.concatenate(rows), index, list(COMPONENTS))


def detailed_table(
    components: pd.DataFrame,
    series: Sequence[tuple[Split | None, int, Terms]],
    given: Iterable[Any],
    has_holidays: bool,
) -> pd.DataFrame:
    """Replace the season and the regression by their drivers. One that a series lacks is 0.

    ``series`` has each one's split, number of steps and terms. ``given`` are the columns of X.
    """
    cycles = sorted({name for split, *_ in series if split for name in split.cycles}, key=_order)
    used = [term.column for *_, terms in series for term in terms]
    columns, own = list(dict.fromkeys([*given, *used])), [*cycles, HOLIDAYS]
    values, first = np.zeros((len(components), len(own) + len(columns))), 0
    for split, n, terms in series:
        rows, first = values[first : first + n], first + n
        if split:
            for name, part in (split.cycles | {HOLIDAYS: split.holidays}).items():
                rows[:, own.index(name)] = part
            for term, part in zip(terms, split.regressors.T, strict=False):
                rows[:, len(own) + columns.index(term.column)] += part
    values[components["level"].isna().to_numpy()] = np.nan
    table = {name: components[name].to_numpy() for name in ("level", "trend")}
    table |= dict(zip(cycles, values.T, strict=False)) | {"arima": components["arima"].to_numpy()}
    table |= {HOLIDAYS: values[:, len(cycles)]} if has_holidays else {}
    table |= dict(zip(_distinct(columns, list(table)), values.T[len(own) :], strict=True))
    return pd.DataFrame(table, components.index)


def _order(cycle: str) -> tuple[float, int, str]:
    """Put the calendar's cycles first, by their length, and then the others."""
    return CYCLE_DAYS.get(cycle, np.inf), len(cycle) * cycle.startswith("period"), cycle


def _distinct(columns: list[Any], taken: list[str]) -> list[Any]:
    """Write a column of X that has a component's name as ``X[name]``."""
    names: list[Any] = []
    for column in columns:
        name = column
        while name in taken or (name != column and name in columns + names):
            name = f"X[{name}]"
        names.append(name)
    return names


def effects_table(panel: PanelState, effects: list[np.ndarray]) -> pd.DataFrame:
    """Give every series a row for every regressor, with NaN for one that it does not use."""
    each = [[_label(term) for term in series.terms] for series in panel.series.values()]
    places = {name: j for j, name in enumerate(dict.fromkeys(n for own in each for n in own))}
    values = np.full((len(each), len(places), len(COLUMNS)), np.nan)
    for rows, names, found in zip(values, each, effects, strict=True):
        if len(found):
            rows[[places[name] for name in names]] = found
    index = pd.Index(list(places), name=REGRESSOR, tupleize_cols=False)
    if panel.key_names:
        labels = [(*key, name) for key in panel.series for name in places]
        index = pd.MultiIndex.from_tuples(labels, names=[*panel.key_names, REGRESSOR])
    return pd.DataFrame(values.reshape(-1, len(COLUMNS)), index, list(COLUMNS))


def _label(term: Term) -> Any:
    return term.name if term.seen else term.column
