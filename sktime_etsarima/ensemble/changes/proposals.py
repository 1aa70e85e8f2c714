"""The changes worth trying: a sudden or gradual shift, a ramp, or a change at some phases."""

import math
from collections.abc import Iterator

import numpy as np

from ...kernel.statistics.series import trailing_runs
from ...series.summaries import median, recent_start
from ...statespace.hindcasts import Origins
from .interventions import RAMP, SEASONAL, SHIFT, Change
from .monitor import Monitor

Explanation = tuple[Change, ...]

# Errors are in standard deviations.
LEAST_PAST = 12  # errors before a surprise, to know what is ordinary
SURPRISE = 3.5  # of the sum of the last errors; below it no change could pay its cost
SEASONAL_SURPRISE = 4.5  # the same at one phase: higher, since every phase is looked at
LEAST_LEAN = 1.0  # the mean of those errors; a long, slight bias is the model's and no change
MOST_IN_RUN = 6.0  # of one error in that sum, so that an old spike does not pass for a shift
_OLDEST = 500  # errors; a lean that has lasted longer is the members' own bias
_EARLIER_STARTS = 3  # a gradual change may begin this many steps before it is noticed
_DURATIONS = (2, 3, 5, 7, 10, 14, 21, 30)
_RECENT_ERRORS, _RECENT_CYCLES = 60, 4  # from which the usual size of an error is read
_TWO_THIRDS = 0.967  # of normal errors are smaller than this many standard deviations


def proposals(
    monitor: Monitor, y: np.ndarray, errors: np.ndarray
) -> Iterator[tuple[int, list[Explanation]]]:
    """Yield sets of explanations, each with the position before which none of them acts."""
    seen = (errors == errors).nonzero()[0]
    if len(seen) <= LEAST_PAST:
        return
    sd = max(_usual_size(errors, seen, monitor.periods), monitor.rounding)
    scores, later = np.where(errors == errors, errors / sd, 0.0), seen[LEAST_PAST:][-_OLDEST:]
    most = MOST_IN_RUN / 3 if monitor.counts else MOST_IN_RUN
    lengths, _, surprise = _trailing_runs(scores[later], 1, most)
    if surprise > SURPRISE:
        noticed = later.item(-(length := lengths.item()))
        first = max(noticed - _EARLIER_STARTS * bool(length > 1), later.item(0))
        yield first, _level_changes(monitor, y, first, noticed)
    for period in monitor.periods:
        if change := _on_any_clock(monitor.clock, errors, scores, period, later.item(0)):
            yield change.start, [(change,)]


def recent_part(errors: np.ndarray, periods: tuple[int, ...]) -> np.ndarray:
    """Return the last errors: all that decide whether there are any `proposals`."""
    count = max(_OLDEST + LEAST_PAST, (_RECENT_CYCLES + 1) * max(periods, default=0))
    return errors[recent_start(errors, count) :].copy()


def _usual_size(errors: np.ndarray, seen: np.ndarray, periods: tuple[int, ...]) -> float:
    """Estimate the recent errors' standard deviation from differences, which a change spares."""
    count, least = max(_RECENT_ERRORS, _RECENT_CYCLES * max(periods, default=0)), math.inf
    for values, lag in [(errors[seen[-count:]], 1), *[(errors[-count - s :], s) for s in periods]]:
        sizes = np.abs(values[lag:] - values[:-lag])
        sizes = sizes[sizes == sizes] if len(seen) < len(errors) else sizes
        if len(sizes) >= LEAST_PAST:
            sizes.sort()
            least = min(least, sizes.item(len(sizes) * 2 // 3))
    return least / (_TWO_THIRDS * math.sqrt(2))


def _trailing_runs(
    scores: np.ndarray, period: int, most: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return each phase's most surprising last run, as its length and its sum; and the top sum."""
    lengths, sums = np.empty(period, np.int64), np.empty(period)
    return lengths, sums, trailing_runs(scores, most, LEAST_LEAN, lengths, sums)


def _onset(run: np.ndarray) -> int:
    """Return where a sudden change to the last values' size set in. Zeros are gaps."""
    last = run[run != 0][-3:]
    usual = median(last) if len(last) > 2 else last[-1:].sum()
    closer = np.where(run != 0, np.abs(run) - np.abs(run - usual), 0.0)
    return len(run) - 1 - int(np.argmax(closer[::-1].cumsum()))


def _level_changes(monitor: Monitor, y: np.ndarray, first: int, noticed: int) -> list[Explanation]:
    """Fit each kind of shape to the distance of y from what was forecast before it."""
    n, seen = len(y), first + np.flatnonzero(y[first:] == y[first:])
    expected = monitor.forecasts(y, Origins(np.array([first]), n - first))[0, seen - first]
    starts, run = range(first, noticed + 1), slice(int(np.searchsorted(seen, noticed)), None)
    distance, added, n_seen = y[seen] - expected, np.ones((1, len(seen))), len(seen[run])
    may_scale = not monitor.additive and y[seen].min() >= 0 < expected.min()
    either = np.vstack([added, expected]) if may_scale else added
    gradual = (
        (SHIFT, [(t, d) for t in starts for d in _DURATIONS if t + d < n - 1], either),
        (RAMP, [(t, n - t) for t in starts if n_seen > 2], added),
    )
    found: list[Explanation] = [(_sudden_shift(either[:, run], seen[run], distance[run]),)]
    for kind, shapes, units in gradual:
        if shapes:
            found.append((Change(kind, *_best_shape(shapes, units, seen, distance)),))
    if n_seen > LEAST_PAST:
        found.append(_two_shifts(seen[run], distance[run]))
    return found


def _sudden_shift(units: np.ndarray, seen: np.ndarray, distance: np.ndarray) -> Change:
    """Choose one of the units by least absolute error, so that a spike does not set the size."""
    found = []
    for relative, unit in enumerate(units):
        at = _onset(distance / unit)
        size = np.array([median((distance / unit)[at:])])
        error = np.abs(distance[:at]).sum() + np.abs(distance - size * unit)[at:].sum()
        found.append((error, Change(SHIFT, seen.item(at), 1, size, bool(relative))))
    return min(found, key=lambda pair: pair[0])[1]


def _two_shifts(seen: np.ndarray, distance: np.ndarray) -> Explanation:
    """Split a long run where its mean changes most."""
    n, before = len(seen), np.arange(1, len(seen))
    cut = 1 + int(
        np.argmax(np.cumsum(distance - distance.mean())[:-1] ** 2 / (before * (n - before)))
    )
    first, second = distance[:cut].mean(keepdims=True), distance[cut:].mean(keepdims=True)
    return (
        Change(SHIFT, seen.item(0), 1, first),
        Change(SHIFT, seen.item(cut), 1, second - first),
    )


def _best_shape(
    shapes: list[tuple[int, int]], units: np.ndarray, seen: np.ndarray, distance: np.ndarray
) -> tuple[int, int, np.ndarray, bool]:
    """Choose a start and duration, and one of the units, by least squares. Adds the size."""
    starts, durations = np.array(shapes).T[:, :, None]
    columns = ((seen - starts + 1) / durations).clip(0, 1) * units[:, None, :]
    cross, squares = columns @ distance, (columns**2).sum(axis=2)
    relative, i = np.unravel_index(np.argmax(cross * (cross / squares)), cross.shape)
    return *shapes[i], np.array([cross[relative, i] / squares[relative, i]]), bool(relative)


def _on_any_clock(
    clock: np.ndarray | None, errors: np.ndarray, scores: np.ndarray, period: int, first: int
) -> Change | None:
    """Look for a seasonal change among the local clock's steps, if those are not the positions."""
    if clock is None:
        return _seasonal_change(errors, scores, period, max(first, period))
    moved = np.zeros((2, clock.max() + 1))
    moved[:, clock.clip(0)] = np.nan_to_num(errors), scores
    change = _seasonal_change(moved[0], moved[1], period, max(clock.item(first) + 1, period))
    return change and change._replace(start=int(np.argmax(clock >= change.start)), clock=clock)


def _seasonal_change(
    errors: np.ndarray, scores: np.ndarray, period: int, earliest: int
) -> Change | None:
    """Propose a change at the phase whose last errors lean most, and at any that began with it."""
    n, n_cycles = len(errors), (len(errors) - earliest) // period
    if n_cycles < 2:
        return None
    lengths, surprises, most = _trailing_runs(scores[n - n_cycles * period :], period, SURPRISE)
    if most <= SEASONAL_SURPRISE:
        return None
    by_phase = scores[n - n_cycles * period :].reshape(n_cycles, period)
    for phase in np.flatnonzero(surprises > SURPRISE):
        lengths[phase] -= _onset(by_phase[-lengths[phase] :, phase])
    starts, top = n - lengths * period + np.arange(period), surprises.argmax()
    starts = starts[(surprises > SURPRISE) & (np.abs(starts - starts[top]) < period)]
    sizes = np.zeros(period)
    sizes[starts % period] = errors[starts]
    return Change(SEASONAL, int(starts.min()), 1, sizes, False, int(lengths[top]))
