"""An ensemble as built-in types and arrays, and back.

The dictionaries' keys belong to the saved format, and stay when the code's names change. So do
the names of the kinds of member; the fields of Label, Spec, Block, Transform, Zeros, Outage and
Change; and the names and arguments of a block's factors.
"""

from typing import Any

import numpy as np

from ..members.interface import Label
from ..statespace.form.spec import Spec
from .average import average_from_state
from .changes.interventions import Change
from .outages import Outage
from .state import Candidates, Ensemble
from .zeros import Zeros


def save_ensemble(ensemble: Ensemble, numbers: dict[Any, int]) -> dict[str, Any]:
    """Return the saved form. ``numbers`` counts off the specs and labels that series share."""
    average, candidates, zeros, changes = ensemble[:4]
    labels = [numbers.setdefault(label, len(numbers)) for label in candidates.labels]
    return {
        "average": average.to_state(numbers),
        "candidates": (labels, *candidates[1:]),
        "zeros": zeros and zeros._asdict() | {"outages": list(map(tuple, zeros.outages))},
        "changes": list(map(tuple, changes)),
        "lengths": [ensemble.n_searched, ensemble.n_estimated],
        "tamed": ensemble.tamed,
    }


def load_ensemble(state: dict[str, Any], shared: list[Any]) -> Ensemble:
    """Undo `save_ensemble`."""
    (labels, reasons, rejections, table), zeros = state["candidates"], state["zeros"]
    return Ensemble(
        average_from_state(state["average"], shared),
        Candidates(tuple(shared[i] for i in labels), reasons, rejections, np.array(table, float)),
        zeros and Zeros(**zeros | {"outages": tuple(Outage(*own) for own in zeros["outages"])}),
        tuple(Change(*fields) for fields in state["changes"]),
        *state["lengths"],
    )._replace(tamed=state["tamed"])


def save_shared(numbers: dict[Any, int]) -> list[Any]:
    """Return the saved form of what was numbered: a dict for a spec, and a tuple for a label."""
    return [own._asdict() if isinstance(own, Spec) else tuple(own) for own in numbers]


def load_shared(state: list[Any]) -> list[Any]:
    """Undo `save_shared`."""
    return [Spec(**own) if isinstance(own, dict) else Label(*own) for own in state]
