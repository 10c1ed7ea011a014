"""Lay polygons over a map's units, and tell real overlaps from slivers."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from ..unit_map import UnitMap
from ..units.polygons import made_valid

# Two files never draw a line quite alike. A piece is taken for their disagreement if it is under
_SLIVER_OF_UNIT = 0.03  # this share of its unit,
_SLIVER_OF_DISTRICT = 0.05  # this share of its district,
_SLIVER_WIDTH = 500  # and this many metres wide everywhere.
_TYPICAL_WIDTH = 1000  # of a unit in metres, for a map whose coordinates have no known unit


@dataclass(frozen=True, eq=False)
class Overlaps:
    """Each pair of a shape and a unit that overlap."""

    shape_rows: np.ndarray
    units: np.ndarray
    polygons: np.ndarray  # what the two have in common
    areas: np.ndarray
    of_unit: np.ndarray  # that area, as a share of the unit's

    @classmethod
    def of(cls, shapes: np.ndarray, unit_map: UnitMap) -> Self:
        """Find the overlaps of valid polygons that are in the map's plane."""
        unit_polygons = made_valid(np.array(unit_map.polygons))
        shapely.prepare(shapes)
        rows, units = shapely.STRtree(unit_polygons).query(shapes, predicate="intersects")
        common = unit_polygons[units]
        on_a_line = ~shapely.contains_properly(shapes[rows], common)
        common[on_a_line] = shapely.intersection(shapes[rows[on_a_line]], common[on_a_line])
        areas = shapely.area(common)
        real = areas > 0
        of_unit = areas[real] / shapely.area(unit_polygons)[units[real]]
        return cls(rows[real], units[real], common[real], areas[real], of_unit)

    def only(self, is_kept: np.ndarray) -> "Overlaps":
        """Keep some of the pairs."""
        return Overlaps(*(values[is_kept] for values in vars(self).values()))


def metre(unit_map: UnitMap) -> float:
    """Give a metre's length in the coordinates of a map's polygons, or a guess at it."""
    if unit_map.crs:
        return 1.0
    return float(np.sqrt(np.median(shapely.area(unit_map.polygons)))) / _TYPICAL_WIDTH


def are_slivers(unit_map: UnitMap, overlaps: Overlaps, districts: np.ndarray) -> np.ndarray:
    """Say of each overlap whether all that its district has of its unit is a sliver.

    Args:
        unit_map: The map.
        overlaps: The overlaps of the districts' polygons.
        districts: The district of each overlap.
    """
    # Where units were cut, it is the whole ones whose borders another file follows.
    uncut = unit_map.whole or unit_map
    units = overlaps.units if unit_map.origins is None else unit_map.origins[overlaps.units]
    _, piece = np.unique(units * (districts.max() + 1) + districts, return_inverse=True)
    areas = np.bincount(piece, overlaps.areas)[piece]
    of_unit = areas / shapely.area(uncut.polygons)[units]
    of_district = areas / np.bincount(districts, overlaps.areas)[districts]
    is_small = (of_unit < _SLIVER_OF_UNIT) & (of_district < _SLIVER_OF_DISTRICT)

    is_solid = ~is_small
    is_solid[is_small] = is_wider(overlaps.polygons[is_small], _SLIVER_WIDTH * metre(unit_map))
    is_solid = np.bincount(piece, is_solid)[piece] > 0
    # A unit that is mostly under no district keeps what little it has.
    has_solid = np.bincount(overlaps.units, is_solid) > 0
    return ~is_solid & has_solid[overlaps.units]


def is_wider(polygons: np.ndarray, width: float) -> np.ndarray:
    """Say of each polygon whether a disc of this width fits in it."""
    could_fit = shapely.area(polygons) > np.pi * width**2 / 4
    fits = np.zeros(len(polygons), bool)
    fits[could_fit] = ~shapely.is_empty(
        shapely.buffer(polygons[could_fit], -width / 2, quad_segs=2)
    )
    return fits
