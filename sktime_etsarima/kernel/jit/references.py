"""Pass a named tuple of arrays between compiled functions as one pointer.

numba passes a tuple as all its words, some seven for each array. For the kernel's
records that is over a hundred arguments a call, and most of the time to compile.
"""

from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, models, register_model, type_callable

Record = TypeVar("Record")


def refer(record: Record) -> Record:
    """Return a reference with the record's fields, valid until the caller's `release`."""
    return record


def release(owners: Any) -> None:
    """Keep arrays alive up to here: numba frees one after its last use, unaware of references."""


class _Reference(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(name=f"Reference({record})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.record.instance_class.__name__, ()


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@type_callable(refer)
def _type_refer(context: Any) -> Any:
    return lambda record: _Reference(record)


@lower_builtin(refer, types.BaseNamedTuple)
def _lower_refer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.alloca_once_value(builder, values[0])


@type_callable(release)
def _type_release(context: Any) -> Any:
    return lambda owners: types.none


@lower_builtin(release, types.Any)
def _lower_release(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.get_dummy_value()


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        return kind.record[kind.record.fields.index(name)]


@lower_getattr_generic(_Reference)
def _lower_field(context: Any, builder: Any, kind: _Reference, value: Any, name: str) -> Any:
    position = kind.record.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, value, 0, position))
    return impl_ret_borrowed(context, builder, kind.record[position], field)
