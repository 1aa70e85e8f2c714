"""Compile an inner function only as far as its callers need.

numba optimises every function, callees and all, and makes machine code of it. A function that
Python never calls needs neither: the entry point that it is linked into does both again.

This relies on numba's internals. So numba takes all its usual steps, which only costs time, if
its version has not been tried, if those internals have moved, or if a trial compile goes wrong.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba

_LAST_TRIED = 0, 68


class _NoMachineCode:
    """numba's code generator, without the step that writes to a function's machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


def _linking_pipeline() -> Callable[..., Any]:
    """Return what makes a function's compiler: the short one, if that turns out to work."""
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class LinkedLibrary(JITCodeLibrary):
        """A function's LLVM code, to be linked into others."""

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    class LinkingCompiler(Compiler):
        """numba's usual pipeline, into such a library."""

        def compile_extra(self, func: Any) -> Any:
            codegen = _NoMachineCode(self.state.targetctx.codegen())
            self.state.library = LinkedLibrary(codegen, func.__qualname__)
            return super().compile_extra(func)

    def make(*arguments: Any, **options: Any) -> Any:
        return (LinkingCompiler if _works(LinkingCompiler) else Compiler)(*arguments, **options)

    return make


@cache
def _works(pipeline: type) -> bool:
    """Try a pipeline on a tiny callee. Only a process that has to compile pays for this."""
    flags: dict[str, Any] = {"pipeline_class": pipeline, "no_cpython_wrapper": True}
    try:
        callee = numba.njit(**flags)(lambda x: x + 1)
        return numba.njit(lambda x: 2 * callee(x))(20) == 42
    except Exception:  # a hook that no longer fits can raise anything, even in the caller
        return False


def _inner_pipeline() -> Callable[..., Any] | None:
    try:
        return _linking_pipeline() if numba.version_info.short <= _LAST_TRIED else None
    except Exception:  # the classes have moved, or can no longer be subclassed
        return None


INNER_PIPELINE = _inner_pipeline()  # None leaves the choice to numba
