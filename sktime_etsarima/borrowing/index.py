"""The peers' index at any step: a calendar model of it, and its departures from that model."""

from typing import NamedTuple

import numpy as np

from ..effects import selection
from ..effects.estimation import CalendarFit
from ..effects.fitted import Effects
from ..series.calendar import Calendar, Covariates, Cycle, History
from ..statespace.filtering import means_of
from ..statespace.fit import Fits
from ..statespace.hindcasts import Origins, hindcasts
from ..statespace.paths import error_weights
from .pool import Weighted

_LEAST_SHIFT = 0.1  # of the mean, added before the log
_CLOSED = 0.01  # of the mean: a model in logs gets no nearer to a closed time
_SETTLING = 28  # steps, by which the model's AR terms have died away


class Index(NamedTuple):
    """The index of one series, whose position 0 here is its launch."""

    effects: Effects
    first: int  # the effects' position of the launch
    departures: np.ndarray  # on the effects' scale; as seen, then as forecast; the last holds on
    ratio: float  # of the index's mean to that of its fitted values, which are medians

    def covariates(self, calendar: Calendar) -> Covariates:
        """Return the steps of a calendar that starts at the launch, as the effects count them."""
        return Covariates(len(calendar.starts), calendar=calendar, first=self.first)

    def departures_of(self, n: int) -> np.ndarray:
        """Return the departures of the first n steps."""
        return self.departures.take(np.arange(n), mode="clip")

    def in_units(self, z: np.ndarray) -> np.ndarray:
        """Undo the effects' transform."""
        values = self.ratio * self.effects.transform.inverse(z)
        return np.minimum(values, 2 * (values - _CLOSED)).clip(0) + 1e-9

    def values(self, calendar: Calendar) -> np.ndarray:
        """Return the index at each step of a calendar that starts at the launch."""
        covariates = self.covariates(calendar)
        return self.in_units(self.effects.total(covariates) + self.departures_of(covariates.n))


class IndexFit(NamedTuple):
    """An index, with what its fit says of its errors."""

    common: Index
    foreseen: np.ndarray  # at each of the series' steps, its one-step forecast over its value
    noise: float  # the relative variance of the next value
    drift: float  # and what each further step adds to it


def model_for(peers: Weighted, roughness: float) -> selection.CalendarModel:
    """Return the calendar model of some peers' index.

    The rougher they are, the further its log is shifted, lest their zeros decide the fit. It has
    a drift only if they span most of it: in a chain of short series, that is the effect of age.
    """
    seen = peers.exposure > 0
    spans = 2 * peers.weights @ seen.sum(axis=1) > seen.any(axis=0).sum()
    return selection.CalendarModel("log", bool(spans), shift=min(max(roughness, _LEAST_SHIFT), 1.0))


def fit_index(
    model: selection.CalendarModel,
    values: np.ndarray,
    calendar: Calendar,
    cycles: tuple[Cycle, ...],
    rows: np.ndarray,
) -> IndexFit | None:
    """Model an index, which has gaps. The series lies at these rows of it, or beyond its ends."""
    if len(seen := np.flatnonzero(values == values)) < selection.LEAST_OBS:
        return None
    first, end = seen.item(0), seen.item(-1) + 1
    covariates = Covariates(end - first, calendar=calendar.rows(first, end))
    history, scope = History(values[first:end], covariates), selection.Scope(cycles, (), ())
    found = selection.fit_calendar(model, scope, history)
    start = first + found.effects.start
    index, foreseen = _at_rows(found, values[start:end], rows - start)
    return IndexFit(index, foreseen, *_variances(found, 1 + model.shift))


def _at_rows(found: CalendarFit, actual: np.ndarray, rows: np.ndarray) -> tuple[Index, np.ndarray]:
    """Return the index of a series at some rows, and the share of each that was foreseen."""
    fits, transform = Fits([found.fit.layout], found.fit.values, 0.0), found.effects.transform
    rest, known = found.z - found.total, actual == actual
    nothing = np.zeros((len(rest) + _SETTLING, 1))
    fitted = means_of(fits, rest, nothing, len(rest))[0]
    medians = np.maximum(transform.inverse(fitted + found.total), 1e-9)
    ratio = float(actual[known].sum() / medians[known].sum())
    seen = np.where(known, transform.forward(actual / ratio) - found.total, fitted)
    origin = min(max(rows.item(-1) + 1, 1), len(rest))
    ahead = hindcasts(fits, rest, nothing, Origins(np.array([origin]), _SETTLING))[0, 0]
    at = np.r_[rows, rows[-1] + 1 + np.arange(_SETTLING)]
    at = np.where(at < 0, origin + _SETTLING, at)  # before the index, it is as long after it
    both = [np.r_[own[:origin], ahead].take(at, mode="clip") for own in (seen, fitted)]
    index = Index(found.effects, rows.item(0) + found.effects.start, both[0], ratio)
    total = found.total.take(rows, mode="clip")
    after, before = (index.in_units(total + own[: len(rows)]) for own in both)
    return index, before / after


def _variances(found: CalendarFit, slope: float) -> tuple[float, float]:
    """Return the intercept and slope of the errors' relative variance, once it rises evenly."""
    spread, middle = found.fit.sigma * found.effects.transform.spread * slope, _SETTLING // 4
    variances = spread**2 * (error_weights(found.fit, 2 * middle) ** 2).cumsum()
    drift = float(variances[-1] - variances[middle]) / middle
    return max(variances.item(middle) - drift * middle, 0.0), drift
