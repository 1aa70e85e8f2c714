"""Looking up the call stack, past this package and sktime."""

import inspect
import warnings


def warn(message: str, category: type[Warning]) -> None:
    """Point the warning at the first caller outside this package and sktime."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("sktime.", "sktime_etsarima.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
