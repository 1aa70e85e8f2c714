"""Looking up the call stack: where a warning should point, and who asked for an update."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_MUTED: ContextVar[type[Warning] | None] = ContextVar("muted", default=None)


def warn(message: str, category: type[Warning]) -> None:
    """Point the warning at the first caller outside this package and sktime."""
    if category is _MUTED.get():
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("sktime.", "sktime_etsarima.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def muted(category: type[Warning]) -> Iterator[None]:
    """Silence one of our warnings in this thread. ``catch_warnings`` would affect the others."""
    token = _MUTED.set(category)
    try:
        yield
    finally:
        _MUTED.reset(token)


def inside_backtest() -> bool:
    """Whether an sktime forecaster's ``update_predict`` or ``update_predict_single`` is running.

    A pipeline or ensemble takes its members back to each window by calling ``update``, with the
    same arguments as a user who revises old data. Only the caller tells the two apart.
    """
    frame = inspect.currentframe()
    while frame:
        in_sktime = frame.f_globals.get("__name__", "").startswith("sktime.forecasting.")
        if in_sktime and frame.f_code.co_name in ("update_predict", "update_predict_single"):
            return True
        frame = frame.f_back
    return False
