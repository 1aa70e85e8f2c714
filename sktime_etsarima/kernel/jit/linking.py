"""Compile an inner function only as far as its callers need.

numba optimises every function, callees and all, and makes machine code of it. A function that
Python never calls needs neither: the entry point that it is linked into does both again.
This relies on numba's internals, so a version that it has not been tried with takes all the steps.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_LAST_TRIED = 0, 68


class _NoMachineCode:
    """numba's code generator, without the step that writes to a function's machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _LinkedLibrary(JITCodeLibrary):
    """A function's LLVM code, to be linked into others."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _LinkingCompiler(Compiler):
    """numba's usual pipeline, into such a library."""

    def compile_extra(self, func: Any) -> Any:
        codegen = _NoMachineCode(self.state.targetctx.codegen())
        self.state.library = _LinkedLibrary(codegen, func.__qualname__)
        return super().compile_extra(func)


INNER_PIPELINE = _LinkingCompiler if numba.version_info.short <= _LAST_TRIED else Compiler
