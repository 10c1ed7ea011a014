"""Every use of a name that Numba does not document. Each assumption has a test."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from llvmlite import ir
from numba import types

try:
    from numba.core import event
    from numba.core.errors import NumbaError as NumbaError
    from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
    from numba.core.typing.templates import AttributeTemplate, infer_getattr
    from numba.extending import models, register_model
except ImportError as error:
    raise ImportError(
        f"gerrychain-nonrev does not work with Numba {numba.__version__} ({error}). Upgrade "
        "gerrychain-nonrev, or run: pip install 'numba==0.68.*'"
    ) from error

WORD = ir.IntType(64)


class StructType(types.Type):
    """A pointer to a table with one word for each field."""

    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(name)


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct: StructType) -> None:
        super().__init__(manager, struct, WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:  # type: ignore[override]
        return struct.fields.get(name)


def _field_address(context: Any, builder: Any, struct: StructType, table: Any, name: str) -> Any:
    word = builder.gep(table, [WORD(list(struct.fields).index(name))], inbounds=True)
    return builder.bitcast(word, context.get_value_type(struct.fields[name]).as_pointer())


@lower_getattr_generic(StructType)
def _read(context: Any, builder: Any, struct: StructType, table: Any, name: str) -> Any:
    value = builder.load(_field_address(context, builder, struct, table, name))
    if not isinstance(struct.fields[name], types.Number):
        # Kernels never rebind an array, so its address need not be read again after each store.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(StructType)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, arguments[1], given, struct.fields[name])
    builder.store(value, _field_address(context, builder, struct, arguments[0], name))


def callee(function: Callable[..., Any], **options: Any) -> Any:
    """`njit` for a function that only kernels call. What is left out here only saves compiling."""
    known = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    options |= {it: True for it in ("no_cpython_wrapper", "no_cfunc_wrapper") if hasattr(known, it)}
    dispatcher: Any = numba.njit(**options)(function)
    if find := getattr(dispatcher, "get_call_template", None):
        # Left alone, Numba compiles a callee again for each integer width and literal it gets.
        dispatcher.get_call_template = lambda given, named: find([*map(_widened, given)], named)
    return dispatcher


def _widened(given: Any) -> Any:
    plain = types.unliteral(given)
    if isinstance(plain, types.Tuple | types.UniTuple):
        return types.Tuple([_widened(member) for member in plain.types])
    return types.int64 if isinstance(plain, types.Integer | types.IntEnumMember) else plain


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` if code is really compiled meanwhile, and not just read from the cache."""

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            notify()

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:run_pass", Listener()):
        yield
