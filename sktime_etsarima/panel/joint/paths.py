"""Sample paths of the series of a panel, which share their shocks by date."""

import zlib
from collections import Counter
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from ... import limits
from ...inputs.grid import Grid
from ...inputs.indexes import Key
from ..requests import ForecastRequest
from ..series_forecast import ForecastTask, PathTask, fingerprint, paths
from .errors import factors_of
from .shocks import bands_of

_BATCH_VALUES = 10_000_000  # of shocks, that are held at once


def joint_paths(request: ForecastRequest, n_paths: int, bootstrap: bool) -> np.ndarray:
    """Return (n_rows, n_paths). Each series has its own law, and they move together."""
    limits.check_size(request.n_rows * n_paths)
    tasks = dict(zip(request.steps, request.tasks(), strict=True))
    draw = partial(paths, n_paths=n_paths, bootstrap=bootstrap)
    salts = _salts(tasks)
    progress, found = request.progress(len(tasks)), dict[Key, np.ndarray]()
    for batch in filter(None, _shocks(request, n_paths)):
        own = [PathTask(tasks[key], salts.get(key, ()), shared) for key, shared in batch.items()]
        found |= zip(batch, request.run(draw, own, progress), strict=True)
    return np.concatenate([found[key] for key in tasks])


def salt_of(key: Key) -> tuple[int, ...]:
    """Return what sets a series' own draws apart from the others', in any order of them."""
    return tuple(zlib.crc32(str(label).encode()) for label in key)


def _salts(tasks: dict[Key, ForecastTask]) -> dict[Key, tuple[int, ...]]:
    """Set apart the series that would get the same draws. The others draw as they would alone."""
    seeds = {key: fingerprint(task.series.y) for key, task in tasks.items()}
    counts = Counter(seeds.values())
    return {key: salt_of(key) for key, seed in seeds.items() if counts[seed] > 1}


def _shocks(request: ForecastRequest, n_paths: int) -> Iterator[dict[Key, np.ndarray | None]]:
    """Yield batches of series, each with the shocks of its last steps."""
    keys, series = sorted(request.steps, key=str), request.panel.series
    ahead = (request.steps[key].positions.item(-1) + 1 - len(series[key].state.y) for key in keys)
    n_steps = max(1, *ahead)
    limits.check_size(n_steps * n_paths)
    factors = factors_of(request, keys) if len(keys) > 1 else None
    tied = factors.own[:, 0] < 1 if factors else np.zeros(1, bool)
    yield {key: None for key, is_tied in zip(keys, tied, strict=True) if not is_tied}
    if not (factors and tied.any()):
        return
    # Series that end far apart have no date in common, and so need no factors in common.
    eras, lags = np.divmod(_lags(request, keys), 4 * n_steps)
    bands, size = bands_of(factors), max(_BATCH_VALUES // (n_steps * n_paths), 1)
    for era in np.unique(eras[tied]).tolist():
        own = np.flatnonzero(tied & (eras == era))
        for batch in np.split(own, range(size, len(own), size)):
            starts, shape = lags[own].max() - lags[batch], (n_steps, n_paths)
            normals = bands.normals(batch, starts, shape, [request.seed, era])
            yield {keys[i]: shared for i, shared in zip(batch, normals, strict=True)}


def _lags(request: ForecastRequest, keys: list[Key]) -> np.ndarray:
    """Count the time points from each series' last step to the latest of any."""
    latest = np.array([max(steps.ordinals[-1] for steps in request.steps.values())])

    @cache
    def position(grid: Grid) -> int:
        return grid.locate(latest, request.panel.axis)[0].item()

    series, steps = request.panel.series, request.steps
    return np.array([position(series[key].grid) - steps[key].positions[-1] for key in keys])
