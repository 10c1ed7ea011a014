"""How the package tells a user that something is wrong, or worth knowing."""

import difflib
import inspect
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The user's input cannot work. The message names the cause and the remedy."""


class Notice(UserWarning):
    """Something was repaired, assumed or doubted, and the work went on."""


def notify(text: str) -> None:
    """Give a `Notice`, as from the user's line that led to it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("gerrychain", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, Notice, stacklevel=level)


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, counting those past the first `most`."""
    names = [str(item) for item in items]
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


def flag_words(keyword: str, value: object) -> list[str]:
    """A keyword of `sample` as a command would give it."""
    flag, text = f"--{keyword.replace('_', '-')}", str(value)
    if value is True:
        return [flag]
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]
