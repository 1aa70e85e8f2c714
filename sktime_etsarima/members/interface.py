"""What every member of an ensemble offers. Nothing above it asks of what kind a member is.

A member is k fitted models of one kind that read the same data, so that they can be run in one
call. Often k is 1. Every result has a leading axis of length k.

A member is immutable. It holds estimates and states, but no data and no randomness: the history
and the shocks are arguments. The history is what `ensemble.zeros` leaves of a series: its first
and last values are observed, and closed times are gaps.

To add a kind, subclass `Member` as a `dataclass(frozen=True, eq=False)`, write the three abstract
methods, and list it in `ensemble.kinds`. The other methods follow from `hindcasts` by default.
"""

from abc import ABC, abstractmethod
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from ..effects.variance import Groupings, cycle_groupings
from ..exceptions import UnsuitableDataError
from ..laws.marginals import Marginals, Mixture
from ..series.calendar import Cycle, History
from ..statespace.hindcasts import Origins
from .drivers import Drivers, with_X
from .model import Model
from .readings import AMOUNTS

if TYPE_CHECKING:
    from .problem import Problem


class Label(NamedTuple):
    """How one model appears in ``weights_`` and ``search_results_``."""

    name: str
    family: str
    distribution: str = "normal"
    reading: str = AMOUNTS


class Share(NamedTuple):
    """One model that has weight in a forecast."""

    label: Label
    weight: float
    model: Model | None = None  # if it is an ETS+ARIMA model, with estimates to show


class Shocks(NamedTuple):
    """The randomness of some sample paths. Series that share normals move together."""

    normals: np.ndarray  # (horizon, n_paths), a row for each step after the history
    rng: np.random.Generator  # for all else
    bootstrap: bool = False  # whether to resample past errors, in place of the normals

    def only(self, paths: np.ndarray) -> "Shocks":
        """Keep some of the paths."""
        return self._replace(normals=self.normals[:, paths])


class Member(ABC):
    """k fitted models of one kind."""

    __slots__ = ()

    reading: ClassVar[str] = AMOUNTS  # it is proposed only where `readings` gives this a share
    held_out: ClassVar[bool] = False  # whether its hindcasts are free of what they forecast
    takes_changes: ClassVar[bool] = True  # whether it can be run on y with a shift taken out

    @classmethod
    @abstractmethod
    def propose(cls, problem: "Problem") -> list[Self]:
        """Fit to ``problem.history``. Returns no member if this kind does not suit."""

    @property
    @abstractmethod
    def labels(self) -> list[Label]:
        """The models' names, which differ from all others in an ensemble."""

    @abstractmethod
    def hindcasts(self, history: History, origins: Origins) -> np.ndarray:
        """Return the forecasts from each origin, (k, n_origins, horizon), in y's units.

        An origin is the position of the first value forecast: from `start` up to len(y). Only
        the values before it may move the states.
        """

    def __len__(self) -> int:
        """Return k, the number of models."""
        return len(self.labels)

    @property
    def priors(self) -> np.ndarray:
        """Each model's weight before any evidence. That of ETS with a drift is 1."""
        return np.ones(len(self))

    @property
    def flexibility(self) -> np.ndarray:
        """Each model's estimated parameters for each observation. Its errors are charged for it."""
        return np.zeros(len(self))

    @property
    def start(self) -> int:
        """The first position of the history that it reads."""
        return 0

    @property
    def periods(self) -> tuple[int, ...]:
        """The periods of its seasonal states."""
        return ()

    @property
    def is_whole(self) -> bool:
        """Whether its law is one of whole numbers."""
        return False

    @property
    def seasons(self) -> list[Cycle]:
        """The cycles that have a part in its components."""
        return list(self.periods)

    @property
    def uses_calendar(self) -> bool:
        """Whether it needs the dates and holidays of the history."""
        return True

    def fitted(self, history: History) -> np.ndarray:
        """Return the one-step forecasts from `start` on, (k, len(y) - start)."""
        return self.hindcasts(history, Origins(np.arange(self.start, len(history.y)), 1))[:, :, 0]

    def fitted_after(self, history: History, n_known: int) -> np.ndarray:
        """Return the last of `fitted`: those after the ``n_known`` values that it has taken in."""
        return self.fitted(history)[:, n_known - self.start :]

    def error_growth(self, history: History, horizon: int) -> np.ndarray | None:
        """Return its errors' size at each step, over that at the first, by its own account.

        None says that its law takes no calibration.
        """
        return np.sqrt(np.arange(1.0, horizon + 1))[None].repeat(len(self), axis=0)

    def groupings(self, history: History) -> Groupings:
        """Group the steps from `start` on whose errors may share a size, as those of a weekday."""
        return cycle_groupings(history.covariates.rows(self.start), self.periods)

    def outlook(self, history: History, positions: np.ndarray, seed: int) -> "Outlook":
        """Set up the forecast of rising positions. The history's covariates end at the last."""
        return Outlook(self, history, positions, seed)

    def advance(self, history: History, n_known: int) -> Self:
        """Move the states over what follows the first ``n_known`` values. Estimates stay.

        ``n_known`` is 0 after a revision. Like `extend` and `refit`, this raises
        `UnsuitableDataError` if the new data rule a model out.
        """
        return self

    def extend(self, problem: "Problem", n_known: int) -> Self | None:
        """Learn cheaply from a few new values. Returns None if they call for a `refit`."""
        return self.advance(problem.history, n_known)

    def refit(self, problem: "Problem") -> Self:
        """Estimate the same models again. By default, propose afresh and keep the same labels."""
        for member in self.propose(problem):
            if member.labels == self.labels:
                return member
        raise UnsuitableDataError("The new data no longer suit this model. Fit again.")

    def only(self, rows: list[int]) -> Self:
        """Keep some of the models, in this order. A kind with k above 1 must override this."""
        return self

    def shares(self, weights: np.ndarray) -> list[Share]:
        """Describe the models, given their weights."""
        return list(map(Share, self.labels, weights.tolist()))

    def view(self, history: History) -> History:
        """Return the history to which the models of `shares` were fitted."""
        return history

    def to_state(self, numbers: dict[Any, int]) -> dict[str, Any]:
        """Return the saved form: built-in types and arrays.

        ``numbers`` counts off the specifications that many series share, each saved once.
        """
        fields: Any = self
        return asdict(fields)

    @classmethod
    def from_state(cls, state: dict[str, Any], shared: list[Any]) -> Self:
        """Undo `to_state`. ``shared`` lists what it numbered."""
        return cls(**state)


class Outlook:
    """A member's forecast of some rising positions: any inside the history, then those ahead.

    This default takes the errors as normal, and as growing like a random walk's.
    """

    def __init__(self, member: Member, history: History, positions: np.ndarray, seed: int) -> None:
        self.member, self.history, self.positions, self.seed = member, history, positions, seed
        self.steps = positions - len(history.y)  # 0 is the first after the history

    def means(self) -> np.ndarray:
        """Return the point forecasts, (k, n_steps)."""
        member, history = self.member, self.history
        origin = Origins(np.array([len(history.y)]), max(self.steps.item(-1), 0) + 1)
        values = np.hstack([member.fitted(history), member.hindcasts(history, origin)[:, 0]])
        return values[:, np.maximum(self.positions - member.start, 0)]

    def components(self, drivers: Drivers) -> np.ndarray:
        """Split `means` by some drivers, (k, n_steps, drivers.width).

        By default the level is the forecast with X typical throughout, and the columns of X then
        take their real values in turn. That is exact unless the states depend on past X.
        """
        (y, covariates), p = self.history, len(drivers.typical)
        each = [np.where(np.arange(p) < j, covariates.X, drivers.typical) for j in range(p)]
        histories = [History(y, with_X(covariates, X)) for X in each]
        outlooks = [self.member.outlook(own, self.positions, self.seed) for own in histories]
        totals = np.stack([outlook.means() for outlook in [*outlooks, self]], axis=2)
        parts = np.zeros((*totals.shape[:2], drivers.width))
        parts[:, :, 0], parts[:, :, drivers.first_regressor :] = totals[:, :, 0], np.diff(totals)
        return parts

    def law(self, weights: np.ndarray, calibration: np.ndarray) -> Marginals:
        """Return each step's distribution, with the models mixed by weights that sum to 1.

        ``calibration``, (n_steps,), is what the ensemble's record says to scale the errors by.
        """
        member, history, steps = self.member, self.history, np.maximum(self.steps, 0)
        errors = history.y[member.start :] - member.fitted(history)
        errors = errors[:, errors.shape[1] // 4 :]  # as in `ensemble.errors`: it has warmed up
        sd = np.sqrt(np.nanmean(errors**2, axis=1, keepdims=True)) + 1e-150
        growth = np.sqrt(steps + 1.0)
        parts = np.broadcast_arrays(self.means(), sd * growth * calibration, 0.0, 1e6)
        return Mixture(np.stack(parts, axis=1), weights)

    def paths(self, row: int, law: Marginals, shocks: Shocks) -> np.ndarray:
        """Return sample paths of one model's steps ahead, (n_ahead, n_paths).

        They have the marginals of ``law``, which is this member's as the ensemble has centred
        it, and the model's own dependence over time.
        """
        scores = np.zeros((len(self.steps), shocks.normals.shape[1]))
        scores[self.steps >= 0] = self.scores(row, shocks)
        return law.quantiles(ndtr(scores))[self.steps >= 0]

    def scores(self, row: int, shocks: Shocks) -> np.ndarray:
        """Return one model's errors at the steps ahead, each made standard normal."""
        ahead = self.steps[self.steps >= 0]
        return shocks.normals.cumsum(axis=0)[ahead] / np.sqrt(ahead + 1)[:, None]

    def correlations(self) -> np.ndarray | None:
        """Return the correlations of the steps ahead, if they are known without drawing paths."""
        return None
