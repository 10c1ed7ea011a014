"""Find a map's people and elections among a Partition's updaters."""

from collections.abc import Mapping
from typing import Any

from gerrychain import Election
from gerrychain.updaters import Tally

from ..errors import InputError
from ..maps import UnitMap


def population_keys(updaters: Mapping[str, Any]) -> list[str]:
    """The names of the updaters that seem to count people, the likeliest first."""
    keys = [key for key, updater in updaters.items() if _counts_people(key, updater)]
    return sorted(keys, key=lambda key: key != "population")


def _counts_people(key: str, updater: Any) -> bool:
    if key == "population":
        return True
    if not isinstance(updater, Tally):
        return False
    return any("pop" in str(name).lower() for name in [key, *updater.fields])


def elections_of(
    updaters: Mapping[str, Any], unit_map: UnitMap
) -> tuple[dict[str, list[str]], list[str]]:
    """The two vote columns of each `Election`, and the names of those that have no such two."""
    usable: dict[str, list[str]] = {}
    unusable: list[str] = []
    for name, updater in updaters.items():
        if not isinstance(updater, Election):
            continue
        columns = updater.node_attribute_names
        if _are_two_parties(columns, unit_map):
            usable[str(name)] = [str(column) for column in columns]
        else:
            unusable.append(name)
    return usable, unusable


def _are_two_parties(columns: list[Any], unit_map: UnitMap) -> bool:
    """Whether these are two different columns of the map, with some votes and none negative."""
    are_names = all(isinstance(column, str) for column in columns)
    if len(columns) != 2 or not are_names or columns[0] == columns[1]:
        return False
    try:
        first, second = map(unit_map.numbers, columns)
    except InputError:
        return False
    return bool(first.min() >= 0 and second.min() >= 0 and (first + second).any())
