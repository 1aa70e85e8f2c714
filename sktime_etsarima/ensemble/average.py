"""A weighted average of members: its forecasts, and how it takes in new data."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..exceptions import UnsuitableDataError
from ..laws.marginals import Marginals
from ..laws.pooling import centred, mixed
from ..members.drivers import Drivers
from ..members.interface import Label, Member, Share, Shocks
from ..series.arrays import joined
from ..series.calendar import History
from ..series.summaries import weigh
from ..statespace.hindcasts import Origins

_UNSCALED = np.ones(1)


class Average(NamedTuple):
    """Some members, with a weight for each of their models."""

    members: tuple[Member, ...]
    weights: np.ndarray  # the members' models in turn; they sum to 1
    calibration: np.ndarray = _UNSCALED  # of the errors at each step ahead; the last holds on
    plain_odds: float = 0.0  # of the history's plain mean: see `extrapolation`

    def each(self) -> Iterator[tuple[Member, np.ndarray]]:
        """Yield each member with its models' weights."""
        at = 0
        for member in self.members:
            count = len(member)
            yield member, self.weights[at : at + count]
            at += count

    def shares(self) -> list[Share]:
        """Describe every model that has weight."""
        return [share for member, weights in self.each() for share in member.shares(weights)]

    @property
    def labels(self) -> list[Label]:
        """The labels of `shares`."""
        return [share.label for share in self.shares()]

    @property
    def start(self) -> int:
        """The position from which every member reads the history."""
        return max([member.start for member in self.members])

    @property
    def periods(self) -> tuple[int, ...]:
        """The rising periods of the members' seasonal states."""
        return tuple(sorted({s for member in self.members for s in member.periods}))

    @property
    def takes_changes(self) -> bool:
        """Whether every member can be run on y with a shift taken out."""
        return all(member.takes_changes for member in self.members)

    @property
    def is_of_counts(self) -> bool:
        """Whether every model's values are whole numbers."""
        return all(member.is_whole for member in self.members)

    def fitted(self, history: History) -> np.ndarray:
        """Return the one-step forecasts from `start` on."""
        count = len(history.y) - self.start
        return self.weights @ joined(
            [member.fitted(history)[:, -count:] for member in self.members]
        )

    def hindcasts(self, history: History, origins: Origins) -> np.ndarray:
        """Return the forecasts from some origins, (n_origins, horizon)."""
        each = joined([member.hindcasts(history, origins) for member in self.members])
        return np.tensordot(self.weights, each, 1)

    def updated(self, update: Callable[[Member], Member]) -> "Average":
        """Update each member. Models that the new data rule out leave their weight to the rest.

        If none is left, the last one's `UnsuitableDataError` is raised.
        """
        members, weights, waiting = [], [], list(self.each())
        for member, own in waiting:
            try:
                members.append(update(member))
                weights.append(own)
            except UnsuitableDataError as error:
                failure, rows = error, range(len(own) * (len(own) > 1))
                waiting += [(member.only([i]), own[i : i + 1]) for i in rows]  # one by one, then
        if not members:
            raise failure
        kept = joined(weights)
        kept = kept if len(kept) == len(self.weights) else kept / kept.sum()
        return self._replace(members=tuple(members), weights=kept)

    def to_state(self, numbers: dict[Any, int]) -> dict[str, Any]:
        """Return the saved form. A member's kind is saved by its class's name."""
        members = [(type(member).__name__, member.to_state(numbers)) for member in self.members]
        return self._asdict() | {"members": members}


def average_from_state(state: dict[str, Any], shared: list[Any]) -> Average:
    """Undo `Average.to_state`."""
    from .kinds import kind_named  # one of the kinds is made of averages

    members = tuple(kind_named(name).from_state(own, shared) for name, own in state["members"])
    weights, calibration = (np.array(state[key], float) for key in ("weights", "calibration"))
    return Average(members, weights, calibration, state["plain_odds"])


class AverageForecast:
    """An average's forecast of rising positions. With ``whole``, its values will be rounded."""

    def __init__(
        self, average: Average, history: History, positions: np.ndarray, seed: int, whole: bool
    ) -> None:
        self.average, self.whole, self.steps = average, whole, positions - len(history.y)
        end = max(len(history.y), positions.item(-1) + 1)
        history = History(history.y, history.covariates.rows(0, end))
        self.outlooks = [member.outlook(history, positions, seed) for member in average.members]

    def point(self) -> np.ndarray:
        """Return the weighted mean of the models' means."""
        return self._point.copy()

    @cached_property
    def _point(self) -> np.ndarray:
        return weigh(joined([outlook.means() for outlook in self.outlooks]), self.average.weights)

    def components(self, drivers: Drivers) -> np.ndarray:
        """Return the weighted mean of the models' components."""
        parts = joined([outlook.components(drivers) for outlook in self.outlooks])
        return weigh(parts, self.average.weights)

    def marginals(self) -> Marginals:
        """Return each step's distribution: the mixture of the members' centred laws."""
        return mixed(*self._laws, self.whole)

    def paths(self, shocks: Shocks) -> np.ndarray:
        """Return sample paths of the steps ahead. Each follows one model, drawn at random."""
        rows = [
            (outlook, row, law)
            for outlook, law in zip(self.outlooks, self._laws[0], strict=True)
            for row in range(len(outlook.member))
        ]
        draws = [lambda own, r=r: r[0].paths(r[1], r[2], own) for r in rows]
        return mixed_paths(draws, self.average.weights, shocks)

    def correlations(self) -> np.ndarray | None:
        """Return the correlations of the steps ahead, if a lone model knows them without paths."""
        return self.outlooks[0].correlations() if len(self.average.weights) == 1 else None

    @cached_property
    def _laws(self) -> tuple[list[Marginals], np.ndarray]:
        """Each member's law as the average centres it, and each member's weight."""
        calibration = self.average.calibration.take(self.steps, mode="clip")
        each = [own for _, own in self.average.each()]
        totals = np.array([own.sum() for own in each])
        pairs = zip(self.outlooks, each, totals, strict=True)
        return centred([o.law(own / total, calibration) for o, own, total in pairs], totals), totals


def mixed_paths(draws: list[Any], weights: np.ndarray, shocks: Shocks) -> np.ndarray:
    """Take each path from one of several functions of the shocks, chosen by weight."""
    if len(draws) == 1:
        return draws[0](shocks)
    chosen = shocks.rng.choice(len(draws), shocks.normals.shape[1], p=weights)
    parts = [draws[i](shocks.only(chosen == i)) for i in np.unique(chosen)]
    return np.hstack(parts)[:, np.argsort(np.argsort(chosen, kind="stable"))]
