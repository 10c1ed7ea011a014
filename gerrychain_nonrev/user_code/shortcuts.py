"""GerryChain's own updaters, worked out with arrays for a plan that is far from its parent.

Theirs go unit by unit, which takes twenty times as long when most of the map has changed hands.
"""

import math
from collections import defaultdict
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from gerrychain import updaters as stock

from ..scores.context import codes_of


class Shortcuts:
    """The columns of one graph. They are read once for a chain, since a script may edit them."""

    def __init__(self, graph: Any) -> None:
        self._graph, self.fewest_flips = graph, 4 + len(graph) // 100
        self._columns: dict[Any, np.ndarray | None] = {}
        self._latest: tuple[Any, np.ndarray] = None, np.empty(0)  # an assignment and its codes

    def value(self, plan: Any, updater: Any) -> Any:
        """What the updater would give, or None if it is not one that we know."""
        if type(updater) is stock.Tally and updater.dtype_fn in (int, float):
            columns: list[Any] = [self._column(name) for name in updater.fields]
            is_plain = all(column is not None for column in columns)
            return (
                self._totals(plan, np.sum(columns, axis=0) + updater.dtype_fn())
                if is_plain
                else None
            )
        if updater is stock.cut_edges:
            return set(self._pairs[self._is_cut(plan)])
        if updater is stock.cut_edges_by_part:
            by_part, district = defaultdict(set), plan.assignment.mapping
            for edge in self._pairs[self._is_cut(plan)]:
                by_part[district[edge[0]]].add(edge)
                by_part[district[edge[1]]].add(edge)
            return by_part
        if updater is stock.exterior_boundaries and self._outer_lengths is not None:
            return defaultdict(float, self._totals(plan, self._outer_lengths))
        if updater is stock.interior_boundaries and self._lengths is not None:
            is_cut = self._is_cut(plan)
            ends, lengths = self._edges[is_cut].ravel(), self._lengths[is_cut].repeat(2)
            return self._totals(plan, np.bincount(ends, lengths, len(self._graph)).astype(float))
        return None

    def _is_cut(self, plan: Any) -> np.ndarray:
        one, other = self._codes(plan)[self._edges.T]
        return one != other

    def _totals(self, plan: Any, values: np.ndarray) -> dict[Any, Any]:
        totals = np.bincount(self._codes(plan), values, len(plan.parts)).astype(values.dtype)
        return dict(zip(plan.parts, totals.tolist(), strict=True))

    def _codes(self, plan: Any) -> np.ndarray:
        assignment, codes = self._latest
        if assignment is not plan.assignment:
            self._latest = plan.assignment, (codes := codes_of(plan, list(plan.parts)))
        return codes

    @cached_property
    def _pairs(self) -> np.ndarray:
        return np.fromiter(map(tuple, self._edges.tolist()), object, len(self._edges))

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        return [self._graph.node_data(unit) for unit in range(len(self._graph))]

    @cached_property
    def _edges(self) -> np.ndarray:
        return np.unique(np.sort(np.array([*self._graph.edges], int).reshape(-1, 2)), axis=0)

    def _column(self, name: str) -> np.ndarray | None:
        if name not in self._columns:
            self._columns[name] = _numbers([row.get(name) for row in self._rows])
        return self._columns[name]

    @cached_property
    def _outer_lengths(self) -> np.ndarray | None:
        rows = self._rows
        found = _numbers([it.get("boundary_perim") if it["boundary_node"] else 0.0 for it in rows])
        return None if found is None else found.astype(float)

    @cached_property
    def _lengths(self) -> np.ndarray | None:
        ids = map(self._graph.get_edge_id_from_edge, self._pairs)
        return _numbers([self._graph.edge_data(edge).get("shared_perim") for edge in ids])


def _numbers(cells: list[Any]) -> np.ndarray | None:
    """None if any cell is such that GerryChain would warn or fail."""
    if not all(isinstance(cell, Real) and math.isfinite(cell) for cell in cells):
        return None
    values = np.array(cells, float)
    is_whole = all(isinstance(cell, Integral) for cell in cells)
    if is_whole and np.abs(values).sum() >= 2**53:
        return None
    return values.astype(np.int64) if is_whole else values
