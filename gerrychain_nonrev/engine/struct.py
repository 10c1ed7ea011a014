"""A record of arrays and numbers that kernels receive as one pointer.

Numba passes each array as seven words and counts references to it, which costs more than a flip
does. A `Struct` is a table with one word for each field: a number, or the address of an array that
the Python object keeps alive. Kernels see the arrays as bare pointers, with no length, slices or
negative indices. Python sees ordinary attributes.
"""

from typing import Annotated, Any, ClassVar, get_type_hints

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

Int8s = Annotated[np.ndarray, np.int8]
Int16s = Annotated[np.ndarray, np.int16]
Int32s = Annotated[np.ndarray, np.int32]
Int64s = Annotated[np.ndarray, np.int64]
Uint64s = Annotated[np.ndarray, np.uint64]
Floats = Annotated[np.ndarray, np.float64]

_WORD = ir.IntType(64)


class StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, types.Type]) -> None:
        self.fields = fields
        self.position = {field: at for at, field in enumerate(fields)}
        super().__init__(name)


class _Number:
    def __init__(self, position: int, kind: type) -> None:
        self.position, self.table = position, "_floats" if kind is float else "_words"

    def __get__(self, struct: "Struct", owner: type) -> Any:
        return getattr(struct, self.table)[self.position]

    def __set__(self, struct: "Struct", value: Any) -> None:
        getattr(struct, self.table)[self.position] = value


class _Array:
    def __init__(self, position: int, name: str, dtype: type) -> None:
        self.position, self.name, self.dtype = position, name, dtype

    def __set__(self, struct: "Struct", value: Any) -> None:
        array: np.ndarray = np.ascontiguousarray(value, self.dtype).reshape(-1)
        struct.__dict__[self.name] = array
        struct._words[self.position] = array.ctypes.data


class Struct:
    """Subclasses declare fields as `int`, `float` or one of the array types above."""

    _numba_type_: ClassVar[StructType]

    def __init_subclass__(cls) -> None:
        fields: dict[str, types.Type] = {}
        hints = get_type_hints(cls, include_extras=True)
        for position, name in enumerate(cls.__annotations__):
            hint = hints[name]
            if hint in (int, float):
                fields[name] = types.int64 if hint is int else types.float64
                setattr(cls, name, _Number(position, hint))
            else:
                fields[name] = types.CPointer(from_dtype(np.dtype(hint.__metadata__[0])))
                setattr(cls, name, _Array(position, name, hint.__metadata__[0]))
        cls._numba_type_ = StructType(cls.__name__, fields)

    def __init__(self, **values: Any) -> None:
        table = np.zeros(len(self._numba_type_.fields), np.int64)
        self._words = table.data
        self._floats = table.view(np.float64).data
        self.address = table.ctypes.data
        self.update(**values)

    def update(self, **values: Any) -> None:
        for name, value in values.items():
            if name not in self._numba_type_.fields:
                raise AttributeError(name)
            setattr(self, name, value)

    def __reduce__(self) -> Any:
        raise TypeError("A compiled state holds addresses, so it cannot be copied or pickled.")


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct: StructType) -> None:
        super().__init__(manager, struct, _WORD.as_pointer())


@unbox(StructType)
def _unbox(struct: StructType, instance: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(instance, "address")
    word = c.pyapi.long_as_longlong(address)
    c.pyapi.decref(address)
    return NativeValue(c.builder.inttoptr(word, _WORD.as_pointer()))


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:  # type: ignore[override]
        return struct.fields.get(name)


def _field_address(context: Any, builder: Any, struct: StructType, table: Any, name: str) -> Any:
    word = cgutils.gep_inbounds(builder, table, struct.position[name])
    return builder.bitcast(word, context.get_value_type(struct.fields[name]).as_pointer())


@lower_getattr_generic(StructType)
def _read(context: Any, builder: Any, struct: StructType, table: Any, name: str) -> Any:
    value = builder.load(_field_address(context, builder, struct, table, name))
    if isinstance(struct.fields[name], types.CPointer):
        # Kernels never rebind an array, so its address need not be read again after each store.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(StructType)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, arguments[1], given, struct.fields[name])
    builder.store(value, _field_address(context, builder, struct, arguments[0], name))


@intrinsic
def _struct_at(typing: Any, address: Any, like: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], _WORD.as_pointer())

    return like(types.int64, like), generate


#: In a kernel, `struct_at(address, like)` is the struct at an address, of the same class as `like`.
struct_at: Any = _struct_at
