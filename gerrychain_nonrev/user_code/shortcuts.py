"""Work out GerryChain's own updaters with arrays, for a plan that is far from its parent.

Theirs go unit by unit, which takes twenty times as long when most of the map has changed hands.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from gerrychain import Partition
from gerrychain import updaters as stock

from ..maps.units.snapshots import are_equal, cells_of
from ..scores.context import codes_of

_LARGEST_EXACT_INTEGER = 2**53  # in a float


class Shortcuts:
    """Gives the tallies, cut edges and boundaries of plans on one graph.

    A script may edit the graph's data at any time, so each use looks at the cells that it needs.
    """

    def __init__(self, graph: Any) -> None:
        #: With fewer flips than this since its parent, a plan is quicker without shortcuts.
        self.fewest_flips = 4 + len(graph) // 100
        self.graph = graph
        # For each attribute that has been read: its cells then, and the same as numbers.
        self._read: dict[tuple[str, str], tuple[list[Any], np.ndarray | None]] = {}
        # An assignment and its codes, in one field so that threads see them change together.
        self._latest: tuple[object, np.ndarray] = (None, np.empty(0))

    def value(self, plan: Partition, updater: Any) -> Any:
        """What the updater would give for the plan, or None if there is no shortcut to it."""
        if type(updater) is stock.Tally and updater.dtype_fn in (int, float):
            return self._tally(plan, updater)
        if updater is stock.cut_edges:
            return set(self._edge_tuples[self._is_cut(plan)])
        if updater is stock.cut_edges_by_part:
            return self._cut_edges_by_part(plan)
        if updater is stock.exterior_boundaries:
            return self._exterior_boundaries(plan)
        if updater is stock.interior_boundaries:
            return self._interior_boundaries(plan)
        return None

    def _tally(self, plan: Partition, tally: stock.Tally) -> dict[Hashable, Any] | None:
        columns: list[Any] = [self._column(name) for name in tally.fields]
        if any(column is None for column in columns):
            return None
        zero = tally.dtype_fn()  # adding it makes a float tally of integer columns give floats
        return self._district_totals(plan, np.sum(columns, axis=0) + zero)

    def _cut_edges_by_part(self, plan: Partition) -> dict[Hashable, set[tuple[int, int]]]:
        district_of = plan.assignment.mapping
        by_part = defaultdict(set)
        for edge in self._edge_tuples[self._is_cut(plan)]:
            by_part[district_of[edge[0]]].add(edge)
            by_part[district_of[edge[1]]].add(edge)
        return by_part

    def _exterior_boundaries(self, plan: Partition) -> dict[Hashable, float] | None:
        cells = [row.get("boundary_perim") if row["boundary_node"] else 0.0 for row in self._rows]
        lengths = self._as_numbers(("outline", "boundary_perim"), cells)
        if lengths is None:
            return None
        return defaultdict(float, self._district_totals(plan, lengths.astype(float)))

    def _interior_boundaries(self, plan: Partition) -> dict[Hashable, float] | None:
        cells = cells_of(self._edge_rows, "shared_perim")
        lengths = self._as_numbers(("edges", "shared_perim"), cells)
        if lengths is None:
            return None
        is_cut = self._is_cut(plan)
        ends = self._edges[is_cut].ravel()
        at_each_end = lengths[is_cut].repeat(2)
        by_unit = np.bincount(ends, at_each_end, len(self.graph)).astype(float)
        return self._district_totals(plan, by_unit)

    def _is_cut(self, plan: Partition) -> np.ndarray:
        """For each edge, whether its ends are in different districts."""
        one_end, other_end = self._codes(plan)[self._edges.T]
        return one_end != other_end

    def _district_totals(self, plan: Partition, by_unit: np.ndarray) -> dict[Hashable, Any]:
        totals = np.bincount(self._codes(plan), by_unit, len(plan.parts)).astype(by_unit.dtype)
        return dict(zip(plan.parts, totals.tolist(), strict=True))

    def _codes(self, plan: Partition) -> np.ndarray:
        """Each unit's district, as its place in `plan.parts`. The latest plan's are remembered."""
        assignment, codes = self._latest
        if assignment is not plan.assignment:
            codes = codes_of(plan, list(plan.parts))
            self._latest = (plan.assignment, codes)
        return codes

    def _column(self, name: str) -> np.ndarray | None:
        return self._as_numbers(("nodes", name), cells_of(self._rows, name))

    def _as_numbers(self, key: tuple[str, str], cells: list[Any]) -> np.ndarray | None:
        """The cells as an array. Making one is slow, so it is kept while they stay the same."""
        if key not in self._read or not are_equal(cells, self._read[key][0]):
            self._read[key] = (cells, _numbers(cells))
        return self._read[key][1]

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        """Each unit's data."""
        return [self.graph.node_data(unit) for unit in range(len(self.graph))]

    @cached_property
    def _edges(self) -> np.ndarray:
        """One row for each edge, with its lower end first."""
        edges = np.array(list(self.graph.edges), int).reshape(-1, 2)
        return np.unique(np.sort(edges), axis=0)

    @cached_property
    def _edge_tuples(self) -> np.ndarray:
        """The edges as the tuples that GerryChain uses, in an array that a mask can select from."""
        return np.fromiter(map(tuple, self._edges.tolist()), object, len(self._edges))

    @cached_property
    def _edge_rows(self) -> list[dict[str, Any]]:
        """Each edge's data."""
        edge_ids = map(self.graph.get_edge_id_from_edge, self._edge_tuples)
        return [self.graph.edge_data(edge) for edge in edge_ids]


def _numbers(cells: list[Any]) -> np.ndarray | None:
    """The cells as integers if they all are, or else as floats.

    It is None if GerryChain would warn of a cell or fail on it, or if sums would lose digits.
    """
    if not all(isinstance(cell, Real) and math.isfinite(cell) for cell in cells):
        return None
    values = np.array(cells, float)
    if not all(isinstance(cell, Integral) for cell in cells):
        return values
    if np.abs(values).sum() >= _LARGEST_EXACT_INTEGER:
        return None
    return values.astype(np.int64)
