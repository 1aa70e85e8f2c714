"""The warnings of a fit or update: one of each kind, however many series there are."""

import inspect
import warnings
from collections import Counter
from collections.abc import Mapping

from ..exceptions import DroppedRegressorWarning, FallbackWarning, IdentifiabilityWarning
from .frames import Key, describe
from .panel import Entry


def of_weakness(reason: str) -> None:
    """Warn of a model that is barely identifiable."""
    _warn(reason, IdentifiabilityWarning)


def of_dropped(dropped: Mapping[Key, list[str]], learnt: Mapping[Key, Entry]) -> None:
    """Warn of the regressors that were left out of series that have a model."""
    counts = Counter(
        name for key, names in dropped.items() if not learnt[key].series.failure for name in names
    )
    if counts:
        names = ", ".join(
            f"{name!r} (in {n} series)" if len(learnt) > 1 else repr(name)
            for name, n in counts.items()
        )
        message = f"X has constant or collinear columns, which are left out: {names}."
        _warn(message, DroppedRegressorWarning)


def of_fallbacks(before: Mapping[Key, Entry], learnt: Mapping[Key, Entry]) -> None:
    """Warn of the series that get the naive forecast, unless they had it before."""
    failed = [
        key
        for key, entry in learnt.items()
        if entry.series.failure and not (key in before and before[key].series.failure)
    ]
    if failed:
        _warn(
            f"{len(failed)} of {len(learnt)} series could not be fitted, and fall back on the "
            f"naive forecast (NaN without any value). The first is {describe('y', failed[0])}: "
            f"{learnt[failed[0]].series.failure} See series_results_ for all, or pass "
            'on_error="raise".',
            FallbackWarning,
        )


def _warn(message: str, category: type[Warning]) -> None:
    """Point the warning at the first caller outside this package and sktime."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("sktime.", "sktime_etsarima.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
