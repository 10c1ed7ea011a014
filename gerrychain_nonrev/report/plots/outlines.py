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

_DETAIL = 4000  # parts of the map's width that a shape keeps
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


def draw_districts(ax: Axes, unit_map: UnitMap, plan: Plan) -> None:
    """Draw the lines between a plan's districts, and write each one's label."""
    points = unit_map.positions()
    land = _land(points)
    outlines = own_outlines(plan)
    if outlines is not None:
        borders = shapely.boundary(outlines)
    elif unit_map.geometry is None:
        borders = shapely.intersection(_bisectors(points, plan.assignment), land)
    else:
        borders = _shared_borders(unit_map, plan.assignment)
    parts = shapely.get_parts(borders)
    lines = [shapely.get_coordinates(line) for line in parts[shapely.length(parts) > 0]]
    width = 0.9 if plan.districts <= 40 else 0.45
    drawn = LineCollection(lines, colors="black", linewidths=width, capstyle="round", zorder=3)
    ax.add_collection(drawn, autolim=False).set_rasterized(True)

    # Each number goes on the unit that lies deepest in its district.
    rims = shapely.segmentize([*parts, land.boundary], _extent(np.array([land])) / 300)
    depth, _ = KDTree(shapely.get_coordinates(rims)).query(points)
    codes = range(plan.districts)
    deepest = [np.where(plan.assignment == code, depth, -1).argmax() for code in codes]
    homes = points[deepest]
    if outlines is not None:  # a district may be smaller than a unit
        is_astray = ~shapely.contains_xy(outlines, *homes.T) & ~shapely.is_empty(outlines)
        homes[is_astray] = shapely.get_coordinates(shapely.point_on_surface(outlines[is_astray]))
    order = np.argsort(depth[deepest], kind="stable")  # the cramped have the first choice
    _number(ax, [plan.labels[code] for code in order], homes[order])


def _extent(shapes: np.ndarray) -> float:
    return float(np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max())


def _land(points: np.ndarray) -> shapely.Geometry:
    """Outline roughly the area that the units cover."""
    some = shapely.multipoints(points[:: 1 + len(points) // 5000])
    spacing = (np.ptp(points, axis=0).max() or 1.0) / np.sqrt(len(points))
    return shapely.concave_hull(some, 0.15).buffer(spacing / 2)


def _shared_borders(unit_map: UnitMap, plan: np.ndarray) -> np.ndarray:
    """Find the lines along which units of different districts meet.

    Real neighbours overlap and gape, so a border is as much of one as lies near the other.
    """
    shapes, edges = simplified(unit_map), unit_map.edges
    one, other = edges[plan[edges[:, 0]] != plan[edges[:, 1]]].T
    units, place = np.unique(other, return_inverse=True)
    near = shapely.buffer(shapes[units], 2 * _extent(shapes) / _DETAIL, quad_segs=2)
    return shapely.intersection(shapely.boundary(shapes[one]), near[place])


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


def _number(ax: Axes, labels: list[object], homes: np.ndarray) -> None:
    """Write each label at its home. One that would cover another moves aside, with a line back."""
    size = 10 if len(labels) <= 20 else 7.5 if len(labels) <= 60 else 5.5
    ax.autoscale_view()
    box = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) * 72 / ax.figure.dpi
    per_point = np.divide(ax.viewLim.size, box).max()
    letters = min(max(len(str(label)) for label in labels), 12)
    room = per_point * size * np.array([0.62 * letters, 1.0])
    placed = np.empty((0, 2))
    for label, home in zip(labels, homes, strict=True):
        spots = (home + room * offset for offset in _spiral())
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
