"""The weighted count of a district's spanning trees: a sparse determinant, by Kirchhoff's theorem.

Units are eliminated one by one. Each multiplies the count by the sum of its edges' weights, and
leaves edges between its neighbours. Nothing is subtracted, so tiny weights lose no precision.
"""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import diags_array

from ...edges import adjacency
from ..graph import lay_out
from ..intrinsics import call_float, lowest_bit, shifted
from ..jit import Kernel, inlined, internal
from ..state import Graph
from ..struct import Floats, Int16s, Int32s, Int64s, Struct
from .batches import Pattern
from .weights import EdgeKinds, EdgeWeights

# With fewer, counting takes no time anyway. More would take too much memory.
BATCHED_ENTRIES = range(1000, 1_000_000)
_CELLS_AT_ONCE = 100_000  # of plans, in one call of a kernel


class Counter(Struct):
    graph: Graph
    order: Int32s  # all units, in the order of elimination
    rank: Int32s  # unit -> its place in that order

    # Scratch. A district's units are numbered from 0, in the same order.
    marks: Int64s  # a bitmap, which is clear between uses
    members: Int32s
    number: Int32s
    edges_to: Floats  # the weights from the unit that is being eliminated
    pivot: Floats
    cursor: Int64s  # an eliminated unit's first entry that is still needed
    stop: Int64s
    waiting: Int32s  # a list of the eliminated units whose cursor is at this one
    next_waiting: Int32s
    entry_number: Int32s
    entry_weight: Floats


class Elimination:
    """One order for the whole map. No district's entries can outnumber the whole map's."""

    def __init__(self, graph: Graph) -> None:
        from scipy.sparse.linalg import spilu

        links = adjacency(graph.units, graph.ends.reshape(-1, 2)).astype(float)
        matrix = (diags_array(links.sum(axis=1) + 1) - links).tocsc()
        # Only SuperLU's minimum-degree order is wanted, so it is told to keep nothing else.
        factors = spilu(matrix, 1.0, 1.0, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        self.graph, self._rank = graph, factors.perm_c.astype(np.int32)
        self._order, self.entries = np.argsort(self._rank).astype(np.int32), 0
        self.entries = _count_entries(self.counter(), False)

    def pattern(self) -> Pattern:
        """List the whole map's entries."""
        c = self.counter()
        _count_entries(c, True)
        return Pattern(self.graph, self._order, c.entry_number, c.stop[: self.graph.units])

    def counter(self) -> Counter:
        c = Counter(graph=self.graph, order=self._order, rank=self._rank)
        c.allocate(self.graph.units + 64, "marks members number edges_to pivot cursor stop")
        c.allocate(self.graph.units, "waiting next_waiting")
        # Left unwritten, these take memory only as far as a district needs them.
        c.update(entry_number=np.empty(self.entries, np.int32))
        c.update(entry_weight=np.empty(self.entries))
        return c


@Kernel
def _count_entries(c: Counter, is_listing: int) -> int:
    """Count the whole map's entries. If listing, note whose they are, in `entry_number` and `stop`.

    A unit is an entry of each unit on the elimination tree's paths from its neighbours.
    """
    g, parent, seen_by, entries = c.graph, c.waiting, c.next_waiting, 0
    for rank in range(g.units):
        unit, parent[rank], seen_by[rank] = c.order[rank], -1, rank
        for slot in range(g.first[unit], g.first[unit] + g.degree[unit]):
            earlier = c.rank[g.ring[slot]]
            while earlier < rank and seen_by[earlier] != rank:
                seen_by[earlier] = rank
                if is_listing:
                    c.entry_number[entries] = earlier
                entries += 1
                if parent[earlier] < 0:
                    parent[earlier] = rank
                earlier = parent[earlier]
        c.stop[rank] = entries
    return entries


@inlined
def _mark(c: Counter, at: int) -> None:
    c.marks[at >> 6] |= 1 << (at & 63)


@inlined
def _list_marks(c: Counter, first: int, last: int, listed: np.ndarray, count: int) -> int:
    """Move the marks between two places to the end of a list, in rising order; its new length."""
    for word in range(first >> 6, (last >> 6) + 1):
        marks, c.marks[word] = c.marks[word], 0
        while marks:
            listed[count] = (word << 6) + lowest_bit(marks)
            count += 1
            marks &= marks - 1
    return count


@inlined
def _wait(c: Counter, earlier: int) -> None:
    if c.cursor[earlier] + 1 < c.stop[earlier]:  # the last entry has no others to be joined to
        later = c.entry_number[c.cursor[earlier]]
        c.next_waiting[earlier], c.waiting[later] = c.waiting[later], earlier


@internal
def _eliminate(c: Counter, w: EdgeWeights, labels: np.ndarray, size: int) -> float:
    g, entries, log_count, product = c.graph, 0, 0.0, 1.0
    for at in range(size - 1):
        unit = c.members[at]
        for slot in range(g.first[unit], g.first[unit] + g.degree[unit]):
            other = g.ring[slot]
            if (labels[other] == labels[unit]) & (c.number[other] > at):
                c.edges_to[c.number[other]] = w.weight[w.slot_kind[slot]]
                _mark(c, c.number[other])
        earlier = c.waiting[at]
        while earlier >= 0:
            following, entry, stop = c.next_waiting[earlier], c.cursor[earlier], c.stop[earlier]
            share = c.entry_weight[entry] / c.pivot[earlier]
            is_first = entry == (c.stop[earlier - 1] if earlier else 0)
            c.cursor[earlier] = entry = entry + 1
            while entry < stop:
                c.edges_to[c.entry_number[entry]] += share * c.entry_weight[entry]
                if is_first:  # later, the first entry's unit passes these marks on
                    _mark(c, c.entry_number[entry])
                entry += 1
            _wait(c, earlier)
            earlier = following
        c.cursor[at], pivot = entries, 0.0
        c.stop[at] = _list_marks(c, at, size, c.entry_number, entries)
        while entries < c.stop[at]:
            later = c.entry_number[entries]
            c.entry_weight[entries], c.edges_to[later] = c.edges_to[later], 0.0
            pivot += c.entry_weight[entries]
            entries += 1
        c.pivot[at] = pivot
        _wait(c, at)
        product *= pivot
        if not 1e-30 < product < 1e30:
            log_count, product = log_count + math.log(product), 1.0
    return log_count + math.log(product)


@Kernel
def log_trees(
    c: Counter, w: EdgeWeights, labels: Int16s, district: int, among: Int32s, count: int
) -> float:
    """Of a district that lies `among` so many units. It is -inf if that is in several pieces."""
    for at in range(count):
        if labels[among[at]] == district:
            _mark(c, c.rank[among[at]])
    size = _list_marks(c, 0, c.graph.units, c.members, 0)
    for at in range(size):
        c.members[at] = c.order[c.members[at]]
        c.number[c.members[at]], c.waiting[at] = at, -1
    return _eliminate(c, w, labels, size)


class TreeCounts:
    """The sum of the districts' log counts, for Python."""

    def __init__(self, edges: np.ndarray, units: int, costs: np.ndarray) -> None:
        graph = lay_out(edges, units)
        self._elimination, self._kinds = Elimination(graph), EdgeKinds(graph, costs)

    @cached_property
    def _pattern(self) -> Pattern:
        return self._elimination.pattern()

    def __call__(self, plans: np.ndarray) -> np.ndarray:
        # The map alone decides, so that a plan's count is always rounded in the same way.
        if self._elimination.entries in BATCHED_ENTRIES:
            return self._pattern.log_trees(plans, self._kinds.weights())
        return self._count_singly(plans)

    def _count_singly(self, plans: np.ndarray) -> np.ndarray:
        counter, weights = self._elimination.counter(), self._kinds.weights()
        totals = np.zeros(len(plans))
        at_once = max(_CELLS_AT_ONCE // self._elimination.graph.units, 1)
        for first in range(0, len(plans), at_once):
            some = np.ascontiguousarray(plans[first : first + at_once], np.int16)
            by_district = np.argsort(some, kind="stable").astype(np.int32)
            _count_each(
                counter, weights, some, by_district, len(some), log_trees.address, totals[first:]
            )
        return totals


@Kernel
def _count_each(
    c: Counter,
    w: EdgeWeights,
    plans: Int16s,
    by_district: Int32s,
    plan_count: int,
    count: int,
    totals: Floats,
) -> None:
    """Fill in each plan's total. `count` is the address of `log_trees`."""
    for at in range(plan_count):
        start = at * c.graph.units
        totals[at] = _log_forests(c, w, shifted(plans, start), shifted(by_district, start), count)


@inlined
def _log_forests(
    c: Counter, w: EdgeWeights, plan: np.ndarray, by_district: np.ndarray, count: int
) -> float:
    total, first = 0.0, 0
    for at in range(1, c.graph.units + 1):
        district = plan[by_district[first]]
        if at == c.graph.units or plan[by_district[at]] != district:
            total += call_float(
                count, c, w, plan, district, shifted(by_district, first), at - first
            )
            first = at
    return total
