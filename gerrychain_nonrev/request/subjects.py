"""What a run or a report follows: elections with their parties, groups and regions."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError, listed, suggestion
from ..maps.unit_map import UnitMap

Columns = Mapping[str, Sequence[str]]


def each(given: Any, most: int = 2) -> Sequence[Any]:
    """One text or tuple, or several, as a list of them."""
    if given is None:
        return []
    is_tuple = isinstance(given, tuple) and 2 <= len(given) <= most and isinstance(given[0], str)
    is_one = isinstance(given, str) or is_tuple or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def as_sum(columns: Any) -> Any:
    """A list of columns means their total."""
    return "+".join(map(str, columns)) if isinstance(columns, list | tuple) else columns


def read_elections(
    unit_map: UnitMap, *given: Any, taken: Columns | None = None
) -> dict[str, list[str]]:
    """Each election's two columns, by name. Default names avoid those of other `taken` ones."""
    found: dict[str, list[str]] = {}
    for name, columns in (it for some in given for it in _named(unit_map, some, 2)):
        if len(columns) != 2 or columns[0] == columns[1]:
            raise InputError(
                f"An election is two vote columns, such as DEM,REP, not {_written(columns)}."
            )
        if not _counts(unit_map, columns, "votes").any():
            raise InputError(f"{' and '.join(columns)} hold no votes. Choose other columns.")
        _add(found, _name(name, columns, {**(taken or {}), **found}, "-"), columns)
    return found


def read_groups(unit_map: UnitMap, given: Any, elections: Columns) -> dict[str, list[str]]:
    """Each group's column and its whole's, and then its party if one was given, by name."""
    found: dict[str, list[str]] = {}
    for name, columns in _named(unit_map, given, 3):
        if len(columns) not in (2, 3) or columns[0] == columns[1]:
            raise InputError(
                f"A group is its column and its whole's, such as BVAP,VAP, not {_written(columns)}."
            )
        part, whole = _counts(unit_map, columns[:2], "people").sum(axis=1)
        if part > whole or not whole:
            raise InputError(
                f"The group {columns[0]} has {part:,.0f} people and its whole, {columns[1]}, has "
                f"{whole:,.0f}. Give the group first and the whole second, as in BVAP,VAP."
            )
        _add(found, group_name(_name(name, columns[:2], found, "/"), elections), columns)
    return found


def group_name(name: str, elections: Columns) -> str:
    """Statistics are named for their election or group, so the two must differ."""
    return f"{name} (group)" if name in elections else name


def check_group_parties(groups: Columns, elections: Columns, parties: Columns) -> None:
    known = [it for pair in (*parties.values(), *elections.values()) for it in pair]
    for name, columns in groups.items():
        if len(columns) > 2 and columns[2] not in known:
            hint = suggestion(columns[2], known) if known else "Give an election too."
            raise InputError(f"The group {name}'s party, {columns[2]!r}, is in no election. {hint}")


def read_parties(given: Any, elections: Columns) -> dict[str, list[str]]:
    """The two parties' names, by election: from one pair for all, a pair for each, or a dict."""
    if not isinstance(given, Mapping):
        is_pair = isinstance(given, list) and all(isinstance(it, str) for it in given)
        pairs = [given] if is_pair and len(given) == 2 and "," not in given[0] else each(given)
        if pairs and (not elections or len(pairs) not in (1, len(elections))):
            raise InputError(
                "Name the parties once for all elections, or once for each. The elections are: "
                f"{listed(elections) or 'none; give one with --election DEM,REP'}."
            )
        given = dict(zip(elections, [*pairs] * len(elections), strict=False))
    found, name_of = {}, dict[str, str]()
    for election, pair in given.items():
        if election not in elections:
            hint = suggestion(election, elections)
            raise InputError(f"There is no election {election!r} to name the parties of. {hint}")
        names = found[election] = [str(it) for it in _items(pair)]
        if len(names) != 2 or not all(names) or names[0] == names[1]:
            raise InputError(
                f"Parties are two names, such as Democrats,Republicans, not {_written(names)}."
            )
        for column, name in zip(elections[election], names, strict=True):
            if name_of.setdefault(column, name) != name:
                raise InputError(
                    f"The votes in {column} cannot be those of both {name_of[column]} and {name}. "
                    "Give each election's columns in the order of its parties."
                )
    return found


def read_regions(unit_map: UnitMap, given: Any) -> list[str]:
    columns = list(dict.fromkeys(map(str, each(given, most=0))))
    for column in columns:
        if not unit_map.regions(column)[1]:
            raise InputError(f"Column {column!r} is blank for every unit. Name another region.")
    return columns


def _named(unit_map: UnitMap, given: Any, most: int) -> Iterable[tuple[str | None, list[str]]]:
    if isinstance(given, Mapping):
        return [(str(name), _items(columns)) for name, columns in given.items()]
    is_sums = isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], list)
    return [_split_name(unit_map, it) for it in ([given] if is_sums else each(given, most))]


def _split_name(unit_map: UnitMap, item: Any) -> tuple[str | None, list[str]]:
    """Text may begin NAME=, unless the sign is part of a column's own name."""
    if isinstance(item, str) and "=" in item:
        name, columns = item.split("=", 1)
        if name.strip() and not any("=" in it and it in item for it in unit_map.table):
            return name.strip(), _items(columns)
    return None, _items(item)


def _items(given: Any) -> list[str]:
    if isinstance(given, str):
        return [it.strip() for it in given.split(",")]
    return [as_sum(it) for it in given] if isinstance(given, Iterable) else [given]


def _written(items: list[str]) -> str:
    return repr(",".join(map(str, items)))


def _name(given: str | None, columns: list[str], taken: Columns, joint: str) -> str:
    if given is not None:
        return given
    known = (name for name, it in taken.items() if list(it[:2]) == columns)
    return next(known, joint.join(map(str, columns)) if columns[0] in taken else str(columns[0]))


def _add(found: dict[str, list[str]], name: str, columns: list[str]) -> None:
    if found.setdefault(name, columns) != columns:
        raise InputError(f"{name!r} names two sets of columns. Give each its own, as in NAME=A,B.")


def _counts(unit_map: UnitMap, columns: list[str], what: str) -> np.ndarray:
    counts = np.array([unit_map.numbers(column) for column in columns])
    if (negative := np.flatnonzero((counts < 0).any(axis=0))).size:
        raise InputError(
            f"{' or '.join(columns)} is negative for {unit_map.named(negative)}. "
            f"Replace codes for missing {what} with 0."
        )
    return counts
