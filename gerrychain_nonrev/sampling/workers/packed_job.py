"""A job on its way to another process."""

import threading
from collections.abc import Callable
from typing import Any

import cloudpickle

from ...errors import InputError

Work = Callable[[Any, Any], Any]


def pack(job: Any) -> bytes:
    try:
        return cloudpickle.dumps(job)
    except Exception as error:
        raise InputError(
            f"The score or a constraint cannot be sent to another process ({error}). Have it open "
            "files and connections when it is called, and not hold on to them."
        ) from error


class PackedJob:
    """A packed job at a worker. The first task opens it, so a failure reaches the caller."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed
        self._opened: list[Any] = []
        self._lock = threading.Lock()

    def job(self) -> Any:
        with self._lock:
            if not self._opened:
                try:
                    self._opened.append(cloudpickle.loads(self._packed))
                except Exception as error:
                    raise InputError(
                        f"A worker cannot load the score or a constraint ({error}). Install what "
                        "it imports on every worker, or run with one worker."
                    ) from error
            return self._opened[0]
