"""The ways in which another file may name a map's units."""

from collections.abc import Iterator

from ..tables.ids import Key
from ..unit_map import UnitMap


def keys(unit_map: UnitMap) -> Iterator[Key]:
    """The map's ids, then every other column that could serve as ids."""
    yield Key.of(unit_map.id_col, unit_map.ids)
    for column in unit_map.id_columns:
        if column != unit_map.id_col:
            yield Key.of(column, unit_map.table[column].tolist())
