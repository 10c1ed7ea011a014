"""The two ways in which engine functions are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]
_INTERNAL = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    # Numba notices a change only in the function's own file. The name covers its callees too.
    function.__qualname__ += f"_{_SOURCES}"
    return njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)


def inlined(function: Function) -> Function:
    """Compile a small function that only kernels call."""
    return njit(forceinline=True, **_INTERNAL)(function)


def internal(function: Function) -> Function:
    """Compile a larger function that only kernels call."""
    return njit(**_INTERNAL)(function)
