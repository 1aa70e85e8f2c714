"""exp and log on lanes, good to a few units in the last place.

The C library's versions take one number at a time, which would undo the lanes.
"""

import math

from .compiler import inlined
from .lanes import Lanes, at_least, at_most, binary_exponent, power_of_two

TINY = 1e-300
_LN2_HIGH = 0.693147180369123816490  # few bits, so that its whole multiples are exact
_LN2_LOW = 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52  # adding this and taking it away rounds to a whole number
_LOG2_E = 1 / math.log(2)
_ROOT_2 = math.sqrt(2)


@inlined
def exp(x: Lanes) -> Lanes:
    """Return exp(x), saturating beyond +-700: 2**k times a Taylor series in the rest."""
    x = at_most(at_least(x, -700.0), 700.0)
    k = (x * _LOG2_E + _ROUNDER) - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600)
    return (1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power_of_two(k)


@inlined
def log(x: Lanes) -> Lanes:
    """Return log(max(x, TINY)): k log 2 plus the artanh series of the rest."""
    x = at_least(x, TINY)
    k = binary_exponent(x * _ROOT_2)
    whole = power_of_two(k)
    s = (x - whole) / (x + whole)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = (2.0 + z * (2 / 3)) + z2 * (2 / 5 + z * (2 / 7))
    middle = (2 / 9 + z * (2 / 11)) + z2 * (2 / 13 + z * (2 / 15))
    high = 2 / 17 + z * (2 / 19)
    return k * _LN2_HIGH + (s * (low + z4 * (middle + z4 * high)) + k * _LN2_LOW)


@inlined
def log_near_one(x: Lanes, excess: Lanes) -> Lanes:
    """Return log(x), given also ``excess``, which is x - 1 without the rounding of x."""
    return log(x) + (excess - (x - 1.0)) / at_least(x, 0.5)
