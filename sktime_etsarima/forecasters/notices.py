"""The warnings of a fit or update: one of each kind, however many series there are."""

import inspect
import warnings
from collections import Counter
from collections.abc import Mapping

from ..exceptions import DroppedRegressorWarning, FallbackWarning, IdentifiabilityWarning
from .frames import Key, describe


def of_doubt(reason: str) -> None:
    """Warn of a model that is barely identifiable."""
    _warn(reason, IdentifiabilityWarning)


def of_dropped(dropped: list[list[str]], n_series: int) -> None:
    """Warn of regressors that were left out, given their names for each series."""
    if counts := Counter(name for names in dropped for name in names):
        names = ", ".join(
            f"{name!r} (in {n} series)" if n_series > 1 else repr(name)
            for name, n in counts.items()
        )
        message = f"X has constant or collinear columns, which are left out: {names}."
        _warn(message, DroppedRegressorWarning)


def of_fallbacks(failures: Mapping[Key, str], n_series: int) -> None:
    """Warn of series that get the naive forecast, given the reason for each."""
    if failures:
        key, reason = next(iter(failures.items()))
        _warn(
            f"{len(failures)} of {n_series} series could not be fitted, and fall back on the "
            f"naive forecast (NaN without any value). The first is {describe('y', key)}: "
            f'{reason} See series_results_ for all, or pass on_error="raise".',
            FallbackWarning,
        )


def _warn(message: str, category: type[Warning]) -> None:
    """Point the warning at the first caller outside this package and sktime."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("sktime.", "sktime_etsarima.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
