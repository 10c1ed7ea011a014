"""Where units are, when there are no polygons to say so."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...edges import adjacency
from ...errors import InputError
from ..tables.cells import parse_numbers
from .projection import choose_projection, could_be_degrees, in_united_states

_FLAT = [("x", "y"), ("c_x", "c_y"), ("centroid_x", "centroid_y"), ("x_coord", "y_coord")]
_DEGREES = [
    *((lon, "lat") for lon in ("lon", "long", "lng")),
    ("longitude", "latitude"),
    *((f"intptlon{year}", f"intptlat{year}") for year in ("20", "10", "")),
]
_PIVOTS = 30


def find_points(ids: list[Any], table: pd.DataFrame, edges: np.ndarray) -> np.ndarray | None:
    """Points from the usual coordinate columns, or else from grid labels such as (3, 4)."""
    by_lower = {name.lower(): name for name in table}
    for pair in _FLAT + _DEGREES:
        if all(name in by_lower for name in pair):
            points = np.column_stack([parse_numbers(table[by_lower[name]])[0] for name in pair])
            known = points[np.isfinite(points).all(axis=1)]
            if len(known) > len(ids) / 2 and np.ptp(known, axis=0).any():
                return from_coordinates(points, pair, edges)
    if all(map(_is_grid_label, ids)):
        return np.array(ids, dtype=float)
    return None


def _is_grid_label(unit: Any) -> bool:
    is_pair = isinstance(unit, tuple) and len(unit) == 2
    return is_pair and all(isinstance(coordinate, Real) for coordinate in unit)


def from_coordinates(points: np.ndarray, names: Sequence[str], edges: np.ndarray) -> np.ndarray:
    """Project degrees, and put each unit that lacks coordinates amid its neighbours."""
    known = np.isfinite(points).all(axis=1)
    if not known.any():
        raise InputError(f"No unit has both {names[0]!r} and {names[1]!r}. Name other columns.")
    given = points[known]
    named_degrees = tuple(str(name).lower() for name in names) in _DEGREES
    if (named_degrees and could_be_degrees(given)) or in_united_states(given):
        given = choose_projection(4326, given).apply(given)
    points = np.zeros(points.shape)
    points[known] = given
    if not known.all():
        matrix = adjacency(len(points), edges)
        while True:
            placed_neighbours = matrix @ known
            reached = ~known & (placed_neighbours > 0)
            if not reached.any():
                break
            points[reached] = (matrix @ points)[reached] / placed_neighbours[reached, None]
            known |= reached
        points[~known] = given.mean(axis=0)  # on islands where no unit has coordinates
    return points


def layout(units: int, edges: np.ndarray) -> np.ndarray:
    """Draw a graph by pivot MDS (Brandes and Pich), which is deterministic and near linear."""
    from scipy.sparse.csgraph import shortest_path

    matrix = adjacency(units, edges)
    distances = np.empty((units, min(_PIVOTS, units)))
    nearest = np.full(units, np.inf)
    for column in distances.T:  # each pivot is the unit furthest from those before it
        column[:] = shortest_path(matrix, unweighted=True, indices=int(nearest.argmax()))
        np.minimum(nearest, column, out=nearest)
    reachable = np.isfinite(distances)
    squares = np.where(reachable, distances, distances[reachable].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points = np.zeros((units, 2))
    points[:, : min(2, units)] = directions[:, :2] * np.sqrt(strengths[:2])
    return points
