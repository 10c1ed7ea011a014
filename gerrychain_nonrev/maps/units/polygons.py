"""Check, repair, project and measure a map's polygons."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...errors import InputError, counted
from ..unit_map import UnitMap
from .borders import Borders, find_borders
from .projection import Projection, choose_projection

_AREAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


def are_polygons(shapes: np.ndarray) -> np.ndarray:
    """For each shape, whether it is a polygon or multipolygon, and not empty."""
    return np.isin(shapely.get_type_id(shapes), _AREAL) & ~shapely.is_empty(shapes)


def with_outlines(unit_map: UnitMap, shapes: np.ndarray, crs: Any) -> UnitMap:
    """The map with projected polygons and their centroids, and nothing else changed."""
    return _projected(unit_map, shapes, _projection(shapes, crs))


def measured(unit_map: UnitMap, shapes: np.ndarray, crs: Any, queen: bool) -> UnitMap:
    """The map with its edges and all its measures taken from `shapes`."""
    shapes, notices = _repaired(unit_map, shapes)
    projection = _projection(shapes, crs)
    unit_map = _projected(unit_map, shapes, projection)
    areas = shapely.area(unit_map.polygons)
    if not np.isfinite(areas).all():
        raise InputError(
            "The map's coordinates do not fit its coordinate system, for "
            f"{unit_map.named(np.flatnonzero(~np.isfinite(areas)))}. Set the right one in a GIS."
        )
    # Rounding, and lines that were straight before, can make a projected ring cross itself.
    unit_map = replace(unit_map, polygons=made_valid(np.array(unit_map.polygons)))
    scattered = _scattered(np.array(unit_map.polygons))
    if len(scattered):
        notices.append(
            f"{counted(len(scattered), 'unit')} {'are' if len(scattered) > 1 else 'is'} in parts "
            f"that lie far apart: {unit_map.named(scattered)}. A unit borders whatever any of its "
            "parts does, so a district that is contiguous here may be in pieces on the ground."
        )
    borders = find_borders(shapes, projection, queen)
    if projection.notice:
        notices.append(projection.notice)
    if len(borders.overlaps):
        notices.append(_describe_overlaps(unit_map, borders, areas.sum()))
    return replace(
        unit_map,
        edges=borders.edges,
        edge_lengths=borders.lengths,
        exterior_lengths=borders.exterior_lengths,
        areas=areas,
        notices=(*unit_map.notices, *notices),
    )


def _describe_overlaps(unit_map: UnitMap, borders: Borders, total_area: float) -> str:
    share = borders.overlap_area / total_area
    extent = "under 0.01%" if share < 1e-4 else f"{share:.2%}"
    one, other = borders.overlaps[0]
    return (
        f"{counted(len(borders.overlaps), 'pair')} of polygons overlap, on {extent} of the map, "
        "and count as neighbours. "
        f"The largest overlap is between {unit_map.named([one])} and {unit_map.named([other])}."
    )


def made_valid(shapes: np.ndarray) -> np.ndarray:
    """Repair invalid shapes in place, except any of which nothing would be left."""
    invalid = np.flatnonzero(~shapely.is_valid(shapes))
    if len(invalid):
        mended = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        shapes[invalid] = np.where(shapely.is_empty(mended), shapes[invalid], mended)
    return shapes


def _scattered(polygons: np.ndarray) -> np.ndarray:
    """The units with a part that lies further from their largest part than they are wide."""
    several = np.flatnonzero(shapely.get_num_geometries(polygons) > 1)
    parts, owner = shapely.get_parts(polygons[several], return_index=True)
    largest = np.empty(len(several), int)
    by_area = np.argsort(shapely.area(parts), kind="stable")
    largest[owner[by_area]] = by_area  # the last, and so the largest, of each unit's parts stays
    boxes = shapely.envelope(parts)
    widths = np.sqrt(shapely.area(polygons[several]))
    is_far = shapely.distance(boxes, boxes[largest][owner]) > widths[owner]
    return several[np.unique(owner[is_far])]


def _projection(shapes: np.ndarray, crs: Any) -> Projection:
    return choose_projection(crs, shapely.bounds(shapes).reshape(-1, 2))


def _projected(unit_map: UnitMap, shapes: np.ndarray, projection: Projection) -> UnitMap:
    polygons = shapely.transform(shapes, projection.apply)
    centroids = shapely.centroid(polygons)
    points = np.column_stack([shapely.get_x(centroids), shapely.get_y(centroids)])
    return replace(unit_map, polygons=polygons, crs=projection.crs, points=points)


def _repaired(unit_map: UnitMap, shapes: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A valid polygon for each unit, and the notices to give. A unit with no area is an error."""
    missing = np.flatnonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    if len(missing):
        raise InputError(
            f"These units have no geometry: {unit_map.named(missing)}. "
            "Give them polygons, or move their people and votes to other units and drop the rows."
        )
    shapes = shapes.copy()
    invalid = np.flatnonzero(~shapely.is_valid(shapes))
    finite = [row for row in invalid if np.isfinite(shapely.get_coordinates(shapes[row])).all()]
    shapes[list(set(invalid) - set(finite))] = shapely.Polygon()
    shapes[finite] = shapely.make_valid(shapes[finite], method="structure", keep_collapsed=False)
    is_collection = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(is_collection):
        parts = shapely.get_parts(shapes[row])
        shapes[row] = shapely.union_all(parts[are_polygons(parts)])
    flat = np.flatnonzero(~are_polygons(shapes))
    if len(flat):
        raise InputError(
            f"These units are points, lines or shapes with no area: {unit_map.named(flat)}. "
            "A map needs a polygon for each unit."
        )
    if not len(invalid):
        return shapes, []
    count = counted(len(invalid), "invalid polygon")
    return shapes, [f"Repaired {count}: {unit_map.named(invalid, 4)}."]
