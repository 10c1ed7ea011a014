"""The clock that time limits go by."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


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
