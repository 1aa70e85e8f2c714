"""The warnings of a fit or update: one of each kind, however many series there are."""

from collections import Counter
from collections.abc import Mapping

from ..callers import warn
from ..exceptions import DroppedRegressorWarning, FallbackWarning
from ..inputs.indexes import Key, describe
from .state import LabelledSeries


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
