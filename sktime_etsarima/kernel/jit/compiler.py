"""The decorators that compile the kernel, with their flags in one place.

No flag assumes away NaN or infinity: NaN marks a missing value, and infinity a
parameter that is out of bounds.
"""

import gc
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.event import install_listener

from .cache import enable_caching
from .linking import INNER_PIPELINE
from .notice import CompileNotice

Function = TypeVar("Function", bound=Callable[..., Any])

# Wraps a constant argument. Given a bare number, numba compiles the callee again for that value.
variable = cast(Callable[[int], int], np.int64)

_FLAGS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
_ALLOCATING_FLAGS = {**_FLAGS, "no_cpython_wrapper": True, "pipeline_class": INNER_PIPELINE}
_INNER_FLAGS = {**_ALLOCATING_FLAGS, "_nrt": False}  # no allocation, so no reference counts
_NOTICE = CompileNotice()


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, numba.njit(**_INNER_FLAGS)(function))


def inlined(function: Function) -> Function:
    """Compile a small inner function that must not cost a call."""
    return cast(Function, numba.njit(forceinline=True, **_INNER_FLAGS)(function))


def merged(function: Function) -> Function:
    """Paste a function's source into its callers.

    Unless `linking` is in use, numba optimises a function anew, callees and all, at every level
    of the call tree. Merging the levels above the recursion saves a second for each.
    """
    return cast(Function, numba.njit(inline="always", **_INNER_FLAGS)(function))


def allocating(function: Function) -> Function:
    """Compile an inner function that creates arrays."""
    return cast(Function, numba.njit(**_ALLOCATING_FLAGS)(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls: on first use, cached, without the GIL."""
    compiled: Any = numba.njit(nogil=True, **_FLAGS)(function)
    if compiled is function:  # NUMBA_DISABLE_JIT: give NaN and infinity silently, as compiled
        return _without_float_warnings(function)
    # numba names a cache file after the function, and watches only that function's
    # own source file. The digest makes it notice a change in a callee too.
    function.__qualname__ += f"_{_DIGEST}"
    enable_caching(compiled)
    compiled.compile = _announced()(_collection_paused()(compiled.compile))
    return cast(Function, compiled)


def _without_float_warnings(function: Function) -> Function:
    @wraps(function)
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments)

    return cast(Function, call)


@contextmanager
def _announced() -> Iterator[None]:
    """Listen only while the kernel is loaded or compiled, and not to other users of numba."""
    with install_listener("numba:compile", _NOTICE):
        yield


@contextmanager
def _collection_paused() -> Iterator[None]:
    """Pause the garbage collector, which otherwise takes a tenth of the time to compile."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _digest() -> str:
    sources = b"".join(p.read_bytes() for p in sorted(Path(__file__).parents[1].rglob("*.py")))
    checked = os.environ.get("NUMBA_BOUNDSCHECK", "").encode()
    return hashlib.sha256(sources + checked).hexdigest()[:8]


_DIGEST = _digest()
