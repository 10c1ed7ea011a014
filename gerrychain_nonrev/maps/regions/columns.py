"""Regions from polygons, as two columns of a map: each unit's region, and whether it straddles.

The second column is also how later code knows that the first came from polygons.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..tables.columns import free_name, tidy_table
from ..unit_map import UnitMap

# GerryChain's graphs and our exports give these names to measures of their own.
_RESERVED = ("area", "boundary_node", "boundary_perim", "district", "geometry", "id", "x", "y")


@dataclass(frozen=True)
class PlacedUnits:
    """Where a map's units lie among some polygons."""

    regions: tuple[str | None, ...]  # by unit; None is in no region
    straddlers: tuple[int, ...]  # the rows of the units that lie only partly in their region

    def added_to(self, unit_map: UnitMap, column: str) -> UnitMap:
        """Give the map with these as a further column of regions."""
        if len(self.regions) != len(unit_map):
            raise ValueError(f"the regions in {column!r} are those of another map")
        straddles = np.isin(np.arange(len(unit_map)), self.straddlers)
        added = pd.DataFrame({column: self.regions, _straddling(column): straddles})
        table = pd.concat([unit_map.table, tidy_table(added)[0]], axis=1)
        return replace(unit_map, table=table)

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(tuple(stored["regions"]), tuple(stored["straddlers"]))


def free_column(unit_map: UnitMap, wanted: str) -> str:
    """Give a name for a column of regions, numbered if the map has it already."""
    clashing = [name.removesuffix(_straddling("")) for name in unit_map.table]
    return free_name(wanted, [*unit_map.table, *clashing, *_RESERVED])


def is_from_polygons(unit_map: UnitMap, column: str) -> bool:
    """Say whether a column of regions was made from polygons."""
    marks = unit_map.table.get(_straddling(column))
    return marks is not None and marks.dtype == bool


def straddlers(unit_map: UnitMap, column: str) -> np.ndarray:
    """Mark the units that lie only partly in their region. An ordinary column has none."""
    if not is_from_polygons(unit_map, column):
        return np.zeros(len(unit_map), bool)
    return unit_map.table[_straddling(column)].to_numpy()


def are_same_regions(unit_map: UnitMap, column: str, other: str) -> bool:
    """Say whether two columns group nearly all the units alike, whatever they call the groups."""
    counts = pd.crosstab(unit_map.regions(column)[0], unit_map.regions(other)[0]).to_numpy()
    agreeing = min(counts.max(axis=0).sum(), counts.max(axis=1).sum())
    return bool(agreeing >= 0.95 * len(unit_map))


def _straddling(column: str) -> str:
    return f"{column} (straddles its line)"
