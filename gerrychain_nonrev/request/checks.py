"""Checks on single arguments, and the ways in which one or several of a thing may be given."""

import math
import os
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from ..errors import InputError


def integer(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """Return the value as an int, or refuse it by name unless it is from `least` to `most`."""
    is_integer = isinstance(value, Integral) and not isinstance(value, bool)
    if is_integer and least <= int(value) <= most:
        return int(value)
    span = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
    raise InputError(f"{name} must be a whole number, {span}, not {value!r}.")


def positive(name: str, value: Any) -> float:
    """Return the value as a float, or refuse it by name unless it is finite and above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above zero, not {value!r}.")
    return float(value)


def one_or_several(given: Any, longest_tuple: int = 2) -> list[Any]:
    """List what was given as None, as one item or as several.

    A tuple that starts with text, such as ("COUNTY", 3), is one item, if it has no more than
    `longest_tuple` parts.
    """
    if given is None:
        return []
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    if isinstance(given, tuple) and 2 <= len(given) <= longest_tuple and isinstance(given[0], str):
        return [given]
    return list(given)


def text_of(given: Any) -> str | None:
    """Give a path or a column's name as text, and None for any other object."""
    return os.fspath(given) if isinstance(given, str | os.PathLike) else None
