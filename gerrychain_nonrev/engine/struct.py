"""A record of arrays and numbers that kernels receive as one pointer.

Numba passes each array as seven words and counts references to it, which costs more than a flip
does. A `Struct` is a table with one word for each field: a number, or the address of something
that the Python object keeps alive. Kernels see the arrays as bare pointers, with no length, slices
or negative indices. Python sees ordinary attributes.
"""

from typing import Annotated, Any, ClassVar, get_args, get_origin, get_type_hints

import numpy as np
from numba import from_dtype, types

from .numba_internals import StructType

Int8s = Annotated[np.ndarray, np.int8]
Int16s = Annotated[np.ndarray, np.int16]
Int32s = Annotated[np.ndarray, np.int32]
Int64s = Annotated[np.ndarray, np.int64]
Uint64s = Annotated[np.ndarray, np.uint64]
Floats = Annotated[np.ndarray, np.float64]


def compiled_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return types.CPointer(from_dtype(np.dtype(get_args(hint)[1])))
    if get_origin(hint) is list:
        return types.CPointer(get_args(hint)[0].compiled)
    plain = {int: types.int64, float: types.float64, type(None): types.void}
    return plain.get(hint) or hint.compiled


class _Number:
    def __init__(self, position: int, name: str, kind: type) -> None:
        self.position, self.table = position, "_floats" if kind is float else "_words"

    def __get__(self, struct: "Struct", owner: type) -> Any:
        return getattr(struct, self.table)[self.position]

    def __set__(self, struct: "Struct", value: Any) -> None:
        getattr(struct, self.table)[self.position] = value


class _Pointer:
    def __init__(self, position: int, name: str, hint: Any) -> None:
        self.position, self.name, self.hint = position, name, hint

    def __set__(self, struct: "Struct", value: Any) -> None:
        if get_origin(self.hint) is Annotated:
            value = table = np.ascontiguousarray(value, get_args(self.hint)[1]).reshape(-1)
        elif isinstance(value, list):
            table = np.array([member.address for member in value], np.int64)
        else:
            table = value.table
        struct.__dict__ |= {self.name: value, f"_{self.name}_table": table}
        struct.table[self.position] = table.ctypes.data


class Struct:
    """Fields are `int`, `float`, the array types above, other structs or lists of structs.

    A subclass begins with its parent's fields, so kernels that are written for the parent take it.
    """

    compiled: ClassVar[StructType]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        del hints["compiled"]
        if taken := hints.keys() & {"table", "address", "update", "allocate"}:
            raise TypeError(f"Every struct has its own {min(taken)!r}. Rename the field.")
        for position, (name, hint) in enumerate(hints.items()):
            kind = _Number if hint in (int, float) else _Pointer
            setattr(cls, name, kind(position, name, hint))
        fields = {name: compiled_type(hint) for name, hint in hints.items()}
        cls.compiled = StructType(f"{cls.__module__}.{cls.__name__}", fields)

    def __init__(self, **values: Any) -> None:
        self.table = np.zeros(len(self.compiled.fields), np.int64)
        self._words, self._floats = self.table.data, self.table.view(np.float64).data
        self.address = self._as_parameter_ = self.table.ctypes.data
        self.update(**values)

    def update(self, **values: Any) -> None:
        for name, value in values.items():
            if name not in self.compiled.fields:
                raise AttributeError(name)
            setattr(self, name, value)

    def allocate(self, size: int, names: str) -> None:
        """Give each of the named arrays so many zeros, which take memory only once written to."""
        for name in names.split():
            setattr(self, name, np.zeros(size, get_args(getattr(type(self), name).hint)[1]))

    def __reduce__(self) -> Any:
        raise TypeError("A compiled state holds addresses, so it cannot be copied or pickled.")
