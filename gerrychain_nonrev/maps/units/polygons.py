"""Check, repair, project and measure a map's polygons."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...errors import InputError, counted
from ..unit_map import UnitMap
from .borders import find_borders
from .projection import Projection, choose_projection

_AREAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


def are_polygons(shapes: np.ndarray) -> np.ndarray:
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
    if len(scattered := _scattered(np.array(unit_map.polygons))):
        notices.append(
            f"{counted(len(scattered), 'unit')} {'are' if len(scattered) > 1 else 'is'} in parts "
            f"that lie far apart: {unit_map.named(scattered)}. A unit borders whatever any of its "
            "parts does, so a district that is contiguous here may be in pieces on the ground."
        )
    borders = find_borders(shapes, projection, queen)
    if projection.notice:
        notices.append(projection.notice)
    if count := len(borders.overlaps):
        share = borders.overlap_area / areas.sum()
        extent = "under 0.01%" if share < 1e-4 else f"{share:.2%}"
        notices.append(
            f"{counted(count, 'pair')} of polygons overlap, on {extent} of the map, "
            "and count as neighbours. "
            f"The largest overlap is between {unit_map.named(borders.overlaps[0, :1])} and "
            f"{unit_map.named(borders.overlaps[0, 1:])}."
        )
    return replace(
        unit_map,
        edges=borders.edges,
        edge_lengths=borders.lengths,
        exterior_lengths=borders.exterior_lengths,
        areas=areas,
        notices=(*unit_map.notices, *notices),
    )


def made_valid(shapes: np.ndarray) -> np.ndarray:
    if len(invalid := np.flatnonzero(~shapely.is_valid(shapes))):
        mended = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        shapes[invalid] = np.where(shapely.is_empty(mended), shapes[invalid], mended)
    return shapes


def _scattered(polygons: np.ndarray) -> np.ndarray:
    """Units with a part that is further from the largest than the whole unit is wide."""
    several = np.flatnonzero(shapely.get_num_geometries(polygons) > 1)
    parts, owner = shapely.get_parts(polygons[several], return_index=True)
    largest = np.empty(len(several), int)
    by_area = np.argsort(shapely.area(parts), kind="stable")
    largest[owner[by_area]] = by_area
    boxes = shapely.envelope(parts)
    widths = np.sqrt(shapely.area(polygons[several]))
    return several[np.unique(owner[shapely.distance(boxes, boxes[largest][owner]) > widths[owner]])]


def _projection(shapes: np.ndarray, crs: Any) -> Projection:
    return choose_projection(crs, shapely.bounds(shapes).reshape(-1, 2))


def _projected(unit_map: UnitMap, shapes: np.ndarray, projection: Projection) -> UnitMap:
    polygons = shapely.transform(shapes, projection.apply)
    centroids = shapely.centroid(polygons)
    points = np.column_stack([shapely.get_x(centroids), shapely.get_y(centroids)])
    return replace(unit_map, polygons=polygons, crs=projection.crs, points=points)


def _repaired(unit_map: UnitMap, shapes: np.ndarray) -> tuple[np.ndarray, list[str]]:
    if len(missing := np.flatnonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes))):
        raise InputError(
            f"These units have no geometry: {unit_map.named(missing)}. "
            "Give them polygons, or move their people and votes to other units and drop the rows."
        )
    shapes = shapes.copy()
    invalid = np.flatnonzero(~shapely.is_valid(shapes))
    finite = [row for row in invalid if np.isfinite(shapely.get_coordinates(shapes[row])).all()]
    shapes[list(set(invalid) - set(finite))] = shapely.Polygon()
    shapes[finite] = shapely.make_valid(shapes[finite], method="structure", keep_collapsed=False)
    for row in np.flatnonzero(
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    ):
        parts = shapely.get_parts(shapes[row])
        shapes[row] = shapely.union_all(parts[are_polygons(parts)])
    if len(flat := np.flatnonzero(~are_polygons(shapes))):
        raise InputError(
            f"These units are points, lines or shapes with no area: {unit_map.named(flat)}. "
            "A map needs a polygon for each unit."
        )
    if not len(invalid):
        return shapes, []
    count = counted(len(invalid), "invalid polygon")
    return shapes, [f"Repaired {count}: {unit_map.named(invalid, 4)}."]
