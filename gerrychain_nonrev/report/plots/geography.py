"""Maps of plans and of who wins where. A map without polygons is drawn as points."""

import itertools
import weakref
from typing import Any

import networkx as nx
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.path import Path

from ...errors import InputError, suggestion
from ...maps import UnitMap, read_plan
from ..choosing import chosen_plan, chosen_subject
from . import canvas
from .canvas import Source
from .outlines import draw_districts, own_outlines, simplified

# Paul Tol's muted palette for colour-blind readers, the most distinct first.
DISTRICT_COLOURS = to_rgba_array(
    "#88CCEE #CC6677 #DDCC77 #117733 #332288 #AA4499 #44AA99 #882255 #999933".split()  # noqa: SIM905
)
# Not red and blue: we cannot know which column is which party.
PARTY_SHADES = (["#9E8CC4", "#3F007D"], ["#F0A04B", "#7F3000"])
_LEAST_REACH = 0.1
_outlines: weakref.WeakKeyDictionary[UnitMap, list[Path]] = weakref.WeakKeyDictionary()


def _paths(unit_map: UnitMap) -> list[Path]:
    """Give each unit's polygons as one Matplotlib path."""
    if unit_map not in _outlines:
        _outlines[unit_map] = _as_paths(simplified(unit_map))
    return _outlines[unit_map]


def _as_paths(shapes: np.ndarray) -> list[Path]:
    oriented = shapely.orient_polygons(shapes)  # opposite windings are what make a hole a hole
    parts, shape = shapely.get_parts(oriented, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
    ends = np.searchsorted(shape[part[ring]], np.arange(len(shapes) + 1))
    return [Path(points[start:end], codes[start:end]) for start, end in itertools.pairwise(ends)]


def aspect(unit_map: UnitMap) -> float:
    """Give a height over width that suits the map."""
    width, height = np.ptp(unit_map.positions(), axis=0)
    return float(np.clip(height / width, 0.4, 1.1)) if width > 0 else 1.0


def draw_units(ax: Axes, unit_map: UnitMap, positions: np.ndarray | None = None) -> Collection:
    """Draw one shape per unit, in row order, still to be coloured."""
    units: Collection
    if unit_map.geometry is not None and positions is None:
        many = len(unit_map) > 150  # white outlines would swamp small units
        units = PathCollection(
            _paths(unit_map),
            edgecolor="face" if many else "white",
            linewidth=0.2 if many else 0.3,
        )
        ax.add_collection(units)
        ax.margins(0.01)
        ax.autoscale_view()
    else:
        x, y = (unit_map.positions() if positions is None else positions).T
        box = ax.get_window_extent()
        room = box.width * box.height * (72 / ax.figure.dpi) ** 2 / len(unit_map)
        units = ax.scatter(x, y, s=np.clip(0.35 * room, 1, 500), linewidths=0)
    units.set_rasterized(True)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return units


def district_colours(
    edges: np.ndarray, plan: np.ndarray, before: dict[int, int] | None = None
) -> dict[int, int]:
    """Number a colour for each district: unlike its neighbours', and as `before` if it can be."""
    count = len(DISTRICT_COLOURS)
    graph = nx.Graph(np.unique(plan[edges], axis=0).tolist())
    graph.add_nodes_from(np.unique(plan).tolist())
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    colours: dict[int, int] = {}
    for district in nx.coloring.strategy_smallest_last(graph, colours):
        taken = {colours.get(other) for other in graph[district]}
        wanted = (before or {}).get(district, district % count)
        free = (colour % count for colour in range(wanted, wanted + count))
        colours[district] = next((colour for colour in free if colour not in taken), wanted)
    return colours


def paint(units: Collection, plan: np.ndarray, colours: dict[int, int]) -> None:
    """Give each unit the colour of its district."""
    units.set_facecolor(DISTRICT_COLOURS[[colours[each] for each in plan.tolist()]])  # type: ignore[arg-type]


def plan_map(
    source: Source | UnitMap,
    plan: Any = None,
    *,
    chain: int = 0,
    draw: int = -1,
    ax: Axes | None = None,
) -> Axes:
    """Map a given plan, or a sampled one.

    Neighbouring districts differ in colour; the colours mean nothing else. A given plan's
    districts are outlined and numbered.

    Args:
        source: An `Ensemble`, the result of `report.compare`, or a map from `read_map`.
        plan: A compared plan's name, or anything that `read_plan` reads. Without one, a sampled
            plan is drawn.
        chain: The sampled plan's chain, counted from 0.
        draw: Its place in that chain. A negative number counts from the end.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    unit_map = source if isinstance(source, UnitMap) else canvas.ensemble_of(source).map
    given = None
    if plan is not None:
        compared = {} if isinstance(source, UnitMap) else source.plans
        is_compared = isinstance(plan, str) and plan in compared
        given = compared[plan] if is_compared else read_plan(unit_map, plan)
        assignment = given.assignment
    elif isinstance(source, UnitMap):
        raise InputError("Give the plan to draw on this map: a column, file or Partition.")
    else:
        assignment = canvas.ensemble_of(source).assignment(chain, draw)
    ax = canvas.axes(ax, (6, 6 * aspect(unit_map)))
    paint(draw_units(ax, unit_map), assignment, district_colours(unit_map.edges, assignment))
    if given:
        _paint_outlines(ax, own_outlines(given))
        draw_districts(ax, unit_map, given)
    return ax


def _paint_outlines(ax: Axes, outlines: np.ndarray | None) -> None:
    """Colour a plan's own polygons over its rounded units, if it has any."""
    if outlines is None:
        return
    gaps = np.sqrt(shapely.area(outlines)) / 100  # simplified neighbours do not quite meet
    neighbours = shapely.STRtree(outlines).query(outlines, predicate="dwithin", distance=gaps).T
    codes = np.arange(len(outlines))
    districts = PathCollection(_as_paths(outlines), linewidth=0, zorder=2)
    paint(districts, codes, district_colours(neighbours, codes))
    ax.add_collection(districts, autolim=False).set_rasterized(True)


def win_frequency(
    source: Source, election: str | None = None, *, party: str | None = None, ax: Axes | None = None
) -> Axes:
    """Map how often each unit lies in a district that a party wins.

    Args:
        source: The result of `report.compare`, or an `Ensemble`, which is then measured anew.
        election: The election's name. By default the first.
        party: The party's name, or its column of votes. By default the election's first.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    numbers = canvas.numbers_of(source)
    chosen = chosen_subject(numbers.subjects.elections, election, "election")
    known = [*chosen.parties, *chosen.columns]
    if party is not None and party not in known:
        raise InputError(f"{party!r} is not in this election. {suggestion(party, known)}")
    numbers.require_draws()
    side = 0 if party is None else known.index(party) % 2
    frequency = numbers.measured.unit_averages[chosen].win_frequency(side)
    words = f"Plans in which the district goes to {chosen.parties[side]}"
    shades = ["#E6E8EC", *PARTY_SHADES[side]]
    ax = _shaded(ax, numbers.ensemble.map, frequency, shades, (0, 1), words)
    return canvas.label(ax, source=numbers)


def local_shares(
    source: Source, election: str | None = None, *, plan: str | None = None, ax: Axes | None = None
) -> Axes:
    """Map the share of each unit's district in a plan, less its mean over the sampled plans.

    Args:
        source: The result of `report.compare`, or an `Ensemble`, which is then measured anew.
        election: The election's name. By default the first.
        plan: The name of a compared plan, whose lines and numbers are drawn on top. By default the
            first.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    numbers = canvas.numbers_of(source)
    chosen = chosen_subject(numbers.subjects.elections, election, "election")
    plan = chosen_plan(numbers, plan)
    gaps = numbers.local_gaps(plan, chosen)
    # A scale of its own would make the least departure look as large as the worst.
    reach = max(np.abs(np.nan_to_num(gaps)).max(), _LEAST_REACH)
    first, second = chosen.parties
    words = f"\u2190 more for {second} than usual; more for {first} \u2192"
    shades = [*PARTY_SHADES[1][::-1], "#F2F2F2", *PARTY_SHADES[0]]
    ax = _shaded(ax, numbers.ensemble.map, gaps, shades, (-reach, reach), words)
    draw_districts(ax, numbers.ensemble.map, numbers.plans[plan])
    return canvas.label(ax, source=numbers)


def _shaded(
    ax: Axes | None,
    unit_map: UnitMap,
    values: np.ndarray,
    shades: list[str],
    ends: tuple[float, float],
    words: str,
) -> Axes:
    """Shade each unit by its value, over a colour bar that runs between `ends`."""
    ax = canvas.axes(ax, (6, 6 * aspect(unit_map) + 0.8))
    units = draw_units(ax, unit_map)
    units.set(array=values, clim=ends)
    units.set_cmap(LinearSegmentedColormap.from_list("shades", shades))
    bar = ax.figure.colorbar(units, ax=ax, location="bottom", shrink=0.7, aspect=35)
    canvas.format_axis(bar.ax.xaxis, "percent")
    canvas.literal(bar.ax.xaxis.label, words, 48 if ends[0] == 0 else 90)
    return ax
