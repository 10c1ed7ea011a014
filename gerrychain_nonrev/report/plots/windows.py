"""Which parts of a map to enlarge, so that its smallest districts can be seen.

A box is an array of (left, bottom, right, top) on the map. A scale is in printer's points for
each unit of the map's length.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...maps import UnitMap

_LEAST_ZOOM = 1.8  # less than this is not worth a second look
_ZOOMS = _LEAST_ZOOM * 1.25 ** np.arange(20)
# Multiples of the least visible width: at which a district is clear, and at which it gains no more.
_CLEAR, _AMPLE = 1.25, 2
_MARGIN = 0.08  # around a district, as a share of its box
_MOST_CENTRES = 40
_MOST_NEED = 4


@dataclass(frozen=True)
class Footprints:
    """Where some districts lie, and how large they are."""

    boxes: np.ndarray
    widths: np.ndarray  # of squares with the districts' areas

    @property
    def boxes_with_margins(self) -> np.ndarray:
        margins = _MARGIN * (self.boxes[:, 2:] - self.boxes[:, :2] + self.widths[:, None])
        return self.boxes + np.hstack([-margins, margins])

    def needs(self, least_width: float) -> np.ndarray:
        """Weigh each one's claim to an inset, so that a city's specks come before its suburbs."""
        return np.clip(0.8 * least_width / self.widths, 0.5, _MOST_NEED)

    def too_small(self, least_width: float) -> "Footprints":
        """Keep those below a width. Where all are alike, as on a grid, no place is crowded."""
        even_width = np.sqrt(np.mean(self.widths**2))
        is_small = (self.widths > 0) & (self.widths < min(least_width, 0.7 * even_width))
        return Footprints(self.boxes[is_small], self.widths[is_small])


def unit_boxes(unit_map: UnitMap) -> np.ndarray:
    """Give the box around each unit's polygons, or its point."""
    points = np.tile(unit_map.positions(), 2)
    if unit_map.polygons is None:
        return points
    boxes = shapely.bounds(unit_map.polygons)
    return np.where(np.isnan(boxes), points, boxes)


def around(boxes: np.ndarray) -> np.ndarray:
    """Give the least box that holds some others."""
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def overlap(boxes: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Say which of some boxes, or of points given twice over, meet another."""
    meets_along_axis = (boxes[:, :2] <= box[2:]) & (boxes[:, 2:] >= box[:2])
    return meets_along_axis[:, 0] & meets_along_axis[:, 1]


def footprints(unit_map: UnitMap, plan: np.ndarray, outlines: np.ndarray | None) -> Footprints:
    """Measure a plan's districts: by their own outlines if they have any, or else by units."""
    if outlines is not None:
        return Footprints(shapely.bounds(outlines), np.sqrt(shapely.area(outlines)))
    boxes, areas = unit_boxes(unit_map), _unit_areas(unit_map)
    members = [plan == district for district in np.unique(plan)]
    return Footprints(
        np.array([around(boxes[rows]) for rows in members]),
        np.sqrt([areas[rows].sum() for rows in members]),
    )


def _unit_areas(unit_map: UnitMap) -> np.ndarray:
    """Give each unit's area as it is drawn. A point's is judged by how near the others lie."""
    if unit_map.polygons is not None:
        return np.nan_to_num(shapely.area(unit_map.polygons))
    points = unit_map.positions()
    distances, _ = KDTree(points).query(points, [min(4, len(points))])
    return distances[:, 0] ** 2


def visibility(widths: np.ndarray, least_points: float) -> np.ndarray:
    """Rate districts that are so many points wide, from 0 for unseen to 1 for ample.

    Being clear counts for much more than having room to spare.
    """
    shares = widths / least_points
    return 0.8 * np.minimum(shares / _CLEAR, 1) ** 2 + 0.2 * np.minimum(shares / _AMPLE, 1)


def choose_windows(
    small: Footprints,
    bounds: np.ndarray,
    scale: float,
    least_points: float,
    panel: np.ndarray,
    count: int,
) -> tuple[list[np.ndarray], np.ndarray]:
    """Choose windows that do not overlap, each time the one that helps the small districts most.

    Args:
        small: The districts that are too small.
        bounds: The map's box, which a window leaves only if it is wider or taller.
        scale: The main map's scale.
        least_points: How wide a district must be drawn to be seen.
        panel: The width and height, in points, to which each window is enlarged.
        count: The most windows to choose.

    Returns:
        The windows' boxes, and the `visibility` that they add to each small district.
    """
    boxes = small.boxes_with_margins
    windows, zooms = _candidates(small, panel / scale)
    # Each window moves to the middle of the districts that it mostly holds.
    is_held = _shares_inside(boxes, windows) > 0.5
    windows = _kept_within(_centred(windows, boxes, is_held), bounds)

    before = visibility(scale * small.widths, least_points)
    after = visibility(scale * np.outer(zooms, small.widths), least_points)
    gains = (after - before) * _shares_inside(boxes, windows) ** 2  # a part is of little use
    totals = (
        gains @ small.needs(least_points / scale) * (1 + 0.01 * np.log(zooms))
    )  # of equals, the closer view
    chosen: list[np.ndarray] = []
    added = np.zeros(len(boxes))
    while len(chosen) < count and totals.max() > 0:
        best = totals.argmax()
        chosen.append(windows[best])
        added += gains[best]
        totals[overlap(windows, windows[best])] = 0
    return chosen, added


def _candidates(small: Footprints, unzoomed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give windows of every zoom around the small districts, and each one's zoom."""
    centres = (small.boxes[:, :2] + small.boxes[:, 2:]) / 2
    windows, zooms = [], []
    for zoom in _ZOOMS:
        size = unzoomed / zoom
        if zoom > _LEAST_ZOOM and size.min() < small.widths.min():
            break
        # Centres that lie close together would give much the same window.
        cells = np.floor(4 * centres / size) @ [1, 1j]
        _, first, crowds = np.unique(cells, return_index=True, return_counts=True)
        tried = centres[first[np.argsort(-crowds, kind="stable")[:_MOST_CENTRES]]]
        windows.append(np.hstack([tried - size / 2, tried + size / 2]))
        zooms.append(np.full(len(tried), zoom))
    return np.vstack(windows), np.concatenate(zooms)


def _shares_inside(boxes: np.ndarray, windows: np.ndarray) -> np.ndarray:
    """Give the share of each box's area that lies in each window, with a row for each window."""
    shares = np.ones((len(windows), len(boxes)))
    for low, high in ((0, 2), (1, 3)):
        start = np.maximum.outer(windows[:, low], boxes[:, low])
        end = np.minimum.outer(windows[:, high], boxes[:, high])
        shares *= np.maximum(end - start, 0) / (boxes[:, high] - boxes[:, low])
    return shares


def _centred(windows: np.ndarray, boxes: np.ndarray, is_held: np.ndarray) -> np.ndarray:
    """Move each window to the middle of the boxes that its row of `is_held` marks, if any."""
    moved = windows.copy()
    rows = is_held.any(axis=1)
    for low, high in ((0, 2), (1, 3)):
        start = np.where(is_held[rows], boxes[:, low], np.inf).min(axis=1)
        end = np.where(is_held[rows], boxes[:, high], -np.inf).max(axis=1)
        shift = (start + end - windows[rows, low] - windows[rows, high]) / 2
        moved[rows, low] += shift
        moved[rows, high] += shift
    return moved


def _kept_within(windows: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Move windows into a box, or nearly, so that a city at its edge keeps a margin."""
    sizes = windows[:, 2:] - windows[:, :2]
    first, last = bounds[:2] - _MARGIN * sizes, bounds[2:] - (1 - _MARGIN) * sizes
    corners = np.clip(windows[:, :2], np.minimum(first, last), np.maximum(first, last))
    return np.hstack([corners, corners + sizes])
