"""From any source of census blocks to `Blocks` that are placed in a map."""

from typing import Any

from ..unit_map import UnitMap
from ..units.people import total_population
from .agreement import check_agreement
from .blocks import Blocks
from .table import read_table


def read_blocks(unit_map: UnitMap, source: Any) -> Blocks:
    """Read census blocks, and find the unit of each.

    Args:
        unit_map: The map. Blocks that lie outside it are kept, in no unit. In a map that
            `subdivide` cut, each block is in the part where that put it.
        source: The path of TIGER's tabblock20 zip, folder or shapefile; a table with its columns
            GEOID20, POP20, INTPTLAT20 and INTPTLON20, as a path or a DataFrame; or `Blocks` that
            were read for this map, which are returned as they are.
    """
    if isinstance(source, Blocks):
        return source
    from .placing import placed
    from .subdividing import placed_in_parts

    if unit_map.whole is not None:
        return placed_in_parts(unit_map, read_blocks(unit_map.whole, source))
    table = read_table(source, needs_points=unit_map.polygons is not None)
    units, points = placed(unit_map, table, total_population(unit_map))
    blocks = Blocks(table.name, table.ids, table.people, points, units)
    check_agreement(unit_map, blocks)
    return blocks
