"""sktime's ``pretrain``: keeping a sample of a panel, from which later fits borrow."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from ..inputs.indexes import split
from ..inputs.time_axis import axis_of
from ..panel.merging import NewData
from ..panel.peers import recent_part, sample_of
from ..panel.saving import load_panel, save_panel
from ..panel.state import PanelState
from . import sktime_private as private

if TYPE_CHECKING:
    from .base import BaseETSARIMA


def pretrained(model: "BaseETSARIMA") -> list[PanelState]:
    """Return the sample that ``pretrain`` kept of the column of y's name, or else of every one."""
    samples, name = getattr(model, "peers_", {}), private.column_name(model)
    return [load_panel(own) for own in ([samples[name]] if name in samples else samples.values())]


def peers_of(model: "BaseETSARIMA", y: Any, X: Any, old: dict[Any, Any]) -> dict[Any, Any]:
    """Return the saved form of a sample for each column of y, which adds to any old one."""
    y, X = private.panel_data(model, y, X)
    found = dict(old)
    for name, column in y.items():
        panel = PanelState(axis_of(y.index), tuple(y.index.names[:-1]), {})
        if name in old and _are_alike(known := load_panel(old[name]), panel):
            panel = _continued_by(known, column)
        new = NewData(panel, column, X, rewind=False).histories((), fall_back=True)
        found[name] = save_panel(recent_part(sample_of(panel._replace(series=panel.series | new))))
    return found


def _are_alike(old: PanelState, new: PanelState) -> bool:
    axes = (panel.axis._replace(name=None, freq=None) for panel in (old, new))
    same_periods = old.axis.kind != "period" or old.axis.freq == new.axis.freq
    return next(axes) == next(axes) and same_periods and len(old.key_names) == len(new.key_names)


def _continued_by(old: PanelState, y: pd.Series) -> PanelState:
    """Drop the series that y gives afresh. It is laid over those that it begins after."""
    series = dict(old.series)
    for key, (ordinals, _) in split(y.index, old.axis, "y").items():
        if key in series:
            positions, on_grid = series[key].grid.locate(ordinals, old.axis)
            if positions[0] <= 0 or not on_grid.all():
                del series[key]
    return old._replace(series=series)
