"""Call a compiled function by its address, so that only those who need it compile it.

numba compiles all that a function might call. The Kalman filter would add a third to the
first fit of every model, though only an exact ARIMA runs it. An address holds in one process.
"""

from typing import Any

from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from .lanes import LANES, Lanes

_RESULT = types.UniTuple(LANES, 2)


def address_of(function: Any, arguments: tuple[Any, ...]) -> Any:
    """Compile a function that returns two lanes, for arguments of these types. Return where."""
    return function


def call_at(address: Any, arguments: tuple[Any, ...]) -> tuple[Lanes, Lanes]:
    """Call such a function. Nothing checks that the arguments have the types that it expects."""
    return address(*arguments)


@type_callable(address_of)
def _type_address_of(context: Any) -> Any:
    def typer(function: Any, arguments: Any) -> Any:
        found = context.resolve_function_type(function, tuple(arguments), {})
        return types.intp if found.return_type == _RESULT else None

    return typer


@lower_builtin(address_of, types.Dispatcher, types.BaseTuple)
def _lower_address_of(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    compiled = signature.args[0].dispatcher.overloads[tuple(signature.args[1])]
    context.add_linking_libs([compiled.library])
    return builder.ptrtoint(
        context.declare_function(builder.module, compiled.fndesc), cgutils.intp_t
    )


@type_callable(call_at)
def _type_call_at(context: Any) -> Any:
    return lambda address, arguments: _RESULT


@lower_builtin(call_at, types.Integer, types.BaseTuple)
def _lower_call_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kinds, convention = tuple(signature.args[1]), context.call_conv
    callee = builder.inttoptr(values[0], convention.get_function_type(_RESULT, kinds).as_pointer())
    arguments = cgutils.unpack_tuple(builder, values[1])
    status, result = convention.call_function(builder, callee, _RESULT, kinds, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result
