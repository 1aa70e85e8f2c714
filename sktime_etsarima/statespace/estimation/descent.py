"""Calls of the kernel's solver: for one model, or for several of one series at once."""

import math
from typing import NamedTuple

import numpy as np

from ...kernel.filters import records as r
from ...kernel.fitting import entries as fitting
from ...kernel.jit.lanes import WIDTH
from ...series.arrays import joined
from ..exact import kalman_at
from ..fit import Fit, split_fits
from ..form.layout import Layout
from .sample import Sample
from .starts import in_every_lane

_MAX_ITERATIONS = 200
_WORK_PER_CALL = 1e9  # about half a second in the kernel, after which Ctrl-C can be heard


class Descent(NamedTuple):
    """A run of the solver that is wanted."""

    layout: Layout
    starts: np.ndarray  # (n_params, WIDTH): it begins from the best column
    move_seasons: bool = True  # if not, the initial seasonal states keep their starting values
    bar: float = math.inf  # it is given up once it cannot hope for a loss below this


class Estimate(NamedTuple):
    """The result of one run of the solver, with what a search needs to judge it."""

    fit: Fit
    loss: float  # infinite if no start was valid, and then nothing else means anything
    residuals: np.ndarray  # (n,) deviance residuals, 0 at a missing value
    amplification: float  # of a change in the initial level over the series; large if unstable
    excursion: float  # the furthest that the next forecasts are from the last observation
    perfect: bool  # whether the errors are mere rounding

    @property
    def invertible(self) -> bool:
        """Whether the joint filter of ETS and ARIMA is: see `kernel.fitting.stability`."""
        return self.amplification < math.inf


def solve_each(descents: list[Descent], sample: Sample, tolerance: float) -> list[Estimate]:
    """Run the solver for several models: in one call, unless that could take long."""
    work = len(sample.y) * sum([descent.layout.work for descent in descents])
    if sample.offset or not 0 < work * _MAX_ITERATIONS < _WORK_PER_CALL:
        return [solve(descent, sample, tolerance) for descent in descents]
    return _estimates(descents, sample, (tolerance, _MAX_ITERATIONS, 0.0))


def solve(descent: Descent, sample: Sample, tolerance: float, stiffness: float = 0.0) -> Estimate:
    """Run the solver for one model, in as many calls as keep each of them short."""
    layout, p = descent.layout, len(descent.layout.model.free)
    work = len(sample.y) * layout.work + p**3
    if stiffness:
        work += 40 * (p + WIDTH) * (layout.model.form[0]["n_rows"] - layout.n_system) ** 2 / 8
    iterations = int(min(_WORK_PER_CALL / work + 1, _MAX_ITERATIONS))
    for _ in range(0, _MAX_ITERATIONS, iterations):
        (estimate,) = _estimates([descent], sample, (tolerance, iterations, stiffness))
        if estimate.loss == math.inf or estimate.fit.converged:
            break
        descent = descent._replace(starts=in_every_lane(estimate.fit.params))
    return estimate


def _estimates(
    descents: list[Descent], sample: Sample, options: tuple[float, int, float]
) -> list[Estimate]:
    """Call the kernel with its tolerance, iterations and stiffness, and split what it fills."""
    layouts, starts, moves, bars = zip(*descents, strict=True)
    pairs = zip(layouts, moves, strict=True)
    words = [layout.words if move else layout.words_but_seasons for layout, move in pairs]
    values = np.empty(sum([layout.n_values for layout in layouts]))
    residuals, outcomes = np.empty((len(bars), len(sample.y))), np.zeros((len(bars), r.N_OUTCOMES))
    outcomes[:, r.FINAL_LOSS] = bars
    offset, points = sample.offset and _offset(layouts[0], sample), joined(starts)
    y, sizes = sample.for_kernel(offset)
    if offset:
        points = points.copy()
        points[r.LEVEL] -= offset
    address = kalman_at() if any(layout.spec.exact for layout in layouts) else 0
    data = y, sample.X, sample.centre, sizes
    fitting.estimate(joined(words), address, *data, points, *options, outcomes, values, residuals)
    found, fits = [], split_fits(layouts, values)
    for fit, own, row in zip(fits, residuals, outcomes.tolist(), strict=True):
        loss, amplification, excursion, perfect = row
        if offset and loss < math.inf:
            fit.params[r.LEVEL] += offset
            fit.system[r.LEVEL] += offset
        found.append(Estimate(fit, loss, own, amplification, excursion, perfect > 0))
    return found


def _offset(layout: Layout, sample: Sample) -> float:
    """Return what to take off y and the level, so that rounding does not blur the differences."""
    if layout.spec.needs_positive_data or layout.spec.is_count:
        return 0.0
    diffuse = len(layout.model.differences) > 1
    return sample.offset if diffuse or layout.model.roles[r.LEVEL] != r.HELD else 0.0
