"""Read a plan that is drawn as polygons."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from ...errors import InputError, counted, listed, notify
from ..blocks.blocks import Blocks
from ..tables.columns import tidy_table
from ..unit_map import UnitMap
from .drawing import AREA, PEOPLE, Drawing
from .features import district_names, in_the_plane_of
from .gaps import check_gaps
from .labels import coded, keeping
from .marks import are_marks
from .outlines import outlines_of
from .overlay import Overlaps, are_slivers, metre
from .plan import Plan
from .polygon_contiguity import Pieces, breaks_of_polygons
from .rounding import rounded
from .shares import entries, filled, normalised, tallied, whole_units
from .unassigned import smaller_place_remedy

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_TRACE = 1e-6  # of a unit
_TOUCHED = 0.01  # of a unit
_ON_THE_MAP = 0.1  # of a polygon; those of other states, in a national file, only graze the map
_WATER = re.compile(r"0|-\d+|9{2,}|.*(water|lake|not defined|no district).*", re.IGNORECASE)
_ASTRAY_METRES = 500  # a block's point may lie this far outside a simplified polygon
_MOST_ASTRAY = 0.05  # of a district's people


def plan_of_polygons(
    unit_map: UnitMap, frame: Any, name: str, people: np.ndarray | None, blocks: Blocks | None
) -> Plan:
    """Lay a GeoDataFrame of districts over the units. The shares are not yet raked.

    Args:
        unit_map: The map.
        frame: The districts. One may have several rows.
        name: What to call the plan.
        people: Each unit's people, if they are known.
        blocks: Census blocks that are placed in the map, if there are any.
    """
    if blocks is not None and blocks.points is None:
        notify(f"The blocks in {blocks.name} have no place on this map, so they go unused.")
        blocks = None
    pieces, labels = _pieces_of_districts(unit_map, frame, name, people, blocks)
    overlaps = pieces.overlaps
    people_by_area = people if blocks is None else None  # blocks show exactly who is left out
    check_gaps(unit_map, name, pieces.polygons, overlaps, labels, people_by_area)

    shape = (len(unit_map), len(labels))
    places = (overlaps.units, pieces.districts[overlaps.shape_rows])
    by_area = normalised(tallied(*places, overlaps.of_unit, shape))
    solid = normalised(tallied(*places, overlaps.of_unit * ~pieces.is_sliver, shape))
    measured = by_area
    residents = None  # of each piece
    if blocks is not None:
        block_pieces = _piece_of_each_block(unit_map, name, pieces.polygons, blocks, len(labels))
        is_placed = block_pieces >= 0
        piece_count = len(pieces.polygons)
        residents = np.bincount(block_pieces[is_placed], blocks.people[is_placed], piece_count)
        block_districts = np.append(pieces.districts, -1)[block_pieces]
        by_people = tallied(blocks.units, block_districts, blocks.people, shape)
        measured = filled(normalised(by_people), solid)

    # A district that lies inside one large unit with others can then take a unit that it grazes.
    assignment = rounded(unit_map, name, measured + _TRACE * by_area, labels, people)
    measured = filled(measured, whole_units(assignment, len(labels)))
    drawing = Drawing(
        basis=AREA if blocks is None else PEOPLE,
        measured=measured,
        slivers=_slivers(measured, solid),
        breaks=breaks_of_polygons(unit_map, pieces, people, residents),
        outlines=outlines_of(unit_map, pieces.polygons, pieces.districts),
        block_people=None if blocks is None else blocks.people_by_unit(len(unit_map)),
    )
    return Plan(name, assignment, labels, drawing)


def _pieces_of_districts(
    unit_map: UnitMap, frame: Any, name: str, people: np.ndarray | None, blocks: Blocks | None
) -> tuple[Pieces, list[Any]]:
    """Lay the real districts' connected polygons over the units, and give the labels too."""
    polygons, districts, labels = _districts_here(unit_map, frame, name)
    overlaps = Overlaps.of(polygons, unit_map)
    is_district = _are_districts(polygons, districts, labels, overlaps, people, blocks)
    if not is_district.all():
        dropped = listed(labels[code] for code in np.flatnonzero(~is_district))
        notify(f"In the plan {name!r}, {dropped} is taken for water or unassigned land.")
        districts, labels = keeping(districts, labels, is_district)
        _require_districts(name, labels)
        polygons = polygons[districts >= 0]
        districts = districts[districts >= 0]
        overlaps = Overlaps.of(polygons, unit_map)
    is_sliver = are_slivers(unit_map, overlaps, districts[overlaps.shape_rows])
    return Pieces(polygons, districts, overlaps, is_sliver), labels


def _districts_here(
    unit_map: UnitMap, frame: Any, name: str
) -> tuple[np.ndarray, np.ndarray, list[Any]]:
    """Give the connected polygons of the map's districts, each one's code, and the labels."""
    shapes = in_the_plane_of(unit_map, frame, name)
    overlaps = Overlaps.of(shapes, unit_map)
    covered = np.bincount(overlaps.units, overlaps.of_unit, len(unit_map))
    if np.count_nonzero(covered > _TOUCHED) < len(unit_map) / 2:
        is_covered = covered > 0.5
        remedy = f" {smaller_place_remedy(unit_map, is_covered)}" if is_covered.any() else ""
        raise InputError(
            f"The polygons of the plan {name!r} cover less than half of the map's units. Check "
            "that they are of this place, and that both files have their coordinate system (.prj)."
            + remedy
        )
    area_here = np.bincount(overlaps.shape_rows, overlaps.areas, len(shapes))
    is_here = area_here > _ON_THE_MAP * shapely.area(shapes)
    is_here[overlaps.shape_rows[overlaps.of_unit > 0.5]] = True
    attributes, _ = tidy_table(pd.DataFrame(frame))
    codes, labels = coded(name, district_names(attributes[is_here], name))
    _require_districts(name, labels)
    merged = [shapely.union_all(shapes[is_here][codes == code]) for code in range(len(labels))]
    polygons, districts = shapely.get_parts(merged, return_index=True)
    has_area = shapely.area(polygons) > 0
    return polygons[has_area], districts[has_area], labels


def _require_districts(name: str, labels: list[Any]) -> None:
    if not labels:
        raise InputError(
            f"The plan {name!r} has no district on this map. Check that its polygons are of this "
            "place, and that a column gives each one's district."
        )


def _are_districts(
    polygons: np.ndarray,
    districts: np.ndarray,
    labels: list[Any],
    overlaps: Overlaps,
    people: np.ndarray | None,
    blocks: Blocks | None,
) -> np.ndarray:
    """Say of each label whether it is a district, and not a file's mark for water.

    Water may overlap peopled units, but so does a district that is smaller than any of them.
    """
    count = len(labels)
    if blocks is not None and blocks.points is not None:
        is_peopled = (blocks.people > 0) & (blocks.units >= 0)
        points = shapely.STRtree(shapely.points(blocks.points[is_peopled]))
        holders, held = points.query(polygons, predicate="contains")
        totals = np.bincount(districts[holders], blocks.people[is_peopled][held], count)
        return (totals > 0) & ~are_marks(labels, totals)
    codes = districts[overlaps.shape_rows]
    is_peopled = np.ones(len(codes), bool) if people is None else people[overlaps.units] > 0
    is_most_of_a_unit = np.bincount(codes, is_peopled & (overlaps.of_unit > 0.5), count) > 0
    peopled_area = np.bincount(codes, overlaps.areas * is_peopled, count)
    is_on_land = peopled_area > np.bincount(codes, overlaps.areas, count) / 2
    is_named_as_water = np.array([bool(_WATER.fullmatch(str(label))) for label in labels])
    if count > 99:  # then 99 is a district like any other
        is_named_as_water &= np.array([label != 99 for label in labels])
    return is_most_of_a_unit | (is_on_land & ~is_named_as_water)


def _piece_of_each_block(
    unit_map: UnitMap, name: str, polygons: np.ndarray, blocks: Blocks, districts: int
) -> np.ndarray:
    """Give the polygon that holds each block of the map, or else the nearest; -1 for the others."""
    rows = np.flatnonzero(blocks.units >= 0)
    points = shapely.points(blocks.points)
    pieces = np.full(len(blocks), -1)
    holders, inside = shapely.STRtree(points[rows]).query(polygons, predicate="contains")
    pieces[rows[inside]] = holders
    astray = rows[(pieces[rows] < 0) & (blocks.people[rows] > 0)]
    (found, nearest), gaps = shapely.STRtree(polygons).query_nearest(
        points[astray], return_distance=True, all_matches=False
    )
    pieces[astray[found]] = nearest
    far = astray[found][gaps > _ASTRAY_METRES * metre(unit_map)]
    left_out = blocks.people[far].sum()
    fault = (
        f"The polygons of the plan {name!r} leave out {counted(len(far), 'block')} with "
        f"{left_out:,.0f} people: {listed(blocks.ids[far], 4)}."
    )
    if left_out > _MOST_ASTRAY * blocks.people[rows].sum() / districts:
        raise InputError(f"{fault} Give a file that has every district.")
    if len(far):
        notify(f"{fault} Each went to the nearest district.")
    return pieces


def _slivers(measured: "csr_array", solid: "csr_array") -> "csr_array":
    """Give the measured shares that lie where a district has no solid part of the unit."""
    units, districts, values = entries(measured)
    is_solid = solid[units, districts] > 0
    has_solid = np.bincount(units, is_solid)[units] > 0
    return tallied(units, districts, values * (has_solid & ~is_solid), measured.shape)
