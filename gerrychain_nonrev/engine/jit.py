"""The ways in which engine functions are compiled."""

import ctypes
import hashlib
import sys
import threading
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

import numba
import numpy as np

from ..errors import InputError
from .clock import working_time
from .numba_internals import callee, on_compiling
from .struct import compiled_type

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
).hexdigest()[:12]
_C_TYPES = {int: ctypes.c_int64, float: ctypes.c_double, type(None): None}
_UNCACHED = "To keep it for later runs, set NUMBA_CACHE_DIR to a folder that you can write to."
_announced: set[str] = set()
_lock = threading.Lock()


class Kernel:
    """A function that Python calls, without the GIL, or that other kernels call by its address.

    It is compiled for its annotations when first needed, and cached on disk. Calls by address keep
    kernels apart, so that a run compiles only the moves and terms that it uses.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        # Numba notices a change only in the function's own file. The name covers its callees too.
        function.__qualname__ += f"_{_SOURCES}"
        self.function = function
        self._compiled: Any = None
        *self._takes, self._gives = get_type_hints(function, include_extras=True).values()

    @property
    def address(self) -> int:
        return (self._compiled or self._compile()).address

    def __call__(self, *arguments: Any) -> Any:
        return self._from_python(*arguments)

    @cached_property
    def _from_python(self) -> Any:
        def c_type(hint: Any) -> Any:
            if get_args(hint):
                return np.ctypeslib.ndpointer(get_args(hint)[1], flags="C")
            return _C_TYPES.get(hint, ctypes.c_void_p)

        return ctypes.CFUNCTYPE(*map(c_type, [self._gives, *self._takes]))(self.address)

    def _compile(self) -> Any:
        if getattr(numba.config, "DISABLE_JIT", False):
            raise InputError(
                "NUMBA_DISABLE_JIT is set, but the sampler's engine works on raw memory and can "
                "only run compiled. Unset that variable."
            )
        with working_time.paused(), _lock:
            try:
                self._compiled = self._compiled or self._built(is_cached=True)
            except (RuntimeError, OSError):  # Numba has no folder to write to, or the disk is full
                self._compiled = self._built(is_cached=False)
        return self._compiled

    def _built(self, is_cached: bool) -> Any:
        signature = compiled_type(self._gives)(*map(compiled_type, self._takes))
        with on_compiling(partial(_announce, self.function, is_cached)):
            return numba.cfunc(signature, cache=is_cached, error_model="numpy")(self.function)


def _announce(function: Callable[..., Any], is_cached: bool) -> None:
    move = function.__module__.partition(".moves.")[2].partition(".")[0]
    if (part := f"the {move} move" if move else "the engine") not in _announced:
        _announced.add(part)
        later = "Later runs reuse it." if is_cached else _UNCACHED
        print(f"Compiling what this run needs of {part}. {later}", file=sys.stderr)


def inlined(function: Function) -> Function:
    """Compile a small function that only kernels call."""
    return callee(function, error_model="numpy", forceinline=True)


def internal(function: Function) -> Function:
    """Compile a larger function that only kernels call."""
    return callee(function, error_model="numpy")
