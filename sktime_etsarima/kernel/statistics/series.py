"""Descriptions of a series with gaps: its sizes, its correlations, and its last runs."""

import math

import numpy as np

from ..jit.compiler import entry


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


@entry
def measure(
    y: np.ndarray, period: int, spike: float
) -> tuple[int, float, float, float, float, bool]:
    """Return the observed values' number, lowest, highest, mean size and mean absolute change.

    Also whether the largest change over a period is more than ``spike`` times four fifths of them.
    """
    count, lowest, highest, size, change, before = 0, y[0], y[0], 0.0, 0.0, y[0]
    for t in range(len(y)):
        if y[t] == y[t]:
            lowest, highest = y[t] if y[t] < lowest else lowest, y[t] if y[t] > highest else highest
            count, size = count + 1, size + abs(y[t])
            change, before = change + abs(y[t] - before), y[t]
    largest, n_changes, n_small = 0.0, 0, 0
    for t in range(period, len(y)):
        step = abs(y[t] - y[t - period])
        largest, n_changes = step if step > largest else largest, n_changes + (step == step)
    for t in range(period, len(y)):
        n_small += spike * abs(y[t] - y[t - period]) < largest
    spiky = n_changes >= 4 and n_small > n_changes * 4 // 5
    return count, lowest, highest, size / count, change / count, spiky


@entry
def trailing_runs(
    scores: np.ndarray, most: float, least_lean: float, lengths: np.ndarray, sums: np.ndarray
) -> float:
    """Find, at each phase, how many last scores a period apart have the most surprising sum.

    The period is the length of the two outputs, and ``scores`` holds whole cycles. A sum is in its
    own standard deviations. No score counts for more than ``most``, and a run's mean must pass
    ``least_lean``. Returns the largest sum.
    """
    period, largest = len(sums), 0.0
    for phase in range(period):
        lengths[phase], sums[phase], total = 1, 0.0, 0.0
        for length in range(1, len(scores) // period + 1):
            score = scores[len(scores) - length * period + phase]
            total += most if score > most else -most if score < -most else score
            if abs(total) > least_lean * length and abs(total) / math.sqrt(length) > sums[phase]:
                lengths[phase], sums[phase] = length, abs(total) / math.sqrt(length)
        largest = sums[phase] if sums[phase] > largest else largest
    return largest
