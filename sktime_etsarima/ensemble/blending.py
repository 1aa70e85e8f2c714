"""Weighing the calendar models against each other, and against the other families as one.

They differ in scale and window, so no criterion compares them. Their forecasts do: from
origins inside the history, as far ahead as people forecast data of this frequency.
"""

import math

import numpy as np

from ..effects.estimation import CalendarFit
from ..effects.validation import held_out_hindcasts
from ..members.group import Group
from ..members.member import Member
from ..search import tuning
from ..series.calendar import History
from ..statespace.filtering import means
from ..statespace.fit import fits_of
from ..statespace.hindcasts import Origins, hindcasts, spread_origins
from .result import Candidate, lowest, selection_of
from .weights import weights_by_error, without_lightest


class Blend:
    """The calendar models of a history, and what it takes to weigh other models against them.

    Those others begin at ``start``, and weigh ``prior`` before any evidence.
    """

    def __init__(
        self,
        models: list[CalendarFit],
        history: History,
        start: int,
        periods: tuple[int, ...],
        prior: float,
    ) -> None:
        self.models, self.history, self.prior = models, history, prior
        self.origins = _origins(history, max(start, *(m.effects.start for m in models)), periods)
        self.actual = history.y[self.origins.targets]
        self.errors = [self._calendar_error(model) for model in models]
        n_obs = np.count_nonzero(history.y == history.y)
        self.power = min(n_obs / tuning.OBS_PER_BLEND_POWER, tuning.BLEND_POWER)
        self.tiny = 1e-12 * float(np.fmax.reduce(np.abs(history.y))) + 1e-300

    def with_classic(self, classic: list[Candidate]) -> list[Candidate]:
        """Add the calendar models to the other candidates, and weigh them all."""
        error = self._classic_error(selection_of([c for c in classic if c.member], True).groups())
        classic_share, *shares = self._shares(error)
        step = max(candidate.step for candidate in classic)
        found = [c._replace(weight=c.weight * classic_share) if c.weight else c for c in classic]
        for (fit, effects, *_), share in zip(self.models, shares, strict=True):
            member, none = Member(fit, effects), math.nan
            found.append(Candidate(fit.spec, step, "calendar pool", "", none, none, share, member))
        members = [i for i, candidate in enumerate(classic) if candidate.weight]
        winner = members[lowest(np.array([classic[i].criterion for i in members]))]
        weights = without_lightest([candidate.weight for candidate in found], winner)
        return [
            c._replace(weight=w) if c.weight else c for c, w in zip(found, weights, strict=True)
        ]

    def prospect(self, member: Member) -> float:
        """Return the weight that the other models would get, were they only as good as this one."""
        group = Group(fits_of([member.fit]), member, np.ones(1), np.zeros(1))
        own, *others = self._by_hindcasts(self._classic_error([group]))
        return own * self.prior / (own * self.prior + sum(others))

    def _shares(self, classic_error: float) -> list[float]:
        """Weigh by the hindcasts' errors. The calendar models share theirs out by their fit too."""
        classic, *shares = self._by_hindcasts(classic_error)
        one_step = [_one_step_error(model) for model in self.models]
        fits = weights_by_error(one_step, self.power * tuning.FIT_POWER, self.tiny)
        own = [share * fit for share, fit in zip(shares, fits, strict=True)]
        return [classic * self.prior, *(each * sum(shares) / sum(own) for each in own)]

    def _by_hindcasts(self, classic_error: float) -> list[float]:
        return weights_by_error([classic_error, *self.errors], self.power, self.tiny)

    def _classic_error(self, groups: list[Group]) -> float:
        """Return the error of their average, raised by what its parameters have fitted away."""
        forecasts, parameters_per_obs = np.zeros(1), 0.0
        for group in groups:
            found = hindcasts(group.fits, *group.data(self.history), self._from(group.first.start))
            forecasts = forecasts + (group.weights[:, None, None] * found).sum(axis=0)
            counts = [layout.n_estimated for layout in group.fits.layouts]
            parameters_per_obs += float(group.weights @ counts) / group.first.fit.n_obs
        return self._error(forecasts) * _optimism(parameters_per_obs)

    def _calendar_error(self, model: CalendarFit) -> float:
        return self._error(held_out_hindcasts(model, self._from(model.effects.start)))

    def _from(self, start: int) -> Origins:
        return Origins(self.origins.positions - start, self.origins.horizon)

    def _error(self, forecasts: np.ndarray) -> float:
        return float(np.abs(self.actual - forecasts)[self.actual == self.actual].sum())


def _one_step_error(model: CalendarFit) -> float:
    """Return the size of the recent errors, in y's units by the transform's Jacobian.

    This is the likelihood for each observation. Unlike an error in y itself, it prefers the
    scale on which the errors are alike at high and low values.
    """
    fit, effects, _, z, total = model
    errors = z - means(fit, z, total[:, None], len(z))
    recent = (z == z).nonzero()[0][-tuning.LEAST_WINDOW :]
    jacobian = math.exp(effects.transform.log_slope(z[recent]).sum() / len(recent))
    size = float(np.abs(errors[recent]).sum()) / len(recent)
    return size * jacobian * _optimism(effects.df / fit.n_obs)


def _optimism(parameters_per_obs: float) -> float:
    """Return how much larger new errors are than fitted ones: Akaike's final prediction error."""
    share = min(parameters_per_obs, 0.75)
    return math.sqrt((1 + share) / (1 - share))


def _origins(history: History, start: int, periods: tuple[int, ...]) -> Origins:
    """Spread the origins over the recent history, for models that all begin by ``start``."""
    n, step = len(history.y), history.covariates.calendar.step
    horizon = max(*periods, tuning.LEAST_HINDCAST, 1)
    if step:
        days = next(days for longest, days in tuning.USUAL_HORIZON_DAYS if step <= longest)
        horizon = max(round(days / step), tuning.LEAST_HINDCAST)
    horizon = max(min(horizon, tuning.MOST_HORIZON, (n - start) // 4), 1)
    first = max(start + (n - start) // 4, n - 2 * tuning.BLEND_ORIGINS * horizon)
    return spread_origins(first, n, horizon, tuning.BLEND_ORIGINS)
