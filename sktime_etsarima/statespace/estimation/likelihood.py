"""Maximum likelihood for one model and one series."""

import math

import numpy as np

from ... import limits
from ...exceptions import UnsuitableDataError
from ...kernel.filters import records as r
from ...laws.counts import check_counts
from ..fit import Fit
from ..form.layout import Layout, layout_of
from ..form.spec import Spec
from .descent import Descent, Estimate, solve
from .sample import Sample
from .starts import all_cold_starts, decomposition_starts, in_every_lane, warm_starts

FINE, ROUGH = 1e-8, 0.1  # the gain in log-likelihood at which the solver stops
_COARSE = 5e-3
_MOST_SIGMA = 30.0  # of log(y / mu); past it, a mean has run away and y / mu - 1 rounds to -1
_STIFFNESS = (3.0, 30.0, 300.0, 3000.0)  # times the log of the errors' growth over the series


def fit_model(
    spec: Spec, sample: Sample, previous: Fit | None = None, tolerance: float = FINE
) -> Fit:
    """Fit a model from all its starts, or to a tolerance from valid previous parameters."""
    layout = layout_of(spec)
    lognormal = spec.distribution == "lognormal"
    check_suitable(layout, sample)
    estimate = resume(previous, sample, tolerance) if previous else descend_from_all(layout, sample)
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
    p = len(layout.model.free)
    if len(sample.y) * p > limits.JACOBIAN or p > limits.OPTIMISED_PARAMETERS:
        raise UnsuitableDataError(
            f"{spec.name} has {p:,} parameters to optimise on {len(sample.y):,} "
            f"points; the limits are {limits.OPTIMISED_PARAMETERS:,} parameters and "
            f"{limits.JACOBIAN:,} for the product. "
            'Use initial="backcasting", lower orders or a shorter series.'
        )


def descend_from_all(layout: Layout, sample: Sample) -> Estimate:
    """Optimise coarsely from every set of starts, then finely from the best result."""
    best = _best_local_optimum(layout, sample, _COARSE)
    if best.loss == math.inf or not len(layout.model.free):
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


def descend(layout: Layout, sample: Sample, starts: np.ndarray, tolerance: float) -> Estimate:
    """Run the solver from the best column of ``starts``, (n_params, WIDTH)."""
    return confined(solve(Descent(layout, starts), sample, tolerance), sample, tolerance)


def confined(estimate: Estimate, sample: Sample, tolerance: float) -> Estimate:
    """Draw an optimum whose filter is not invertible back to the best that is.

    A penalty does so, and stiffens by stages. A hard limit would stall the solver.
    """
    layout = estimate.fit.layout
    if not estimate.invertible and estimate.loss < math.inf and layout.model.form["cycle"]:
        for stiffness in _STIFFNESS:
            starts = in_every_lane(estimate.fit.params)
            stiffer = solve(Descent(layout, starts), sample, tolerance, stiffness)
            estimate = stiffer if stiffer.loss < math.inf else estimate
    return estimate


def _all_starts(layout: Layout, sample: Sample) -> list[np.ndarray]:
    """Return the cold starts, and warm ones from the optimum of each special case of the model."""
    found = all_cold_starts(layout, sample)
    for simpler in _simpler_specs(layout.spec) if len(layout.model.free) else ():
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
