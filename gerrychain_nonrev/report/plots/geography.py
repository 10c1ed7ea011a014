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
from ...maps import Plan, UnitMap, read_plan
from ..choosing import chosen_plan, chosen_subject
from . import canvas, insets
from .canvas import Source
from .insets import Inset, Layout
from .outlines import close_up, draw_districts, label_size, own_outlines, simplified
from .windows import footprints

# Paul Tol's muted palette for colour-blind readers, the most distinct first.
DISTRICT_COLOURS = to_rgba_array(
    "#88CCEE #CC6677 #DDCC77 #117733 #332288 #AA4499 #44AA99 #882255 #999933".split()  # noqa: SIM905
)
# Not red and blue: we cannot know which column is which party.
PARTY_SHADES = (["#9E8CC4", "#3F007D"], ["#F0A04B", "#7F3000"])
_LEAST_REACH = 0.1
# How wide a district must be drawn to be seen: in points, or in sizes of its label if it has one.
_LEAST_POINTS = 10
_LEAST_LABEL_SIZES = 2.4
_MOST_PLANS_MEASURED = 3
_TALLER_ASPECTS = (0.72, 0.95, 1.2)  # heights over widths that a crowded map may grow to
_TALLEST = 7.5  # inches, which leaves a printed page room for a colour bar and a caption
_BAR_INCHES, _WARNING_INCHES = 0.7, 0.4  # what a colour bar, and "Not converged", take from a map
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
        units = _polygons(unit_map, _paths(unit_map))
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


def _polygons(unit_map: UnitMap, paths: list[Path]) -> PathCollection:
    many = len(unit_map) > 150  # white outlines would swamp small units
    return PathCollection(
        paths, edgecolor="face" if many else "white", linewidth=0.2 if many else 0.3
    )


def _layout(unit_map: UnitMap, plan: Plan | np.ndarray, room: np.ndarray) -> Layout:
    """Choose the insets of a given plan, which is labelled, or of a sampled one's assignment."""
    if isinstance(plan, Plan):
        districts = footprints(unit_map, plan.assignment, own_outlines(plan))
        least_points = _LEAST_LABEL_SIZES * label_size(plan.districts)
    else:
        districts, least_points = footprints(unit_map, plan, None), _LEAST_POINTS
    return insets.lay_out(unit_map, districts, room, least_points)


def page_height(source: Source, width: float, height: float, is_labelled: bool) -> float:
    """Give the inches of height for a run's maps of one kind, so that those side by side match.

    It is `height`, or more where insets need it. A labelled map is one of a given plan.
    """
    ensemble = canvas.ensemble_of(source)
    plans: list[Plan | np.ndarray] = []
    if is_labelled:
        plans += list(source.plans.values())[:_MOST_PLANS_MEASURED]
    elif len(ensemble):
        plans.append(ensemble.assignment(0, -1))
    heights = (_height_with_insets(ensemble.map, plan, width, height) for plan in plans)
    return max(heights, default=height)


def _height_with_insets(
    unit_map: UnitMap, plan: Plan | np.ndarray, width: float, height: float
) -> float:
    """Give a map's height in inches: `height`, or more if its insets need the room."""
    layout = _layout(unit_map, plan, insets.room_in(width, height))
    if not layout.is_crowded:
        return height
    districts = plan.districts if isinstance(plan, Plan) else len(np.unique(plan))
    for taller in width * np.array(_TALLER_ASPECTS):
        if height < taller <= _TALLEST:
            roomier = _layout(unit_map, plan, insets.room_in(width, taller))
            if roomier.seen > layout.seen + 1 + 0.03 * districts:
                layout, height = roomier, float(taller)
    return height


def _draw_insets(
    ax: Axes, source: Source | UnitMap, layout: Layout
) -> list[tuple[Collection, np.ndarray]]:
    """Draw the insets. Give each one's units, still to be coloured, and their rows."""
    if not layout.insets:
        return []
    unit_map = source if isinstance(source, UnitMap) else canvas.ensemble_of(source).map
    drawn = [_draw_inset_units(ax, unit_map, inset, layout.scale) for inset in layout.insets]
    insets.draw_frames(ax, layout, _inset_names(source, layout))
    return drawn


def _inset_names(source: Source | UnitMap, layout: Layout) -> list[str | None]:
    """Name each inset after one of the run's regions, if it can be."""
    if isinstance(source, UnitMap):
        return [None] * len(layout.insets)
    ensemble = canvas.ensemble_of(source)
    unit_map, columns = ensemble.map, ensemble.asked.shown.regions
    if source is not ensemble:  # a comparison may have added regions
        numbers = canvas.numbers_of(source)
        unit_map, columns = numbers.added.map_of(ensemble), numbers.subjects.regions
    people = unit_map.population(ensemble.asked.population.column)
    return [insets.region_name(unit_map, columns, people, inset) for inset in layout.insets]


def _draw_inset_units(
    ax: Axes, unit_map: UnitMap, inset: Inset, scale: float
) -> tuple[Collection, np.ndarray]:
    if unit_map.geometry is not None:
        rows, shapes = close_up(unit_map, inset)
        units = _polygons(unit_map, _as_paths(shapes))
        inset.add(ax, units)
        return units, rows
    rows = np.flatnonzero(inset.holds(unit_map.positions()))
    x, y = inset.enlargement.transform(unit_map.positions()[rows]).T
    room = np.prod(scale * (inset.panel[2:] - inset.panel[:2])) / max(len(rows), 1)
    units = ax.scatter(x, y, s=np.clip(0.35 * room, 1, 60), linewidths=0)
    inset.clip(ax, units)
    return units, rows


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
    districts are outlined and numbered. Places where districts are too small to see, at the size
    of the Axes, are enlarged in lettered insets beside the map.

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
    ax = _axes(ax, unit_map, given or assignment)
    layout = _layout(unit_map, given or assignment, insets.room_of(ax))
    colours = district_colours(unit_map.edges, assignment)
    paint(draw_units(ax, unit_map), assignment, colours)
    for units, rows in _draw_insets(ax, source, layout):
        paint(units, assignment[rows], colours)
    if given:
        _paint_outlines(ax, own_outlines(given), layout)
        draw_districts(ax, unit_map, given, layout)
    return ax


def _axes(ax: Axes | None, unit_map: UnitMap, plan: Plan | np.ndarray, bar: float = 0) -> Axes:
    """Give the caller's Axes, or new ones that suit the map, its insets and `bar` inches more."""
    if ax is not None:
        return canvas.axes(ax)
    return canvas.axes(
        None, (6, _height_with_insets(unit_map, plan, 6, 6 * aspect(unit_map)) + bar)
    )


def _paint_outlines(ax: Axes, outlines: np.ndarray | None, layout: Layout) -> None:
    """Colour a plan's own polygons over its rounded units, if it has any."""
    if outlines is None:
        return
    gaps = np.sqrt(shapely.area(outlines)) / 100  # simplified neighbours do not quite meet
    neighbours = shapely.STRtree(outlines).query(outlines, predicate="dwithin", distance=gaps).T
    codes = np.arange(len(outlines))
    paths, colours = _as_paths(outlines), district_colours(neighbours, codes)

    def districts() -> PathCollection:
        painted = PathCollection(paths, linewidth=0, zorder=2)
        paint(painted, codes, colours)
        return painted

    ax.add_collection(districts(), autolim=False).set_rasterized(True)
    for inset in layout.insets:
        inset.add(ax, districts())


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
    frequency = numbers.measured.unit_averages(chosen).win_frequency(side)
    words = f"Plans in which the district goes to {chosen.party_titles[side]}"
    shades = ["#E6E8EC", *PARTY_SHADES[side]]
    sampled = numbers.ensemble.assignment(0, -1)  # shows where districts are small
    ax = _shaded(ax, numbers, sampled, frequency, shades, (0, 1), words)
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
    first, second = chosen.party_titles
    words = f"\u2190 more for {second} than usual; more for {first} \u2192"
    shades = [*PARTY_SHADES[1][::-1], "#F2F2F2", *PARTY_SHADES[0]]
    ax = _shaded(ax, numbers, numbers.plans[plan], gaps, shades, (-reach, reach), words)
    return canvas.label(ax, source=numbers)


def _shaded(
    ax: Axes | None,
    source: Source,
    plan: Plan | np.ndarray,
    values: np.ndarray,
    shades: list[str],
    ends: tuple[float, float],
    words: str,
) -> Axes:
    """Shade each unit by its value, over a colour bar that runs between `ends`.

    The insets are those that `plan` needs. A given plan's lines and numbers are drawn on top.
    """
    ensemble = canvas.ensemble_of(source)
    unit_map = ensemble.map
    ax = _axes(ax, unit_map, plan, bar=0.8)
    taken = insets.room_in(0, _BAR_INCHES + (0 if ensemble.converged else _WARNING_INCHES))
    layout = _layout(unit_map, plan, insets.room_of(ax) - taken)
    units = draw_units(ax, unit_map)
    units.set(array=values, clim=ends)
    units.set_cmap(LinearSegmentedColormap.from_list("shades", shades))
    for enlarged, rows in _draw_insets(ax, source, layout):
        enlarged.set(array=values[rows], cmap=units.cmap, norm=units.norm)
    bar = ax.figure.colorbar(units, ax=ax, location="bottom", shrink=0.7, aspect=35)
    if layout.insets:
        ax.set_anchor("N")  # or the layout may leave no room for a title
    canvas.format_axis(bar.ax.xaxis, "percent")
    canvas.literal(bar.ax.xaxis.label, words, 48 if ends[0] == 0 else 90)
    if isinstance(plan, Plan):
        draw_districts(ax, unit_map, plan, layout)
    return ax
