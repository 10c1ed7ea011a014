"""The edges and border lengths of a map whose units have been cut.

A cut ends at a new vertex, which rounding puts just off the neighbour's border, so the parts'
polygons cannot be trusted to touch. Each border is shared out among the parts beside it instead.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...edges import canonical
from ..unit_map import UnitMap
from .cutting import CutUnit

_ROUNDING = 1e-6  # share of a border or perimeter below which a stretch is only rounding error
# Lines that met in a file can be a little apart once projected. These are shares of a unit's width.
_SLACKS = (1e-7, 1e-5, 1e-3)
_NEARLY_ALL = 0.99

#: The rows of two parts, and the length of their border.
_Edge = tuple[int, int, float]


class _Side(NamedTuple):
    """The parts on one side of a border: their rows, and the points where cuts between them end."""

    rows: np.ndarray
    corners: np.ndarray


def edges_of_parts(
    whole: UnitMap, cuts: Mapping[int, CutUnit], origins: np.ndarray, polygons: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The cut map's edges and their lengths. `origins` and `polygons` are by its rows."""
    assert whole.polygons is not None and whole.edge_lengths is not None
    first_rows = np.searchsorted(origins, np.arange(len(whole)))
    corners = {unit: _corners(cut) for unit, cut in cuts.items()}

    def side(unit: int, parts: range | None = None) -> _Side:
        if unit not in cuts:
            return _Side(first_rows[[unit]], np.empty(0, object))
        numbers = np.array(parts or range(len(cuts[unit].parts)))
        return _Side(first_rows[unit] + numbers, corners[unit])

    found: list[_Edge] = []
    is_touched = np.isin(whole.edges, list(cuts)).any(axis=1)
    touched = zip(whole.edges[is_touched].tolist(), whole.edge_lengths[is_touched], strict=True)
    for (one, other), length in touched:
        line = _border(whole.polygons[one], whole.polygons[other], length)
        found += _shared_out(line, length, side(one), side(other), polygons)
    for unit, cut in cuts.items():
        for seam in cut.seams:
            sides = side(unit, seam.one_side), side(unit, seam.other_side)
            found += _shared_out(seam.line, seam.line.length, *sides, polygons)
        found += [(first_rows[unit] + one, first_rows[unit] + other, 0) for one, other in cut.gaps]
    pairs = np.concatenate([first_rows[whole.edges[~is_touched]], [edge[:2] for edge in found]])
    lengths = np.concatenate([whole.edge_lengths[~is_touched], [edge[2] for edge in found]])
    edges, first = canonical(pairs)
    return edges, lengths[first]


def exterior_of_parts(
    whole: UnitMap,
    origins: np.ndarray,
    polygons: np.ndarray,
    edges: np.ndarray,
    lengths: np.ndarray,
) -> np.ndarray:
    """Each unit's outer border, shared among its parts by what their neighbours leave free."""
    assert whole.exterior_lengths is not None
    perimeters = shapely.length(polygons)
    free = perimeters - np.bincount(edges.ravel(), lengths.repeat(2), len(polygons))
    free[free < _ROUNDING * perimeters] = 0
    free = np.where(np.bincount(origins, free)[origins] > 0, free, perimeters)
    return whole.exterior_lengths[origins] * (free / np.bincount(origins, free)[origins])


def _corners(cut: CutUnit) -> np.ndarray:
    """The points where one part may give way to another: where seams end, or pieces touch."""
    meetings = [seam.line for seam in cut.seams]
    parts = np.array(cut.parts)
    if cut.gaps or shapely.get_num_geometries(parts).max() > 1:
        one, other = shapely.STRtree(parts).query(parts, predicate="intersects")
        meetings.extend(shapely.intersection(parts[one[one < other]], parts[other[one < other]]))
    return shapely.points(shapely.get_coordinates(meetings))


def _border(one: Any, other: Any, length: float) -> Any:
    """The stretch of one polygon's outline that lies along another, known to be `length` long."""
    if length == 0:
        return shapely.LineString()
    outline = shapely.boundary(one)
    line = shapely.intersection(outline, other)
    for slack in _SLACKS:
        if line.length >= _NEARLY_ALL * length:
            break
        line = shapely.intersection(outline, shapely.buffer(other, slack * np.sqrt(one.area)))
    return line


def _shared_out(
    line: Any, length: float, one: _Side, other: _Side, polygons: np.ndarray
) -> Iterator[_Edge]:
    """The edges that one border becomes. A link with no border goes to the nearest two parts."""
    middles, stretches = _stretches(line, np.concatenate([one.corners, other.corners]))
    if not len(middles):
        first, second = _nearest_pair(polygons[one.rows], polygons[other.rows])
        yield one.rows[first], other.rows[second], length
        return
    beside = [_nearest_rows(side.rows, polygons, middles) for side in (one, other)]
    pairs, pair_of = np.unique(np.column_stack(beside), axis=0, return_inverse=True)
    totals = np.bincount(pair_of, stretches)
    is_real = totals > _ROUNDING * totals.sum()  # or else two cuts end at one point
    shares = totals[is_real] / totals[is_real].sum()
    yield from zip(*pairs[is_real].T, length * shares, strict=True)


def _stretches(border: Any, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle and length of each stretch of a border, which is broken beside each corner."""
    parts = shapely.get_parts(border)
    parts = parts[shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING]
    parts = parts[shapely.length(parts) > 0]
    if not len(parts):
        return np.empty(0, object), np.empty(0)
    middles = []
    lengths = []
    for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts))):
        breaks = np.unique([0, line.length, *shapely.line_locate_point(line, corners)])
        middles.append(shapely.line_interpolate_point(line, (breaks[:-1] + breaks[1:]) / 2))
        lengths.append(np.diff(breaks))
    return np.concatenate(middles), np.concatenate(lengths)


def _nearest_pair(ones: np.ndarray, others: np.ndarray) -> tuple[int, int]:
    """The numbers of the two shapes, one from each array, that are nearest."""
    tree = shapely.STRtree(others)
    (one, other), gaps = tree.query_nearest(ones, return_distance=True, all_matches=False)
    best = gaps.argmin()
    return int(one[best]), int(other[best])


def _nearest_rows(rows: np.ndarray, polygons: np.ndarray, points: np.ndarray) -> np.ndarray:
    if len(rows) == 1:
        return rows.repeat(len(points))
    return rows[shapely.STRtree(polygons[rows]).nearest(points)]
