"""Remembering what has been worked out for a run of steps, such as the harmonics of the year.

The models of one series share all of it. The series of one call share what depends on the
calendar alone. Nothing outlives the call, and callers must not change what they are given.
"""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Memo = dict[Any, Any]

_MOST_STEPS = 12_000  # over all the runs that series share. A step takes up to 4 KB.
_OVERHEAD = 100  # in steps, of a memo however short


class RunMemos(NamedTuple):
    """What has been worked out for one run of steps."""

    series: Memo
    calendar: Memo  # for any series with these steps


class Memos:
    """The memos of the runs of steps that were used last. A worker gets an empty one."""

    def __init__(self) -> None:
        self._memos: dict[Hashable, tuple[Memo, int]] = {}
        self._n_steps = 0

    def of(self, key: Hashable, n_steps: int) -> Memo:
        """Return the memo of a run of steps."""
        found = self._memos.pop(key, None)
        if found is None:
            found, self._n_steps = ({}, n_steps + _OVERHEAD), self._n_steps + n_steps + _OVERHEAD
            while self._memos and self._n_steps > _MOST_STEPS:
                self._n_steps -= self._memos.pop(next(iter(self._memos)))[1]
        self._memos[key] = found
        return found[0]

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Pickle none of the contents."""
        return Memos, ()


def per_series(function: Function) -> Function:
    """Remember a function of some `Covariates` and of hashable arguments."""
    return _remembered(function, shared=False)


def per_calendar(function: Function) -> Function:
    """Do as `per_series`, for all series with these steps. The function must not read X."""
    return _remembered(function, shared=True)


def _remembered(function: Function, shared: bool) -> Function:
    @wraps(function)
    def call(covariates: Any, *arguments: Any) -> Any:
        memos, key = covariates.memos, (function, arguments)
        memo = memos.calendar if shared else memos.series
        if (found := memo.get(key, memo)) is memo:
            found = memo[key] = function(covariates, *arguments)
        return found

    return cast(Function, call)
