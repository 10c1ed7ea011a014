"""Each district's own outline, with no more detail than a figure can show."""

import numpy as np
import shapely

from ..blocks.blocks import Blocks
from ..unit_map import UnitMap
from ..units.polygons import made_valid

_OF_DISTRICT = 1 / 200  # the detail that is kept, as a share of the district's width
_OF_MAP = 1 / 4000  # or of the map's, if that is finer


def outlines_of(unit_map: UnitMap, polygons: np.ndarray, districts: np.ndarray) -> np.ndarray:
    """Merge polygons by their district, and simplify the result."""
    extent = np.ptp(shapely.total_bounds(unit_map.polygons).reshape(2, 2), axis=0).max()
    outlines = []
    for district in range(districts.max() + 1):
        merged = shapely.union_all(polygons[districts == district])
        detail = min(_OF_DISTRICT * np.sqrt(merged.area), _OF_MAP * extent)
        # Growing and shrinking closes the cracks between neighbours that do not quite meet.
        grown = shapely.simplify(merged, detail / 4).buffer(detail, join_style="mitre")
        outlines.append(shapely.simplify(grown.buffer(-detail, join_style="mitre"), detail))
    return np.array(outlines, object)


def outlines_of_blocks(
    unit_map: UnitMap, blocks: Blocks, block_districts: np.ndarray, assignment: np.ndarray
) -> np.ndarray | None:
    """Outline the districts of a list of blocks, or give None if nothing shows where they lie.

    Blocks have only points, so a line through a unit runs half way between them.
    """
    if unit_map.polygons is None or blocks.points is None:
        return None
    unit_polygons = made_valid(np.array(unit_map.polygons))
    is_placed = (blocks.units >= 0) & (block_districts >= 0)
    differs = is_placed & (block_districts != assignment[blocks.units])
    split_units = np.unique(blocks.units[differs])
    polygons = [np.delete(unit_polygons, split_units)]
    districts = [np.delete(assignment, split_units)]
    for unit in split_units:
        inside = is_placed & (blocks.units == unit)
        points, first = np.unique(blocks.points[inside], axis=0, return_index=True)
        polygons.append(_nearest_parts(unit_polygons[unit], points))
        districts.append(block_districts[inside][first])
    return outlines_of(unit_map, np.concatenate(polygons), np.concatenate(districts))


def _nearest_parts(polygon: shapely.Geometry, points: np.ndarray) -> np.ndarray:
    """Give each point the part of a polygon that is nearer to it than to the others."""
    if len(points) == 1:
        return np.array([polygon], object)
    diagram = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=polygon, ordered=True)
    return shapely.intersection(made_valid(shapely.get_parts(diagram)), polygon)
