"""sktime's ``pretrain``: keeping a sample of a panel, from which later fits borrow."""

from typing import TYPE_CHECKING, Any

from ..inputs.time_axis import axis_of
from ..panel.merging import NewData
from ..panel.peers import recent_part, sample_of
from ..panel.saving import load_panel, save_panel
from ..panel.state import PanelState
from . import sktime_private as private

if TYPE_CHECKING:
    from .base import BaseETSARIMA


def pretrained(model: "BaseETSARIMA") -> PanelState | None:
    """Return the peers that ``pretrain`` has kept, if it was called."""
    return load_panel(model.peers_) if hasattr(model, "peers_") else None


def peers_of(model: "BaseETSARIMA", y: Any, X: Any, old: PanelState | None) -> dict[str, Any]:
    """Return the saved form of a sample of y's series, and of any old ones that are alike."""
    y, X = private.panel_data(model, y, X)
    empty = PanelState(axis_of(y.index), tuple(y.index.names[:-1]), {})
    series = old.series if old and _are_alike(old, empty) else {}
    for name, column in y.items():
        found = NewData(empty, column, X, rewind=False).histories((), fall_back=True)
        series = series | {
            (*key, name) if y.shape[1] > 1 else key: own for key, own in found.items()
        }
    return save_panel(recent_part(sample_of(empty._replace(series=series))))


def _are_alike(old: PanelState, new: PanelState) -> bool:
    return old.axis._replace(name=None) == new.axis._replace(name=None)
