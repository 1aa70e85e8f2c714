"""Descriptions of a series with gaps, for starting values and order selection."""

import numpy as np

from .compiler import entry


@entry
def seasonal_pattern(y: np.ndarray, period: int, ratio: bool, pattern: np.ndarray) -> None:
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


@entry
def line_through(y: np.ndarray, count: int) -> tuple[float, float]:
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


@entry
def autocorrelations(x: np.ndarray, lags: np.ndarray, acf: np.ndarray) -> None:
    """Fill ``acf`` at the given lags, from the pairs in which both values are observed."""
    n, mean, n_obs, squares = len(x), 0.0, 0, 0.0
    for t in range(n):
        if x[t] == x[t]:
            mean += x[t]
            n_obs += 1
    for t in range(n):
        if x[t] == x[t]:
            squares += (x[t] - mean / n_obs) * (x[t] - mean / n_obs)
    mean /= n_obs
    for i in range(len(lags)):
        total, pairs = 0.0, 0
        for t in range(lags[i], n):
            product = (x[t] - mean) * (x[t - lags[i]] - mean)
            if product == product:
                total += product
                pairs += 1
        # Without gaps this is the usual estimate, total / squares.
        acf[i] = total / pairs * (n - lags[i]) / n * n_obs / squares if pairs and squares else 0.0


@entry
def partial_autocorrelations(acf: np.ndarray, pacf: np.ndarray) -> None:
    """Fill ``pacf`` from the autocorrelations at lags 1, 2, ..., by Durbin-Levinson."""
    weights, variance = np.empty(len(acf)), 1.0
    for k in range(len(acf)):
        r = acf[k]
        for j in range(k):
            r -= weights[j] * acf[k - 1 - j]
        r = r / variance if abs(r) < variance else 0.0  # gaps can make the ACF improper
        for j in range((k + 1) // 2):
            a, b = weights[j], weights[k - 1 - j]
            weights[j], weights[k - 1 - j] = a - r * b, b - r * a
        weights[k] = pacf[k] = r
        variance *= 1.0 - r * r
