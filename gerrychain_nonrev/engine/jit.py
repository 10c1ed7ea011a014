"""The ways in which engine functions are compiled."""

import hashlib
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit, types
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]


class _Compiling(event.Listener):
    """Explains the pause when a kernel is not in the cache, and keeps track of its length."""

    depth, seconds, announced = 0, 0.0, False

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].__module__.startswith(__package__):
            if not self.announced:
                print("Compiling the sampler: up to a minute, this once.", file=sys.stderr)
            self.announced = True
            self.seconds -= time.monotonic() * (self.depth == 0)
            self.depth += 1

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"].__module__.startswith(__package__):
            self.depth -= 1
            self.seconds += time.monotonic() * (self.depth == 0)


_compiling = _Compiling()
event.register("numba:compile", _compiling)


def working_time() -> float:
    """A clock in seconds that stands still while kernels are compiled."""
    return time.monotonic() - _compiling.seconds


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    # Numba notices a change only in the function's own file. The name covers its callees too.
    function.__qualname__ += f"_{_SOURCES}"
    return _compile(function, cache=True, nogil=True)


def inlined(function: Function) -> Function:
    """Compile a small function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def internal(function: Function) -> Function:
    """Compile a larger function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True)


def _compile(function: Function, **options: Any) -> Any:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = njit(**options)(function)
    specialise = dispatcher.get_call_template
    # Left alone, Numba compiles a callee again for each integer width and literal that it gets.
    dispatcher.get_call_template = lambda given, named: specialise([*map(_widened, given)], named)
    return dispatcher


def _widened(given: Any) -> Any:
    plain = types.unliteral(given)
    if isinstance(plain, types.Tuple | types.UniTuple):
        return types.Tuple([_widened(member) for member in plain.types])
    return types.int64 if isinstance(plain, types.Integer | types.IntEnumMember) else plain
