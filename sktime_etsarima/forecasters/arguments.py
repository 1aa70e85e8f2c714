"""Checks of single arguments. A wrong one names itself and what it may be."""

import copy
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from .. import limits
from ..statespace.form.spec import Order, SeasonalOrder

_FIXED_CODE = r"([AM])(N|AD|MD|A|M)([NAM])|(N)(N)(N)"
_OPEN_CODE = r"([AMZXY])(N|AD|MD|A|M|Z|X|Y)([NAMZXY])|(N)(N)(N)|(P)(P)(P)"


def is_list(value: Any) -> bool:
    """Whether a value is a list, tuple or array."""
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def is_number(value: Any) -> bool:
    """Whether a value is a finite real number, and not a boolean."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def is_whole(value: Any) -> bool:
    """Whether a value is a whole number of any numeric type."""
    return is_number(value) and value == int(value)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """Check that a value is one of some words, in any case."""
    if not isinstance(value, str) or value.lower() not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return value.lower()


def flag(name: str, value: Any) -> bool:
    """Check a boolean."""
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def model_code(value: Any, wildcards: bool) -> tuple[str, str, str]:
    """Read a code as people write it: "MAdM", "madm", "M,Ad,M" or "ETS(M, Ad, M)"."""
    letters = re.sub(r"^ETS|[\s,()_]", "", value.upper()) if isinstance(value, str) else ""
    match = re.fullmatch(_OPEN_CODE if wildcards else _FIXED_CODE, letters)
    if not match:
        more = (
            'Any letter may also be Z (any), X (additive) or Y (multiplicative), and "PPP" '
            "is the pure models."
            if wildcards
            else "To have components chosen for you, use AutoETSARIMA."
        )
        raise ValueError(
            "model must be an error (A, M), a trend (N, A, Ad, M, Md) and a season (N, A, M), "
            f'such as "MAdM", or "NNN" for no ETS part; got {value!r}. {more}'
        )
    error, trend, season = (part.capitalize() for part in match.groups() if part)
    return error, trend, season


def periods(sp: Any) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """Check ``sp``, and return its whole periods above 1, and its fractional ones."""
    given = list(sp) if is_list(sp) else [sp]
    smooth = [float(v) for v in given if is_number(v) and not is_whole(v) and 2 < v < limits.PERIOD]
    whole = [
        period(v, "sp", "or a fraction above 2")
        for v in given
        if not (is_number(v) and v in smooth)
    ]
    if not 0 < len(given) <= limits.N_PERIODS or len({*whole, *smooth}) < len(given):
        raise ValueError(f"sp must list 1 to {limits.N_PERIODS} different periods; got {sp!r}.")
    return tuple(value for value in whole if value > 1), tuple(smooth)


def period(value: Any, name: str, other: str = "") -> int:
    """Check one whole period. ``other`` says what else it may be."""
    if not other and is_number(value) and value > 1 and not is_whole(value):
        raise ValueError(f"{name} must be a whole number here; got {value!r}. Use {round(value)}.")
    if not is_whole(value) or not 1 <= value <= limits.PERIOD:
        raise ValueError(
            f"{name} must be a whole number from 1 to the limit of {limits.PERIOD:,}"
            f"{other and ', ' + other}; got {value!r}."
        )
    return int(value)


def y_range(value: Any) -> tuple[float, float] | None:
    """Check the range of y. None, as a bound, is infinite."""
    if value is None:
        return None
    if is_list(value) and len(value) == 2:
        low, high = (
            side * math.inf if v is None else v for side, v in zip((-1, 1), value, strict=True)
        )
        if all(isinstance(v, Real) and not isinstance(v, bool) for v in (low, high)) and low < high:
            return float(low), float(high)
    raise ValueError(
        "y_range must be (low, high) with low below high, such as (0, 100) or "
        f"(0, float('inf')); got {value!r}."
    )


def order(name: str, value: Any, most: Order) -> Order:
    """Check three orders."""
    valid = is_list(value) and len(value) == 3 and all(map(is_whole, value))
    if not valid or not all(0 <= v <= limit for v, limit in zip(value, most, strict=True)):
        raise ValueError(
            f"{name} must be three whole numbers (AR terms, differences, MA terms), "
            f"from 0 up to the limits of {most}; got {value!r}."
        )
    return int(value[0]), int(value[1]), int(value[2])


def seasonal_orders(value: Any, sps: tuple[int, ...]) -> tuple[SeasonalOrder, ...]:
    """Check ``seasonal_order``. The i-th order without a period of its own takes the i-th sp."""
    several = is_list(value) and all(map(is_list, value))
    found: list[SeasonalOrder] = []
    for i, entry in enumerate(value if several else [value]):
        has_period = is_list(entry) and len(entry) == 4
        orders = order("seasonal_order", entry[:3] if has_period else entry, limits.SEASONAL_ORDER)
        if any(orders):
            s = sps[i] if i < len(sps) else 1
            if has_period:
                s = period(entry[3], "seasonal_order's period")
            if s == 1 or s in [earlier[3] for earlier in found] or i >= limits.N_PERIODS:
                raise ValueError(
                    f"seasonal_order {entry!r} needs a period of its own above 1. "
                    "Pass sp, or write the order as (P, D, Q, s)."
                )
            found.append((*orders, s))
    return tuple(found)


def fixed_params(value: Any) -> tuple[tuple[str, float], ...]:
    """Check that ``fixed_params`` maps names to numbers."""
    if value is None:
        return ()
    if not isinstance(value, Mapping) and not hasattr(value, "to_dict"):
        raise ValueError(f'fixed_params must be a dict such as {{"alpha": 0.3}}; got {value!r}.')
    for name, number in value.items():
        if not is_number(number):
            raise ValueError(f"fixed_params[{name!r}] must be a finite number; got {number!r}.")
    return tuple((str(name), float(number)) for name, number in value.items())


def shrinkage(value: Any) -> float:
    """Check the weight of the prior."""
    if not is_number(value) or value < 0:
        raise ValueError(f"shrinkage must be a finite number, 0 or more; got {value!r}.")
    return float(value)


def probabilities(name: str, value: Any) -> list[float]:
    """Check one probability or several. A percentage is shown as the share that was meant."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    found = list(value) if several else [value]
    for p in found:
        if not is_number(p) or not 0 < p < 1:
            hint = f" For {p:g}%, pass {p / 100:g}." if is_number(p) and 1 <= p < 100 else ""
            raise ValueError(f"{name} must lie in the open interval (0, 1); got {p!r}.{hint}")
    return [float(p) for p in found]


def n_jobs(value: Any) -> int | None:
    """Check the number of workers. None leaves it to ``joblib.parallel_config``."""
    if value is not None and (not is_whole(value) or value == 0):
        raise ValueError(f"n_jobs must be None, a number of workers or -1 for all; got {value!r}.")
    return None if value is None else int(value)


def verbose(value: Any) -> bool:
    """Check ``verbose``, which may also be a level as in scikit-learn."""
    return flag("verbose", True if is_whole(value) and value > 1 else value)


def seed(value: Any) -> int:
    """Turn ``random_state`` into a seed, without advancing a generator. None is seed 0."""
    if isinstance(value, np.random.RandomState | np.random.Generator):
        return int.from_bytes(copy.deepcopy(value).bytes(4), "little")
    if value is not None and (not is_whole(value) or value < 0):
        raise ValueError(
            "random_state must be None, a whole number from 0, or a numpy generator; "
            f"got {value!r}."
        )
    return int(value or 0)
