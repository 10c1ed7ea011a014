"""The ways in which engine functions are compiled."""

import hashlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from numba import njit, types
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]


class _Clock:
    """Stands still while any thread compiles or loads a kernel."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting, self._since, self._lost = 0, 0.0, 0.0

    def __call__(self) -> float:
        with self._lock:
            return (self._since if self._waiting else time.monotonic()) - self._lost

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            self._since = self._since if self._waiting else time.monotonic()
            self._waiting += 1
        try:
            yield
        finally:
            with self._lock:
                self._waiting -= 1
                self._lost += 0 if self._waiting else time.monotonic() - self._since


working_time = _Clock()


class _Announcer(event.Listener):
    """Explains the pause when a kernel is not in the cache."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        if not _Announcer.has_spoken:
            print("Compiling the sampler: up to a minute.", file=sys.stderr)
        _Announcer.has_spoken = True

    def on_end(self, ended: Any) -> None:
        pass


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    # Numba notices a change only in the function's own file. The name covers its callees too.
    function.__qualname__ += f"_{_SOURCES}"
    dispatcher = _compile(function, cache=True, nogil=True)
    compile_for = dispatcher.compile

    def compile_aloud(signature: Any) -> Any:
        # Listeners hear the whole process, so ours is there only while our code compiles.
        with working_time.paused(), event.install_listener("numba:compile", _Announcer()):
            return compile_for(signature)

    dispatcher.compile = compile_aloud
    return dispatcher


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
