"""Cut one unit's polygon into parts that each hold few enough people."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from .placing import containing

_LEAST_GAP = 1e-6  # between the two points on either side of a cut, as a share of the part's width
_LEEWAY = 0.1  # how far a cut may be from the middle of that gap, as a share of it
_COAST_DETAIL = 0.002  # as a share of a part's width


@dataclass
class Seam:
    """The line along which a cut runs, and the finished parts on each side of it, by number."""

    line: Any
    one_side: range
    other_side: range


@dataclass
class CutUnit:
    """A unit's parts, the seams between them, and which parts have only a gap between them."""

    parts: list[Any] = field(default_factory=list)
    seams: list[Seam] = field(default_factory=list)
    gaps: list[tuple[int, int]] = field(default_factory=list)


def cut_unit(polygon: Any, points: np.ndarray, people: np.ndarray, most: float) -> CutUnit:
    """Cut until no part has more than `most` of the `people` who live at `points`, if it can be.

    A unit that is in several pieces comes apart there first. Only islets, which are the pieces
    where nobody lives, stay with the nearest part.
    """
    points = _drawn_in(polygon, points)
    pieces = shapely.get_parts(polygon)
    piece_of = _nearest(pieces, points)
    is_islet = np.bincount(piece_of, people, len(pieces)) == 0
    unit = CutUnit()
    families = []
    for piece in np.flatnonzero(~is_islet):
        inside = piece_of == piece
        families.append(_halve(unit, pieces[piece], points[inside], people[inside], most))
    unit.gaps = _shortest_gaps(np.array(unit.parts), families)
    islets = pieces[is_islet]
    hosts = shapely.STRtree(unit.parts).nearest(shapely.point_on_surface(islets))
    for host in np.unique(hosts):
        unit.parts[host] = shapely.MultiPolygon([unit.parts[host], *islets[hosts == host]])
    return unit


def part_holding(polygon: Any, parts: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each of a unit's points, the number of its part. One may lie outside the `polygon`."""
    return _nearest(parts, _drawn_in(polygon, points))


def _drawn_in(polygon: Any, points: np.ndarray) -> np.ndarray:
    """The points, with any that lie outside the polygon moved to the nearest place on it."""
    outside = ~shapely.intersects_xy(polygon, *points.T)
    moved = points.copy()
    lines = shapely.shortest_line(polygon, shapely.points(points[outside]))
    moved[outside] = shapely.get_coordinates(lines)[::2]
    return moved


def _nearest(polygons: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The polygon that holds each point, or else the nearest."""
    found = containing(polygons, points)
    missed = found < 0
    found[missed] = shapely.STRtree(polygons).nearest(shapely.points(points[missed]))
    return found


def _halve(
    unit: CutUnit, polygon: Any, points: np.ndarray, people: np.ndarray, most: float
) -> range:
    """Add a polygon to the unit, halved as often as need be. Returns the numbers of its parts."""
    halves = _halves(polygon, points, people) if people.sum() > most else None
    if halves is None:
        unit.parts.append(polygon)
        return range(len(unit.parts) - 1, len(unit.parts))
    one, other, in_one = halves
    one_side = _halve(unit, one, points[in_one], people[in_one], most)
    other_side = _halve(unit, other, points[~in_one], people[~in_one], most)
    unit.seams.append(Seam(shapely.intersection(one, other), one_side, other_side))
    return range(one_side.start, other_side.stop)


def _halves(
    polygon: Any, points: np.ndarray, people: np.ndarray
) -> tuple[Any, Any, np.ndarray] | None:
    """Two connected polygons with people in each, and which points are in the first; or None."""
    if np.count_nonzero(people) < 2:
        return None
    corners = shapely.get_coordinates(shapely.oriented_envelope(polygon))
    sides = np.diff(corners[:3], axis=0)
    lengths = np.hypot(*sides.T)
    width = lengths.max()
    # The shorter axis serves only if the people stand in one line across the longer.
    for side in np.argsort(-lengths, kind="stable"):
        axis = sides[side] / lengths[side]
        places = (points - corners[0]) @ axis
        gap = _median_gap(places, people, _LEAST_GAP * width)
        if gap is None:
            continue
        middle = _clear_place(gap, (shapely.get_coordinates(polygon) - corners[0]) @ axis)
        on_line = corners[0] + middle * axis
        reach = 2 * width * np.array([-axis[1], axis[0]])
        pieces = _pieces(polygon, shapely.LineString([on_line - reach, on_line + reach]))
        piece_of = _nearest(pieces, points)
        is_before = places < middle
        # On each side of the line, the piece with the most people.
        seeds = [
            int(np.bincount(piece_of, people * here).argmax()) for here in (is_before, ~is_before)
        ]
        if seeds[0] == seeds[1]:
            continue
        in_one = _grown(pieces, seeds, np.bincount(piece_of, people, len(pieces)))
        return _union(pieces[in_one]), _union(pieces[~in_one]), in_one[piece_of]
    return None


def _median_gap(places: np.ndarray, people: np.ndarray, least_gap: float) -> np.ndarray | None:
    """The ends of the gap between `places` on a line that has nearest half the people before it."""
    order = np.argsort(places, kind="stable")
    places = places[order]
    before = np.cumsum(people[order])
    gaps = np.diff(places)
    usable = np.flatnonzero((gaps > least_gap) & (before[:-1] > 0) & (before[:-1] < before[-1]))
    if not len(usable):
        return None
    imbalance = np.abs(before[usable] - before[-1] / 2)
    evenest = usable[imbalance == imbalance.min()]
    widest = evenest[gaps[evenest].argmax()]
    return places[widest : widest + 2]


def _clear_place(gap: np.ndarray, vertices: np.ndarray) -> float:
    """A place near the middle of a gap, as far as can be from the places of a polygon's vertices.

    A cut that ran along one of the polygon's sides would leave a strip of no width.
    """
    first, last = gap.mean() + _LEEWAY * np.ptp(gap) * np.array([-1, 1])
    marks = np.unique([first, last, *vertices[(first < vertices) & (vertices < last)]])
    widest = np.diff(marks).argmax()
    return float(marks[widest : widest + 2].mean())


def _pieces(polygon: Any, line: Any) -> np.ndarray:
    """The polygons that a line cuts one into. Neighbours among them share their vertices."""
    linework = shapely.get_parts(shapely.union(shapely.boundary(polygon), line))
    faces = shapely.get_parts(shapely.polygonize(linework))
    return faces[shapely.intersects(polygon, shapely.point_on_surface(faces))]


def _grown(pieces: np.ndarray, seeds: list[int], people: np.ndarray) -> np.ndarray:
    """Which pieces go with the first seed, when each in turn joins a side that it borders.

    A line cuts a concave polygon into more than two. The side with fewer people chooses first.
    """
    side_of = np.full(len(pieces), -1)
    side_of[seeds] = (0, 1)
    if len(pieces) == 2:
        return side_of == 0
    one, other = shapely.STRtree(pieces).query(pieces, predicate="touches")
    have_border = shapely.length(shapely.intersection(pieces[one], pieces[other])) > 0
    one, other = one[have_border], other[have_border]
    while (is_open := (side_of[one] >= 0) & (side_of[other] < 0)).any():
        totals = np.array([people[side_of == side].sum() for side in (0, 1)])
        sides = side_of[one[is_open]]
        choice = totals[sides].argmin()
        side_of[other[is_open][choice]] = sides[choice]
    return side_of == 0


def _union(pieces: np.ndarray) -> Any:
    return pieces[0] if len(pieces) == 1 else shapely.union_all(pieces)


def _shortest_gaps(parts: np.ndarray, families: list[range]) -> list[tuple[int, int]]:
    """The pairs of parts that tie a unit's pieces together most shortly.

    Each of `families` has the numbers of one piece's parts.
    """
    if len(families) == 1:
        return []
    family_of = np.repeat(np.arange(len(families)), [len(family) for family in families])
    one, other = np.nonzero(family_of[:, None] < family_of)
    # The distance between two coasts costs the product of their numbers of vertices.
    rough = shapely.simplify(parts, _COAST_DETAIL * np.sqrt(shapely.area(parts)))
    order = np.argsort(shapely.distance(rough[one], rough[other]), kind="stable")
    joined = DisjointSet(range(len(families)))
    pairs = zip(one[order].tolist(), other[order].tolist(), strict=True)
    return [pair for pair in pairs if joined.merge(*family_of[list(pair)])]
