"""A given plan's district lines and numbers, drawn over a map."""

import weakref
from collections.abc import Iterator

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.spatial import KDTree, Voronoi

from ...maps import Plan, UnitMap
from . import canvas
from .insets import LETTER_SIZE, Inset, Layout, letter_spots
from .windows import overlap, unit_boxes

_DETAIL = 4000  # parts of the map's width that a shape keeps
_INSET_DETAIL = 1000  # and of an inset's
_simplified: weakref.WeakKeyDictionary[UnitMap, np.ndarray] = weakref.WeakKeyDictionary()


def simplified(unit_map: UnitMap) -> np.ndarray:
    """Give the units' polygons, without detail that no figure could show."""
    if unit_map not in _simplified:
        shapes = np.asarray(unit_map.geometry)
        _simplified[unit_map] = shapely.simplify(shapes, _extent(shapes) / _DETAIL)
    return _simplified[unit_map]


def own_outlines(plan: Plan) -> np.ndarray | None:
    """Give the districts' polygons as the plan drew them, if it came with any."""
    return None if plan.drawing is None else plan.drawing.outlines


def close_up(unit_map: UnitMap, inset: Inset) -> tuple[np.ndarray, np.ndarray]:
    """Give the rows of the units that an inset shows, and their polygons in the detail it needs."""
    rows = np.flatnonzero(overlap(unit_boxes(unit_map), inset.window))
    return rows, shapely.simplify(np.asarray(unit_map.polygons)[rows], _detail(inset))


def _detail(inset: Inset) -> float:
    return float((inset.window[2:] - inset.window[:2]).max() / _INSET_DETAIL)


def label_size(districts: int) -> float:
    """Give the size, in points, of the labels of so many districts."""
    return 10 if districts <= 20 else 7.5 if districts <= 60 else 5.5


def draw_districts(ax: Axes, unit_map: UnitMap, plan: Plan, layout: Layout) -> None:
    """Draw the lines between a plan's districts, and write each one's label, in the insets too."""
    points = unit_map.positions()
    land = _land(points)
    outlines = own_outlines(plan)
    if outlines is not None:
        borders = shapely.boundary(outlines)
    elif unit_map.geometry is None:
        borders = shapely.intersection(_bisectors(points, plan.assignment), land)
    else:
        shapes = simplified(unit_map)
        borders = _shared_borders(shapes, _cut_edges(unit_map, plan), _extent(shapes) / _DETAIL)
    ax.add_collection(_lines(borders, plan), autolim=False).set_rasterized(True)
    for inset in layout.insets:
        if outlines is None and unit_map.geometry is not None:
            inset.add(ax, _lines(_close_borders(unit_map, plan, inset), plan))
        else:
            inset.add(ax, _lines(borders[overlap(shapely.bounds(borders), inset.window)], plan))

    parts = [*shapely.get_parts(borders), land.boundary]
    rims = shapely.segmentize(parts, _extent(np.array([land])) / 300)
    depth, _ = KDTree(shapely.get_coordinates(rims)).query(points)
    _label_districts(ax, points, depth, plan, layout)


def _label_districts(
    ax: Axes, points: np.ndarray, depth: np.ndarray, plan: Plan, layout: Layout
) -> None:
    """Label every district at least once. `depth` is each unit's distance from a border."""
    # Each number goes on the unit that lies deepest in its district.
    codes = range(plan.districts)
    deepest = [np.where(plan.assignment == code, depth, -1).argmax() for code in codes]
    homes = points[deepest]
    outlines = own_outlines(plan)
    if outlines is not None:  # a district may be smaller than a unit
        is_astray = ~shapely.contains_xy(outlines, *homes.T) & ~shapely.is_empty(outlines)
        homes[is_astray] = shapely.get_coordinates(shapely.point_on_surface(outlines[is_astray]))
    order = np.argsort(depth[deepest], kind="stable")  # the cramped have the first choice

    size = label_size(plan.districts)
    per_point = 1 / layout.scale if layout.insets else _length_of_point(ax)
    letters = min(max(len(str(label)) for label in plan.labels), 12)
    room = per_point * size * np.array([0.62 * letters, 1.0])
    is_cramped = depth[deepest] < room.max() / 2
    for inset in layout.insets:
        spots = _homes_in_panel(points, depth, plan, inset, room)
        is_moved = inset.holds(homes[order]) | (is_cramped[order] & np.isin(order, list(spots)))
        # A district whose label leaves the main map must have one here, whether it fits or not.
        for code in order[is_moved]:
            spots.setdefault(code, inset.enlargement.transform(homes[code]))
        limits = inset.panel + np.concatenate([room, -room]) * 0.6
        labels = [plan.labels[code] for code in spots]
        _number(ax, labels, np.array(list(spots.values())), size, room, limits=limits)
        order = order[~is_moved]
    taken = _covered_by_letters(layout)
    _number(ax, [plan.labels[code] for code in order], homes[order], size, room, taken)


def _covered_by_letters(layout: Layout) -> np.ndarray | None:
    """Give spots that the windows' letters cover. A letter is taller than most labels."""
    if not layout.insets:
        return None
    spots, rise = letter_spots(layout), np.array([0, 0.3 * LETTER_SIZE / layout.scale])
    return np.vstack([spots - rise, spots + rise])


def _lines(borders: np.ndarray, plan: Plan) -> LineCollection:
    parts = shapely.get_parts(borders)
    lines = [shapely.get_coordinates(line) for line in parts[shapely.length(parts) > 0]]
    width = 0.9 if plan.districts <= 40 else 0.45
    return LineCollection(lines, colors="black", linewidths=width, capstyle="round", zorder=3)


def _homes_in_panel(
    points: np.ndarray, depth: np.ndarray, plan: Plan, inset: Inset, room: np.ndarray
) -> dict[int, np.ndarray]:
    """Find a place in an inset's panel for the label of each district that has room for it there.

    `depth` is each unit's distance from a border, and `room` is a label's width and height.
    """
    to_edge = np.minimum(points - inset.window[:2], inset.window[2:] - points).min(axis=1)
    clearance = inset.zoom * np.minimum(depth, to_edge)
    rows = np.flatnonzero(clearance > 0.6 * room.max())
    outlines = own_outlines(plan)
    if outlines is not None:  # a split unit's point may lie in another district
        rows = rows[shapely.contains_xy(outlines[plan.assignment[rows]], *points[rows].T)]
    deepest = {plan.assignment[row]: row for row in rows[np.argsort(clearance[rows])]}
    return {code: inset.enlargement.transform(points[row]) for code, row in deepest.items()}


def _extent(shapes: np.ndarray) -> float:
    return float(np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max())


def _land(points: np.ndarray) -> shapely.Geometry:
    """Outline roughly the area that the units cover."""
    some = shapely.multipoints(points[:: 1 + len(points) // 5000])
    spacing = (np.ptp(points, axis=0).max() or 1.0) / np.sqrt(len(points))
    return shapely.concave_hull(some, 0.15).buffer(spacing / 2)


def _cut_edges(unit_map: UnitMap, plan: Plan) -> np.ndarray:
    one, other = plan.assignment[unit_map.edges].T
    return unit_map.edges[one != other]


def _shared_borders(shapes: np.ndarray, pairs: np.ndarray, detail: float) -> np.ndarray:
    """Find the lines along which pairs of shapes meet, which were simplified by `detail`.

    Real neighbours overlap and gape, so a border is as much of one as lies near the other.
    """
    one, other = pairs.T
    units, place = np.unique(other, return_inverse=True)
    near = shapely.buffer(shapes[units], 2 * detail, quad_segs=2)
    return shapely.intersection(shapely.boundary(shapes[one]), near[place])


def _close_borders(unit_map: UnitMap, plan: Plan, inset: Inset) -> np.ndarray:
    """Find the borders in an inset's window afresh: the main map's are too coarse to enlarge."""
    rows, shapes = close_up(unit_map, inset)
    pairs = _cut_edges(unit_map, plan)
    shown = pairs[np.isin(pairs, rows).all(axis=1)]
    return _shared_borders(shapes, np.searchsorted(rows, shown), _detail(inset))


def _bisectors(points: np.ndarray, plan: np.ndarray) -> np.ndarray:
    """Find the lines that run half way between the points of different districts."""
    centre = points.mean(axis=0)
    points = points - centre
    far = 10 * (np.abs(points).max() or 1.0) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    cells = Voronoi(np.vstack([points, far]))  # the corners close every unit's cell
    pairs = cells.ridge_points
    ends = np.array(cells.ridge_vertices)
    inner = (pairs < len(points)).all(axis=1)
    is_cut = plan[pairs[inner, 0]] != plan[pairs[inner, 1]]
    return shapely.linestrings(cells.vertices[ends[inner][is_cut]] + centre)


def _length_of_point(ax: Axes) -> float:
    """Give the length on the map that a printer's point covers."""
    ax.autoscale_view()
    box = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) * 72 / ax.figure.dpi
    return float(np.divide(ax.viewLim.size, box).max())


def _number(
    ax: Axes,
    labels: list[object],
    homes: np.ndarray,
    size: float,
    room: np.ndarray,
    taken: np.ndarray | None = None,
    limits: np.ndarray | None = None,
) -> None:
    """Write each label at its home. One that would cover another moves aside, with a line back.

    Each needs `room` on the map. It keeps off the spots `taken`, and inside the box `limits`.
    """
    placed = np.empty((0, 2)) if taken is None else taken
    for label, home in zip(labels, homes, strict=True):
        spots = (home + room * offset for offset in _spiral())
        if limits is not None:
            spots = (np.clip(spot, limits[:2], limits[2:]) for spot in spots)
        free = (spot for spot in spots if (np.abs(placed - spot) >= 0.95 * room).any(axis=1).all())
        spot = next(free, home)
        placed = np.vstack([placed, spot])
        if (spot != home).any():
            line = LineCollection([[home, spot]], colors=canvas.DARK, linewidths=0.4, zorder=5)
            ax.add_collection(line, autolim=False)
        canvas.numeral(ax, label, tuple(spot), size, annotation_clip=False)


def _spiral() -> Iterator[np.ndarray]:
    """Give offsets that wind outward from nothing."""
    for step in range(400):
        angle = 2.4 * step  # the golden angle, which fills a disc evenly
        yield 0.4 * np.sqrt(step) * np.array([np.cos(angle), np.sin(angle)])
