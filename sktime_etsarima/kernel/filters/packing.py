"""A `Model` as one vector of 64-bit *words*, which compiled code reads in place.

numba takes longer to unbox a tuple of arrays than the kernel takes to filter a short series.
And packed models can be laid end to end, so that one call does the work of many. The words are::

    their number | each field's first word, rows and columns | the fields
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, models, register_model, type_callable

from .records import FORM, FREE, POLYNOMIAL, SEASON, TERM, Model

_WORD, _FLOAT = np.dtype(np.int64), np.dtype(np.float64)
_DTYPES = FORM, SEASON, POLYNOMIAL, TERM, _WORD, _WORD, _FLOAT, FREE
_MATRIX = Model._fields.index("products")


def pack(model: Model) -> np.ndarray:
    """Return a model's words."""
    fields = [field.ravel().view(np.int64) for field in model]
    ends = 1 + 3 * len(model) + np.cumsum([0, *map(len, fields)])
    header = [(at, len(field), field.shape[-1]) for at, field in zip(ends, model, strict=False)]
    return np.concatenate([ends[-1:], np.ravel(header), *fields], dtype=np.int64)


def model_at(words: np.ndarray, at: int) -> Model:
    """Return the model whose words begin at ``at``. The next one's begin ``words[at]`` later."""
    fields = []
    for i, dtype in enumerate(_DTYPES):
        first, *shape = words[at + 1 + 3 * i : at + 4 + 3 * i]
        fields.append(np.ndarray(shape[: 1 + (i == _MATRIX)], dtype, words[at + first :]))
    return Model(*fields)


class _PackedType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="PackedModel")


_PACKED = _PackedType()


@register_model(_PackedType)
class _PackedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _PackedType) -> None:
        super().__init__(manager, kind, ir.IntType(64).as_pointer())


@type_callable(model_at)
def _type_model_at(context: Any) -> Any:
    return lambda words, at: _PACKED if words == types.int64[::1] else None


@lower_builtin(model_at, types.Array, types.Integer)
def _lower_model_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    words = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(words.data, [values[1]])


def _array_type(name: str) -> Any:
    i = Model._fields.index(name)
    return types.Array(numba.from_dtype(_DTYPES[i]), 1 + (i == _MATRIX), "C")


@infer_getattr
class _Fields(AttributeTemplate):
    key = _PackedType

    def generic_resolve(self, kind: _PackedType, name: str) -> Any:  # type: ignore[override]
        return _array_type(name)


@lower_getattr_generic(_PackedType)
def _lower_field(context: Any, builder: Any, kind: _PackedType, words: Any, name: str) -> Any:
    """Make an array that points into the words, and does not own them."""
    i, array_type = Model._fields.index(name), _array_type(name)
    first, rows, columns = (
        builder.load(cgutils.gep_inbounds(builder, words, 1 + 3 * i + j)) for j in range(3)
    )
    array, size = context.make_array(array_type)(context, builder), rows.type(_DTYPES[i].itemsize)
    data = builder.bitcast(builder.gep(words, [first]), array.data.type)
    shape, strides = [rows, columns][: array_type.ndim], [builder.mul(columns, size), size]
    strides = strides[-array_type.ndim :]
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()
