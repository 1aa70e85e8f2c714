"""The peers on one run of steps, and what they show up to a given step.

A pool holds histories, and no models. So it can be cut at any series' end.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..series.calendar import Calendar
from .ages import launch_of, memory_of, youth_of
from .launches import LaunchCurve, age_factors, launch_curve
from .regressors import PeerResponses, peer_responses

_MOST_SPIKE = 3.0  # times a peer's second largest value
_MOST_FIRST = 12.0  # likewise for its first, which may fill the shelves
_LEAST_VALUES = 4
_MOST_RETURNS = 0.05  # of the sales


def is_sales(y: np.ndarray) -> bool:
    """Whether a series has proportions to share: it is finite, and negative only by returns."""
    sold, returned = np.fmax(y, 0.0).sum(), -np.fmin(y, 0.0).sum()
    return bool(1e-100 < sold < 1e100 and returned < _MOST_RETURNS * sold)


class Peer(NamedTuple):
    """One series that others may borrow from."""

    key: tuple[Any, ...]
    first: int  # the pool's row of its first value
    y: np.ndarray
    X: np.ndarray
    columns: list[int]  # the pool's column of each of X's
    in_panel: bool  # if not, it is pretrained, and is read whole
    labels: tuple[Any, ...] = ()  # of the groups that it is in


class Pool:
    """Peers whose steps are of one length."""

    def __init__(self, peers: list[Peer], calendar: Calendar, n_columns: int) -> None:
        self.peers, self.n_columns = peers, n_columns
        self.step, self.starts = calendar.step, calendar.starts
        self._last: tuple[int, Cohort] | None = None

    def until(self, end: int) -> "Cohort":
        """Return the peers as they were before a row. Series with one end share the work."""
        last = self._last
        if last is None or last[0] != end:
            last = self._last = end, Cohort(self, end)
        return last[1]

    def __getstate__(self) -> dict[str, Any]:
        """Send a worker only the histories."""
        return vars(self) | {"_last": None}


class Weighted(NamedTuple):
    """k peers with weights, and the index that they share: y = size * index * exposure."""

    y: np.ndarray  # (k, n)
    exposure: np.ndarray  # (k, n), 0 at a gap
    weights: np.ndarray
    common: np.ndarray  # (n,) the index; 0 where no peer has a value
    sizes: np.ndarray


def composite(
    y: np.ndarray, exposure: np.ndarray, weights: np.ndarray, flat: float = 0.0
) -> Weighted:
    """Find the index and the sizes in turn, so that a peer that enters or leaves moves neither.

    ``flat`` is the weight of an index of 1.
    """
    totals, present = y.sum(axis=1), weights @ exposure + flat + 1e-300
    sizes = totals / exposure.sum(axis=1)
    for _ in range(3):
        sizes = totals / (exposure @ (((weights / sizes) @ y + flat) / present + 1e-9))
    return Weighted(y, exposure, weights, ((weights / sizes) @ y + flat) / present, sizes)


def weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    """Return the value at which half of weights that sum to 1 is reached."""
    order = values.argsort(kind="stable")
    return values[order].item(np.searchsorted(weights[order].cumsum(), 0.5))


class Cohort:
    """k peers' last n steps, from the pool's row ``first``. Each peer begins at its launch."""

    def __init__(self, pool: Pool, end: int) -> None:
        self.pool, self.step, self.youth = pool, pool.step, youth_of(pool.step)
        cut = [p._replace(y=p.y[: max(end - p.first, 0)]) if p.in_panel else p for p in pool.peers]
        ends = [p.first + len(p.y) for p in cut if len(p.y)]
        self.end = max(ends, default=0)
        self.first = max(self.end - memory_of(pool.step), 0)
        y = np.full((len(cut), self.end - self.first), np.nan)
        launches = np.array([launch_of(peer.y) for peer in cut], int)
        for row, peer, launch in zip(y, cut, launches.tolist(), strict=True):
            self._lay(row, peer.y, peer.first, launch)
        usable = ((y == y).sum(axis=1) >= _LEAST_VALUES) & np.array(list(map(is_sales, y)), bool)
        self.peers = [peer for peer, kept in zip(cut, usable, strict=True) if kept]
        self.seen = y[usable] == y[usable]
        self.born = launches[usable] + np.array([p.first - self.first for p in self.peers], int)
        self.y = _without_spikes(np.fmax(y[usable], 0.0), self.born)
        self.lengths = self.seen.sum(axis=1)
        self.means = self.y.sum(axis=1) / self.lengths

    def sharing(self, labels: tuple[Any, ...]) -> list[np.ndarray]:
        """Return, for each of a series' labels, whether each peer has it too."""
        places = self._places
        found = [np.zeros(len(self.peers), bool) for _ in labels]
        for j, label in enumerate(labels):
            found[j][places.get((len(labels), j, label), [])] = True
        return found

    @cached_property
    def _places(self) -> dict[tuple[int, int, Any], list[int]]:
        places: dict[tuple[int, int, Any], list[int]] = {}
        for i, peer in enumerate(self.peers):
            for j, label in enumerate(peer.labels):
                places.setdefault((len(peer.labels), j, label), []).append(i)
        return places

    def weighted(self, weights: np.ndarray) -> Weighted:
        """Return the peers that have weight."""
        kept = slice(None) if weights.all() else weights > 0
        return composite(self.y[kept], self.exposure[kept], weights[kept])

    def _lay(self, row: np.ndarray, values: np.ndarray, first: int, start: int = 0) -> None:
        """Copy values, which begin at the pool's row ``first``, from their ``start`` on."""
        values = values[(start := max(start, self.first - first)) : max(self.end - first, 0)]
        row[first + start - self.first :][: len(values)] = values

    @cached_property
    def responses(self) -> PeerResponses | None:
        """How the peers answer to X, or None."""
        X = np.full((*self.y.shape, self.pool.n_columns), np.nan)
        for rows, peer in zip(X, self.peers, strict=True):
            for j, column in enumerate(peer.columns):
                self._lay(rows[:, column], peer.X[:, j], peer.first)
        return peer_responses(self.y, self.seen, X, max(round(self.youth / 24), 3))

    @cached_property
    def is_launch(self) -> np.ndarray:
        """Whether each peer began clearly later than the pool."""
        return self.born >= max(self.born.min() + max(self.youth / 72, 2), 0)

    @cached_property
    def launch_curve(self) -> LaunchCurve:
        """How the launches moved with age, beside the other peers."""
        exposure, new = self._by_X, self.is_launch
        peers = composite(self.y, exposure, 1.0 * ~new, flat=1.0)
        offset = exposure[new] * (peers.common + 1e-9)
        return launch_curve(self.y[new], offset, self.born[new], self.youth)

    @cached_property
    def exposure(self) -> np.ndarray:
        """What X and age multiply each peer's mean by, (k, n). It is 0 at a gap."""
        ages, found = np.arange(self.y.shape[1]) - self.born[:, None], self._by_X.copy()
        found[self.is_launch] *= age_factors(
            self.launch_curve.slopes, ages[self.is_launch], self.youth
        )
        return found

    @cached_property
    def _by_X(self) -> np.ndarray:
        return self.seen * (self.responses.factors if self.responses else 1.0)


def _without_spikes(y: np.ndarray, born: np.ndarray) -> np.ndarray:
    if y.shape[1] < 2:
        return y
    second = np.partition(y, -2, axis=1)[:, -2:-1]
    most = np.where(np.arange(y.shape[1]) == born[:, None], _MOST_FIRST, _MOST_SPIKE)
    return np.minimum(y, np.where(second > 0, most * second, np.inf))
