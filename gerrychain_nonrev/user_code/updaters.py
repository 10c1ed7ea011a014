"""What a Partition's updaters say of its people and its elections."""

from collections.abc import Mapping
from typing import Any

from gerrychain import Election
from gerrychain.updaters import Tally

from ..errors import InputError
from ..maps import UnitMap


def population_keys(updaters: Mapping[str, Any]) -> list[str]:
    """The names of those that seem to count people, the likeliest first."""

    def counts_people(key: str) -> bool:
        names = [key, *updaters[key].fields] if isinstance(updaters[key], Tally) else []
        return key == "population" or any("pop" in str(name).lower() for name in names)

    return sorted(filter(counts_people, updaters), key=lambda key: key != "population")


def elections_of(
    updaters: Mapping[str, Any], unit_map: UnitMap
) -> tuple[dict[str, list[str]], list[str]]:
    """The two vote columns of each `Election`, and the names of those that have no such two."""
    found, unusable = {}, []
    for name, updater in updaters.items():
        if isinstance(updater, Election):
            if _are_two_parties(columns := updater.node_attribute_names, unit_map):
                found[str(name)] = list(map(str, columns))
            else:
                unusable.append(name)
    return found, unusable


def _are_two_parties(columns: list[Any], unit_map: UnitMap) -> bool:
    if len(columns) != 2 or not all(isinstance(it, str) for it in columns) or len({*columns}) < 2:
        return False
    try:
        first, second = map(unit_map.numbers, columns)
    except InputError:
        return False
    return bool(min(first.min(), second.min()) >= 0 and (first + second).any())
