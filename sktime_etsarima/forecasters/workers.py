"""Running one function over many series: here, in local processes, or on sktime's backends."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from joblib import Parallel, delayed, effective_n_jobs
from sktime.utils.parallel import parallelize

from ..selection.series import run_chunk

_CHUNK = 100  # series at most; small enough to balance the workers and to repeat cheaply
_LEAST_POINTS = 20_000  # with fewer time points in all, starting processes would cost more
_WAVES = 20  # a backend reports no progress, so a progress bar hands it the chunks in waves


class Progress:
    """A one-line progress bar on standard error."""

    def __init__(self, title: str, total: int) -> None:
        self.title, self.total, self.done, self.models = title, total, 0, 0
        self.start = self.drawn = time.monotonic()
        self._draw()

    def advance(self, count: int) -> None:
        """Count finished series."""
        self.done += count
        if self.done == self.total or time.monotonic() - self.drawn > 0.1:
            self._draw()

    def count_model(self) -> None:
        """Count one candidate of a search."""
        self.models += 1
        self.advance(0)

    def _draw(self) -> None:
        self.drawn = time.monotonic()
        bar, models = (
            "#" * (30 * self.done // self.total),
            f", {self.models} models" * bool(self.models),
        )
        line = f"\r{self.title} {self.done / self.total:4.0%} [{bar:30}] {self.done}/{self.total} series"
        end = "\n" * (self.done == self.total)
        print(
            f"{line}{models}, {self.drawn - self.start:.1f} s", end=end, file=sys.stderr, flush=True
        )


class Workers(NamedTuple):
    """Where work runs."""

    n_jobs: int
    backend: str | None  # sktime's "backend:parallel", which takes precedence
    backend_params: dict[str, Any] | None

    def map(
        self,
        function: Callable[..., Any],
        items: list[Any],
        n_points: int,
        progress: Progress | None,
    ) -> list[Any]:
        """Apply a function to the items, in order. The result does not depend on the workers."""
        results: list[Any] = []
        for chunk in self._results(function, items, n_points, progress is not None):
            results += chunk
            if progress:
                progress.advance(len(chunk))
        return results

    def _results(
        self, function: Callable[..., Any], items: list[Any], n_points: int, in_waves: bool
    ) -> Iterator[list[Any]]:
        meta = {"function": function}
        if len(items) > 1 and self.backend not in (None, "None"):
            chunks = _chunks(items, 32)
            for wave in _chunks(chunks, _WAVES if in_waves else 1, 16, len(chunks) + 16):
                yield from parallelize(run_chunk, wave, meta, self.backend, self.backend_params)
        elif len(items) > 2 and n_points >= _LEAST_POINTS and effective_n_jobs(self.n_jobs) > 1:
            yield [function(items[0])]  # compiles the kernel once, for the workers to load
            chunks = _chunks(items[1:], 8 * effective_n_jobs(self.n_jobs))
            pool = Parallel(self.n_jobs, return_as="generator", batch_size=1, max_nbytes=None)
            yield from pool(delayed(run_chunk)(chunk, meta) for chunk in chunks)
        else:
            yield from ([function(item)] for item in items)


def _chunks(items: list[Any], count: int, least: int = 1, most: int = _CHUNK) -> list[list[Any]]:
    size = min(max(math.ceil(len(items) / count), least), most)
    return [items[i : i + size] for i in range(0, len(items), size)]
