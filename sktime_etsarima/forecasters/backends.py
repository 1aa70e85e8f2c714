"""sktime's parallel backends, which its config "backend:parallel" selects."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from sktime.utils.parallel import parallelize

from ..panel.workers import Workers, run_job


def workers_of(n_jobs: int | None, backend: str | None, params: dict[str, Any] | None) -> Workers:
    """Return the workers of a backend or, without one, `n_jobs` local processes."""
    if backend in (None, "None"):
        return Workers(n_jobs)
    if backend == "ray":
        return Workers(n_jobs, partial(_run_on_ray, params=params or {}))
    name = "dask" if backend == "dask_lazy" else backend  # the results are needed at once
    return Workers(n_jobs, partial(_run, backend=name, params=params or {}))


def _run(batches: Iterable[list[bytes]], backend: Any, params: dict[str, Any]) -> Iterator[bytes]:
    for batch in batches:
        yield from parallelize(run_job, batch, None, backend, params)


def _run_on_ray(batches: Iterable[list[bytes]], params: dict[str, Any]) -> Iterator[bytes]:
    """Keep Ray up from the first batch to the last. sktime would stop it after each."""
    import ray

    try:
        yield from _run(batches, "ray", params | {"shutdown_ray": False})
    finally:
        if params.get("shutdown_ray", True):
            ray.shutdown()
