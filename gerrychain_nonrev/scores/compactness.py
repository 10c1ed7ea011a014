"""Terms for the shapes of districts."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..engine.exact_sums import on_grid
from ..engine.formulas import Formula
from ..engine.model import TermSpec
from ..engine.trees.counting import TreeCounts
from ..errors import InputError
from ..maps import UnitMap
from ..maps.regions.columns import is_from_polygons
from .context import Columns, Context
from .score import Measure, Term

__all__ = [
    "BoundaryLength",
    "CutEdges",
    "Inertia",
    "Isoperimetric",
    "LogSpanningTrees",
    "PolsbyPopper",
]

SMALLEST_SNAKE = 20  # units; smaller districts have no room to wind


@dataclass(frozen=True, repr=False)
class CutEdges(Term):
    """The number of pairs of neighbouring units in different districts.

    Args:
        weight: The cost of each cut edge, 1 by default. A positive weight favours compact
            districts.
        inside: A column of regions. Only pairs within one region then count. Add that to the plain
            term to make cuts dearer inside a region than along its border.
    """

    _: KW_ONLY
    inside: str | None = None

    def spec(self, context: Context) -> TermSpec:
        counted = np.ones(len(context.map.edges), bool)
        if self.inside is not None:
            one, other = context.regions(self.inside, self.name)[context.map.edges.T]
            counted = (one == other) & (one >= 0)
        return TermSpec(Formula.CUT_EDGE_SUM, edge_values=counted.astype(float))


@dataclass(frozen=True, repr=False)
class BoundaryLength(Term):
    """The length of the borders between districts, each counted once.

    Args:
        weight: The cost of each `unit` of border, 1 by default. A positive weight favours compact
            districts.
        unit: The length that counts as 1, in the map's own lengths, which are metres for polygon
            files. By default it is the mean border between two neighbouring units, so that a weight
            means about what it does for `CutEdges`.
    """

    _: KW_ONLY
    unit: float | None = None

    def spec(self, context: Context) -> TermSpec:
        lengths = context.map.require("edge_lengths", self.name)
        if not lengths.any():
            raise InputError(f"{self.name} needs border lengths, and this map's are all zero.")
        return TermSpec(Formula.CUT_EDGE_SUM, edge_values=lengths / (self.unit or lengths.mean()))


def _of_perimeter_and_area(formula: Formula, context: Context, name: str) -> TermSpec:
    areas = context.map.require("areas", name)
    lengths = context.map.require("edge_lengths", name)
    exterior = context.map.require("exterior_lengths", name)
    columns = np.column_stack([exterior, areas])
    is_infinite = formula == Formula.ISOPERIMETRIC and not on_grid(areas).min() > 0
    return TermSpec(formula, columns=columns, edge_values=lengths, can_be_infinite=is_infinite)


@dataclass(frozen=True, repr=False)
class Isoperimetric(Term):
    """The sum over districts of perimeter squared over area.

    Perimeters include the map's outer border. A circle scores 4 pi, and a square 16.

    Args:
        weight: What the quantity is multiplied by, 1 by default. A positive weight favours compact
            districts.
    """

    def spec(self, context: Context) -> TermSpec:
        return _of_perimeter_and_area(Formula.ISOPERIMETRIC, context, self.name)


@dataclass(frozen=True, repr=False)
class PolsbyPopper(Term):
    """The sum over districts of 4 pi area over perimeter squared.

    Args:
        weight: What the sum is multiplied by, 1 by default. More is rounder, so it is a negative
            weight that favours compact districts.
    """

    def spec(self, context: Context) -> TermSpec:
        return _of_perimeter_and_area(Formula.POLSBY_POPPER, context, self.name)


@dataclass(frozen=True, repr=False)
class Inertia(Term):
    """People's squared distances from their district's centre of population, summed.

    It is a share of the same sum for the undivided map, so it lies between 0 and 1.

    Args:
        weight: What the quantity is multiplied by, 1 by default. A positive weight favours compact
            districts.
        pop_col: The column of people, or a list of columns to add up. It defaults to the run's, or
            on a bare Partition to that of its Tally named "population".
        position: Two columns of coordinates, x and then y, to use instead of the map's own points.
    """

    _: KW_ONLY
    pop_col: Columns | None = None
    position: tuple[str, str] | None = None

    def spec(self, context: Context) -> TermSpec:
        mass = context.people(self.pop_col, self.name)
        if self.position is None:
            points = context.map.require("points", self.name)
        else:
            points = context.map.positions(self.position)
        if not np.ptp(points[mass > 0], axis=0).any():
            raise InputError(f"{self.name} needs units at different points; these all coincide.")
        mass = mass / mass.sum()
        points = points - mass @ points
        points = points / math.sqrt(mass @ (points**2).sum(axis=1))
        moments = np.column_stack([np.ones(len(mass)), points, (points**2).sum(axis=1)])
        return TermSpec(Formula.INERTIA, columns=mass[:, None] * moments)


@dataclass(frozen=True, repr=False)
class LogSpanningTrees(Term):
    """The sum over districts of the log of their number of spanning trees.

    Args:
        weight: What the sum is multiplied by, 1 by default. Compact districts have more trees, so
            it is a negative weight that favours them, and -1 gives the tree measure.
        whole: Columns of regions to keep whole, each with a cost W, as in {"COUNTY": 3}. An edge
            that leaves a region then weighs exp(-W), and a tree counts as the product of its edges'
            weights. The costs are 0 or more, and add up to 12 at most. If the regions came from
            polygons, every edge of a unit that is in none of them pays W.
    """

    _: KW_ONLY
    whole: Mapping[str, float] | None = None

    def spec(self, context: Context) -> TermSpec:
        costs = np.zeros(len(context.map.edges))
        for column, cost in dict(self.whole or {}).items():
            one, other = context.regions(column, f"whole={column!r}")[context.map.edges.T]
            leaves = one != other
            if is_from_polygons(context.map, column):
                leaves |= one < 0  # or the land outside all cities would be kept whole, as if one
            costs += cost * leaves
        return TermSpec(Formula.LOG_TREES, edge_costs=costs)

    def measure(self, context: Context) -> Measure:
        ready = _tree_counts.setdefault(context.map, {})
        if self.whole not in ready:
            costs = self.spec(context).edge_costs
            assert costs is not None
            ready[self.whole] = TreeCounts(context.map.edges, len(context.map), costs)
        return ready[self.whole]


# Ordering a map's units for elimination takes longer than counting many plans' trees.
_tree_counts: WeakKeyDictionary[UnitMap, dict[Any, TreeCounts]] = WeakKeyDictionary()
