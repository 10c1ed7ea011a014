"""Terms for the shapes of districts."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache

import numpy as np

from ..edges import adjacency, component_of
from ..engine.exact_sums import on_grid
from ..engine.formulas import Formula
from ..engine.model import TermSpec
from ..errors import InputError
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


@dataclass(frozen=True, repr=False)
class CutEdges(Term):
    """The number of pairs of neighbouring units in different districts.

    With `inside`, a column of regions, only pairs within one region count. Add that to the plain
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

    It is measured in the mean length of a border between two units, so a weight means about what
    it does for `CutEdges`. `unit` is another yardstick, in the map's own lengths.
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
    """The sum over districts of perimeter squared over area."""

    def spec(self, context: Context) -> TermSpec:
        return _of_perimeter_and_area(Formula.ISOPERIMETRIC, context, self.name)


@dataclass(frozen=True, repr=False)
class PolsbyPopper(Term):
    """The sum over districts of 4 pi area over perimeter squared.

    More is rounder, so it is a negative weight that favours compact districts.
    """

    def spec(self, context: Context) -> TermSpec:
        return _of_perimeter_and_area(Formula.POLSBY_POPPER, context, self.name)


@dataclass(frozen=True, repr=False)
class Inertia(Term):
    """People's squared distances from their district's centre of population, summed.

    It is a share of the same sum for the undivided map, so it lies between 0 and 1. `position`
    names two coordinate columns to use instead of the map's own points.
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
    """The sum over districts of the log of their number of spanning trees, at Python speed.

    Compact districts have more, so it is a negative weight that favours them.
    """

    compiled = False

    def measure(self, context: Context) -> Measure:
        edges, districts = context.map.edges, len(context.labels)

        @lru_cache(maxsize=4 * districts)  # most districts outlast a step
        def of_district(members: bytes) -> float:
            return _log_trees(edges, np.frombuffer(members, bool))

        return lambda plans: np.array(
            [sum(of_district((plan == d).tobytes()) for d in range(districts)) for plan in plans]
        )


def _log_trees(edges: np.ndarray, members: np.ndarray) -> float:
    """Kirchhoff's theorem: the count is any cofactor of the Laplacian."""
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import splu

    size = int(members.sum())
    if size <= 1:
        return 0.0
    inner = (np.cumsum(members) - 1)[edges[members[edges[:, 0]] & members[edges[:, 1]]]]
    if component_of(size, inner).any():
        return -math.inf
    minor = laplacian(adjacency(size, inner)).tocsc()[1:, 1:]
    return float(np.log(np.abs(splu(minor).U.diagonal())).sum())
