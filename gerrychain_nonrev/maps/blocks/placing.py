"""Find each block's unit: by its id where ids nest, and otherwise by its inner point."""

import numpy as np
import pandas as pd
import shapely

from ...errors import InputError
from ..unit_map import UnitMap
from .nesting import COUNTY_DIGITS, counties_by_id, nested_units
from .table import BlockTable

# How far, in metres, a point may lie from its unit. Simplified polygons miss some by a little.
# Polygons cut back to the shore miss some by much more, but so does the edge of a city's map, so
# the longer reach is only for a county that the map holds nearly all of.
_NEAR = 50
_FAR = 5_000
_ELSEWHERE = 1_000  # metres from the unit that its id names, beyond which a block's point decides
_WHOLE_COUNTY = 0.99  # of its people
_LEAST_AGREEMENT = 0.8  # of the blocks, between their ids and their points, for ids to be trusted
_BATCH = 100_000  # points that are Shapely's objects at once


def points_in_plane(unit_map: UnitMap, degrees: np.ndarray) -> np.ndarray:
    """Longitudes and latitudes as points among the map's polygons."""
    from pyproj import CRS, Transformer

    if unit_map.crs is None:
        return degrees
    plane = CRS.from_user_input(unit_map.crs)
    # The map's own datum needs no shift grids, so every machine gives the same result.
    is_modern = plane.ellipsoid is not None and plane.ellipsoid.semi_major_metre == 6_378_137
    datum = plane.geodetic_crs if is_modern else 4269
    transformer = Transformer.from_crs(datum, plane, always_xy=True)
    longitudes, latitudes = degrees[0] if len(degrees) == 1 else degrees.T  # one only as scalars
    return np.column_stack(transformer.transform(longitudes, latitudes))


def placed(
    unit_map: UnitMap, table: BlockTable, unit_people: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each block's unit, or -1; and the blocks' points, if the map has a plane for them."""
    nested = nested_units(unit_map, table.ids)
    if table.degrees is None:
        if nested is None:
            raise _cannot_nest(unit_map, table, "has no polygons")
        return nested, None
    points = points_in_plane(unit_map, table.degrees)
    holding = containing(unit_map.polygons, points)
    if not (holding >= 0).any():
        if unit_map.crs is not None:
            raise _elsewhere(unit_map, table, table.degrees)
        if nested is None:
            raise _cannot_nest(unit_map, table, "has no coordinate system (.prj)")
        return nested, None
    if nested is None or np.mean((holding == nested)[nested >= 0]) < _LEAST_AGREEMENT:
        return _by_points(unit_map, table, points, holding, unit_people), points
    is_renumbered = _are_elsewhere(unit_map, points, holding, nested)
    if is_renumbered.any() or len(np.unique(nested[nested >= 0])) < len(unit_map):
        by_points = _by_points(unit_map, table, points, holding, unit_people)
        return np.where((nested < 0) | is_renumbered, by_points, nested), points
    return nested, points


def _are_elsewhere(
    unit_map: UnitMap, points: np.ndarray, holding: np.ndarray, nested: np.ndarray
) -> np.ndarray:
    """Which blocks lie in one unit, far from the other that their ids name.

    The next census may give a block group's number to another place.
    """
    assert unit_map.polygons is not None
    differs = (holding >= 0) & (nested >= 0) & (holding != nested)
    gaps = np.zeros(len(points))
    named = unit_map.polygons[nested[differs]]
    gaps[differs] = shapely.distance(named, shapely.points(points[differs]))
    return gaps > _ELSEWHERE


def containing(polygons: np.ndarray | None, points: np.ndarray) -> np.ndarray:
    """The polygon that holds each point, or -1. Of several, it is the smallest."""
    assert polygons is not None
    by_size = np.argsort(-shapely.area(polygons), kind="stable")
    rank = np.full(len(points), -1)
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    for first in range(0, len(finite), _BATCH):
        batch = finite[first : first + _BATCH]
        # Shapely indexes the edges of the shapes that it asks about, so those are the polygons.
        tree = shapely.STRtree(shapely.points(points[batch]))
        polygon, point = tree.query(polygons[by_size], predicate="intersects")
        np.maximum.at(rank, batch[point], polygon)
    return np.append(by_size, -1)[rank]


def _by_points(
    unit_map: UnitMap,
    table: BlockTable,
    points: np.ndarray,
    holding: np.ndarray,
    unit_people: np.ndarray | None,
) -> np.ndarray:
    """Mend `holding`: keep blocks in their counties, and take in those that polygons just miss."""
    assert unit_map.polygons is not None
    block_counties = table.ids.astype(f"U{COUNTY_DIGITS}")
    unit_counties = _trusted_counties(unit_map, block_counties, holding)
    units = holding.copy()
    if unit_counties is not None:
        units[unit_counties[holding] != block_counties] = -1
    is_finite = np.isfinite(points).all(axis=1)
    strays = pd.Series(np.flatnonzero((units < 0) & is_finite))
    people = pd.Series(table.people)
    coverage = people.where(units >= 0, 0).groupby(block_counties).sum()
    coverage /= people.groupby(block_counties).sum()
    if unit_map.crs is None:  # there are no metres to reach by
        return units
    for county, group in strays.groupby(block_counties[strays]):
        blocks = group.to_numpy()
        rows = np.arange(len(unit_map))
        if unit_counties is not None:
            rows = rows[unit_counties == county]
        reach = _FAR if coverage[county] >= _WHOLE_COUNTY else _NEAR
        tree = shapely.STRtree(unit_map.polygons[rows])
        block, row = tree.query_nearest(shapely.points(points[blocks]), reach, all_matches=False)
        units[blocks[block]] = rows[row]
    if unit_people is not None:
        _drop_surplus(units, holding, table.people, unit_people)
    return units


def _drop_surplus(
    units: np.ndarray, holding: np.ndarray, people: np.ndarray, unit_people: np.ndarray
) -> None:
    """In place, put back outside the map any people given to a unit that had just its own."""
    is_sure = (units == holding) & (units >= 0)
    is_full = np.bincount(units[is_sure], people[is_sure], len(unit_people)) == unit_people
    units[(holding < 0) & (people > 0) & is_full[units]] = -1


def _trusted_counties(
    unit_map: UnitMap, block_counties: np.ndarray, holding: np.ndarray
) -> np.ndarray | None:
    """Each unit's county by its id, if the blocks inside nearly every unit bear that out."""
    inside = holding >= 0
    counts = np.bincount(holding[inside], minlength=len(unit_map))
    for counties in counties_by_id(unit_map):
        agrees = counties[holding[inside]] == block_counties[inside]
        agreeing = np.bincount(holding[inside], agrees, len(unit_map))
        if agrees.mean() >= 0.98 and (agreeing >= counts // 2).all():
            return counties
    return None


def _cannot_nest(unit_map: UnitMap, table: BlockTable, lack: str) -> InputError:
    return InputError(
        f"The blocks in {table.name} cannot be placed: the map {lack}, and its ids, such as "
        f"{unit_map.named([0])}, do not begin the blocks' ids, such as {table.ids[0]}. Give all "
        "the blocks of the map's state, and a map with polygons and their coordinate system."
    )


def _elsewhere(unit_map: UnitMap, table: BlockTable, degrees: np.ndarray) -> InputError:
    """The error for blocks of which none is on the map, with the likeliest cause."""
    sample = degrees[:: len(degrees) // 5000 + 1]
    slips = {
        "Their latitudes and longitudes are swapped: swap the two headings.": sample[:, ::-1],
        "Their longitudes lack the minus sign of the west: put it back.": sample * (-1, 1),
    }
    remedy = (
        f"The first, {table.ids[0]}, is at latitude {degrees[0, 1]:.2f} and longitude "
        f"{degrees[0, 0]:.2f}. Give the blocks of the map's own state."
    )
    for slip, mended in slips.items():
        if (containing(unit_map.polygons, points_in_plane(unit_map, mended)) >= 0).any():
            remedy = slip
    return InputError(f"None of the blocks in {table.name} lies on the map. {remedy}")
