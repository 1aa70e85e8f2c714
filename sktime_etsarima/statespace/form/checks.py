"""Checks of a whole specification, once its periods and regressors are known."""

import math

import numpy as np

from ... import limits
from ...exceptions import UnidentifiableModelError
from .identifiability import refusal
from .parameters import Parameters, list_parameters
from .spec import Spec


def check_spec(spec: Spec) -> None:
    """Refuse a model that cannot be fitted to any series."""
    if spec.season != "N" and not spec.periods:
        raise ValueError(
            f"{spec.ets_name} is seasonal, but the period is 1. Pass sp, such as sp=12 for "
            "monthly data, or use a model whose season is N."
        )
    if reason := refusal(spec):
        raise UnidentifiableModelError(reason)
    if spec.constant and not spec.has_ets and spec.n_differences > 1:
        raise ValueError(
            f"constant=True would give {spec.arima_name} a polynomial trend. "
            "Use constant=False, or one difference fewer."
        )
    if max(math.prod(f[i] + 1 for f in spec.factors) for i in (0, 2)) > limits.ARMA_PRODUCTS:
        raise ValueError(
            f"{spec.arima_name} multiplies out to more than the limit of "
            f"{limits.ARMA_PRODUCTS:,} terms. Use lower orders."
        )
    if spec.is_count and "dispersion" in spec.regressors:
        raise ValueError("X has a column 'dispersion', which names a parameter. Rename it.")
    if spec.fixed:
        found = list_parameters(spec)
        _check_names(spec, found)
        check_fixed_ranges(spec)
        _check_roots(spec, found)


def _check_names(spec: Spec, found: Parameters) -> None:
    names = dict.fromkeys(parameter.name for parameter in found.coefficients + found.states)
    for name, _ in spec.fixed:
        if name not in names:
            shown = ", ".join(list(names)[:30]) + ", ..." * (len(names) > 30)
            raise ValueError(
                f"fixed_params has {name!r}, which is not a parameter of {spec.name}. "
                f"Its parameters are: {shown}."
            )


def check_fixed_ranges(spec: Spec) -> None:
    """Refuse a held value that its parameter can never have."""
    most = 1.0 if spec.bounds == "usual" else 2.0
    ranges = {"alpha": (0, most), "gamma": (0, most), "phi": (0, 1), "dispersion": (0, math.inf)}
    ranges["beta"] = (0, 1.0 if spec.bounds == "usual" else math.inf)
    for name, value in spec.fixed:
        if value <= (least := {"scale": 0, "df": 2}.get(name, -math.inf)):
            raise ValueError(
                f"fixed_params[{name!r}] must be above {least}, so that the errors have a "
                f"positive and finite variance; got {value:g}."
            )
        lower, upper = ranges.get(name.split("_")[0], (-math.inf, math.inf))
        if name not in spec.regressors and not lower <= value <= upper:
            raise ValueError(
                f"fixed_params[{name!r}] must be from {lower:g} to {upper:g} "
                f"under bounds={spec.bounds!r}; got {value:g}."
            )


def _check_roots(spec: Spec, found: Parameters) -> None:
    fixed, names = dict(spec.fixed), {p.at: p.name for p in found.coefficients}
    for factor in found.factors:
        terms = [names[factor.at + j] for j in range(factor.order)]
        if all(name in fixed for name in terms):
            roots = np.roots([1.0, *(-factor.sign * fixed[name] for name in terms)])
            if np.abs(roots).max(initial=0) > 1 + 1e-6 * (len(terms) > 1):
                kind = "stationary" if factor.sign > 0 else "invertible"
                raise ValueError(
                    f"fixed_params for {', '.join(terms)} are not {kind}: their polynomial has "
                    "a root inside the unit circle. Use smaller values."
                )
