"""The ``model`` argument of a search, as the ETS and ARIMA candidates that it allows."""

from itertools import product
from typing import NamedTuple

Code = tuple[str, str, str]

_WILDCARDS = {
    "Z": (("A", "M"), ("N", "A", "Ad", "M", "Md"), ("N", "A", "M")),
    "X": (("A",), ("N", "A", "Ad"), ("N", "A")),
    "Y": (("M",), ("N", "M", "Md"), ("N", "M")),
}


class Pool(NamedTuple):
    """See the fields of the same names in `Settings`."""

    codes: tuple[Code, ...]
    arima_errors: tuple[str, ...]
    drift: bool


def expand(patterns: list[Code], average: bool) -> Pool:
    """Expand the wildcards Z, X, Y and P of (error, trend, season) patterns.

    An average also gets the drift family if the trend is Z or X, and pure ARIMA if all three
    letters are wildcards.
    """
    codes: list[Code] = []
    arima_errors: list[str] = []
    drift = False
    for pattern in patterns:
        if pattern == ("N", "N", "N"):
            arima_errors += ["A"]
            continue
        parts = [("X", "X", "X"), ("Y", "Y", "Y")] if pattern == ("P", "P", "P") else [pattern]
        for part in parts:
            codes += _matching(part)
            drift |= average and part[1] in "ZX"
            if average and all(letter in _WILDCARDS for letter in part):
                arima_errors += _WILDCARDS[part[0]][0]
    return Pool(tuple(dict.fromkeys(codes)), tuple(dict.fromkeys(arima_errors)), drift)


def _matching(pattern: Code) -> list[Code]:
    errors, trends, seasons = (
        _WILDCARDS[letter][i] if letter in _WILDCARDS else (letter,)
        for i, letter in enumerate(pattern)
    )
    codes = list(product(errors, trends, seasons))
    # Mixed models that divide by a state which can reach zero (Hyndman et al., 2008, ch. 15)
    # are tried only if nothing else matches.
    sound = [
        (error, trend, season)
        for error, trend, season in codes
        if not (error == "A" and "M" in trend + season) and not (trend[0] == "M" and season == "A")
    ]
    return sound or codes
