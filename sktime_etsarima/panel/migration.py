"""Rewriting a panel that was saved in format 1 or 2 as one of format 3.

Those formats have one table of candidates with their weights, and the fits of those that have
weight. Format 1 has no effects, support, occurrence or changes. The members, estimates and
weights carry over as they are. They have no table of errors, so their intervals are unscaled
until they are next weighed.
"""

import math
from typing import Any

import numpy as np

from ..ensemble.saving import save_shared
from ..members.problem import label_of
from ..members.readings import AMOUNTS, COUNTS, INTERMITTENT
from ..statespace.fit import n_saved
from ..statespace.form.layout import layout_of
from ..statespace.form.spec import Spec

State = dict[str, Any]


def from_format_2(panel: State) -> State:
    """Return a saved panel of format 1 or 2 in format 3."""
    specs, numbers, entries = [Spec(**fields) for fields in panel["specs"]], dict[Any, int](), []
    for key, entry in panel["entries"]:
        old = entry["selection"]
        entries.append(
            (key, entry | {"ensemble": old and _ensemble(old, entry["y"], specs, numbers)})
        )
    return panel | {"shared": save_shared(numbers), "entries": entries}


def _ensemble(old: State, y: np.ndarray, specs: list[Spec], numbers: dict[Any, int]) -> State:
    launch, closures, reading, whole, openings = old.get("support") or (0, (), AMOUNTS, False, ())
    average, changes = _average(old, specs, numbers, reading), old.get("changes", [])
    if reading == INTERMITTENT:
        chance = _average(old["occurrence"], specs, numbers, COUNTS)
        member = {"chance": chance, "size": average, "ratio": 1.0, "changes": changes}
        average, changes = _unscaled([("Intermittent", member)], [1.0]), []
    labels = [numbers.setdefault(label_of(specs[i], reading), len(numbers)) for i in old["specs"]]
    floor = -math.inf if np.fmin.reduce(y) < 0 else 0.0
    zeros: State = {"launch": launch, "closures": closures, "openings": openings, "outages": []}
    seen = np.flatnonzero(np.isfinite(y))
    return {
        "average": average,
        "candidates": (labels, old["reasons"], old["rejections"], old["table"][:, :3]),
        "zeros": old.get("support") and zeros | {"floor": floor, "whole": whole},
        "changes": changes,
        "tamed": False,  # it would move their forecasts
        "lengths": [int(np.ptp(seen)) + 1 if len(seen) else 0, 0],
    }


def _average(old: State, specs: list[Spec], numbers: dict[Any, int], reading: str) -> State:
    """Gather the models that have weight into members: those with the same effects."""
    places, at, groups = np.flatnonzero(old["table"][:, 3]), 0, dict[Any, list[Any]]()
    effects = old.get("effects") or [None] * len(places)
    for i, place in enumerate(places):
        spec = specs[old["specs"][place]]
        fit, at = old["fits"][at : at + n_saved(layout_of(spec))], at + n_saved(layout_of(spec))
        first = effects[i] if isinstance(effects[i], int) else i if effects[i] else None
        row = (
            numbers.setdefault(spec, len(numbers)),
            fit,
            old["table"][place, 3],
        )
        kind = _kind(spec, old["averaged"], reading)
        groups.setdefault((kind, first, first is not None and spec.has_log_regression), []).append(
            row
        )
    members, weights = [], list[float]()
    for (kind, first, _), rows in groups.items():
        numbered, fits, own = zip(*sorted(rows, key=lambda row: -row[2]), strict=True)
        shared = None if first is None else effects[first][:5]
        members.append((kind, {"specs": numbered, "fits": np.concatenate(fits), "effects": shared}))
        weights += own
    return _unscaled(members, weights)


def _unscaled(members: list[Any], weights: list[float]) -> State:
    return {"members": members, "weights": weights, "calibration": [1.0], "plain_odds": 0.0}


def _kind(spec: Spec, averaged: bool, reading: str) -> str:
    if not averaged:
        return "Single"
    return "CalendarMember" if spec.is_calendar else "Counts" if reading == COUNTS else "ETSARIMA"
