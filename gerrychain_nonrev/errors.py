"""How the package tells a user that something is wrong, or worth knowing."""

import difflib
import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .terminal import printable


class InputError(ValueError):
    """The user's input cannot work. The message names the cause and the remedy."""

    def __init__(self, *message: object) -> None:
        super().__init__(*(printable(part, keep="\n") for part in message))


class Notice(UserWarning):
    """Something was repaired, assumed or doubted, and the work went on."""


def notify(text: str) -> None:
    """Give a `Notice`, as from the user's line that led to it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("gerrychain", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(text), Notice, stacklevel=level)


@contextmanager
def notices_to(receive: Callable[[str], None]) -> Iterator[None]:
    """Hand over the notices given meanwhile. Other warnings pass."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
            if issubclass(category, Notice):
                receive(str(message))
            else:
                usual(message, category, *rest, **more)

        warnings.showwarning = show
        yield


@contextmanager
def held_notices() -> Iterator[list[str]]:
    """Keep back the notices given meanwhile, each once."""
    held: list[str] = []

    def hold(notice: str) -> None:
        if notice not in held:
            held.append(notice)

    with notices_to(hold):
        yield held


@contextmanager
def refusing_depth(what: object) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError(
            f"{what} is nested too deeply to be read. Export it again, with plain values."
        ) from None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, counting those past the first `most`."""
    names = [printable(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(name: object, choices: Iterable[object]) -> str:
    """A sentence that offers the choice nearest to a misspelt name, or else lists the choices."""
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    close = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    if close:
        return f"Did you mean {by_folded[close[0]]!r}?"
    return f"Choose from: {listed(by_folded.values(), 20)}."


def name_of(function: object) -> str:
    return getattr(function, "__name__", type(function).__name__)
