"""Members of an average that see the same data, and so are run together."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..series.arrays import NOTHING
from ..series.calendar import History
from ..statespace.filtering import means_of
from ..statespace.fit import Fits, fits_of
from ..statespace.forecast import Query
from ..statespace.paths import error_weights
from .member import Member, MemberForecast, model_data, model_X, query_of

_MOST_SD = 1.0  # of a log: beyond it the mean rests on a tail that no data have shown


class Group(NamedTuple):
    """Models with the same effects, on the same scale. A calendar model is a group of one."""

    fits: Fits
    first: Member  # it says what the data are; its numbers may be out of date
    weights: np.ndarray  # (k,) in the average
    criteria: np.ndarray  # (k,)

    def data(self, history: History) -> tuple[np.ndarray, np.ndarray]:
        """Return the y and X of the models' recursions."""
        return model_data(self.first.fit.layout.spec, self.first.effects, history)

    def members(self) -> list[Member]:
        """Return the models one by one."""
        return [Member(fit, self.first.effects) for fit in self.fits.each()]

    def only(self, places: list[int]) -> "Group":
        """Keep some of the models."""
        each = self.fits.each()
        fits = fits_of([each[i] for i in places])
        return Group(fits, self.first, self.weights[places], self.criteria[places])


class GroupForecast:
    """A group's forecasts of some positions of a history. Results have a row for each model."""

    def __init__(self, group: Group, history: History, positions: np.ndarray, seed: int) -> None:
        self.group, self.history, self.positions, self.seed = group, history, positions, seed
        self.spec, self.effects = group.first.fit.layout.spec, group.first.effects
        self.specs = [layout.spec for layout in group.fits.layouts]

    def only(self, places: list[int]) -> "GroupForecast":
        """Keep some of the models."""
        some = GroupForecast(self.group.only(places), self.history, self.positions, self.seed)
        some.paths = self.paths[places]
        return some

    @cached_property
    def query(self) -> Query:
        """The data on the recursion's scale, and the steps."""
        return query_of(*self.group.data(self.history), self.positions - self.group.first.start)

    @cached_property
    def members(self) -> list[MemberForecast]:
        """Each model's own forecasts."""
        steps = self.history, self.positions, self.seed
        return [MemberForecast(member, *steps) for member in self.group.members()]

    @cached_property
    def paths(self) -> np.ndarray:
        """The forecasts if all future errors are zero, on the recursion's scale."""
        n, positions = len(self.history.y), self.positions
        if positions.item(0) < n:
            return np.array([member.path for member in self.members])
        X = model_X(self.spec, self.effects, self.history.covariates, n)
        paths = means_of(self.group.fits, NOTHING, X, positions.item(-1) + 1 - n)
        return paths if paths.shape[1] == len(positions) else paths[:, positions - n]

    def errors(self) -> np.ndarray:
        """Return the one-step errors from the models' start, with NaN at the gaps."""
        fits, (y, X, *_) = self.group.fits, self.query
        means = means_of(fits, y, X, len(y))
        errors = y - means
        return np.divide(errors, means, out=errors, where=self.relative)

    @cached_property
    def relative(self) -> np.ndarray:
        """Whether each model's errors are relative, as a column."""
        return np.array([layout.relative for layout in self.group.fits.layouts])[:, None]

    def points(self) -> np.ndarray:
        """Return `paths` in y's units."""
        return self.group.first.in_units(self.paths)

    def means(self) -> np.ndarray:
        """Return `points`, plus what a transform's curvature adds at the errors' usual size."""
        effects = self.effects
        if not (effects and self.spec.is_calendar) or effects.transform.kind == "identity":
            return self.points()
        (fit,), ahead = self.group.fits.each(), self.positions - len(self.history.y)
        squares = (error_weights(fit, max(ahead.item(-1), 0) + 1) ** 2).cumsum()
        sd = fit.sigma * np.sqrt(squares[np.maximum(ahead, 0)] * (fit.df / (fit.df - 2)))
        sd = np.minimum(sd, _MOST_SD / effects.transform.spread)
        above, below = effects.transform.inverse(self.paths + np.array([sd, -sd]))
        return (above + below)[None] / 2
