"""Find the districts of a plan that are in pieces, going by the map's neighbours.

A piece in which nobody lives does not count, and water parts no district.
"""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from ...edges import component_of
from ..unit_map import UnitMap
from .drawing import Breaks
from .plan import Plan
from .shares import entries

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_PIECES = 30  # of one district; more are no archipelago, and would take long to pair


def breaks_of(unit_map: UnitMap, plan: Plan, people: np.ndarray | None) -> Breaks:
    """Give the districts that are not contiguous as the plan was drawn."""
    if plan.drawing is not None:
        return plan.drawing.breaks
    shares = plan.shares
    peopled = shares if people is None else shares * people[:, None]
    return breaks_on_graph(unit_map, shares, peopled.tocsr())


def breaks_on_graph(unit_map: UnitMap, present: "csr_array", peopled: "csr_array") -> Breaks:
    """Find broken districts, taking a district's parts of two neighbouring units to touch.

    Args:
        unit_map: The map.
        present: Above zero wherever a district has any of a unit.
        peopled: Above zero wherever it has any of a unit's people.
    """
    units, districts, _ = entries(present)
    pieces = _pieces(unit_map, present)
    is_peopled = peopled[units, districts] > 0
    _, first_entries = np.unique(pieces[is_peopled], return_index=True)
    piece_counts = np.bincount(districts[is_peopled][first_entries])
    broken = []
    for district in np.flatnonzero(piece_counts > 1).tolist():
        own = districts == district
        if not _is_joined_by_water(unit_map, units[own], pieces[own], is_peopled[own]):
            broken.append(district)
    return Breaks(tuple(broken))


def _pieces(unit_map: UnitMap, present: "csr_array") -> np.ndarray:
    """Number the connected pieces of all districts, and give the piece of each entry."""
    numbered = present.copy()
    numbered.data = np.arange(1.0, present.nnz + 1)
    one_end = numbered[unit_map.edges[:, 0]]
    other_end = numbered[unit_map.edges[:, 1]]
    # Both products keep the districts that an edge's two units have in common, in one order.
    ends = [(one_end * other_end.sign()).sorted_indices().data]
    ends.append((other_end * one_end.sign()).sorted_indices().data)
    return component_of(present.nnz, np.column_stack(ends).astype(int) - 1)


def _is_joined_by_water(
    unit_map: UnitMap, units: np.ndarray, pieces: np.ndarray, is_peopled: np.ndarray
) -> bool:
    """Say whether crossings of water join all the peopled pieces of the district of these units."""
    numbers = np.unique(pieces).tolist()
    if unit_map.polygons is None or len(numbers) > _MOST_PIECES:
        return False
    import shapely
    from scipy.cluster.hierarchy import DisjointSet

    from .overlay import metre
    from .water import Water

    water = Water(np.delete(unit_map.polygons, units), metre(unit_map))
    polygons = unit_map.polygons[units]
    shapes = {
        piece: shapely.GeometryCollection(list(polygons[pieces == piece])) for piece in numbers
    }
    joined = DisjointSet(numbers)
    for one, other in combinations(numbers, 2):
        if not joined.connected(one, other) and water.joins(shapes[one], shapes[other]):
            joined.merge(one, other)
    return len({joined[piece] for piece in pieces[is_peopled].tolist()}) == 1
