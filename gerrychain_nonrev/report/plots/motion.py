"""How a chain moves: its momenta over the map, and an animation."""

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...engine.moves import FlowKind
from ...ensemble import Ensemble
from ...errors import InputError
from ...maps import UnitMap, map_of_graph
from ...scores.context import codes_of
from ..comparison import Comparison
from . import canvas, geography
from .canvas import Source

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation

ARROWS_ACROSS = 13


def flow(partition: Any, proposal: Any, *, ax: Axes | None = None) -> Axes:
    """Map a plan, with the way that its momenta are pushing.

    `CenterOfMassFlow` shows its vector field, times the momentum. `DistrictFlow` and `CycleFlow`
    show which district hands units to which, and `PairRotationFlow` how each border turns.

    Args:
        partition: A plan from a `NonReversibleChain`.
        proposal: The flow that the chain runs.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        The Axes.
    """
    # Asked of the class, because `hasattr` on a plain Partition raises.
    momentum = partition.momentum if hasattr(type(partition), "momentum") else None
    if not momentum:
        raise InputError("This plan has no momentum. Give one from a non-reversible flow's chain.")
    if getattr(proposal, "orient", None):
        raise InputError("A CustomFlow's momenta have no direction on the map to draw.")
    unit_map = map_of_graph(partition.graph)
    labels = list(partition.parts)
    plan = codes_of(partition, labels)
    columns = getattr(proposal, "position", None)
    points = unit_map.positions(columns)
    ax = canvas.axes(ax, (5.5, 5.5 * geography.aspect(unit_map)))
    units = geography.draw_units(ax, unit_map, None if columns is None else points)
    geography.paint(units, plan, geography.district_colours(unit_map.edges, plan))
    units.set_alpha(0.55)
    if () in momentum:
        legend = _field(ax, points, _center(unit_map, points, proposal), proposal, momentum[()])
    else:
        legend = _between_districts(ax, unit_map, points, plan, labels, momentum, proposal)
    return canvas.label(ax, entries=legend)


def _center(unit_map: UnitMap, points: np.ndarray, proposal: Any) -> np.ndarray:
    """Find the point that a flow's vector field turns about."""
    center = getattr(proposal, "center", None)
    if center is not None:
        return np.asarray(center, float)
    mass = getattr(proposal, "mass", None)
    if mass == "population" and mass not in unit_map.table:
        raise InputError("To draw this flow, give it center=, or mass= the population's column.")
    weights = unit_map.areas if mass in (None, "area") else unit_map.population(str(mass))
    known = weights is not None and weights.any()
    return np.average(points, axis=0, weights=weights if known else None)


def _field(
    ax: Axes, points: np.ndarray, center: np.ndarray, proposal: Any, sign: int
) -> dict[str, Any]:
    """Draw a flow's vector field as a grid of arrows, and give its legend."""
    field = getattr(proposal, "field", None) or (lambda x, y: (-y, x))
    low, high = points.min(axis=0), points.max(axis=0)
    step = (high - low).max() / ARROWS_ACROSS
    counts = ((high - low) / step).round().clip(1)
    offsets = [step * (np.arange(count) - (count - 1) / 2) for count in counts]
    grid = (low + high) / 2 + np.array(list(itertools.product(*offsets)))
    vectors = sign * np.array([field(*(point - center)) for point in grid], float)
    scale = (np.hypot(*vectors.T).max() or 1) / step
    ax.quiver(*grid.T, *vectors.T, pivot="middle", angles="xy", scale_units="xy", scale=scale)
    return {f"District centres drift (θ = {sign:+d})": Line2D([], [], color="black")}


def _between_districts(
    ax: Axes,
    unit_map: UnitMap,
    points: np.ndarray,
    plan: np.ndarray,
    labels: list[Any],
    momentum: dict[Any, int],
    proposal: Any,
) -> dict[str, Any]:
    """Draw each momentum among districts that touch, and give the legend."""
    ends = plan[unit_map.edges]
    touching = {frozenset((labels[i], labels[j])) for i, j in np.unique(ends, axis=0)}
    centre = {label: points[plan == code].mean(axis=0) for code, label in enumerate(labels)}
    rotating = getattr(proposal, "kind", None) == FlowKind.PAIR_ROTATION
    legend: dict[str, Any] = {}
    for districts, sign in momentum.items():
        if not all(frozenset(pair) in touching for pair in itertools.combinations(districts, 2)):
            continue
        corners = np.array([centre[label] for label in districts[::sign]])
        if len(districts) == 3:
            _turn(ax, corners.mean(axis=0), clockwise=np.linalg.det(corners[1:] - corners[0]) < 0)
            legend["Units circle three districts"] = _TURN_SYMBOL
        elif rotating:
            border = (np.sort(ends) == sorted(map(labels.index, districts))).all(axis=1)
            _turn(ax, points[unit_map.edges[border]].mean(axis=(0, 1)), clockwise=sign < 0)
            legend["Border turns"] = _TURN_SYMBOL
        else:
            arrow = {"arrowstyle": "-|>", "color": "black", "shrinkA": 8, "shrinkB": 8, "lw": 1.5}
            ax.annotate("", tuple(corners[1]), tuple(corners[0]), arrowprops=arrow)
            legend["Units pass this way"] = Line2D([], [], color="black")
    return legend


_TURN_SYMBOL = Line2D([], [], color="black", marker="o", fillstyle="none", linestyle="none")


def _turn(ax: Axes, place: np.ndarray, clockwise: bool) -> None:
    ax.text(place[0], place[1], "↻" if clockwise else "↺", size=26, ha="center", va="center")


def animate(
    source: Source | Iterable[Any], *, chain: int = 0, frames: int = 100, ax: Axes | None = None
) -> "FuncAnimation":
    """Animate the first plans of a chain.

    Args:
        source: An `Ensemble`, the result of `report.compare`, or a GerryChain chain.
        chain: Which of an ensemble's chains to show, counted from 0.
        frames: The most plans to show.
        ax: The Axes to draw on. By default a new figure is made.

    Returns:
        A Matplotlib animation, to `.save("chain.gif")`, or `.to_jshtml()` in a notebook.
    """
    from matplotlib.animation import FuncAnimation

    unit_map, plans = _frames(source, chain, frames)
    ax = canvas.axes(ax, (5, 5 * geography.aspect(unit_map) + 0.3))
    units = geography.draw_units(ax, unit_map)
    colours: list[dict[int, int]] = [{}]
    for plan in plans:
        colours.append(geography.district_colours(unit_map.edges, plan, colours[-1]))

    def show(frame: int) -> list[Any]:
        geography.paint(units, plans[frame], colours[frame + 1])
        return [units, ax.set_title(f"Plan {frame}", size="medium")]

    show(0)
    return FuncAnimation(ax.figure.figure, show, len(plans), interval=120)


def _frames(source: Any, chain: int, frames: int) -> tuple[UnitMap, list[np.ndarray]]:
    """Give the map, and the plan of each frame."""
    if frames < 1:
        raise InputError(f"frames must be 1 or more, not {frames}.")
    if isinstance(source, Ensemble | Comparison):
        ensemble = canvas.ensemble_of(source)
        draws = range(max(min(frames, ensemble.shape[1]), 1))
        return ensemble.map, [ensemble.assignment(chain, draw) for draw in draws]
    partitions = iter(source)
    first = next(partitions, None)
    if first is None:
        raise InputError("There are no plans to animate.")
    labels = list(first.parts)
    rest = itertools.islice(partitions, frames - 1)
    plans = [codes_of(partition, labels) for partition in itertools.chain([first], rest)]
    return map_of_graph(first.graph), plans
