"""The saved form of a forecaster: built-in types and arrays, with a format version.

No class of this package appears in it, and parameters are saved in the order of their
names, so neither moving a class nor rearranging the kernel's vectors can break a file.
Frequencies, time zones and horizons are plain too, so a file moves between versions of
pandas. Only a y of several columns is kept in sktime's own objects. To change the
format, raise FORMAT, migrate older states in `from_state`, and keep the old fixtures.
"""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from ..inputs.time_axis import axis_of
from ..panel.migration import from_format_2
from ..panel.saving import load_axis, load_panel, save_axis, save_panel
from ..panel.state import PanelState

FORMAT = 3


def to_state(attributes: dict[str, Any]) -> dict[str, Any]:
    """Turn a forecaster's attributes into its saved form."""
    others = dict(attributes)
    state = {"format": FORMAT, "attributes": others, "panel": None, "fh": None, "fixed": None}
    if (panel := others.pop("_panel", None)) is not None:
        state["panel"] = save_panel(panel)
        del others["_cutoff"]
    if (fh := others["_fh"]) is not None:
        state["fh"], others["_fh"] = _horizon_state(fh), None
    if isinstance(others.get("fixed_params"), pd.Series):
        state["fixed"] = others.pop("fixed_params").to_dict()
    return state


def from_state(state: dict[str, Any]) -> tuple[dict[str, Any], PanelState | None]:
    """Undo `to_state`."""
    if state.get("format") not in range(1, FORMAT + 1):
        raise ValueError(
            f"This model was saved in format version {state.get('format')}, but this "
            f"sktime-etsarima reads versions up to {FORMAT}. Upgrade sktime-etsarima to open it."
        )
    attributes = dict(state["attributes"])
    if state["fh"] is not None:
        attributes["_fh"] = _horizon(state["fh"])
    if state["fixed"] is not None:
        attributes["fixed_params"] = pd.Series(state["fixed"])
    if (panel := state["panel"]) is None:
        return attributes, None
    return attributes, load_panel(from_format_2(panel) if state["format"] < 3 else panel)


def _horizon_state(fh: ForecastingHorizon) -> dict[str, Any]:
    axis = axis_of(fh.to_pandas())._replace(wall=False)
    ordinals = axis.ordinals(fh.to_pandas(), "fh").tolist()
    return {"axis": save_axis(axis), "stamps": ordinals, "relative": fh.is_relative}


def _horizon(state: dict[str, Any]) -> ForecastingHorizon:
    labels = load_axis(state["axis"]).labels(np.array(state["stamps"], np.int64))
    return ForecastingHorizon(labels, is_relative=state["relative"])
