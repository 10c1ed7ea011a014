"""The cut-edge weight below which districts turn to snakes, and the default that follows from it.

A border is a self-avoiding path between units. There are about mu**length such paths, so below a
cut-edge weight of log(mu) long borders win. Mu depends on how many units meet at a corner.
"""

import math

import numpy as np

_UNITS_AT_CORNER = (3, 4, 6)
_MU = (1.848, 2.638, 4.151)  # connective constants of the honeycomb, square and triangular lattices
_DEFAULT_MARGIN = 1.2


def snake_point(units: int, edges: int) -> float:
    """Estimate that weight for a planar map with so many units and edges."""
    corners = max(edges - units + 2, 1)  # Euler's formula
    return math.log(np.interp(2 * edges / corners, _UNITS_AT_CORNER, _MU))


def default_cut_weight(units: int, edges: int) -> float:
    """Give the weight to use when the user states no score."""
    return round(_DEFAULT_MARGIN * snake_point(units, edges), 2)
