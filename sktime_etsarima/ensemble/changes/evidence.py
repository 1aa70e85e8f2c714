"""The chance that a change is real.

The change is undone, and the members are run again. Its log-odds are the gain in likelihood,
less a cost for itself and its sizes. On either side the errors may instead have grown, so a
change must explain their pattern and not just their size. The chance then falls with each
*precedent*, a like run of errors in the series' past after which y went back.
"""

import math

import numpy as np
from scipy.special import expit

from ...effects.variance import error_law, error_scales
from ...statespace.hindcasts import Origins
from .interventions import SEASONAL, Change, without
from .monitor import Monitor
from .scenarios import LEAST_CHANCE

# Errors are in standard deviations.
CHANGE_COST = 5.0  # the log-odds against a change, before the data speak
GRADUAL_COST = 3.0  # more, for one whose start and duration are chosen to fit
MOST_IN_PRECEDENT = 4.5  # of one error, so that a modest promotion is a precedent for a huge one
OUTLIER_COST = 6.5  # the log-odds against one error's being an outlier, besides the log of its size
LEAST_PRECEDENT = 3.0  # the surprise of a past run; weaker ones are everywhere
CHANCE_PRECEDENTS = 0.005  # for each past error: so many are not counted, as noise has them
LASTING = 3  # times its own length, after which a past run that still shows was no precedent
PRECEDENT_WINDOW = 1000  # errors; in a longer past, chance alone finds precedents
PRECEDENT_POWER = 2.0  # so one full precedent leaves a quarter of the chance
_NUDGE = 1e-4  # of a change's sizes, for a finite difference
_REFINEMENTS = 2


def _outlier_losses(scores: np.ndarray) -> np.ndarray:
    return OUTLIER_COST + np.log1p(np.abs(scores))


class Evidence:
    """The errors from some position on, beside the t law of those before it.

    A *score* is an error over the standard deviation that this law gives it, and 0 at a gap.
    """

    def __init__(self, monitor: Monitor, y: np.ndarray, errors: np.ndarray, first: int) -> None:
        self.monitor, self.y, self.first = monitor, y, first
        self.positions, self.seen = np.arange(first, len(y)), (y == y)[first:]
        scales = error_scales(errors[:first], monitor.groupings, len(y) - first)
        count, sd, tail = error_law(errors[:first] / scales[:first])
        self.sd, self.df = np.maximum(scales * sd, monitor.rounding), 1 / (tail + 1 / count)
        scores = np.where(errors == errors, errors / self.sd, 0.0)
        self.past, self.scores = scores[:first], scores[first:]

    def weigh(self, change: Change, *later: Change) -> tuple[Change, float]:
        """Return a change with better sizes and its chance, and its log-odds before precedents.

        Any ``later`` changes help to explain the errors, at a cost. They are found again later.
        """
        change, left = self._refined(change, *later)
        explained = self.scores - left
        n_sizes = max(int(np.count_nonzero(change.sizes)), 1) + len(later)
        cost = CHANGE_COST + GRADUAL_COST * (change.duration > 1)
        cost += (CHANGE_COST + GRADUAL_COST) * len(later)
        cost += math.log(len(change.sizes))  # any phase might have changed
        cost += n_sizes / 2 * math.log1p(explained @ explained / n_sizes)  # as in the BIC
        acts = (change.effect(self.positions) != 0) & self.seen
        odds = self._calm_or_grown(self.scores, acts) - self._calm_or_grown(left, acts) - cost
        if (chance := float(expit(odds))) <= LEAST_CHANCE:  # precedents would only lower it
            return change._replace(chance=chance), odds
        # A past that is short beside the change could not have shown a precedent.
        precedents = self._precedents(explained, acts) + (change.duration / self.first) ** 2
        chance /= (1 + precedents) ** PRECEDENT_POWER
        return change._replace(chance=chance, n_seen=self._n_seen(change, *later)), odds

    def _n_seen(self, change: Change, *later: Change) -> int:
        """Count the occasions that showed a change. A step where it is faint counts in part."""
        if change.kind == SEASONAL:
            return change.n_seen
        end = later[0].start if later else len(self.y)
        sizes = change.effect(self.positions) / (1.0 if change.relative else self.sd[self.first :])
        shares = (sizes / np.abs(sizes).max() * self.seen)[: end - self.first] ** 2
        return self.monitor.n_occasions(np.nan_to_num(shares.sum() ** 2 / (shares @ shares)))

    def _refined(self, change: Change, *later: Change) -> tuple[Change, np.ndarray]:
        """Move a change's sizes by robust Gauss-Newton steps. Also returns the scores left."""
        sizes, left = change.sizes, self._scores_without(change, *later)
        if self._loss(self.scores) - self._loss(left) < CHANGE_COST / 2:  # it could never pay
            return change, left
        nudged = change._replace(sizes=sizes * (1 + _NUDGE))
        slopes = (left - self._scores_without(nudged, *later)) / _NUDGE
        phases = change.phases(self.positions)
        for _ in range(_REFINEMENTS):
            ordinary = expit(_outlier_losses(left) - self._t_losses(left))
            weighted = slopes * ordinary / (1 + left**2 / self.df)
            cross, squares = (np.bincount(phases, weighted * v, len(sizes)) for v in (left, slopes))
            moved = change._replace(sizes=change.sizes + sizes * (cross / (squares + 1e-300)))
            if not self._loss(then := self._scores_without(moved, *later)) < self._loss(left):
                break
            change, left = moved, then
        return change, left

    def _scores_without(self, *changes: Change) -> np.ndarray:
        errors = self.monitor.errors(without(changes, self.y))[self.first :]
        for change in changes:
            errors *= change.map_at(self.positions)[0]  # back in y's own units
        return np.where(self.seen, errors / self.sd[self.first :], 0.0)

    def _loss(self, scores: np.ndarray) -> float:
        """Return the negative log-likelihood, up to a constant. Any score may be an outlier."""
        return -float(np.logaddexp(-self._t_losses(scores), -_outlier_losses(scores)).sum())

    def _t_losses(self, scores: np.ndarray) -> np.ndarray:
        return (self.df + 1) / 2 * np.log1p(scores**2 / (self.df - 2))

    def _calm_or_grown(self, scores: np.ndarray, acts: np.ndarray) -> float:
        """Return the loss if some scores may, at the cost of a change, have a larger scale."""
        count = max(int(np.count_nonzero(acts)), 1)
        scale = max(math.sqrt(float(scores[acts] @ scores[acts]) / count), 1.0)
        grown = self._loss(np.where(acts, scores / scale, scores)) + count * math.log(scale)
        grown += CHANGE_COST + math.log1p(count) / 2
        return -float(np.logaddexp(-self._loss(scores), -grown))

    def _precedents(self, pattern: np.ndarray, acts: np.ndarray) -> float:
        """Count the past runs that held a pattern, either way up. A weak one counts in part."""
        most, skipped = MOST_IN_PRECEDENT, max(self.first - PRECEDENT_WINDOW, 0)
        past, pattern = self.past[skipped:].clip(-most, most), pattern.clip(-most, most)
        size = math.sqrt(pattern @ pattern)
        if len(past) < len(pattern) or not size > 0:
            return 0.0
        matches = np.abs(np.correlate(past, pattern)) / size
        edges = np.flatnonzero(np.diff(matches > LEAST_PRECEDENT, prepend=False, append=False))
        peaks = np.array([a + matches[a:b].argmax() for a, b in edges.reshape(-1, 2)], np.int64)
        strengths = np.minimum(matches[peaks] / size, 1.0) ** 2
        count = float(strengths @ ~self._lasted(peaks + skipped, acts)) if len(peaks) else 0.0
        by_chance = CHANCE_PRECEDENTS * len(past) * min(LEAST_PRECEDENT / size, 1) ** 2
        return max(count - by_chance, 0.0)

    def _lasted(self, starts: np.ndarray, acts: np.ndarray) -> np.ndarray:
        """Return whether y stayed over half as far from its forecast, for long after each run."""
        n, first = len(acts), int(acts.argmax())
        origins = Origins(np.maximum(starts + first - 1, 0), (1 + LASTING) * max(n, 3))
        y = np.r_[self.y[: self.first], np.full(origins.horizon, np.nan)]
        misses = np.nan_to_num(y[origins.targets] - self.monitor.forecasts(self.y, origins))
        during, after = misses[:, 1 : 1 + n - first], misses[:, -n:]
        ends = during.mean(axis=1, keepdims=True)
        return (after / ends > 0.5).all(axis=1) & acts[first:].all()
