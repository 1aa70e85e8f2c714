"""A column's distinct cells as text, grouped by shape.

A shape is a text with its digits masked: "2023-12-31" has the shape "9999-99-99". A million cells
have only a few shapes, so the patterns of dates and numbers are matched against those.
"""

import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "missing"}
_PLACEHOLDERS = "-–—.?:"  # alone or repeated, these too stand for a missing value
_INVISIBLE = "\ufeff\u200b\u200e\u200f"  # the byte-order mark, and marks of no width
_WIDE = re.compile("[\uff01-\uff5e]")  # ASCII's characters, as East Asian keyboards type them
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_SAMPLE = 200  # distinct cells, to tell what a column holds


class Cells(NamedTuple):
    """The distinct cells of a column that are not missing."""

    codes: np.ndarray  # (n_rows,) each row's place in texts, or -1 if it is missing
    texts: np.ndarray  # (n_distinct,) in order of appearance
    shape_codes: np.ndarray  # (n_distinct,) each text's place in shapes
    shapes: list[str]

    def example(self, shape: int) -> str:
        """Return the first text of a shape."""
        return self.texts[np.argmax(self.shape_codes == shape)]


def cells_of(values: pd.Series | pd.Index, keep_zeros: bool = False) -> Cells:
    """Group a column's cells by shape. With ``keep_zeros``, the digit 0 is not masked."""
    codes, distinct = pd.factorize(values)
    texts = np.asarray(distinct, object)
    if pd.api.types.infer_dtype(texts) != "string":
        texts = np.array([text_of(cell) for cell in texts], object)
    joined = "".join(texts)
    if not joined.isascii() and _WIDE.search(joined):
        texts = np.array([text.translate(_NARROW) for text in texts], object)
    shape_codes, shapes = pd.factorize(_masked(texts, b"123456789" + b"0" * (not keep_zeros)))
    present = np.array([not is_missing(shape) for shape in shapes], bool)
    kept = present[shape_codes]
    return Cells(
        _places(kept)[codes], texts[kept], _places(present)[shape_codes[kept]], [*shapes[present]]
    )


def _masked(texts: np.ndarray, digits: bytes) -> np.ndarray:
    """Mask digits, and blank invisible marks, in all the texts at once. Lengths are kept."""
    joined = "\0".join(texts)
    if joined.count("\0") >= len(texts):
        joined = "\0".join(text.replace("\0", " ") for text in texts)
    for mark in _INVISIBLE:
        joined = joined.replace(mark, " ")
    masked = joined.encode(errors="replace").translate(bytes.maketrans(digits, b"9" * len(digits)))
    return np.array(masked.decode().split("\0")[: len(texts)], object)


def _places(kept: np.ndarray) -> np.ndarray:
    """Return each item's place among those kept, or -1. One more -1 serves the code -1."""
    return np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)


def text_of(cell: Any) -> str:
    """Write a cell as its file had it: one empty row makes 202312.0 of a column's 202312."""
    whole = isinstance(cell, float | np.floating) and float(cell).is_integer()
    return str(int(cell) if whole else cell)


def trimmed(text: str) -> str:
    """Drop invisible marks and outer spaces, make the other spaces plain, and join accents."""
    for mark in _INVISIBLE + "\0":
        text = text.replace(mark, "")
    return unicodedata.normalize("NFC", text.replace("\xa0", " ").strip())


def is_missing(text: str) -> bool:
    """Whether a text stands for a missing date or number."""
    text = trimmed(text).lower()
    return text in _MISSING or not text.strip(_PLACEHOLDERS)


def mostly(values: pd.Series | pd.Index, test: Callable[[str], Any]) -> bool:
    """Whether at least half of a column's distinct cells pass a test, judged by a sample."""
    some = values.take(np.arange(0, len(values), len(values) // _SAMPLE + 1)).dropna()
    if not all(map(pd.api.types.is_hashable, some)):  # lists, or records
        return False
    distinct = some.unique()
    if len(distinct) < _SAMPLE / 4:  # the rows that were passed over may hold most kinds of cell
        distinct = values.dropna().unique()
    sample = distinct[:: len(distinct) // _SAMPLE + 1]
    texts = [trimmed(text_of(cell)).translate(_NARROW) for cell in sample]
    passed = [bool(test(text)) for text in texts if not is_missing(text)]
    return bool(passed) and 2 * sum(passed) >= len(passed)
