"""Make Ctrl-C end a command with a `KeyboardInterrupt`, wherever it lands.

Python raises one in whatever code is running, and some code loses it. A finalizer or a callback
from LLVM drops it. An import, or ctypes as it converts an argument, turns it into another error.
"""

import _thread
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_SECONDS_BETWEEN_REMINDERS = 0.1


class _Listener:
    """Raises `KeyboardInterrupt` at Ctrl-C, and again if the program carries on regardless."""

    def __init__(self) -> None:
        self.is_pressed = False
        self._is_reminding = False
        self._ended = threading.Event()
        self._reminders = threading.Thread(target=self._remind, daemon=True)
        self._usual_hook = sys.unraisablehook

    def start(self) -> None:
        self._reminders.start()
        sys.unraisablehook = self._on_dropped_error
        signal.signal(signal.SIGINT, self._on_signal)

    def stop(self) -> None:
        self._ended.set()
        self._reminders.join()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = self._usual_hook

    def _on_signal(self, _: int, frame: FrameType | None) -> None:
        is_reminder = self._is_reminding
        self._is_reminding = False
        self.is_pressed = True
        # While an error is being handled, the program may be tidying up on its way out.
        is_untimely = is_reminder and sys.exception() is not None
        if not (is_untimely or _is_in_llvm(frame) or self._ended.is_set()):
            raise KeyboardInterrupt

    def _remind(self) -> None:
        while not self._ended.wait(_SECONDS_BETWEEN_REMINDERS):
            if self.is_pressed:
                self._is_reminding = True
                _thread.interrupt_main()

    def _on_dropped_error(self, dropped: Any) -> None:
        if not self.is_pressed:
            self._usual_hook(dropped)


def _is_in_llvm(frame: FrameType | None) -> bool:
    """Whether llvmlite is at work. Stopped half way, it can crash as it frees LLVM's objects."""
    modules = (caller.f_globals.get("__name__") for caller, _ in traceback.walk_stack(frame))
    return any(str(module).startswith("llvmlite.binding") for module in modules)


@contextmanager
def sure_interrupts() -> Iterator[None]:
    """Within this block, Ctrl-C always leads to a `KeyboardInterrupt`.

    Nothing changes in another thread, or if the program has its own way with Ctrl-C.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    listener = _Listener()
    try:
        listener.start()
        yield
    except Exception as error:
        if listener.is_pressed:
            raise KeyboardInterrupt from error
        raise
    finally:
        listener.stop()
        # An interrupt that passes through `exec`, which makes every dataclass, is marked as
        # unhandled, and `python -m` then ends by killing itself. The next `exec` clears the mark.
        exec("")
