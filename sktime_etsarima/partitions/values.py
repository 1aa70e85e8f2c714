"""The target and regressors of a partitioned table, read alike in every partition.

Whether "1,234" is over a thousand depends on the other cells of its column. So one cell of each
spelling is gathered from the whole table, and every partition is read with those beside it.
"""

from numbers import Number
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..inputs.text.cells import cells_of, mostly, text_of, trimmed
from ..tables.contents import read_regressor
from ..tables.numbers import Spelling, read_numbers, spelling_of

_SAMPLE = 150  # distinct cells, to tell numbers from names


class ValueColumn(NamedTuple):
    """How a column is read."""

    kind: Literal["number", "truth", "text", "category"]
    cells: pd.Series  # for numbers, one of each spelling; for categories, all of them in order

    @property
    def dtype(self) -> Any:
        """That of the values on their way between workers. A category travels as its code."""
        return {"text": pd.StringDtype(), "category": np.int64}.get(self.kind, float)

    def read(self, column: pd.Series) -> tuple[Any, np.ndarray]:
        """Return the values, and whether each row is unreadable."""
        if self.kind == "number":
            return _numbers(column, self.cells)
        if self.kind == "category":
            values = pd.Index(self.cells).get_indexer(column.astype(object))
        else:
            values = names_of(column) if self.kind == "text" else read_regressor(column)
        return values, np.zeros(len(column), bool)

    def regressor(self, values: pd.Series) -> Any:
        """Turn the result of `read` into a column of X."""
        if self.kind == "category":
            return pd.Categorical.from_codes(values, self.cells.tolist())
        return values.array if self.kind == "text" else values.to_numpy()


def telling_cells(column: pd.Series) -> pd.Series:
    """Return the few cells that show how a column is written. Of joined results, do it again."""
    if column.dtype.kind in "biuf":
        return column.iloc[:0].astype(object)
    distinct = column.dropna().drop_duplicates().astype(object)
    return pd.concat([_sample(distinct), _examples(distinct)], ignore_index=True)


def settle_numbers(cells: pd.Series) -> ValueColumn:
    """Check that a column's telling cells allow just one reading."""
    examples = _examples(cells)
    read_numbers(examples, f"Column {cells.name!r}")
    return ValueColumn("number", examples)


def settle_regressor(cells: pd.Series) -> ValueColumn:
    """Tell from a column's telling cells whether it holds numbers, truth values or names."""
    sample = _sample(cells.drop_duplicates())
    if not len(sample) or mostly(sample, spelling_of):
        return settle_numbers(cells)
    is_text = isinstance(read_regressor(sample), pd.Categorical)
    return ValueColumn("text" if is_text else "truth", cells.iloc[:0])


def names_of(column: pd.Series) -> Any:
    """Return a column as trimmed text, in which a blank is missing."""
    codes, distinct = pd.factorize(column)
    names = pd.array([trimmed(text_of(cell)) or None for cell in distinct], pd.StringDtype())
    return names.take(codes, allow_fill=True)


def _sample(distinct: pd.Series) -> pd.Series:
    """Choose by hash, so that the choice does not depend on how the rows are partitioned."""
    hashes = pd.util.hash_array(np.array([str(cell) for cell in distinct], object))
    return distinct.iloc[np.argsort(hashes)[:_SAMPLE]]


def _examples(column: pd.Series) -> pd.Series:
    """Return one cell for each way in which a column's text spells numbers."""
    cells = cells_of(_text_only(column), keep_zeros=True)
    firsts = np.unique(cells.shape_codes, return_index=True)[1]
    found = {
        _traits(spelling): cells.texts[first]
        for shape, first in zip(cells.shapes, firsts, strict=True)
        if (spelling := spelling_of(shape))
    }
    return pd.Series(list(found.values()), dtype=object, name=column.name)


def _traits(spelling: Spelling) -> tuple[Any, ...]:
    """Return all that a spelling tells of its column's unit and decimal mark."""
    digits = spelling.digits
    zeros = digits.endswith("0"), digits == "0", not digits.strip("0.,")
    marks = "." in digits, "," in digits, *spelling.groups.items()
    return spelling.unit, bool(spelling.body.start), zeros, marks


def _text_only(column: pd.Series) -> pd.Series:
    """Blank the cells that are numbers already, such as Parquet's decimals."""
    if pd.api.types.infer_dtype(column) == "string":
        return column
    return column.mask(np.array([isinstance(cell, Number | np.bool_) for cell in column], bool))


def _numbers(column: pd.Series, examples: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    what = f"Column {column.name!r}"
    if column.dtype.kind in "biuf":
        return read_numbers(column, what), np.zeros(len(column), bool)
    column = column.astype(object)
    cells = cells_of(_text_only(column), keep_zeros=True)
    odd_shapes = np.array([spelling_of(shape) is None for shape in cells.shapes], bool)
    unreadable = np.append(odd_shapes[cells.shape_codes], False)[cells.codes]
    both = pd.Series(np.append(column.mask(unreadable), examples), dtype=object)
    return read_numbers(both, what)[: len(column)], unreadable
