"""Zeros that chance does not explain, for `ensemble.closures` and `ensemble.outages`."""

import math

import numpy as np

from ..jit.compiler import entry

_LEAST_CLOSED = 4  # occasions in a row, for a time that was once open: feasts fall a week apart
_LEAST_NEIGHBOURS = 30  # steps on each side of a run, which give the usual rate of zeros


@entry
def mark_closed(
    zero: np.ndarray, groups: np.ndarray, least_if_never_open: int, bar: float, closed: np.ndarray
) -> None:
    """Mark the groups whose latest occasions are all zero, where that has a chance below ``bar``.

    It must have at the group's own earlier rate of zeros, and at that of the others since.
    """
    last_sale, run_start = np.full(len(closed), -1), np.full(len(closed), -1)
    sizes, earlier, runs = np.zeros(len(closed)), np.zeros(len(closed)), np.zeros(len(closed))
    for t in range(len(zero)):
        if not zero[t]:
            last_sale[groups[t]] = t
    for t, g in enumerate(groups):
        sizes[g] += 1
        if t <= last_sale[g]:
            earlier[g] += zero[t]
        else:
            run_start[g] = t if run_start[g] < 0 else run_start[g]
            runs[g] += t == 0 or groups[t - 1] != g  # zeros in a row are no independent evidence
    for g in range(len(closed)):
        once_open = last_sale[g] >= 0
        least, since = (_LEAST_CLOSED, run_start[g]) if once_open else (least_if_never_open, 0)
        if runs[g] >= least and (earlier[g] / sizes[g]) ** runs[g] < bar:
            others = zeros = 0
            for t in range(since, len(zero)):
                if last_sale[groups[t]] >= since:
                    others, zeros = others + 1, zeros + zero[t]
            closed[g] = others > 0 and ((zeros + 0.5) / (others + 1)) ** runs[g] < bar


@entry
def list_runs(zero: np.ndarray, bar: float, runs: np.ndarray) -> int:
    """List the runs of zeros after the first sale whose log chance is below ``bar``.

    A row of ``runs`` gets the start, the end and that log chance, at the rate of zeros around the
    run. Returns their number.
    """
    n, before, count, start = len(zero), np.zeros(len(zero) + 1), 0, 0
    for t in range(n):
        before[t + 1] = before[t] + zero[t]
    for end in range(n + 1):
        if end == n or not zero[end]:
            if 0 < start < end:
                length = end - start
                reach = max(3 * length, _LEAST_NEIGHBOURS)
                low, high = max(start - reach, 0), min(end + reach, n)
                others = before[high] - before[low] - length
                chance = log_chance(length, others + 0.5, high - low - length - others)
                if chance < bar:
                    runs[count, 0], runs[count, 1], runs[count, 2] = start, end, chance
                    count += 1
            start = end + 1
    return count


@entry
def log_chance(length: int, zeros: float, sales: float) -> float:
    """Return the log chance of so many zeros in a row, at a rate learnt from other values."""
    of_zeros = math.lgamma(zeros + length) - math.lgamma(zeros)
    return of_zeros - math.lgamma(zeros + sales + length) + math.lgamma(zeros + sales)
