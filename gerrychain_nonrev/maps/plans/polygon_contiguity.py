"""Find the districts of a plan that are in pieces, going by its own polygons."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from ...edges import adjacency
from ..unit_map import UnitMap
from .drawing import Breaks
from .overlay import Overlaps, is_wider, metre
from .water import Water

_NECK_METRES = 20  # the widest gap that counts as none
_RIVER_METRES = 600  # the widest strip that may be water,
_RIVER_SHARE = 0.05  # if it is also under this share of the smaller piece's width
_SPECK_METRES = 20  # nobody lives on a piece that is narrower
_SURE_SHARE = 0.01  # of a district's people by area; a piece with as many surely holds someone
_MOST_PIECES = 30  # of one district that are tried for crossings of water, the largest first


@dataclass(frozen=True, eq=False)
class Pieces:
    """The connected polygons of all districts, and how they lie over the units."""

    polygons: np.ndarray
    districts: np.ndarray
    overlaps: Overlaps
    is_sliver: np.ndarray  # for each overlap


def breaks_of_polygons(
    unit_map: UnitMap, pieces: Pieces, people: np.ndarray | None, residents: np.ndarray | None
) -> Breaks:
    """Find the districts that have people in pieces which nothing joins.

    Args:
        unit_map: The map.
        pieces: The districts' polygons.
        people: Each unit's people, if they are known.
        residents: Each piece's people, if blocks have told them.
    """
    if people is None:
        people = np.ones(len(unit_map))
    overlaps = pieces.overlaps
    count = len(pieces.polygons)
    by_area = np.bincount(overlaps.shape_rows, overlaps.of_unit * people[overlaps.units], count)
    if residents is None:
        may_have_people = (by_area > 0) & is_wider(pieces.polygons, _SPECK_METRES * metre(unit_map))
        is_most_of_a_unit = (overlaps.of_unit > 0.5) & (people[overlaps.units] > 0)
        has_people = np.bincount(overlaps.shape_rows, is_most_of_a_unit, count) > 0
        has_people |= (
            by_area > _SURE_SHARE * np.bincount(pieces.districts, by_area)[pieces.districts]
        )
    else:
        may_have_people = has_people = residents > 0

    sure = []
    perhaps_empty = []
    perhaps_water = []
    for district in np.flatnonzero(np.bincount(pieces.districts, may_have_people) > 1).tolist():
        own = np.flatnonzero(pieces.districts == district)
        joined = _joined(unit_map, pieces, own)
        if _groups(joined, own[may_have_people[own]]) == 1:
            continue
        _join_over_rivers(joined, unit_map, pieces, own)
        if _groups(joined, own[has_people[own]]) > 1:
            sure.append(district)
        elif _groups(joined, own[may_have_people[own]]) > 1:
            perhaps_empty.append(district)
        else:
            perhaps_water.append(district)
    return Breaks(tuple(sure), tuple(perhaps_empty), tuple(perhaps_water))


def _groups(joined: DisjointSet, some: np.ndarray) -> int:
    """Count the groups that some pieces fall in."""
    return len({joined[piece] for piece in some.tolist()})


def _joined(unit_map: UnitMap, pieces: Pieces, own: np.ndarray) -> DisjointSet:
    """Group one district's pieces by whatever joins them."""
    joined = DisjointSet(own.tolist())
    _join_as_the_map_does(joined, unit_map, pieces, own)
    _join_at_necks(joined, unit_map, pieces, own)
    water = Water(np.delete(pieces.polygons, own), metre(unit_map))
    largest = own[np.argsort(-shapely.area(pieces.polygons[own]))][:_MOST_PIECES].tolist()
    for index, one in enumerate(largest):
        for other in largest[:index]:
            if joined.connected(one, other):
                continue
            if water.joins(pieces.polygons[one], pieces.polygons[other]):
                joined.merge(one, other)
    return joined


def _join_as_the_map_does(
    joined: DisjointSet, unit_map: UnitMap, pieces: Pieces, own: np.ndarray
) -> None:
    """Join pieces that a sampled district would count as one.

    A unit is in one piece even if it has an exclave, and neighbours touch even across a ferry.
    """
    overlaps = pieces.overlaps.only(~pieces.is_sliver)
    is_own = np.isin(overlaps.shape_rows, own)
    held = np.bincount(overlaps.units[is_own], overlaps.of_unit[is_own], len(unit_map))
    covered = np.bincount(overlaps.units, overlaps.of_unit, len(unit_map))
    counts = is_own & (held > covered / 2)[overlaps.units]
    piece_in: dict[int, int] = {}
    for unit, piece in zip(overlaps.units[counts], overlaps.shape_rows[counts], strict=True):
        joined.merge(piece_in.setdefault(unit, piece), piece)
    is_whole = (held == covered) & (held > 0)
    for one, other in unit_map.edges[is_whole[unit_map.edges].all(axis=1)]:
        joined.merge(piece_in[one], piece_in[other])


def _join_at_necks(joined: DisjointSet, unit_map: UnitMap, pieces: Pieces, own: np.ndarray) -> None:
    """Join pieces that all but touch, in one unit or in neighbouring ones.

    Simplifying a file can pinch off a thin neck. Two corners of a chessboard stay apart.
    """
    neighbours = adjacency(len(unit_map), unit_map.edges)
    solid = pieces.overlaps.only(~pieces.is_sliver)
    for one, other in _pairs_within(pieces, own, _NECK_METRES * metre(unit_map)):
        units = solid.units[solid.shape_rows == one]
        other_units = solid.units[solid.shape_rows == other]
        around = np.union1d(units, neighbours[units].indices)
        if not len(units) or not len(other_units) or np.isin(other_units, around).any():
            joined.merge(one, other)


def _join_over_rivers(
    joined: DisjointSet, unit_map: UnitMap, pieces: Pieces, own: np.ndarray
) -> None:
    """Join pieces that a narrow strip parts. Files give rivers and lakes to districts too."""
    for one, other in _pairs_within(pieces, own, _RIVER_METRES * metre(unit_map)):
        pair = pieces.polygons[[one, other]]
        widest = _RIVER_SHARE * np.sqrt(shapely.area(pair).min())
        if _NECK_METRES * metre(unit_map) < shapely.distance(*pair) <= widest:
            joined.merge(one, other)


def _pairs_within(pieces: Pieces, own: np.ndarray, reach: float) -> list[list[int]]:
    """List the pairs among some pieces that are no further apart than `reach`."""
    polygons = pieces.polygons[own]
    near = shapely.STRtree(polygons).query(polygons, predicate="dwithin", distance=reach)
    return own[near[:, near[0] < near[1]]].T.tolist()
