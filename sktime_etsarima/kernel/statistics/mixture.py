"""Quantiles of a mixture of skewed t distributions.

A component is ``location + scale * (exp(skew * T) - 1) / skew``, with T from
Student's t. It is t itself at skew 0, and log-t at skew = scale / location. An exponential of t
has no mean, so past its *knee* it goes on as a straight line.
T is related to a standard normal by Wallace's (1959) formula, which is exact at
infinite degrees of freedom and inverts in closed form.

Where a result can be infinite, numpy's functions are used: uncompiled, `math` would raise.
"""

import math

import numpy as np

from ..jit.compiler import entry, inlined

LOCATION, SCALE, SKEW, DF = range(4)  # components are (n_components, 4, n_steps)
_PRECISION = 1e-6  # of a Newton step, in scales; the error after it is about its square
KNEE, KNEE_T = 2.0, 2.5  # the knee is where skew * T passes the first and T the second


@inlined
def _knee(skew: float) -> float:
    return KNEE if skew * KNEE_T < KNEE else skew * KNEE_T


@inlined
def _value_at(components: np.ndarray, i: int, h: int, z: float) -> float:
    """Return a component's quantile at the probability of the standard normal z."""
    skew, df = components[i, SKEW, h], components[i, DF, h]
    z *= (8 * df + 3) / (8 * df + 1)
    t = math.copysign(math.sqrt(df * math.expm1(z * z / df)), z)
    shape, knee = np.expm1(skew * t) / skew if skew else t, _knee(skew)
    if skew * t > knee:
        shape = (np.exp(knee) * (1 + skew * t - knee) - 1) / skew
    return components[i, LOCATION, h] + components[i, SCALE, h] * shape


@inlined
def _cdf_and_density(
    components: np.ndarray, weights: np.ndarray, h: int, x: float
) -> tuple[float, float]:
    cdf = density = 0.0
    for i in range(len(weights)):
        scale, skew, df = components[i, SCALE, h], components[i, SKEW, h], components[i, DF, h]
        shape = (x - components[i, LOCATION, h]) / scale
        if skew * shape > -1:
            power, growth, knee = math.log1p(skew * shape), 1 + skew * shape, _knee(skew)
            if power > knee:
                power, growth = knee + growth / np.exp(knee) - 1, np.exp(knee)
            t = power / skew if skew else shape
            root, shrink = math.sqrt(df * math.log1p(t * t / df)), (8 * df + 1) / (8 * df + 3)
            z = math.copysign(root * shrink, t)
            slope = shrink * (abs(t) / root if root else 1.0) / (1 + t * t / df)
            cdf += weights[i] * 0.5 * math.erfc(-z / math.sqrt(2.0))
            density += weights[i] * math.exp(-z * z / 2) * slope / (scale * growth)
    return cdf, density / np.sqrt(2 * math.pi)


@entry
def quantiles(components: np.ndarray, weights: np.ndarray, z: np.ndarray, out: np.ndarray) -> None:
    """Fill ``out`` with the quantiles at the probabilities of ``z``; both are (n_steps, k)."""
    for h in range(len(z)):
        for j in range(z.shape[1]):
            p = 0.5 * math.erfc(-z[h, j] / math.sqrt(2.0))
            low, high, x, scale = math.inf, -math.inf, 0.0, math.inf
            for i in range(len(weights)):
                value = _value_at(components, i, h, z[h, j])
                low, high = value if value < low else low, value if value > high else high
                x += weights[i] * value
                scale = components[i, SCALE, h] if components[i, SCALE, h] < scale else scale
            for _ in range(100 if low < high else 0):  # Newton's method, kept in a bracket
                cdf, density = _cdf_and_density(components, weights, h, x)
                low, high = (x, high) if cdf < p else (low, x)
                step = (p - cdf) / density
                step = step if low <= x + step <= high else (low + high) / 2 - x
                x += step
                if abs(step) <= _PRECISION * scale:
                    break
            out[h, j] = x


@entry
def probabilities(
    components: np.ndarray, weights: np.ndarray, x: np.ndarray, out: np.ndarray
) -> None:
    """Fill ``out`` with the distribution function at ``x``; both are (n_steps, k)."""
    for h in range(len(x)):
        for j in range(x.shape[1]):
            out[h, j] = _cdf_and_density(components, weights, h, x[h, j])[0]
