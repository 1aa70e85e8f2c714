"""The weeks over which a holiday's effect builds up and fades, as at Chinese New Year.

The shape is a sum of ramps of several lengths on each side of the holiday's first day. Shrinking
their coefficients keeps it smooth and makes it die away, but lets it jump on that day.
"""

import numpy as np

from ...series.calendar import Covariates

LENGTHS = 6, 13, 22, 36  # days; the longest spans Ramadan or Advent
_APART = 5  # days, from which two dates belong to different occasions
_MOST_SHAPES = 20


def shaped_holidays(past: Covariates) -> list[str]:
    """Choose the holidays that get a shape, the longest first. A feast and its eve share one.

    A holiday must have come twice. Otherwise any shock in those weeks would pass for its shape.
    """
    first, end = past.days[0], past.end_days[-1]
    seen = {name: days[(days >= first) & (days < end)] for name, days in past.calendar.holidays}
    starts = {name: own for name, days in seen.items() if len(own := _starts(days)) > 1}
    found: list[str] = []
    for name in sorted(starts, key=lambda name: -len(seen[name]) / len(starts[name])):
        if len(found) < _MOST_SHAPES and not any(_follows(starts[name], starts[n]) for n in found):
            found.append(name)
    return found


def columns(covariates: Covariates, name: str, lengths: tuple[int, ...]) -> np.ndarray:
    """Return each ramp's mean over each step: those up to the holiday, and then those from it."""
    starts = _starts(dict(covariates.calendar.holidays).get(name, np.empty(0, np.int64)))
    reach, first, end = max(lengths), covariates.days, covariates.end_days
    offsets = np.arange(-reach, reach + 1)
    heights = np.maximum(1 - np.abs(offsets) / np.array(lengths)[:, None], 0)
    heights = np.vstack([heights * (offsets < 0), heights * (offsets >= 0)])
    areas = np.pad(heights.cumsum(axis=1), ((0, 0), (1, 0)))  # of the days before each offset
    found = np.zeros((len(heights), covariates.n))
    for start in starts[(starts + reach >= first[0]) & (starts - reach < end[-1])]:
        near = slice(np.searchsorted(end, start - reach), np.searchsorted(first, start + reach))
        left, right = (
            areas.take(days[near] - start + reach, axis=1, mode="clip") for days in (first, end)
        )
        found[:, near] += right - left
    return (found / (end - first)).T


def _starts(days: np.ndarray) -> np.ndarray:
    """Return the first day of each occasion."""
    return days[np.diff(days, prepend=days[:1] - _APART) >= _APART]


def _follows(starts: np.ndarray, others: np.ndarray) -> bool:
    """Whether each occasion of one holiday is also one of another."""
    return bool((np.abs(starts[:, None] - others).min(axis=1) < _APART).all())
