"""A numba whose internals have changed compiles the kernel more slowly, and that is all."""

import json

import numba
from tools import ROOT, output_of, start_python

from sktime_etsarima.kernel.jit.compiler import inner
from sktime_etsarima.kernel.jit.linking import INNER_PIPELINE

SCRIPT = """
    import json, sys, types

    import numba
    from numba.core import codegen, registry

    # Only the plumbing is imported, and afresh for each numba.
    for name in "sktime_etsarima", "sktime_etsarima.kernel":
        sys.modules[name] = types.ModuleType(name)
        sys.modules[name].__path__ = ["/".join([sys.argv[1], *name.split(".")])]

    def compile_and_run():
        for name in [name for name in sys.modules if ".kernel.jit" in name]:
            del sys.modules[name]
        from sktime_etsarima.kernel.jit.compiler import inner

        square = inner(lambda x: x * x)
        value = numba.njit(lambda x: square(x) + 1)(3.0)
        (compiled,) = square.overloads.values()
        return value, compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name) != 0

    class Final(codegen.JITCodeLibrary):
        def __init_subclass__(cls):
            raise TypeError("not to be subclassed")

    class Rebuilt(codegen.JITCodeLibrary):
        def __init__(self, codegen, name, options):
            pass

    class Unlinkable(codegen.JITCodeLibrary):
        def _get_module_for_linking(self):  # only the caller's compile gets here
            raise RuntimeError("it has no machine code")

    registry.cpu_target.target_context.refresh()
    found, version = {}, numba.version_info
    for name, short in ("newer", (99, 0)), ("unnumbered", (None, None)), ("tried", (0, 62)):
        numba.version_info = version._replace(short=short)
        found[name] = compile_and_run()
    for library in None, Final, Rebuilt, Unlinkable:
        stand_in = sys.modules["numba.core.codegen"] = types.ModuleType("codegen")
        if library:
            stand_in.JITCodeLibrary = library
        found[library.__name__ if library else "moved"] = compile_and_run()
    print(json.dumps(found))
"""


def test_a_changed_numba_makes_machine_code_of_a_callee_and_gives_the_same_result():
    found = json.loads(output_of(start_python(SCRIPT, ROOT)))
    assert found.pop("tried")[0] == 10
    cases = "newer", "unnumbered", "moved", "Final", "Rebuilt", "Unlinkable"
    assert found == {name: [10, True] for name in cases}


def test_a_tried_numba_makes_no_machine_code_of_a_callee():
    square = inner(lambda x: x * x)
    assert numba.njit(lambda x: square(x) + 1)(3.0) == 10
    for compiled in getattr(square, "overloads", {}).values():  # none if the JIT is disabled
        address = compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name)
        assert (address == 0) == (INNER_PIPELINE is not None)
