"""Let one function's docstring explain the keywords that it shares with another."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_SECTION = re.compile(r"^Args:\n((?: .*\n)+)", re.MULTILINE)
_ENTRY = re.compile(r"^    (\w+):.*\n(?:     .*\n)*", re.MULTILINE)


def keywords_as_in(other: Callable[..., Any]) -> Callable[[Function], Function]:
    """Fill in the `Args:` that the decorated function leaves out, from those of `other`."""

    def complete(function: Function) -> Function:
        text = f"{inspect.getdoc(function)}\n"
        section = _SECTION.search(text)
        if section is None:  # under python -OO
            return function
        entries = _entries(f"{inspect.getdoc(other)}\n") | _entries(text)
        in_order = "".join(entries[name] for name in inspect.signature(function).parameters)
        function.__doc__ = text[: section.start(1)] + in_order + text[section.end(1) :]
        return function

    return complete


def _entries(docstring: str) -> dict[str, str]:
    """Give the lines that explain each parameter, by its name."""
    (section,) = _SECTION.findall(docstring)
    return {entry[1]: entry[0] for entry in _ENTRY.finditer(section)}
