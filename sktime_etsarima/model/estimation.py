"""Maximum likelihood for one model and one series."""

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..exceptions import UnsuitableDataError
from ..kernel import fitting
from ..kernel import records as r
from ..kernel.lanes import WIDTH
from .counts import check_counts
from .exact import kalman_at
from .fit import SUMS, Fit, n_values
from .layout import Layout, layout_of
from .sample import NOTHING, Sample
from .spec import Spec
from .starts import all_cold_starts, decomposition_starts, in_every_lane, warm_starts

FINE, ROUGH = 1e-8, 0.1  # the gain in log-likelihood at which the solver stops
_COARSE = 5e-3
_MOST_SIGMA = 30.0  # of log(y / mu); past it, a mean has run away and y / mu - 1 rounds to -1
_MAX_ITERATIONS = 200
_STIFFNESS = (3.0, 30.0, 300.0, 3000.0)  # times the log of the errors' growth over the series
_WORK_PER_CALL = 1e9  # about half a second in the kernel, after which Ctrl-C can be heard
_NO_LOADINGS = np.empty((0, 0))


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
        """Whether the joint filter of ETS and ARIMA is: see `kernel.stability`."""
        return self.amplification < math.inf


def fit_model(spec: Spec, sample: Sample, previous: Fit | None = None) -> Fit:
    """Fit a model from all its starts, or from its previous parameters if they are valid."""
    layout = layout_of(spec)
    lognormal = spec.distribution == "lognormal"
    check_suitable(layout, sample)
    estimate = resume(previous, sample, FINE) if previous else descend_from_all(layout, sample)
    if estimate.loss == math.inf or (lognormal and estimate.fit.sigma > _MOST_SIGMA):
        raise UnsuitableDataError(
            f"{spec.name} cannot follow this series: a multiplicative state or the mean "
            "does not stay positive and finite, or no stable model has these fixed_params. "
            "Use additive components, or other fixed_params."
        )
    return estimate.fit


def check_suitable(layout: Layout, sample: Sample) -> None:
    """Refuse a series that a model cannot describe, or not within memory."""
    spec = layout.spec
    if spec.is_count:
        check_counts(sample.y)
    if sample.lowest <= 0 and spec.needs_positive_data:
        raise UnsuitableDataError(
            f"{spec.name} with distribution={spec.distribution!r} needs positive data, but y "
            f"goes down to {sample.lowest:g}. Use additive components and normal or t errors."
        )
    if sample.n_obs < layout.n_states:
        raise UnsuitableDataError(
            f"{spec.name} has {layout.n_states} initial states and regression terms to estimate, "
            f"but y has {sample.n_obs} observations. Use a smaller model, or AutoETSARIMA."
        )
    if (
        len(sample.y) * len(layout.free) > limits.JACOBIAN
        or len(layout.free) > limits.OPTIMISED_PARAMETERS
    ):
        raise UnsuitableDataError(
            f"{spec.name} has {len(layout.free):,} parameters to optimise on {len(sample.y):,} "
            f"points; the limits are {limits.OPTIMISED_PARAMETERS:,} parameters and "
            f"{limits.JACOBIAN:,} for the product. "
            'Use initial="backcasting", lower orders or a shorter series.'
        )


def descend_from_all(layout: Layout, sample: Sample) -> Estimate:
    """Optimise coarsely from every set of starts, then finely from the best result."""
    best = _best_local_optimum(layout, sample, _COARSE)
    if best.loss == math.inf or not len(layout.free):
        return best
    return min(resume(best.fit, sample, FINE), best, key=loss_of)


def _best_local_optimum(layout: Layout, sample: Sample, tolerance: float) -> Estimate:
    found = [descend(layout, sample, starts, tolerance) for starts in _all_starts(layout, sample)]
    best = min(found, key=loss_of)
    if best.loss == math.inf:
        return best
    if "beta" in layout.places and r.BETA not in layout.held and best.fit.params[r.BETA] == 0:
        starts = in_every_lane(best.fit.params)  # beta = 0 is often only a local optimum
        starts[r.BETA] = 0.1 * starts[r.ALPHA]
        best = min(best, descend(layout, sample, starts, tolerance), key=loss_of)
    return best


def loss_of(estimate: Estimate) -> float:
    """Return what estimates of one model are ranked by."""
    return estimate.loss


def resume(fit: Fit, sample: Sample, tolerance: float) -> Estimate:
    """Optimise from a fit's parameters, or from a decomposition if they are no longer valid."""
    estimate = descend(fit.layout, sample, in_every_lane(fit.params), tolerance)
    if estimate.loss == math.inf:
        return descend(fit.layout, sample, decomposition_starts(fit.layout, sample), tolerance)
    return estimate


def descend(
    layout: Layout,
    sample: Sample,
    starts: np.ndarray,
    tolerance: float,
    move_seasons: bool = True,
    confine: bool = True,
) -> Estimate:
    """Run the solver from the best column of ``starts``, (n_params, WIDTH).

    Without ``move_seasons``, the initial seasonal states stay at their starting values.
    With ``confine``, an optimum whose filter is not invertible is drawn back to the best that
    is, by a penalty that stiffens by stages. A hard limit would stall the solver.
    """
    free = layout.free if move_seasons else layout.free_but_seasons
    estimate = _descend(layout, free, sample, starts, tolerance, 0.0)
    if (
        confine
        and not estimate.invertible
        and estimate.loss < math.inf
        and layout.model.form["cycle"]
    ):
        for stiffness in _STIFFNESS:
            starts = in_every_lane(estimate.fit.params)
            stiffer = _descend(layout, free, sample, starts, tolerance, stiffness)
            estimate = stiffer if stiffer.loss < math.inf else estimate
    return estimate


def _descend(
    layout: Layout,
    free: np.ndarray,
    sample: Sample,
    starts: np.ndarray,
    tolerance: float,
    stiffness: float,
) -> Estimate:
    values, residuals, p = np.empty(n_values(layout)), np.empty(len(sample.y)), len(layout.free)
    fit = Fit(layout, values)
    # Roughly the operations of one iteration: the recursion's runs, J'J and its factorisation.
    work = len(residuals) * (p + WIDTH) * (p / 8 + len(layout.model.terms) + 20) + p**3
    if layout.spec.exact:
        work += len(residuals) * (p + WIDTH) * (layout.n_system - layout.n_params) ** 2 / 8
    if stiffness:
        work += 40 * (p + WIDTH) * (layout.model.form[0]["n_rows"] - layout.n_system) ** 2 / 8
    iterations = int(min(_WORK_PER_CALL / work + 1, _MAX_ITERATIONS))
    outputs = values, residuals, _NO_LOADINGS
    for _ in range(0, _MAX_ITERATIONS, iterations):
        loss, amplification, excursion = _solve(
            layout, free, sample, sample.X, starts, (tolerance, iterations, stiffness), outputs
        )
        if loss == math.inf:
            return Estimate(fit, loss, residuals, amplification, excursion, False)
        if values[r.CONVERGED]:
            break
        starts = in_every_lane(fit.params)
    return Estimate(fit, loss, residuals, amplification, excursion, _floor_squares(fit, sample))


def forecast_loadings(fit: Fit, sample: Sample, X: np.ndarray, horizon: int) -> np.ndarray:
    """Return L, (horizon, n_free), such that L L' is the forecasts' covariance due to estimation.

    This is the delta method. X has the rows of the sample, then those of the horizon.
    """
    free = fit.layout.free_but_errors
    loadings, starts = np.zeros((horizon, len(free))), in_every_lane(fit.params)
    _solve(fit.layout, free, sample, X, starts, (0.0, 0, 0.0), (NOTHING, NOTHING, loadings))
    # They overflow only where the estimate's own error is lost in rounding.
    return loadings if np.vdot(loadings, loadings) < 1e300 else np.zeros_like(loadings)


def _solve(
    layout: Layout,
    free: np.ndarray,
    sample: Sample,
    X: np.ndarray,
    starts: np.ndarray,
    options: tuple[float, int, float],
    outputs: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> tuple[float, float, float]:
    """Call `fitting.estimate`, with any large offset taken off y and put back on the level.

    ``options`` are its tolerance, iterations and stiffness; ``outputs`` its fit, residuals
    and loadings.
    """
    offset = _offset(layout, sample)
    (y, sizes), address = sample.for_kernel(offset), kalman_at() if layout.spec.exact else 0
    if offset:
        starts = starts.copy()
        starts[r.LEVEL] -= offset
    loss, amplification, excursion = fitting.estimate(
        layout.model, address, free, y, X, sample.centre, sizes, starts, *options, *outputs
    )
    if offset and loss < math.inf and len(values := outputs[0]):
        fit = Fit(layout, values)
        fit.params[r.LEVEL] += offset
        fit.system[r.LEVEL] += offset
    return loss, amplification, excursion


def _offset(layout: Layout, sample: Sample) -> float:
    """Return what to take off y and the level, so that rounding does not blur the differences."""
    if not sample.offset or layout.spec.needs_positive_data or layout.spec.is_count:
        return 0.0
    diffuse = len(layout.model.differences) > 1
    return sample.offset if diffuse or layout.model.roles[r.LEVEL] != r.HELD else 0.0


def _floor_squares(fit: Fit, sample: Sample) -> bool:
    """Keep the likelihood of an exact fit finite. Returns whether the fit is exact."""
    if fit.spec.is_count:  # a probability is at most 1
        return False
    n, squares, log_sizes = fit.values[SUMS].tolist()
    least = n * (sample.resolution * math.exp(-log_sizes / fit.n_used)) ** 2
    if fit.layout.spec.distribution == "t":
        return squares * fit.sigma**2 < 100 * least
    fit.values[r.SQUARES] = max(squares, least)
    return squares < 100 * least


def _all_starts(layout: Layout, sample: Sample) -> list[np.ndarray]:
    """Return the cold starts, and warm ones from the optimum of each special case of the model."""
    found = all_cold_starts(layout, sample)
    for simpler in _simpler_specs(layout.spec) if len(layout.free) else ():
        parent = _best_local_optimum(layout_of(simpler), sample, ROUGH)
        if parent.loss < math.inf:
            found.append(warm_starts(layout, parent.fit))
    return found


def _simpler_specs(spec: Spec) -> list[Spec]:
    """List models nested in this one, whose likelihood it must therefore reach."""
    if spec.bounds == "admissible" and spec.has_ets:
        usual = all(v <= 1 for name, v in spec.fixed if name in ("alpha", "beta", "gamma"))
        return [spec._replace(bounds="usual")] * usual
    if spec.has_ets and spec.has_arima:
        simpler = spec._replace(order=(0, 0, 0), seasonal_orders=(), fixed=())
    elif spec.order[0] and spec.order[2]:
        simpler = spec._replace(order=(*spec.order[:2], 0), fixed=())
    else:
        return []
    kept = layout_of(simpler).places
    return [simpler._replace(fixed=tuple(item for item in spec.fixed if item[0] in kept))]
