"""Which pairs of an ETS and an ARIMA part duplicate each other.

The six rules are those of Svetunkov (2023) and Oh and Seong (2024). A seasonal
model is judged by its non-seasonal part.
"""

from .spec import Spec

# By trend: the order (p, d, q) of the ARIMA that the additive ETS model equals.
_EQUIVALENT = {"N": (0, 1, 1), "A": (0, 2, 2), "Ad": (1, 1, 2)}
# The sources differ on the last trend's order, so both count.
_WEAKLY_IDENTIFIED = {"N": [(0, 1, 1)], "M": [(0, 2, 2)], "Md": [(1, 1, 1), (1, 1, 2)]}


def refusal(spec: Spec) -> str | None:
    """Say why a model is unidentifiable and what to use instead, or return None."""
    if spec.constant and spec.trend in ("A", "M"):
        return (
            f"{spec.name} is unidentifiable: the drift duplicates the initial slope. "
            f"Use {spec._replace(constant=False).name}, with constant=False."
        )
    if spec.error != "A" or spec.trend not in _EQUIVALENT:
        return None
    (p, d, q), (own_p, own_d, own_q) = spec.order, _EQUIVALENT[spec.trend]
    if d != own_d or (p and not own_p):
        return None
    if p > own_p or q > own_q:
        seasonal = [(0, 1, 1, s) for s in spec.periods if spec.season != "N"]
        orders = spec.seasonal_orders or tuple(seasonal)
        pure = Spec("N", order=spec.order, seasonal_orders=orders)
        pure = pure._replace(constant=spec.constant and pure.n_differences == 1)
        instead = pure.name + ', with model="NNN"'
    else:
        instead = spec._replace(order=(0, 0, 0)).name + ", with order=(0, 0, 0)"
    return f"{spec.name} is unidentifiable: its two parts duplicate each other. Use {instead}."


def weakness(spec: Spec) -> str | None:
    """Say why a model that is not refused may still be unidentifiable, or return None."""
    if not spec.has_ets:
        return None
    listed = spec.error == "M" and spec.order in _WEAKLY_IDENTIFIED.get(spec.trend, ())
    if listed or _repeats_smoothing(spec):
        return (
            f"{spec.name} may be unidentifiable: its differenced ARIMA part can do the work "
            'of the ETS smoothing. Prefer ETS with an undifferenced ARMA part, or model="NNN".'
        )
    return None


def _repeats_smoothing(spec: Spec) -> bool:
    """Whether a differenced factor has q >= p + d, and so can mimic the smoothing at its lag."""
    smoothed = (1, *spec.periods) if spec.season != "N" else (1,)
    if any(name == "alpha" for name, _ in spec.fixed):
        smoothed = smoothed[1:]
    return any(d and q >= p + d and s in smoothed for p, d, q, s in spec.factors)
