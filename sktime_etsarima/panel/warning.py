"""The warnings of a fit, update or forecast: one of each kind, however many series there are."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..callers import warn
from ..exceptions import DroppedRegressorWarning, FallbackWarning, TimeIndexWarning
from ..inputs.indexes import Key, describe
from .state import LabelledSeries, PanelState


def warn_of_dropped(dropped: Mapping[Key, list[str]], fitted: Mapping[Key, LabelledSeries]) -> None:
    """Warn of the regressors that were left out of series that have a model."""
    counts = Counter(
        name for key, names in dropped.items() if not fitted[key].state.failure for name in names
    )
    if counts:
        names = ", ".join(
            f"{name!r} (in {n} series)" if len(fitted) > 1 else repr(name)
            for name, n in counts.items()
        )
        message = f"X has constant or collinear columns, which are left out: {names}."
        warn(message, DroppedRegressorWarning)


def warn_of_fallbacks(
    before: Mapping[Key, LabelledSeries], fitted: Mapping[Key, LabelledSeries]
) -> None:
    """Warn of the series that get the naive forecast, unless they had it before."""
    failed = [
        key
        for key, labelled in fitted.items()
        if labelled.state.failure and not (key in before and before[key].state.failure)
    ]
    if failed:
        warn(
            f"{len(failed)} of {len(fitted)} series could not be fitted, and fall back on the "
            f"naive forecast (NaN without any value). The first is {describe('y', failed[0])}: "
            f"{fitted[failed[0]].state.failure} See series_results_ for all, or pass "
            'on_error="raise".',
            FallbackWarning,
        )


def warn_of_misreadings(misreadings: list[str]) -> None:
    """Warn of the first series whose time labels are suspect, and count the others."""
    if misreadings:
        others = f" {len(misreadings) - 1} more series have suspect labels."
        warn(misreadings[0] + others * (len(misreadings) > 1), TimeIndexWarning)


def warn_of_unused_X(X: pd.DataFrame | np.ndarray | None, panel: PanelState) -> None:
    """Warn of an X that is given to a fitted model without regressors."""
    if X is not None and X.size and not any(series.terms for series in panel.series.values()):
        warn(
            "X has no effect, because the model has no regressors: fit was given no X, or left "
            "out all its columns. Pass X to fit as well, or leave it out here.",
            DroppedRegressorWarning,
        )
