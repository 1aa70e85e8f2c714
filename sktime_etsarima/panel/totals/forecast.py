"""The forecast of a panel with totals: points, quantiles, paths and laws that add up."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ... import limits
from ...laws.counts import SampledCounts
from ...laws.marginals import Marginals, Sampled
from ...laws.restricted import Confined
from ...statespace.forecast import correlations_of
from ..forecast import PanelForecast
from ..requests import ForecastRequest
from ..series_forecast import INSIDE_HISTORY, paths
from . import draws
from .bases import N_FIELDS, Hierarchy
from .tasks import own_points

_HELD = 40_000_000  # values of the nodes' tables at a time
_FEWEST_PATHS = 100  # among which a value's rank is its place in the law

# Takes sorted draws, a row for each node, and which rows are whole. Returns some columns.
Summary = Callable[[np.ndarray, np.ndarray], np.ndarray]


class ReconciledForecast(PanelForecast):
    """Every answer rests on all the series, whichever of them the request has."""

    def __init__(self, request: ForecastRequest) -> None:
        super().__init__(request)
        self.nodes = nodes = Hierarchy(request)
        self.scores = draws.table_scores(len(nodes.parts.keys))
        self.n_values = len(nodes.keys) * len(nodes.times)

    def points(self) -> np.ndarray:
        """Return the point forecasts."""
        return self.nodes.rows(np.vstack(self.nodes.sums(self._parts_points())))

    def components(self, own: np.ndarray) -> np.ndarray:
        """Add up the parts' own components, of `parts_request`. The level takes what they lack."""
        nodes = self.nodes
        found = np.zeros((*nodes.known.shape, own.shape[1]))
        found[nodes.known & (nodes.chances > 0)] = own
        found *= nodes.chances[:, :, None]
        found[:, :, 0] += self._parts_points() - found.sum(axis=2)
        sums = np.vstack(nodes.sums(found.reshape(len(found), -1)))
        return nodes.rows(sums.reshape(-1, *found.shape[1:]))

    def _parts_points(self) -> np.ndarray:
        """Return (n_parts, n_times), with 0 where a part has no forecast."""
        nodes, n = self.nodes, len(self.nodes.parts.keys)
        limits.check_size(self.n_values)
        found, past = np.zeros(nodes.known.shape), int(nodes.times.searchsorted(0))
        if past:
            found[:, :past] = nodes.gather(own_points, 1, slice(past))[:, :n, 0].T
        for span in self._spans(N_FIELDS, past):
            for t, reconciler in nodes.reconcilers(nodes.outlines(self.scores, False, span), span):
                found[:, t] = reconciler.points
        return found * nodes.chances

    def bands(self, p: np.ndarray) -> np.ndarray:
        """Return the point forecasts, and a column of quantiles for each probability."""
        if not len(p):
            return self.points()[:, None]
        return self._summaries(partial(_quantiles, p=p), len(p))

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return a column of quantiles for each probability."""
        return self.bands(p)[:, 1:]

    def variances(self) -> np.ndarray:
        """Return the variances, as a column."""
        return self._summaries(lambda values, _: values.var(axis=1, keepdims=True), 1)[:, 1:]

    def covariances(self, n_steps: int) -> np.ndarray:
        """Return each series' covariances of the steps. Those inside the history have none."""
        limits.check_size(self.n_values * n_steps)
        deviations = np.sqrt(self.variances()).reshape(-1, n_steps, 1)
        found = np.tile(np.eye(n_steps), (len(deviations), 1, 1))
        if count := int((self.nodes.times >= 0).sum()):
            steps = {key: own.last(count) for key, own in self.request.steps.items()}
            ahead = ReconciledForecast(self.request._replace(steps=steps))
            values = ahead.paths(self._affordable(), False).reshape(len(found), count, -1)
            found[:, -count:, -count:] = list(map(correlations_of, values))
        return (found * deviations * deviations.transpose(0, 2, 1)).reshape(-1, n_steps)

    def laws(self) -> list[tuple[Marginals | None, np.ndarray]]:
        """Return each series' law, and the steps at which it has no forecast."""
        count = self._affordable()
        p = (np.arange(count) + 0.5) / count

        def summary(values: np.ndarray, whole: np.ndarray) -> np.ndarray:
            return np.column_stack([whole, _quantiles(values, whole, p)])

        ends = np.cumsum([len(own.positions) for own in self.request.steps.values()])[:-1]
        each = np.split(self._summaries(summary, 1 + count), ends)
        return [(_law_of(own[:, 2:], own[:, 1]), np.isnan(own[:, 0])) for own in each]

    def statuses(self) -> tuple[list[str], list[str | None]]:
        """Say also which series are taken to have ended."""
        (statuses, reasons), parts = super().statuses(), self.nodes.parts
        silent = {
            key: f"It has no value for {-1 - last} steps, so it counts as {1 - chance:.0%} ended."
            for key, last, chance in zip(parts.keys, parts.last, parts.chance, strict=True)
            if chance < 1
        }
        pairs = zip(self.request.steps, reasons, strict=True)
        return statuses, [silent.get(key, reason) for key, reason in pairs]

    def paths(self, n_paths: int, bootstrap: bool) -> np.ndarray:
        """Return sample paths, a column each."""
        nodes, count, span = self.nodes, max(n_paths, _FEWEST_PATHS), slice(None)
        if nodes.times[0] < 0:
            raise ValueError(INSIDE_HISTORY)
        limits.check_size(self.n_values * count)
        n, factors = len(nodes.parts.keys), nodes.factors
        found = nodes.gather(partial(paths, n_paths=count, bootstrap=bootstrap), count, span)
        rng = np.random.default_rng([self.request.seed, 1])
        orders = rng.permuted(np.tile(np.arange(count), (factors.loadings.shape[1], 1)), axis=1)
        leader, fates = draws.normal_scores(found[:, -1], rng), self._fates(count, rng)
        outlines = nodes.outlines(self.scores, False, span)
        tables = (np.hstack([a, np.sort(b, axis=1)]) for a, b in zip(outlines, found, strict=True))
        for t, reconciler in nodes.reconcilers(tables, span):
            own = draws.path_draws(factors, found[t, :n], leader[t][orders], rng)
            found[t] = np.vstack(nodes.sums(self._alive(reconciler.sample(*own), t, fates)))
        return nodes.rows(found.transpose(1, 0, 2)[:, :, :n_paths])

    def _summaries(self, summary: Summary, width: int) -> np.ndarray:
        """Return the points, and beside them a summary of the joint draws of each time point."""
        nodes = self.nodes
        limits.check_size(self.n_values * width)
        rng = np.random.default_rng([self.request.seed, 1])
        own = draws.marginal_draws(nodes.factors, self.scores, rng)
        fates = self._fates(len(own.even), rng)
        found = np.empty((len(nodes.keys), len(nodes.times), 1 + width))
        for span in self._spans(N_FIELDS + len(self.scores)):
            for t, reconciler in nodes.reconcilers(nodes.outlines(self.scores, True, span), span):
                chances = nodes.chances[:, t] * nodes.known[:, t]
                found[:, t, 0] = np.concatenate(nodes.sums(reconciler.points * chances))
                amounts = nodes.sums((reconciler.parts.whole == 0) & (chances > 0))
                levels = nodes.sums(self._alive(reconciler.sample(*own), t, fates))
                for values in levels:
                    values.sort(axis=1)
                found[:, t, 1:] = np.vstack(list(map(summary, levels, [a == 0 for a in amounts])))
                del levels  # before the next are drawn
        return nodes.rows(found)

    def _spans(self, width: int, first: int = 0) -> Iterator[slice]:
        """Divide the times, so that the tables of a span fit in memory."""
        size = max(_HELD // (len(self.nodes.keys) * width), 1)
        return (slice(t, t + size) for t in range(first, len(self.nodes.times), size))

    def _affordable(self) -> int:
        """Return how many draws of every row can be held at once."""
        most = draws.n_draws(len(self.nodes.parts.keys))
        return min(max(_HELD // self.n_values, _FEWEST_PATHS), most)

    def _fates(self, count: int, rng: np.random.Generator) -> dict[int, np.ndarray]:
        """Draw a uniform for each path of each part that may have ended."""
        chances = self.nodes.parts.chance
        fading = np.flatnonzero((chances > 0) & (chances < 1)).tolist()
        return {i: (rng.permutation(count) + 0.5) / count for i in fading}

    def _alive(self, values: np.ndarray, t: int, fates: dict[int, np.ndarray]) -> np.ndarray:
        """Set a part to 0 in the paths in which it has ended."""
        for i, fate in fates.items():
            values[i, fate > self.nodes.chances[i, t]] = 0.0
        return values


def _quantiles(values: np.ndarray, whole: np.ndarray, p: np.ndarray) -> np.ndarray:
    laws = SampledCounts(values), Sampled(values)
    return np.where(whole[:, None], *(law.quantiles(p[None, :]) for law in laws))


def _law_of(values: np.ndarray, whole: np.ndarray) -> Marginals:
    """Return the law of sorted draws. A floor of 0 that they reach has a mass."""
    values = np.nan_to_num(values)
    if not (whole == 0).any() and values.min() >= 0:
        return SampledCounts(values)
    return Confined(Sampled(values), 0.0, np.inf) if values.min() == 0 else Sampled(values)
