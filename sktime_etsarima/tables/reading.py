"""From a long table to y and X."""

from collections.abc import Hashable, Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..inputs.frequency import with_own_freq
from .columns import find_roles, time_parts, with_joined_time
from .frames import as_frame
from .rows import read_rows
from .zeros import with_zeros


def from_table(
    table: Any,
    time: Hashable | Iterable[Hashable] | None = None,
    target: Hashable | None = None,
    series: Hashable | Iterable[Hashable] | None = None,
    regressors: Hashable | Iterable[Hashable] = (),
    absent: Literal["gap", "zero"] = "gap",
    duplicates: Literal["raise", "sum"] = "raise",
    dayfirst: bool | None = None,
) -> tuple[pd.Series | pd.DataFrame, pd.DataFrame | None]:
    """Turn a long table, with a row for each series and time, into y and X.

    Rows may come in any order, and dates and numbers may be text in any usual spelling.

    Parameters
    ----------
    table : pandas, polars or Arrow table
        The levels of a pandas index count as columns. A lazy table is collected.
    time : str or list of str, optional
        The column of dates, or of whole numbers that count time; or the columns of a time's
        parts, such as a year and a month. By default ``"ds"``, or else the only column of dates,
        or those called year, month and so on.
    target : str, optional
        The column to forecast. By default ``"y"``, or else the only column of numbers that has
        no other role.
    series : str or list of str, optional
        The columns that tell series apart; several make a hierarchy, the widest first. By
        default ``"unique_id"`` if there is one. ``[]`` makes the table one series.
    regressors : str or list of str, default=()
        The columns of X. Columns that have no role are ignored.
    absent : {"gap", "zero"}, default="gap"
        What a time without a row means: an unknown value, or 0. Zeros run from a series' first
        row to the table's last target. An empty cell is unknown in either case.
    duplicates : {"raise", "sum"}, default="raise"
        Whether rows of the same series and time are an error, or their targets are added up.
        Their regressors must then agree.
    dayfirst : bool, optional
        Whether 01/02/2023 is in February. By default the column must show it.

    Returns
    -------
    y : pd.Series or pd.DataFrame
        Each series up to its last target, sorted. With series columns, a frame of one column
        whose index is those and then the time. A series without a target has NaN up to the
        table's last one. A single series without skipped times has a ``freq``.
    X : pd.DataFrame or None
        The regressors, for the rows of y and for the later ones. Pass it to both ``fit`` and
        ``predict``. None without regressors.

    Raises
    ------
    ValueError
        If a column or a value is unclear. The message names it, and what settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_etsarima import from_table
    >>> table = pd.DataFrame(
    ...     {
    ...         "month": ["Feb 2024", "Jan 2024", "Mar 2024"],
    ...         "sales": ["1.310,50", "1.204,00", None],
    ...         "price": [9.5, 10.0, 9.0],
    ...     }
    ... )
    >>> y, X = from_table(table, regressors="price")
    >>> y
    month
    2024-01    1204.0
    2024-02    1310.5
    Freq: M, Name: sales, dtype: float64
    >>> X["price"].tolist()
    [10.0, 9.5, 9.0]
    """
    _check_choice("absent", absent, ("gap", "zero"))
    _check_choice("duplicates", duplicates, ("raise", "sum"))
    _check_choice("dayfirst", dayfirst, (None, True, False))
    frame = as_frame(table)
    if parts := time_parts(frame, time, target, series, regressors):
        frame, time = with_joined_time(frame, parts), parts.name
    roles = find_roles(frame, time, target, series, regressors)
    rows = read_rows(frame, roles, None if dayfirst is None else bool(dayfirst), duplicates)
    if absent == "zero":
        rows = with_zeros(rows)
    past = rows.history()
    y = pd.Series(past.y, with_own_freq(_without_unused(past.labels())), name=roles.target)
    X = rows.X.set_axis(with_own_freq(rows.labels())) if roles.regressors else None
    return (y.to_frame() if roles.series else y), X


def _check_choice(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if np.ndim(value) or value not in choices:
        raise ValueError(f"{name} must be one of {list(choices)}, but it is {value!r}.")


def _without_unused(index: pd.Index) -> pd.Index:
    """Drop labels that no row has. Unlike remove_unused_levels, this keeps the levels sorted."""
    if not isinstance(index, pd.MultiIndex):
        return index
    found = [pd.factorize(codes, sort=True) for codes in index.codes]
    levels = [level[used] for level, (_, used) in zip(index.levels, found, strict=True)]
    return pd.MultiIndex(levels, [codes for codes, _ in found], names=index.names)
