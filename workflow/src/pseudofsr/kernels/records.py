"""The state of a solver or a sampler: named fields that kernels share and change."""

from typing import Any

from numba import types
from numba.core import imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)


class Record(types.StructRef):
    """numba's own StructRef is closed to kernels that count no references."""

    def __init__(self, fields: Any) -> None:
        super().__init__(fields)
        # numba would name the type by all its fields, in every symbol.
        self.name, self._payload = type(self).__name__, super().get_data_type()

    def __init_subclass__(cls) -> None:
        register_model(cls)(models.StructRefModel)

    def get_data_type(self) -> Any:
        return self._payload


@infer_getattr
class _Fields(AttributeTemplate):
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:
        return record.field_dict.get(name)


@lower_getattr_generic(Record)
def _read(context: Any, builder: Any, record: Record, value: Any, name: str) -> Any:
    field = getattr(_fields(context, builder, record, value), name)
    return imputils.impl_ret_borrowed(context, builder, record.field_dict[name], field)


@lower_setattr_generic(Record)
def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    record, given = signature.args
    fields, kind = _fields(context, builder, record, values[0]), record.field_dict[name]
    new = context.cast(builder, values[1], given, kind)
    if isinstance(kind, types.Array):  # which numba refuses unless the kernel is `allocating`
        context.nrt.incref(builder, kind, new)
        context.nrt.decref(builder, kind, getattr(fields, name))
    setattr(fields, name, new)


def _fields(context: Any, builder: Any, record: Record, value: Any) -> Any:
    memory = context.make_helper(builder, record, value=value).meminfo
    address = type(context.nrt)(context, True).meminfo_data(builder, memory)
    payload = record.get_data_type()
    typed = builder.bitcast(address, context.get_value_type(payload).as_pointer())
    return context.make_helper(builder, payload, ref=typed)
