"""A classical decomposition of a series with gaps, for `statespace.estimation.decomposition`."""

import numpy as np

from ..jit.compiler import allocating, entry, inner, variable

# The summary of a series without its seasons: the first value; the mean; the mean absolute
# change; and the intercept and slope of a line through the first values, and of one through all.
FIRST, MEAN, CHANGE, EARLY, EARLY_SLOPE, OVERALL, OVERALL_SLOPE = range(7)
N_SUMMARY = 7
_FIRST_VALUES = variable(8)  # the early line goes through this many


@entry
def decompose(y: np.ndarray, periods: np.ndarray, ratio: bool, out: np.ndarray) -> None:
    """Take out each period's pattern, shortest first. ``out`` gets the summary, then those."""
    rest, last = np.empty(len(y)), variable(0)
    for t in range(len(y)):
        rest[t] = y[t]
    for _ in range(len(periods)):
        period = at = end = variable(0)
        for each in periods:
            if each > last and (each < period or not period):
                period, at = each, end
            end += each
        pattern, last, phase = out[N_SUMMARY + at :], period, 0
        _fill_pattern(rest, period, ratio, pattern)
        for t in range(len(y)):
            rest[t] = rest[t] / pattern[phase] if ratio else rest[t] - pattern[phase]
            phase = phase + 1 if phase + 1 < period else 0
    count, total, change, before = 0, 0.0, 0.0, rest[0]
    for t in range(len(y)):
        if rest[t] == rest[t]:
            count, total = count + 1, total + rest[t]
            change, before = change + abs(rest[t] - before), rest[t]
    out[FIRST], out[MEAN], out[CHANGE] = rest[0], total / count, change / count
    out[EARLY], out[EARLY_SLOPE] = _line_through(rest, _FIRST_VALUES)
    out[OVERALL], out[OVERALL_SLOPE] = _line_through(rest, len(y))


@allocating
def _fill_pattern(y: np.ndarray, period: int, ratio: bool, pattern: np.ndarray) -> None:
    """Fill ``pattern`` with each phase's mean difference from, or ratio to, a moving average.

    The average is centred and one period long. Near the ends, where it cannot be
    centred, a value counts only if its phase has no other.
    """
    n, half = len(y), period // 2
    sums, counts, weights = np.empty(n + 1), np.empty(n + 1), np.empty(period)
    sums[0] = counts[0] = 0.0
    for t in range(n):  # sums are taken from the first value, which spares them a large offset
        sums[t + 1] = sums[t] + (y[t] - y[0] if y[t] == y[t] else 0.0)
        counts[t + 1] = counts[t] + (y[t] == y[t])
    for j in range(period):
        pattern[j] = weights[j] = 0.0
    for t in range(n):
        if y[t] == y[t]:
            first = max(min(t - half, n - 2 * half - 1), 0)
            last, trim = min(first + 2 * half + 1, n), 1 - period % 2
            total = sums[last] + sums[last - trim] - sums[first] - sums[first + trim]
            count = counts[last] + counts[last - trim] - counts[first] - counts[first + trim]
            weight = 1e-20 if first != t - half else 1.0 if count == 2 * period else 0.1
            trend = y[0] + total / count
            pattern[t % period] += weight * (y[t] / trend - 1.0 if ratio else y[t] - trend)
            weights[t % period] += weight
    mean = 0.0
    for j in range(period):
        pattern[j] = pattern[j] / weights[j] if weights[j] else 0.0
        mean += pattern[j] / period
    for j in range(period):
        pattern[j] = (1.0 + pattern[j]) / (1.0 + mean) if ratio else pattern[j] - mean
        if ratio and pattern[j] < 1e-15:  # a phase far below the others rounds to 0
            pattern[j] = 1e-15


@inner
def _line_through(y: np.ndarray, count: int) -> tuple[float, float]:
    """Fit a line to the first ``count`` observed values. Returns its value at -1, and its slope."""
    n = sum_t = sum_y = sum_tt = sum_ty = 0.0
    for t in range(len(y)):
        if y[t] == y[t] and n < count:
            n += 1.0
            sum_t += t
            sum_y += y[t] - y[0]
            sum_tt += t * t
            sum_ty += t * (y[t] - y[0])
    slope = (n * sum_ty - sum_t * sum_y) / (n * sum_tt - sum_t * sum_t) if n > 1 else 0.0
    return y[0] + (sum_y - slope * sum_t) / n - slope, slope
