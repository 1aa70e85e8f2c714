"""How the average weighs its candidates.

Candidates fall into three families: ETS (with or without an ARIMA part), ETS with a
fixed drift, and pure ARIMA. Within a family, weights are ``exp(-delta / TEMPERATURE)``,
where delta is the criterion's distance from the family's best; Akaike weights would
have a temperature of 2. The families count alike unless the evidence is strong: a
family's share is ``exp(-(delta / DECISIVE)^4)``, for its best model's distance from
the best of all.
"""

import math

from ..model.spec import Spec

TEMPERATURE = 8.0
DECISIVE = 70.0
MOST_MEMBERS = 10  # the lightest beyond these are left out, which bounds time and memory
_LEAST_WEIGHT = 0.01


def family(spec: Spec) -> str:
    """Name a candidate's family."""
    return "ARIMA" if not spec.has_ets else "drift" if spec.constant else "ETS"


def average_weights(specs: list[Spec], criteria: list[float]) -> list[float]:
    """Weigh candidates by their criteria. An infinite criterion gets no weight."""
    members: dict[str, list[int]] = {}
    for i, spec in enumerate(specs):
        if criteria[i] < math.inf:
            members.setdefault(family(spec), []).append(i)
    weights, best = [0.0] * len(specs), min(criteria)
    for group in members.values():
        lowest = min(criteria[i] for i in group)
        raw = [math.exp((lowest - criteria[i]) / TEMPERATURE) for i in group]
        share = math.exp(-(((lowest - best) / DECISIVE) ** 4)) / sum(raw)
        for i, weight in zip(group, raw, strict=True):
            weights[i] = weight * share
    return _without_lightest(weights, criteria.index(best))


def _without_lightest(weights: list[float], winner: int) -> list[float]:
    ranked = sorted(range(len(weights)), key=lambda i: (i != winner, -weights[i]))
    least = _LEAST_WEIGHT * sum(weights)
    kept = {i for i in ranked[:MOST_MEMBERS] if weights[i] >= least or i == winner}
    total = sum(weights[i] for i in sorted(kept))
    return [weight / total if i in kept else 0.0 for i, weight in enumerate(weights)]
