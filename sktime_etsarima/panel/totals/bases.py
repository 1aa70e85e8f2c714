"""The own forecasts of all the parts and totals of a hierarchy, at the same time points."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from ...inputs.indexes import Key
from ...series.calendar import CYCLE_DAYS
from ..joint.errors import factors_of
from ..joint.factors import Factors
from ..joint.paths import salt_of
from ..requests import ForecastRequest
from ..series_forecast import ForecastTask, PathTask
from ..steps import Steps
from .groups import group
from .parts import longest, read_parts, step_days
from .reconciling import Base, Level, Reconciler
from .tasks import FIELDS, effect_of_X, outline

N_FIELDS = len(FIELDS)
_BATCH = 2000  # series whose forecasts are gathered at once
_MATURE = 2 * CYCLE_DAYS["year"]  # days of history, with which a total's model is trusted in full


class Hierarchy:
    """All the series at the times of a request. Its *nodes* are the parts, and then the totals.

    Times count from the panel's end: 0 is the first after it.
    """

    def __init__(self, request: ForecastRequest) -> None:
        self.request, panel = request, request.panel
        assert panel.totals is not None
        if isinstance(request.X, np.ndarray):
            raise ValueError(
                "With totals, X must say which series each row is of. Pass a DataFrame with the "
                "index levels of y. It needs no rows for the totals."
            )
        self.parts = parts = read_parts(panel)
        self.groupings = group(parts.keys, panel.totals.groupings)
        self.keys = parts.keys + [key for grouping in self.groupings for key in grouping.keys]
        self.asked = {
            key: steps.positions - len(panel.series[key].state.y)
            for key, steps in request.steps.items()
        }
        self.times = np.unique(np.concatenate(list(self.asked.values())))
        self.matrices = [grouping.matrix() for grouping in self.groupings]
        known = np.array([panel.series[key].state.has_forecast for key in parts.keys])
        # (n_parts, n_times): whether each has a forecast, and the chance that it is still there.
        self.known = known[:, None] & (self.times >= parts.first[:, None])
        self.chances = np.where(self.times > parts.last[:, None], parts.chance[:, None], 1.0)

    @cached_property
    def factors(self) -> Factors:
        """What the parts share. For one without a value, the doubt of its own size dwarfs that."""
        found = factors_of(self.request, self.parts.keys)
        begun = sparse.diags_array((self.parts.first < 0).astype(float))
        return found._replace(loadings=sparse.csr_array(begun @ found.loadings))

    @cached_property
    def parts_request(self) -> ForecastRequest:
        """The request for the parts' own forecasts. One that has ended needs none, and no X."""
        wanted = self.known & (self.chances > 0)
        return self.request._replace(steps=self._steps(self.parts.keys, wanted))

    @cached_property
    def tasks(self) -> dict[Key, ForecastTask]:
        """The tasks of the parts, and of the totals whose models have a say: only ahead."""
        keys = self.keys[len(self.parts.keys) :]
        wanted = (self.trust > 0)[:, None] & (self.times >= 0)
        requests = self.parts_request, self.request.of(self._steps(keys, wanted))
        return {k: t for own in requests for k, t in zip(own.steps, own.tasks(), strict=True)}

    @cached_property
    def trust(self) -> np.ndarray:
        """Each total's history beside the panel's. A short one has not seen what its parts know."""
        panel, parts = self.request.panel, self.parts
        states = [panel.series[key].state for key in self.keys[len(parts.keys) :]]
        lengths = np.array([0 if own.failure else np.isfinite(own.y).sum() for own in states])
        lengths *= np.concatenate([matrix @ parts.modelled > 0 for matrix in self.matrices])
        enough = min(max(lengths.max(), -parts.launch.min(), 1), _MATURE / step_days(panel))
        return np.minimum(lengths / enough, 1.0) ** 2

    def _steps(self, keys: list[Key], wanted: np.ndarray) -> dict[Key, Steps]:
        panel, (grid, _, series) = self.request.panel, longest(self.request.panel)
        ordinals = grid.ordinals(self.times + len(series.y), panel.axis)
        return {
            key: Steps(self.times[at] + len(panel.series[key].state.y), ordinals[at])
            for key, at in zip(keys, wanted, strict=True)
            if at.any()
        }

    def gather(
        self, function: Callable[[PathTask], np.ndarray], width: int, span: slice
    ) -> np.ndarray:
        """Apply a function to each node's task, cut to a span of the times.

        Returns (n_times, n_nodes, width), with zeros where a node has no forecast of its own.
        """
        times, jobs = self.times[span], []
        for i, key in enumerate(self.keys):
            if task := self.tasks.get(key):
                own = task.positions - len(task.series.y)
                if (at := (own >= times[0]) & (own <= times[-1])).any():
                    cut = PathTask(_at(task, task.positions[at]), salt_of(key))
                    jobs.append((i, times.searchsorted(own[at]), cut))
        found = np.zeros((len(times), len(self.keys), width))
        progress = self.request.progress(len(jobs))
        for first in range(0, len(jobs), _BATCH):
            nodes, rows, items = zip(*jobs[first : first + _BATCH], strict=True)
            results = self.request.run(function, list(items), progress)
            for i, at, result in zip(nodes, rows, results, strict=True):
                found[at, i] = result.reshape(-1, width)
        return found

    def outlines(self, scores: np.ndarray, keep: bool, span: slice) -> np.ndarray:
        """Gather each node's `outline`."""
        width = N_FIELDS + keep * len(scores)
        return self.gather(partial(outline, scores=scores, keep=keep), width, span)

    @cached_property
    def effects(self) -> np.ndarray:
        """What X adds to each part's forecast, (n_parts, n_times)."""
        request, found = self.parts_request, np.zeros(self.known.shape)
        rows = {
            key: i
            for i, key in enumerate(self.parts.keys)
            if self.parts.modelled[i] and request.panel.series[key].terms and key in request.steps
        }
        tasks = request.explain_tasks({key: self.tasks[key] for key in rows})
        for i, own in zip(rows.values(), request.run(effect_of_X, tasks, None), strict=True):
            found[i, self.known[i]] = own
        return found

    def reconcilers(
        self, outlines: Iterable[np.ndarray], span: slice
    ) -> Iterator[tuple[int, Reconciler]]:
        """Yield the number of each time in a span, and what reconciles it."""
        n, modelled = len(self.parts.keys), self.parts.modelled
        matrices = [grouping.matrix(modelled) for grouping in self.groupings]
        ends = np.cumsum([n] + [len(grouping.keys) for grouping in self.groupings])[:-1]
        trusts = np.split(self.trust, ends[1:] - n)
        for t, rows in zip(range(len(self.times))[span], outlines, strict=True):
            parts, *totals = (_base(own) for own in np.split(rows, ends))
            levels = [
                Level(grouping.groups, matrix, own, matrix @ self.effects[:, t], trust)
                for grouping, matrix, own, trust in zip(
                    self.groupings, matrices, totals, trusts, strict=True
                )
                if self.times[t] >= 0  # inside the history, totals are plain sums
            ]
            yield t, Reconciler(parts, modelled, levels, self.factors)

    def sums(self, values: np.ndarray) -> list[np.ndarray]:
        """Return values of the parts, a row each, and then their totals in each grouping."""
        return [values, *(matrix @ values for matrix in self.matrices)]

    def rows(self, values: np.ndarray) -> np.ndarray:
        """Pick the request's rows from (n_nodes, n_times, ...). What is not known is NaN."""
        numbers = {key: i for i, key in enumerate(self.keys)}
        nodes = np.repeat([numbers[key] for key in self.asked], [*map(len, self.asked.values())])
        times = self.times.searchsorted(np.concatenate(list(self.asked.values())))
        found = values[nodes, times]
        found[np.vstack(self.sums(self.known))[nodes, times] == 0] = np.nan
        return found


def _at(task: ForecastTask, positions: np.ndarray) -> ForecastTask:
    """Keep some of a task's positions, and its X as far as the last of them."""
    series = task.series
    X = series.X[: max(len(series.y), positions.item(-1) + 1)]
    return task._replace(series=series._replace(X=X), positions=positions)


def _base(rows: np.ndarray) -> Base:
    fields = dict(zip(FIELDS, np.ascontiguousarray(rows[:, :N_FIELDS].T), strict=True))
    return Base(**fields, table=rows[:, N_FIELDS:])
