"""Enlarged views of a map's crowded places, and where they go beside it.

An inset is drawn on the map's own Axes, moved and enlarged in the map's coordinates. So it needs
no room but the Axes that the caller gave, and stays in place however the figure is laid out.
"""

import itertools
import math
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from ...maps import UnitMap
from . import canvas
from .windows import Footprints, around, choose_windows, overlap, unit_boxes, visibility

MOST_INSETS = 4
# Sizes on paper, in points.
LETTER_SIZE = 8.5
_GAP = 8
_HEADING = 13
_LEAST_PANEL = 45
_FILLED = 0.97  # the share of its cell that a laid-out Axes takes
_MAP_SHRINKS = (1, 0.9, 0.8, 0.7, 0.6)
_LONGEST_PANEL = 1.5  # times its other side
_LEAST_NAMED_SHARE = 0.15  # of a window's people, for a region to give it its name


@dataclass(frozen=True)
class Inset:
    """A window on the map, and the panel in which it is enlarged. Both are boxes on the map."""

    letter: str
    window: np.ndarray
    panel: np.ndarray

    @property
    def zoom(self) -> float:
        return float((self.panel[2] - self.panel[0]) / (self.window[2] - self.window[0]))

    @property
    def enlargement(self) -> Affine2D:
        """What takes a place in the window to its place in the panel."""
        return Affine2D().translate(*-self.window[:2]).scale(self.zoom).translate(*self.panel[:2])

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Say which points lie in the window."""
        return overlap(np.tile(points, 2), self.window)

    def add(self, ax: Axes, shapes: Collection) -> None:
        """Draw shapes of the map in the panel: enlarged, and cut off at its edge."""
        shapes.set_transform(self.enlargement + ax.transData)
        ax.add_collection(shapes, autolim=False)
        self.clip(ax, shapes)

    def clip(self, ax: Axes, shapes: Collection) -> None:
        """Cut shapes off at the panel's edge."""
        edge = Path.unit_rectangle().transformed(_rectangle(self.panel).get_patch_transform())
        shapes.set_clip_path(edge, ax.transData)
        shapes.set_rasterized(True)


@dataclass(frozen=True)
class Layout:
    """A map's insets, of which there may be none."""

    insets: tuple[Inset, ...] = ()
    scale: float = 0  # the main map's, in points for each unit of length, if it has insets
    seen: float = 0  # the districts' summed `visibility`
    is_crowded: bool = False  # whether some district is too small to see on the main map


@dataclass(frozen=True)
class _Grid:
    """One way to share out the room between a map and its panels. Sizes are in points."""

    shrink: float  # the main map's size, as a share of what it would be alone
    is_below: bool  # or else to the right
    columns: int
    rows: int
    panel: np.ndarray

    @property
    def appeal(self) -> float:
        return float(self.shrink**1.5 * self.panel.prod() ** 0.25 * self.panel.min() ** 0.5)


def room_in(width: float, height: float) -> np.ndarray:
    """Give the width and height, in points, of the only Axes of a figure of so many inches."""
    return _FILLED * 72 * np.array([width, height])


def room_of(ax: Axes) -> np.ndarray:
    """Give the width and height, in points, that the Axes will have once they are laid out."""
    figure, cell = ax.figure, ax.get_subplotspec()
    share = np.array(ax.get_position(original=True).size)
    if cell is not None and figure.get_layout_engine() is not None:  # which takes up the margins
        edges = figure.subplotpars
        within = [edges.right - edges.left, edges.top - edges.bottom]
        share = _FILLED * np.divide(cell.get_position(figure).size, within)  # type: ignore[arg-type]
    return share * figure.bbox.size * 72 / figure.dpi


def lay_out(
    unit_map: UnitMap, districts: Footprints, room: np.ndarray, least_points: float
) -> Layout:
    """Choose a map's insets, and place them.

    Args:
        unit_map: The map.
        districts: Its districts.
        room: The width and height that the map and its insets share, in points.
        least_points: How wide a district must be drawn to be seen.
    """
    bounds = around(unit_boxes(unit_map))
    size = bounds[2:] - bounds[:2]
    is_diagram = unit_map.points is None and unit_map.polygons is None  # which has no places
    if is_diagram or size.min() <= 0 or room.min() <= 0:
        return Layout()
    full_scale = (room / size).min()
    small = districts.too_small(least_points / full_scale)
    crowd = len(small.widths)
    largest_panel = 100 + 35 * math.sqrt(crowd)  # a few districts need no poster
    cost = 0.3 + 0.005 * crowd  # of one more inset to look at
    alone = visibility(full_scale * districts.widths, least_points).sum()
    needs = small.needs(least_points / full_scale)

    best, best_merit = Layout(seen=alone, is_crowded=crowd > 0), 0.0
    for count in range(1, min(crowd, MOST_INSETS) + 1):
        grids = _grids(count, full_scale * size, room, largest_panel)
        grid = max(grids, key=lambda each: each.appeal, default=None)
        if grid is None:
            break
        scale = grid.shrink * full_scale
        windows, gains = choose_windows(small, bounds, scale, least_points, grid.panel, count)
        loss = alone - visibility(scale * districts.widths, least_points).sum()
        merit = gains @ needs - loss - cost * count
        if len(windows) == count and merit > best_merit:
            placed = _placed(windows, grid, bounds, scale)
            best, best_merit = Layout(placed, scale, alone + gains.sum() - loss, True), merit
    return best


def _grids(count: int, alone: np.ndarray, room: np.ndarray, largest: float) -> Iterator[_Grid]:
    """Give the ways to fit so many panels beside a map whose size by itself is `alone`."""
    shapes = [(columns, math.ceil(count / columns)) for columns in range(1, count + 1)]
    for shrink, is_below, shape in itertools.product(_MAP_SHRINKS, (False, True), shapes):
        spare = room - shrink * alone * [not is_below, is_below] - [0, _GAP * is_below]
        panel = spare / shape - [_GAP, _HEADING + _GAP / 2]
        panel = np.minimum(panel, min(_LONGEST_PANEL * panel.min(), largest))
        if panel.min() >= _LEAST_PANEL:
            yield _Grid(shrink, is_below, *shape, panel)


def _placed(
    windows: list[np.ndarray], grid: _Grid, bounds: np.ndarray, scale: float
) -> tuple[Inset, ...]:
    """Give each window its letter and its panel, in an order that follows the map."""
    bounds = around(np.array([bounds, *windows]))
    panel = grid.panel / scale
    step = panel + np.array([_GAP, _HEADING + _GAP / 2]) / scale
    middle = (bounds[:2] + bounds[2:]) / 2
    if grid.is_below:
        left = middle[0] - (grid.columns * step[0] - _GAP / scale) / 2
        top = bounds[1] - _GAP / 2 / scale
    else:
        left = bounds[2] + _GAP / scale
        top = middle[1] + grid.rows * step[1] / 2
    ordered = sorted(windows, key=lambda box: box[0] if grid.rows == 1 else -box[3])
    insets = []
    for number, window in enumerate(ordered):
        row, column = divmod(number, grid.columns)
        corner = np.array([left + column * step[0], top - (row + 1) * step[1]])
        box = np.concatenate([corner, corner + panel])
        insets.append(Inset(string.ascii_uppercase[number], window, box))
    return tuple(insets)


def region_name(
    unit_map: UnitMap, columns: Sequence[str], people: np.ndarray, inset: Inset
) -> str | None:
    """Name the region that holds most of a window's people, if any has a name and enough of them.

    A city comes before a county: a column that leaves units out, and then one with more regions.
    """
    inside = people * inset.holds(unit_map.positions())
    named = [_readable(unit_map.column(column)) for column in columns]
    for names in sorted(named, key=lambda names: (names.notna().all(), -names.nunique())):
        totals = pd.Series(inside).groupby(names.to_numpy()).sum()
        if len(totals) and totals.max() > _LEAST_NAMED_SHARE * inside.sum():
            return str(totals.idxmax())
    return None


def _readable(column: pd.Series) -> pd.Series:
    """Keep the cells that are names, such as "Clark", and blank those that are codes or empty."""
    names = {cell: cell.strip() for cell in column.unique() if _is_name(cell)}
    return column.astype(object).map(names)


def _is_name(cell: object) -> bool:
    if not isinstance(cell, str):
        return False
    return sum(map(str.isalpha, cell)) > max(sum(map(str.isdigit, cell)), 1)


def letter_spots(layout: Layout) -> np.ndarray:
    """Place each window's letter just outside it, at a corner that no other window covers."""
    windows = np.array([inset.window for inset in layout.insets])
    half = 0.62 * LETTER_SIZE / layout.scale
    spots = []
    for left, bottom, right, top in windows:
        corners = itertools.product([top + half, bottom - half], [left + half, right - half])
        tried = [np.array([x, y]) for y, x in corners]
        tried += [np.array([x, top - half]) for x in (left - half, right + half)]
        reach = 0.9 * half * np.array([-1, -1, 1, 1])
        free = (spot for spot in tried if not overlap(windows, np.tile(spot, 2) + reach).any())
        spots.append(next(free, tried[0]))
    return np.array(spots)


def draw_frames(ax: Axes, layout: Layout, names: Sequence[str | None]) -> None:
    """Mark each window with its letter, frame and title its panel, and bring all into view."""
    tag = {"boxstyle": "square,pad=0.15", "facecolor": canvas.DARK, "linewidth": 0}
    font: dict[str, Any] = {
        "fontsize": LETTER_SIZE,
        "weight": "bold",
        "zorder": 7,
        "in_layout": False,
    }
    for inset, name, spot in zip(layout.insets, names, letter_spots(layout), strict=True):
        # The white line sets the window apart from districts' borders, and from dark shades.
        ax.add_patch(_rectangle(inset.window, edgecolor="white", linewidth=2.8))
        ax.add_patch(_rectangle(inset.window, edgecolor="black", linewidth=1.4))
        ax.add_patch(_rectangle(inset.panel, edgecolor=canvas.DARK, linewidth=1))
        ax.annotate(inset.letter, spot, color="white", bbox=tag, ha="center", va="center", **font)

        left, _, right, top = inset.panel
        title = ax.annotate("", (left, top), (0, 3), textcoords="offset points", **font)
        most_letters = int((right - left) * layout.scale / (0.68 * LETTER_SIZE))
        words = inset.letter if name is None else f"{inset.letter}: {name}"
        canvas.literal(title, words, width=1000)
        if len(title.get_text()) > most_letters:
            title.set_text(title.get_text()[: most_letters - 1].rstrip() + "…")
        ax.update_datalim(
            [(left, top + _HEADING / layout.scale), spot + LETTER_SIZE / layout.scale]
        )
    ax.margins(0.01)
    ax.autoscale_view()


def _rectangle(box: np.ndarray, **style: Any) -> Rectangle:
    left, bottom, right, top = box
    return Rectangle((left, bottom), right - left, top - bottom, fill=False, zorder=4, **style)
