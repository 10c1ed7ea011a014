"""The ways to write a set of columns: "A,B", "NAME=A,B", a tuple, a list of those, or a dict."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..maps import UnitMap
from .checks import one_or_several


class Written(NamedTuple):
    """One election or group, taken apart but not yet checked."""

    name: str | None
    items: tuple[str, ...]


def take_apart(given: Any, unit_map: UnitMap, most_items: int) -> list[Written]:
    """Split whatever was given into its elections or groups."""
    if isinstance(given, Mapping):
        return [Written(str(name), items_of(columns)) for name, columns in given.items()]
    is_pair_of_sums = isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], list)
    several = [given] if is_pair_of_sums else one_or_several(given, most_items)
    return [split_name(one, unit_map) for one in several]


def items_of(given: Any) -> tuple[str, ...]:
    """Split "A,B" or (A, B). Within a tuple, a list of columns means their total."""
    if isinstance(given, str):
        return tuple(item.strip() for item in given.split(","))
    if not isinstance(given, Iterable):
        return (str(given),)
    sums = (item if isinstance(item, list | tuple) else [item] for item in given)
    return tuple("+".join(map(str, addends)) for addends in sums)


def as_written(items: Sequence[str]) -> str:
    """Quote the items for a message."""
    return repr(",".join(items))


def default_name(columns: Sequence[str], taken: Mapping[str, Sequence[str]], joint: str) -> str:
    """Name columns as they are named already, or else by the first, or else by both."""
    for name, its_columns in taken.items():
        if tuple(its_columns) == tuple(columns):
            return name
    return joint.join(columns) if columns[0] in taken else columns[0]


def flag_text(name: str, items: Sequence[str], default_names: Sequence[str]) -> str | None:
    """Write a flag's value, or give None if a comma within an item would split it."""
    if any("," in item for item in items):
        return None
    is_named = name not in default_names and "=" not in name
    return f"{name}={','.join(items)}" if is_named else ",".join(items)


def counts_in(unit_map: UnitMap, columns: Sequence[str], what: str) -> np.ndarray:
    """Read columns of votes or people, as (columns, units). None may be negative."""
    counts = np.array([unit_map.numbers(column) for column in columns])
    negative = np.flatnonzero((counts < 0).any(axis=0))
    if negative.size:
        raise InputError(
            f"{' or '.join(columns)} is negative for {unit_map.named(negative)}. "
            f"Replace codes for missing {what} with 0."
        )
    return counts


def named_twice(name: str) -> InputError:
    return InputError(f"{name!r} names two sets of columns. Give each its own, as in NAME=A,B.")


def split_name(given: Any, unit_map: UnitMap) -> Written:
    """Take NAME= off the front of text, unless the sign is part of a column's own name."""
    if isinstance(given, str) and "=" in given:
        name, columns = given.split("=", 1)
        is_in_a_column = any("=" in column and column in given for column in unit_map.table)
        if name.strip() and not is_in_a_column:
            return Written(name.strip(), items_of(columns))
    return Written(None, items_of(given))
