"""sktime's parallel backends, which its config "backend:parallel" selects."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from sktime.utils.parallel import parallelize

from ..panel.workers import Workers, run_job


def workers_of(n_jobs: int, backend: str | None, params: dict[str, Any] | None) -> Workers:
    """Return the workers of a backend or, without one, `n_jobs` local processes."""
    if backend in (None, "None"):
        return Workers(n_jobs)
    name = "dask" if backend == "dask_lazy" else backend  # the results are needed at once
    return Workers(n_jobs, partial(_run, backend=name, params=params or {}))


def _run(batches: Iterable[list[bytes]], backend: Any, params: dict[str, Any]) -> Iterator[bytes]:
    for batch in batches:
        yield from parallelize(run_job, batch, None, backend, params)
