"""Running one function over many series: here, in local processes, or on sktime's backends."""

import math
import pickle
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from joblib import Parallel, delayed, effective_n_jobs
from sktime.utils.parallel import parallelize

from ..selection.series import run_job
from .progress import Progress

Function = Callable[[Any], Any]

_CHUNK = 100  # series at most; small enough to balance the workers and to repeat cheaply
_LEAST_WORK = 20_000  # time points to fit; with fewer, starting processes would cost more
_WAVE_BYTES = 8_000_000  # sent to a backend at a time: Dask warns of larger graphs
_SHOWN_WAVE = 32  # chunks between two moves of the progress bar, since a backend reports none


class Workers(NamedTuple):
    """Where work runs."""

    n_jobs: int
    backend: str | None  # sktime's "backend:parallel", which takes precedence
    backend_params: dict[str, Any] | None

    def map(
        self, function: Function, items: list[Any], work: int, progress: Progress | None
    ) -> list[Any]:
        """Apply a function to the items, in order. The result does not depend on the workers."""
        if len(items) > 1 and self.backend not in (None, "None"):
            chunks = self._on_backend(function, items, progress is not None)
        elif len(items) > 2 and work >= _LEAST_WORK and effective_n_jobs(self.n_jobs) > 1:
            chunks = self._in_processes(function, items)
        else:
            chunks = ([function(item)] for item in items)
        results: list[Any] = []
        for chunk in chunks:
            results += chunk
            if progress:
                progress.advance(len(chunk))
        return results

    def _in_processes(self, function: Function, items: list[Any]) -> Iterator[list[Any]]:
        yield [function(items[0])]  # compiles the kernel once, for the workers to load
        jobs = _jobs(function, items[1:], 8 * effective_n_jobs(self.n_jobs))
        pool = Parallel(self.n_jobs, return_as="generator", batch_size=1)
        yield from map(pickle.loads, pool(delayed(run_job)(job) for job in jobs))

    def _on_backend(self, function: Function, items: list[Any], shown: bool) -> Iterator[list[Any]]:
        backend = "dask" if self.backend == "dask_lazy" else self.backend
        for wave in _waves(_jobs(function, items, 128), _SHOWN_WAVE if shown else len(items)):
            results = parallelize(run_job, wave, None, backend, self.backend_params)
            yield from map(pickle.loads, results)


def _jobs(function: Function, items: list[Any], count: int) -> Iterator[bytes]:
    """Pack the items in about ``count`` chunks, or more if those would be large."""
    size = min(math.ceil(len(items) / count), _CHUNK)
    for start in range(0, len(items), size):
        yield pickle.dumps((function, items[start : start + size]), 4)


def _waves(jobs: Iterator[bytes], most: int) -> Iterator[list[bytes]]:
    wave: list[bytes] = []
    for job in jobs:
        if len(wave) == most or (len(wave) > 1 and sum(map(len, [*wave, job])) > _WAVE_BYTES):
            yield wave
            wave = []
        wave.append(job)
    yield wave
