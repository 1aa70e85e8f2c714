"""How far each model's forecasts may miss, were it the true model.

With n observations, and errors of variance v, the variance h steps ahead is::

    v * (gain + leverage + drift * ((gain - 1) h / n + 12 h (n + h) / n^3) + hidden slope)

The *gain* is the sum of the squared responses to the future errors, through the linearised
recursion. The rest is the error in the estimates. The *leverage* is that of a rare holiday or
flag. A drift adds the terms of a random walk's and of a fixed line's. The *hidden slope* is that
of a trend which moves more than its estimate says. v is raised for the degrees of freedom.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from ..effects.variance import ScaledErrors
from ..kernel.filters.records import BETA
from ..kernel.statistics import variances as k
from ..laws.skewed import degrees_of_freedom
from ..statespace.fit import Fit
from ..statespace.paths import linear_paths, resampled, responses
from .interface import Shocks
from .spread import SpreadMember
from .statespace import StateSpaceOutlook

_BETA_ERROR, _MOST_HIDDEN = 12.0, 0.2  # how far beta may be out: times itself over the root of n
PRIOR_NOISE = 0.4  # of y's size: the errors' sd before any has been seen


class ErrorParts(NamedTuple):
    """The parts of k models' forecast errors, on the scale of their recursion."""

    variance: np.ndarray  # (k, n_steps) of each forecast
    compounding: np.ndarray  # likewise: 0 where one error makes up the miss, and near 1 for many
    relative: np.ndarray  # (k, 1) whether the errors are
    df: np.ndarray  # (k, 1) the observations less the parameters
    tail: np.ndarray  # (k, 1) 1 / the degrees of freedom of the errors' own tails
    error_sd: np.ndarray  # (k, horizon) of each future error
    ahead: np.ndarray  # (N_RESULTS, k, horizon): see `fill_variances`


class SpreadOutlook(StateSpaceOutlook):
    """The forecast errors of a `SpreadMember`. Each kind makes its law of them."""

    member: SpreadMember

    @cached_property
    def past(self) -> ScaledErrors:
        """The errors of all the history. A member that carries its spread seldom needs them."""
        return self.member.scaled_errors(self.history)

    @cached_property
    def parts(self) -> ErrorParts:
        """The parts of each model's error at each step."""
        member, y, steps = self.member, self.history.y, self.steps
        spread = member.spread or member.spread_of(self.past, self.history)
        traits = np.array([_traits(fit, member, y) for fit in self.fits.each()])
        relative, (df, least_sd) = traits[:, k.RELATIVE, None] > 0, traits.T[-2:, :, None]
        (sd, tail), inflation = spread.volatility.laws(), np.sqrt(traits[:, k.N_OBS, None] / df)
        error_sd, ahead = np.empty((len(df), 0)), np.empty((k.N_RESULTS, len(df), 0))
        if steps.item(-1) >= 0:
            scales = spread.volatility.scales_ahead(member.groupings_from(self.future))
            error_sd = np.maximum(scales * (sd[:, None] * inflation), least_sd)
            ahead = self._variances_ahead(error_sd, traits)
            if len(
                spread.precisions
            ):  # and however calm a holiday, it has the other effects' error
                usual = (sd[:, None] * inflation) ** 2
                own = ahead[k.VARIANCE] + usual * member.leverage(spread, self.future)
                ahead[k.VARIANCE] = np.maximum(own, usual * member.flexibility)
        found = ahead[: k.OF_ERRORS]
        if steps.item(0) or len(steps) != ahead.shape[2]:
            inside = self._variances_inside(relative, least_sd / inflation)
            found = np.concatenate([[inside, 0 * inside], found[:, :, steps[steps >= 0]]], axis=2)
        variance, compounding = found
        return ErrorParts(variance, compounding, relative, df, tail[:, None], error_sd, ahead)

    def scores(self, row: int, shocks: Shocks) -> np.ndarray:
        """Draw one model's forecast errors at the steps ahead, each made standard normal."""
        parts, rng, errors = self.parts, shocks.rng, shocks.normals
        if shocks.bootstrap:
            past = (past := self.past.scaled[row])[past == past]
            errors = resampled((past - past.mean()) / (past.std() or 1.0), ndtr(errors))
        size = (sd := parts.error_sd[row, :, None]).max()
        of_errors, of_slope = parts.ahead[k.OF_ERRORS :, row, :, None]
        moves = size * linear_paths(self.fits.each()[row], self.X_ahead, errors * sd / size)
        moves += np.sqrt(of_slope) * rng.normal(size=errors.shape[1])
        scores = (moves / np.sqrt(of_errors + of_slope + 1e-300))[self.steps[self.steps >= 0]]
        if shocks.bootstrap:  # these have the errors' tails already
            df = degrees_of_freedom(parts.df[row], parts.tail[row])
            scores = ndtri(stdtr(df, scores * np.sqrt(df / (df - 2))))
        return scores.clip(-8, 8)

    def _variances_ahead(self, sd: np.ndarray, traits: np.ndarray) -> np.ndarray:
        sums = responses(self.fits, self.X_ahead, sd.shape[1])
        k.fill_variances(sums, sd, traits, found := np.empty((k.N_RESULTS, *sd.shape)))
        if traits.item(k.N_OBS) < len(self.history.y) - self.member.start:
            found[k.VARIANCE] += self._of_unseen_phases()
        return found

    def _of_unseen_phases(self) -> np.ndarray:
        """Return y's own variance for a seasonal state that no observation has ever reached."""
        y, found = self.history.y, np.zeros((len(self.member), self.future.n))
        seen, ahead = (y == y).nonzero()[0], len(y) + np.arange(self.future.n)
        for period in () if self.member.specs[0].is_calendar else self.member.periods:
            if (unseen := np.bincount(seen % period, minlength=period)[ahead % period] == 0).any():
                seasonal = [bool(layout.parameters.rings) for layout in self.fits.layouts]
                found[np.outer(seasonal, unseen)] = y[seen].var()
        return found

    def _variances_inside(self, relative: np.ndarray, least_sd: np.ndarray) -> np.ndarray:
        """Return the variances of the steps inside the history, each of one fitted error."""
        inside = np.maximum(self.positions[self.steps < 0] - self.member.start, 0)
        if not len(inside):
            return np.empty((len(relative), 0))
        sd = self.past.scales[:, inside] * self.past.volatility.laws()[0][:, None]
        sizes = np.where(relative, self.centres[:, : len(inside)], 1.0)
        return (np.maximum(sd, least_sd) * sizes) ** 2


def _traits(fit: Fit, member: SpreadMember, y: np.ndarray) -> tuple[float, ...]:
    """Return what `fill_variances` needs to know of a model, then its df and a least sd.

    With hardly more values than states, small errors are luck, and the least sd is a prior's.
    """
    layout, spec, n, hidden = fit.layout, fit.layout.spec, fit.n_obs, 0.0
    df = max(n - fit.n_estimated + 1, n / 4 if spec.is_calendar else 0, 1)
    least_sd = 1e-3 * fit.sigma
    if (spare := n - layout.n_states) < 8:
        size = 1.0 if layout.relative else float(np.fmax.reduce(np.abs(member.on_scale(y))))
        least_sd += PRIOR_NOISE * size * math.exp(-(spare**2) / 2)
    drift = float(spec.has_slope)
    if drift and spec.has_ets:
        hidden = min(_BETA_ERROR * fit.params.item(BETA) / math.sqrt(n), _MOST_HIDDEN)
    elif spec.is_calendar and member.effects:
        drift = sum([term.df for term in member.effects.terms if term.block.subject == "drift"])
    return n, layout.relative, drift, hidden, df, least_sd
