"""Running one function over many series: here, in local processes, or on a parallel backend."""

import math
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from ..series.blas import one_thread
from .progress import Progress

Function = Callable[[Any], Any]
# Takes batches of jobs, calls `run_job` on each job somewhere, and yields the results in order.
Backend = Callable[[Iterable[list[bytes]]], Iterator[bytes]]

_CHUNK = 100  # series at most; small enough to balance the workers and to repeat cheaply
_LEAST_WORK = 20_000  # time points to fit; with fewer, starting processes would cost more
_BATCH_BYTES = 8_000_000  # sent to a backend at a time: Dask warns of larger graphs
_SHOWN_BATCH = 32  # chunks between two moves of the progress bar, since a backend reports none


class Workers(NamedTuple):
    """Where work runs."""

    n_jobs: int | None
    backend: Backend | None = None  # it takes precedence over n_jobs

    def map(
        self, function: Function, items: list[Any], work: int, progress: Progress | None
    ) -> list[Any]:
        """Apply a function to the items, in order. The result does not depend on the workers.

        `work` is the size of the whole, in time points to fit: a small one stays in this process.
        """
        if len(items) > 1 and self.backend:
            most = _SHOWN_BATCH if progress else len(items)
            batches = _batches(_jobs(function, items, 128), most)
            chunks: Iterator[list[Any]] = map(pickle.loads, self.backend(batches))
        elif len(items) > 2 and work >= _LEAST_WORK and effective_n_jobs(self.n_jobs) > 1:
            chunks = self._in_processes(function, items)
        else:
            with _limit_for(items):
                return _collected(([function(item)] for item in items), progress)
        return _collected(chunks, progress)

    def _in_processes(self, function: Function, items: list[Any]) -> Iterator[list[Any]]:
        yield [function(items[0])]  # compiles the kernel once, for the workers to load
        jobs = _jobs(function, items[1:], 8 * effective_n_jobs(self.n_jobs))
        streams = get_active_backend()[0].supports_return_generator  # "multiprocessing" does not
        pool = Parallel(self.n_jobs, return_as="generator" if streams else "list", batch_size=1)
        yield from map(pickle.loads, pool(delayed(run_job)(job) for job in jobs))


def _collected(chunks: Iterator[list[Any]], progress: Progress | None) -> list[Any]:
    results: list[Any] = []
    for chunk in chunks:
        results += chunk
        if progress:
            progress.advance(len(chunk))
    return results


def _limit_for(items: list[Any]) -> AbstractContextManager[None]:
    """Limit BLAS's threads once for many series, each of which might otherwise do so."""
    return one_thread() if len(items) > 2 else nullcontext()


def _jobs(function: Function, items: list[Any], count: int) -> Iterator[bytes]:
    """Pack the items in about ``count`` chunks, or more if those would be large."""
    size = min(math.ceil(len(items) / count), _CHUNK)
    for start in range(0, len(items), size):
        yield pickle.dumps((function, items[start : start + size]), 4)


def _batches(jobs: Iterator[bytes], most: int) -> Iterator[list[bytes]]:
    """Group jobs in lists of limited length and size, so that not all are in memory at once."""
    batch: list[bytes] = []
    for job in jobs:
        if len(batch) == most or (len(batch) > 1 and sum(map(len, [*batch, job])) > _BATCH_BYTES):
            yield batch
            batch = []
        batch.append(job)
    yield batch


def run_job(job: bytes, meta: Any = None) -> bytes:
    """Apply a pickled function to its pickled items. This is what a worker process runs.

    As bytes, a job is opaque to schedulers that walk their arguments, and its arrays
    arrive writable and aligned, which is the one form that the kernel is compiled for.
    """
    function, items = pickle.loads(job)
    with _limit_for(items):
        return pickle.dumps([function(item) for item in items], 4)
