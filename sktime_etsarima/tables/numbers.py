"""Numbers in any usual spelling, as floats."""

import re
from numbers import Number
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..callers import warn
from ..exceptions import NumberFormatWarning
from ..inputs.text.cells import Cells, cells_of

_UNIT = (
    r"(?:[A-Z]{0,2}[$¢£¤¥\u20a0-\u20c0]|%|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|円|元"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR)"
)
_SIGN = "[-+−–]"
_SPACES = " \xa0\u2009\u202f'’"  # these only ever group digits
_NUMBER = re.compile(
    rf"\s*'?(?P<open>\()?(?P<lead>{_SIGN})?\s*(?P<before>{_UNIT})?\s*(?P<inner>{_SIGN}|\()?\s*"
    rf"(?P<body>(?P<digits>[.,]?[0-9](?:[0-9.,{_SPACES}]*[0-9])?\.?)(?:[eE][-+]?[0-9]+)?)"
    rf"(?P<trail>-)?\s*(?P<after>{_UNIT})?\s*(?P<close>\))?\s*"
)
_LONGEST = 400  # characters of a number
_OTHER = {".": ",", ",": "."}


def _digits(decimal: str) -> re.Pattern[str]:
    """Match digits in threes, or in India's twos and three, and then any decimals."""
    group = f"(?P<group>[{_OTHER[decimal]}{_SPACES}])"
    grouped = rf"[1-9][0-9]{{0,2}}(?={group})(?:(?P=group)[0-9]{{2,3}})*(?P=group)[0-9]{{3}}"
    return re.compile(rf"(?:{grouped}|[0-9]*)(?:[{decimal}][0-9]*)?")


_DIGITS = {decimal: _digits(decimal) for decimal in _OTHER}


class Spelling(NamedTuple):
    """How the numbers of one shape are written."""

    body: slice  # of the text: the digits with their separators and exponent
    digits: str
    sign: int
    unit: str
    groups: dict[str, str]  # each possible decimal mark, and the thousands separator it implies


def spelling_of(text: str) -> Spelling | None:
    """Take a text or shape apart, if it is a number."""
    match = _NUMBER.fullmatch(text) if len(text) <= _LONGEST else None
    if not match:
        return None
    signs = [sign for sign in match.group("open", "lead", "inner", "trail") if sign]
    if len(signs) > 1 or ("(" in signs) != bool(match["close"]):
        return None
    readings = {mark: pattern.fullmatch(match["digits"]) for mark, pattern in _DIGITS.items()}
    groups = {mark: found["group"] or "" for mark, found in readings.items() if found}
    sign, unit = 1 if signs in ([], ["+"]) else -1, match["before"] or match["after"] or ""
    body = slice(*match.span("body"))
    return Spelling(body, match["digits"], sign, unit, groups) if groups else None


def read_numbers(values: pd.Series, what: str) -> np.ndarray:
    """Return a column as floats, with NaN for missing values, or name one that is unclear."""
    if values.dtype.kind in "biuf":
        numbers = values.to_numpy(float, na_value=np.nan)
        if values.dtype.kind == "f" and (pair := _lost_thousands(numbers)):
            warn(
                f"{what} has both {pair[0]:g} and {pair[1]:g}. If its points separate thousands, "
                "read the file with pd.read_csv(..., thousands='.', decimal=','), and with "
                "dtype=str for the dates' column alone.",
                NumberFormatWarning,
            )
        return numbers
    if pd.api.types.infer_dtype(values) == "string":
        return _parse(cells_of(values, keep_zeros=True), what)
    codes, distinct = pd.factorize(values)
    cells = np.asarray(distinct, object)
    ready = np.array([isinstance(cell, Number | np.bool_) for cell in cells], bool)
    numbers = _parse(cells_of(pd.Index(np.where(ready, "", cells)), keep_zeros=True), what)
    numbers[ready] = cells[ready].astype(float)
    return np.append(numbers, np.nan)[codes]


def _lost_thousands(numbers: np.ndarray) -> tuple[float, float] | None:
    """Find a pair such as 987 and 1.012, if a CSV reader took thousands for decimals throughout.

    The sign is that all fractions are small, with three decimals, while the whole numbers are
    mostly in the hundreds and never reach 1000.
    """
    sizes = np.abs(numbers[np.isfinite(numbers)])
    whole, rest = sizes[(sizes % 1 == 0) & (sizes >= 10)], sizes[sizes % 1 != 0]
    if not len(whole) or not len(rest) or whole.max() >= 1000 or np.median(whole) < 100:
        return None
    three_decimals = (rest.round(3) == rest).all() and (rest.round(2) != rest).any()
    return (whole[0], rest[0]) if three_decimals and 1 < rest.min() <= rest.max() < 100 else None


def _parse(cells: Cells, what: str) -> np.ndarray:
    spellings = []
    for number, shape in enumerate(cells.shapes):
        if (spelling := spelling_of(shape)) is None:
            raise ValueError(
                f"{what} has {cells.example(number)!r}, which is not a number. Mend it, or name it "
                "as missing with pd.read_csv(..., na_values=[...])."
            )
        spellings.append(spelling)
    _check_units(spellings, cells, what)
    decimal = _decimal_mark(spellings, cells, what)
    cuts = [(spelling.body, spelling.groups[decimal]) for spelling in spellings]
    sizes = [
        float(text[cuts[shape][0]].replace(cuts[shape][1], "").replace(",", "."))
        for text, shape in zip(cells.texts, cells.shape_codes.tolist(), strict=True)
    ]
    signs = np.array([spelling.sign for spelling in spellings])[cells.shape_codes]
    return np.append(signs * np.array(sizes), np.nan)[cells.codes]


def _check_units(spellings: list[Spelling], cells: Cells, what: str) -> None:
    """Refuse two currencies, or percentages beside bare numbers other than 0."""
    units = {s.unit: number for number, s in enumerate(spellings) if s.digits.strip("0.,")}
    if "%" not in units:
        units.pop("", None)
    if len(units) > 1:
        one, other = (cells.example(shape) for shape in list(units.values())[:2])
        raise ValueError(f"{what} has both {one!r} and {other!r}. Convert them to one unit.")


def _decimal_mark(spellings: list[Spelling], cells: Cells, what: str) -> str:
    """Return the decimal mark that suits the whole column."""
    proofs = {next(iter(s.groups)): n for n, s in enumerate(spellings) if len(s.groups) == 1}
    if len(proofs) == 2:
        raise ValueError(
            f"{what} has both {cells.example(proofs['.'])!r}, which suits a decimal point, and "
            f"{cells.example(proofs[','])!r}, which suits a decimal comma. Write all alike."
        )
    unclear = [n for n, s in enumerate(spellings) if s.groups.get(".") != s.groups.get(",")]
    if proofs or not unclear:
        return next(iter(proofs), ".")
    marks = {spellings[n].digits[-4] for n in unclear}
    mark = spellings[unclear[0]].digits[-4]
    if len(marks) == 1 and _marks_thousands(mark, spellings):
        return _OTHER[mark]
    text = cells.example(unclear[0])
    raise ValueError(
        f"{what} has {text!r}, where {mark!r} may separate thousands or decimals. Read the file "
        f"with pd.read_csv(..., thousands={mark!r}, decimal={_OTHER[mark]!r}) or with "
        f"decimal={mark!r}, with dtype=str for the dates' column alone, and with na_values for "
        "marks such as '-'; or convert the column to numbers yourself."
    )


def _marks_thousands(mark: str, spellings: list[Spelling]) -> bool:
    """Whether a mark that always has three digits after it cannot be the decimal one.

    A writer of decimals pads them all or none, so it does not give both 987 and 1,230. And
    pounds, dollars and yen, with the sign in front, have no decimal comma.
    """
    padded = any(mark in s.digits and s.digits.endswith("0") for s in spellings)
    bare = any(mark not in s.digits and s.digits != "0" for s in spellings)
    priced = any(s.unit in ("$", "£", "¥") and s.body.start for s in spellings)
    return (padded and bare) or (mark == "," and priced)
