"""A fitted model: its parameters, its last states and its likelihood."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..kernel.filters import records as r
from ..laws.errors import log_likelihood, scale_of
from ..series.arrays import joined
from .form.layout import Layout
from .form.spec import Spec

CRITERIA = ("aic", "aicc", "bic", "bicc")
SUMS = slice(r.N_OBS, r.LOG_SIZES + 1)  # the statistics of a fit that add up over observations


class Fit(NamedTuple):
    """A model and its numbers, which lie in one vector as the kernel wrote them."""

    layout: Layout
    values: np.ndarray
    effects_df: float = 0.0  # the effective degrees of freedom of the model's effects

    @property
    def spec(self) -> Spec:
        """The model."""
        return self.layout.spec

    @property
    def params(self) -> np.ndarray:
        """The parameters, initial states included."""
        return self.values[r.N_STATISTICS : r.N_STATISTICS + self.layout.n_params]

    @property
    def system(self) -> np.ndarray:
        """The parameters and states after the last observation, from which forecasts start."""
        return self.values[r.N_STATISTICS + self.layout.n_params :]

    @property
    def named_params(self) -> dict[str, float]:
        """The parameters by name."""
        params = self.params.tolist()
        return {name: params[at] for name, at in self.layout.places.items()}

    @property
    def n_estimated(self) -> float:
        """The number of estimated parameters, the effects' effective ones included."""
        return self.layout.n_estimated + self.effects_df

    @property
    def n_obs(self) -> int:
        """The number of observed values."""
        return int(self.values[r.N_OBS])

    @property
    def n_used(self) -> int:
        """The number of observed values, less those that an exact ARIMA's differences take."""
        return self.n_obs - (int(self.system[r.N_DIFFUSE]) if self.layout.spec.exact else 0)

    @property
    def converged(self) -> bool:
        """Whether the solver stopped at an optimum."""
        return bool(self.values[r.CONVERGED])

    @property
    def df(self) -> float:
        """The degrees of freedom of Student's t."""
        return self.values.item(r.N_STATISTICS + r.DF)

    @property
    def dispersion(self) -> float:
        """A count's variance over its mean, less 1."""
        return self.values.item(r.N_STATISTICS + r.DISPERSION)

    @property
    def sigma(self) -> float:
        """The maximum-likelihood scale of the errors; for a count, over the root of its mean."""
        distribution = self.layout.spec.distribution
        if distribution == "negbin":
            return math.sqrt(1 + self.dispersion)
        if distribution == "t":
            return self.values.item(r.N_STATISTICS + r.SCALE)
        return scale_of(distribution, self.n_used, self.values.item(r.SQUARES))

    @property
    def loglik(self) -> float:
        """The log-likelihood of the observations, in their own units.

        An exact ARIMA's is scaled up from the observations that it uses to all of them, and
        counts the first d + D s as zero errors, to compare with models of free initial states.
        """
        n, squares, log_sizes = self.values[SUMS].tolist()
        spec, sigma = self.layout.spec, self.sigma
        if spec.exact:
            sigma, log_sizes = math.sqrt(squares / n), log_sizes * n / self.n_used
        return log_likelihood(spec.distribution, n, squares, sigma, self.df) - log_sizes

    def criterion(self, name: str) -> float:
        """Return an information criterion. A corrected one is infinite on too short a series."""
        return information_criterion(name, self.loglik, self.n_estimated, self.n_obs)


def information_criterion(name: str, loglik: float, k: float, n: int) -> float:
    """Return one of CRITERIA, for k parameters and n observations."""
    penalty = k * (2.0 if name[0] == "a" else math.log(n))
    if name in ("aicc", "bicc"):
        penalty = penalty * n / (n - k - 1) if n > k + 1 else math.inf
    return penalty - 2 * loglik


class Fits:
    """Several fitted models, end to end, so that the kernel runs them all in one call."""

    def __init__(self, layouts: list[Layout], values: np.ndarray, effects_df: float = 0.0) -> None:
        self.layouts, self.values, self.effects_df = layouts, values, effects_df
        self.words, self._each = _words(*layouts), list[Fit]()

    def each(self) -> list[Fit]:
        """Return the fits one by one."""
        self._each = self._each or split_fits(self.layouts, self.values, self.effects_df)
        return self._each


@lru_cache(maxsize=512)
def _words(*layouts: Layout) -> np.ndarray:
    return joined([layout.words for layout in layouts])


def split_fits(layouts: Sequence[Layout], values: np.ndarray, df: float = 0.0) -> list[Fit]:
    """Split fits that lie end to end. ``df`` is their `Fit.effects_df`."""
    found, at = [], 0
    for layout in layouts:
        found.append(Fit(layout, values[at : at + layout.n_values], df))
        at += layout.n_values
    return found


def fits_of(fits: list[Fit]) -> Fits:
    """Lay some fits end to end. They have the same effects."""
    return Fits([f.layout for f in fits], joined([f.values for f in fits]), fits[0].effects_df)


def saved_values(fit: Fit) -> np.ndarray:
    """Return the numbers of a fit that are saved."""
    return fit.values[_saved_places(fit.layout)]


def n_saved(layout: Layout) -> int:
    """Return the length of `saved_values`."""
    return len(_saved_places(layout))


def restored_values(layouts: list[Layout], saved: np.ndarray) -> list[np.ndarray]:
    """Undo `saved_values` for some fits that were saved end to end."""
    found, at = [], 0
    for layout in layouts:
        fit, places = Fit(layout, np.zeros(layout.n_values)), _saved_places(layout)
        fit.params[:] = layout.starts[:, 0]  # the neutral values of parameters that it lacks
        fit.values[places] = own = saved[at : at + len(places)]
        fit.system[: layout.n_params] = fit.params
        fit.values[places], at = own, at + len(places)
        found.append(fit.values)
    return found


def _saved_places(layout: Layout) -> np.ndarray:
    """List the places of a fit's vector that are saved, in the format's order.

    That is the statistics; the parameters in the order of ``params_``; then the last
    level, slope and gate state, the last seasons, z and e, each ring oldest first.
    """
    found, system = layout.parameters, r.N_STATISTICS + layout.n_params
    rings = range(found.regression_at + layout.spec.n_columns, layout.n_system)
    params = r.N_STATISTICS + np.array(list(layout.places.values()), int)
    statistics = [r.N_OBS, r.SQUARES, r.LOG_SIZES, r.CONVERGED]
    return np.concatenate(
        [statistics, params, system + np.array([r.LEVEL, r.SLOPE, r.WITHHELD, *rings])]
    )
