"""Eight float64 values that move through the processor as one.

The recursion is serial in time, so it is vectorised across *lanes*: eight copies
of a model that differ in their parameters (a Jacobian, a line search) or in their
errors (sample paths). This module gives numba a type for one value per lane, with
the arithmetic operators, so that the recursion reads as scalar code and still
compiles to SIMD instructions. Lanes are kept in arrays of shape (rows, WIDTH).

Each function's Python body says what it does, and runs under NUMBA_DISABLE_JIT.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes = Any  # for annotations: a _LanesType when compiled, an array (WIDTH,) when not

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023


def load(rows: np.ndarray, row: int) -> Lanes:
    """Read one row."""
    return rows[row].copy()


def store(rows: np.ndarray, row: int, value: Lanes) -> None:
    """Write one row."""
    rows[row] = value


def load_span(vector: np.ndarray, at: int) -> Lanes:
    """Read WIDTH neighbours of a vector."""
    return vector[at : at + WIDTH].copy()


def store_span(vector: np.ndarray, at: int, value: Lanes) -> None:
    """Write WIDTH neighbours of a vector."""
    vector[at : at + WIDTH] = value


def splat(value: float) -> Lanes:
    """Put one number in every lane."""
    return np.full(WIDTH, float(value))


def at_most(value: Lanes, limit: Lanes) -> Lanes:
    """Cap from above. NaN in ``value`` stays."""
    return np.where(value > limit, limit, value)


def at_least(value: Lanes, limit: Lanes) -> Lanes:
    """Cap from below. NaN in ``value`` stays."""
    return np.where(value < limit, limit, value)


def signed_root(square: Lanes, sign: Lanes) -> Lanes:
    """Take the square root, with the sign of ``sign``."""
    return np.copysign(np.sqrt(square), sign)


def power_of_two(exponent: Lanes) -> Lanes:
    """Raise 2 to a whole power between -1022 and 1023."""
    return np.exp2(exponent)


def binary_exponent(value: Lanes) -> Lanes:
    """Return floor(log2(value)) of a positive value."""
    return np.frexp(value)[1] - 1.0


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _FLOATS)


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(function: Any, emit: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    """Teach numba a function from lanes, or numbers spread over lanes, to lanes."""

    def result(*kinds: Any) -> Any:
        known = any(all(map(isinstance, kinds, signature)) for signature in signatures)
        return LANES if known else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    unary = len(signatures[0]) == 1
    typer = (lambda a: result(a)) if unary else (lambda a, b: result(a, b))
    type_callable(function)(lambda context: typer)
    for signature in signatures:
        lower_builtin(function, *signature)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # "contract" lets a product and a sum fuse; it reorders nothing.
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _cap(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), b, a)


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, values)


def _emit_signed_root(builder: Any, square: Any, sign: Any) -> Any:
    return _call(builder, "copysign", _call(builder, "sqrt", square), sign)


def _emit_power_of_two(builder: Any, exponent: Any) -> Any:
    # Adding 2**52 leaves a whole number in the low bits of the mantissa.
    biased = builder.fadd(exponent, _FLOATS([2.0**_MANTISSA_BITS + _EXPONENT_BIAS] * WIDTH))
    bits = builder.shl(builder.bitcast(biased, _BITS), _BITS([_MANTISSA_BITS] * WIDTH))
    return builder.bitcast(bits, _FLOATS)


def _emit_binary_exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _BITS), _BITS([_MANTISSA_BITS] * WIDTH))
    narrow = builder.trunc(biased, ir.VectorType(ir.IntType(32), WIDTH))
    return builder.fsub(builder.sitofp(narrow, _FLOATS), _FLOATS([float(_EXPONENT_BIAS)] * WIDTH))


_BINARY = (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)
for _name in ("add", "sub", "mul", "truediv"):
    for _operator in (getattr(operator, _name), getattr(operator, "i" + _name)):
        _define(_operator, _arithmetic("f" + _name[-3:]), *_BINARY)
_define(at_most, _cap(">"), *_BINARY)
_define(at_least, _cap("<"), *_BINARY)
_define(signed_root, _emit_signed_root, *_BINARY)
_define(splat, lambda builder, value: value, (types.Number,))
_define(power_of_two, _emit_power_of_two, (_LanesType,))
_define(binary_exponent, _emit_binary_exponent, (_LanesType,))


def _define_access(read: Any, write: Any, ndim: int) -> None:
    """Teach numba to read and write lanes: the rows of a matrix, or any span of a vector."""

    def fits(kind: Any) -> bool:
        is_array = isinstance(kind, types.Array) and kind.ndim == ndim
        return is_array and kind.layout == "C" and kind.dtype == types.float64

    type_callable(read)(lambda context: lambda array, at: LANES if fits(array) else None)
    type_callable(write)(lambda context: lambda array, at, new: types.none if fits(array) else None)
    lower_builtin(read, types.Array, types.Integer)(_lower_load)
    lower_builtin(write, types.Array, types.Integer, types.Any)(_lower_store)


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    at = context.cast(builder, values[1], signature.args[1], types.intp)
    first = builder.mul(at, at.type(WIDTH)) if signature.args[0].ndim == 2 else at
    if context.enable_boundscheck:
        last = builder.add(first, at.type(WIDTH - 1))
        cgutils.do_boundscheck(context, builder, last, array.nitems)
        with builder.if_then(builder.icmp_signed("<", at, at.type(0))):
            context.call_conv.return_user_exc(builder, IndexError, ("negative row",))
    return builder.bitcast(builder.gep(array.data, [first]), _FLOATS.as_pointer())


def _lower_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, values), align=8, typ=_FLOATS)


def _lower_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = _as_lanes(context, builder, signature.args[2], values[2])
    builder.store(value, _pointer(context, builder, signature, values), align=8)
    return context.get_dummy_value()


_define_access(load, store, 2)
_define_access(load_span, store_span, 1)
