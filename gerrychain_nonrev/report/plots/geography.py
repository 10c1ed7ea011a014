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
from ..comparison import Comparison, chosen
from . import canvas
from .canvas import Source
from .outlines import draw_districts, simplified

# Paul Tol's muted palette for colour-blind readers, the most distinct first.
DISTRICT_COLOURS = to_rgba_array(
    "#88CCEE #CC6677 #DDCC77 #117733 #332288 #AA4499 #44AA99 #882255 #999933".split()  # noqa: SIM905
)
# Not red and blue: we cannot know which column is which party.
PARTY_SHADES = (["#9E8CC4", "#3F007D"], ["#F0A04B", "#7F3000"])
_LEAST_REACH = 0.1
_outlines: weakref.WeakKeyDictionary[UnitMap, list[Path]] = weakref.WeakKeyDictionary()


def _paths(unit_map: UnitMap) -> list[Path]:
    if unit_map not in _outlines:
        # Opposite windings are what make a hole a hole.
        shapes = shapely.orient_polygons(simplified(unit_map))
        parts, unit = shapely.get_parts(shapes, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
        ends = np.searchsorted(unit[part[ring]], np.arange(len(shapes) + 1))
        _outlines[unit_map] = [Path(points[a:b], codes[a:b]) for a, b in itertools.pairwise(ends)]
    return _outlines[unit_map]


def aspect(unit_map: UnitMap) -> float:
    """A height over width that suits the map."""
    width, height = np.ptp(unit_map.positions(), axis=0)
    return float(np.clip(height / width, 0.4, 1.1)) if width > 0 else 1.0


def draw_units(ax: Axes, unit_map: UnitMap, positions: np.ndarray | None = None) -> Collection:
    """One shape per unit, in row order, still to be coloured."""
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
    """A colour number per district, differing between neighbours, and as `before` if possible."""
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
    units.set_facecolor(DISTRICT_COLOURS[[colours[each] for each in plan.tolist()]])  # type: ignore[arg-type]


def plan_map(
    source: Source | UnitMap,
    plan: Any = None,
    *,
    chain: int = 0,
    draw: int = -1,
    ax: Axes | None = None,
) -> Axes:
    """Map a plan: a compared plan's name, anything `read_plan` reads, or else a sampled draw.

    Neighbouring districts differ in colour; the colours mean nothing else. A given plan's
    districts are outlined and numbered.
    """
    if isinstance(source, UnitMap):
        if plan is None:
            raise InputError("Give the plan to draw on this map: a column, file or Partition.")
        unit_map, named = source, {}
    else:
        unit_map, named = canvas.ensemble_of(source).map, source.plans
    if plan is None and not isinstance(source, UnitMap):
        given, assignment = None, canvas.ensemble_of(source).assignment(chain, draw)
    else:
        given = (
            named[plan] if isinstance(plan, str) and plan in named else read_plan(unit_map, plan)
        )
        assignment = given.assignment
    ax = canvas.axes(ax, (6, 6 * aspect(unit_map)))
    paint(draw_units(ax, unit_map), assignment, district_colours(unit_map.edges, assignment))
    if given:
        draw_districts(ax, unit_map, given)
    return ax


def win_frequency(
    source: Source, election: str | None = None, *, party: str | None = None, ax: Axes | None = None
) -> Axes:
    """How often each unit lies in a district won by `party`, by default the election's first."""
    found: Comparison = canvas.measured(source)
    election = chosen(election, found.elections, "election")
    told = found._measurer.elections[election]
    known = [*told.parties, *told.columns]
    if party is not None and party not in known:
        raise InputError(f"{party!r} is not in this election. {suggestion(party, known)}")
    found._series(f"{election} seats")  # refuses a run with no draws
    side = 0 if party is None else known.index(party) % 2
    words = f"Plans in which the district goes to {told.parties[side]}"
    shades = ["#E6E8EC", *PARTY_SHADES[side]]
    ax = _shaded(ax, found, found._by_unit[election][side], shades, (0, 1), words)
    return canvas.label(ax, source=found)


def local_shares(
    source: Source, election: str | None = None, *, plan: str | None = None, ax: Axes | None = None
) -> Axes:
    """The share of each unit's district in a plan, less its mean over the sampled plans.

    The plan, by default the first, has its lines and numbers drawn on top.
    """
    found = canvas.measured(source)
    election = chosen(election, found.elections, "election")
    given = found.plans[chosen(plan, found.plans, "plan")]
    found._series(f"{election} seats")  # refuses a run with no draws
    (shares,) = found._measurer.shares(given.assignment[None], election)
    gaps = shares[given.assignment] - found._by_unit[election][2]
    # A scale of its own would make the least departure look as large as the worst.
    reach = max(np.abs(np.nan_to_num(gaps)).max(), _LEAST_REACH)
    first, second = found._measurer.elections[election].parties
    words = f"\u2190 more for {second} than usual; more for {first} \u2192"
    shades = [*PARTY_SHADES[1][::-1], "#F2F2F2", *PARTY_SHADES[0]]
    ax = _shaded(ax, found, gaps, shades, (-reach, reach), words)
    draw_districts(ax, found.ensemble.map, given)
    return canvas.label(ax, source=found)


def _shaded(
    ax: Axes | None,
    found: Comparison,
    values: np.ndarray,
    shades: list[str],
    ends: tuple[float, float],
    words: str,
) -> Axes:
    unit_map = found.ensemble.map
    ax = canvas.axes(ax, (6, 6 * aspect(unit_map) + 0.8))
    units = draw_units(ax, unit_map)
    units.set(array=values, clim=ends)
    units.set_cmap(LinearSegmentedColormap.from_list("shades", shades))
    bar = ax.figure.colorbar(units, ax=ax, location="bottom", shrink=0.7, aspect=35)
    canvas.format_axis(bar.ax.xaxis, "percent")
    canvas.literal(bar.ax.xaxis.label, words, 48 if ends[0] == 0 else 90)
    return ax
