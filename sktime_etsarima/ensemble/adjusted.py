"""What is asked of a forecast of demand, and one that is another scaled and shifted."""

from typing import NamedTuple, Protocol

import numpy as np

from ..laws.marginals import Marginals
from ..laws.pooling import moved
from ..members.drivers import Drivers
from ..members.interface import Shocks
from ..statespace.filtering import COMPONENTS


class DemandForecast(Protocol):
    """Results have a row for each step: any inside the history, then those ahead."""

    @property
    def steps(self) -> np.ndarray:
        """The rising steps; 0 is the first after the history."""

    def point(self) -> np.ndarray:
        """Return the point forecast."""

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return the point forecast's components, a column each."""

    def marginals(self) -> Marginals:
        """Return each step's distribution."""

    def paths(self, shocks: Shocks) -> np.ndarray:
        """Return sample paths of the steps ahead, a column each."""

    def correlations(self) -> np.ndarray | None:
        """Return the correlations of the steps ahead, if they are known without drawing paths."""


class Adjusted(NamedTuple):
    """``factor * base + term``, with a further error whose sd is ``doubt``. Each is (n_steps,)."""

    base: DemandForecast
    factor: np.ndarray
    term: np.ndarray
    doubt: np.ndarray
    # What the term counts as: "level", "trend", the season of a period, or whatever sets another
    # forecast apart from the base.
    component: str | int | DemandForecast

    @property
    def steps(self) -> np.ndarray:
        """The rising steps; 0 is the first after the history."""
        return self.base.steps

    def point(self) -> np.ndarray:
        """Return the point forecast."""
        return self.base.point() * self.factor + self.term

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return the point forecast's components. The factor multiplies each."""
        own, component = self.base.components(drivers), self.component
        parts = own * self.factor[:, None]
        if isinstance(component, str):
            parts[:, COMPONENTS.index(component)] += self.term
        elif isinstance(component, int):
            parts[:, drivers.column_of(component)] += self.term
        else:
            apart = component.point() - self.base.point()
            times = np.divide(self.term, apart, np.zeros(len(apart)), where=apart != 0)
            parts += (component.components(drivers) - own) * times[:, None]
        return parts

    def marginals(self) -> Marginals:
        """Return each step's distribution."""
        return moved(self.base.marginals(), self.factor, self.term, self.doubt)

    def paths(self, shocks: Shocks) -> np.ndarray:
        """Return sample paths of the steps ahead. The further error lasts along a path."""
        factor, term, doubt = (part[self.steps >= 0, None] for part in self[1:4])
        errors = doubt * shocks.rng.normal(size=shocks.normals.shape[1])
        return self.base.paths(shocks) * factor + term + errors

    def correlations(self) -> None:
        """Return None: they must be read from paths."""
