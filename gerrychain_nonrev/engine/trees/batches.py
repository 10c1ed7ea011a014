"""Count the spanning trees of many plans, eight at a time.

All plans eliminate the whole map in one order, and a cut edge simply weighs nothing. So they share
one pattern of entries, and each takes a lane. A district's last unit is the one with no edges left.
"""

import math

import numpy as np

from ..jit import Kernel, inlined, internal
from ..lanes import LANES, aligned_zeros, if_less, load, repeated, store
from ..state import Graph
from ..struct import Floats, Int16s, Int32s, Int64s, Struct
from .weights import EdgeWeights


class Batch(Struct):
    """Units go by their ranks in the order. An entry is an edge from a unit to a later one."""

    graph: Graph
    weights: EdgeWeights
    order: Int32s
    rank: Int32s
    entries_start: Int64s  # of each unit's entries, which are in the order of their later units
    later_unit: Int32s  # by entry
    arrivals_start: Int64s  # of the list of the entries that lead to each unit
    arriving_entry: Int32s
    arriving_from: Int32s

    # Each place of these holds a lane for each plan.
    labels: Floats
    edges_to: Floats  # from the unit that is being eliminated
    entry_weight: Floats
    pivot: Floats


class Pattern:
    """The entries that eliminating the whole map makes.

    Args:
        graph: The map.
        order: Its units, in the order of elimination.
        arriving_from: For one unit after another, the earlier units with an entry that leads to it.
        arrivals_stop: Where each unit's part of that list ends.
    """

    def __init__(
        self, graph: Graph, order: np.ndarray, arriving_from: np.ndarray, arrivals_stop: np.ndarray
    ) -> None:
        self._graph = graph
        arrivals_start = np.concatenate([[0], arrivals_stop])
        arriving_at = np.repeat(np.arange(graph.units), np.diff(arrivals_start))
        by_entry = np.argsort(arriving_from, kind="stable")
        entry_counts = np.bincount(arriving_from, minlength=graph.units)
        self._arrays = {
            "order": order,
            "rank": np.argsort(order).astype(np.int32),
            "entries_start": np.concatenate([[0], np.cumsum(entry_counts)]),
            "later_unit": arriving_at[by_entry].astype(np.int32),
            "arrivals_start": arrivals_start,
            "arriving_entry": np.argsort(by_entry).astype(np.int32),
            "arriving_from": arriving_from,
        }

    def log_trees(self, plans: np.ndarray, weights: EdgeWeights) -> np.ndarray:
        """Add up the log counts of each plan's districts. One in several pieces gives -inf."""
        batch = Batch(graph=self._graph, weights=weights, **self._arrays)
        for name in ("labels", "edges_to", "pivot"):
            setattr(batch, name, aligned_zeros(LANES * self._graph.units))
        batch.entry_weight = aligned_zeros(LANES * len(batch.later_unit))
        totals = np.zeros(len(plans))
        for first in range(0, len(plans), LANES):
            some = np.ascontiguousarray(plans[first : first + LANES], np.int16)
            pieces = np.zeros(len(some), np.int64)
            _count(batch, some, len(some), totals[first:], pieces)
            districts = [np.count_nonzero(np.bincount(plan)) for plan in some]
            totals[first : first + LANES][pieces > districts] = -np.inf
        return totals


@inlined
def _add_own_edges(b: Batch, at: int) -> None:
    """Start from the map's edges between a unit and later ones of its district."""
    g, unit = b.graph, b.order[at]
    own_labels = load(b.labels, LANES * at)
    for slot in range(g.first[unit], g.first[unit] + g.degree[unit]):
        other = b.rank[g.ring[slot]]
        if other > at:
            gap = load(b.labels, LANES * other) - own_labels
            weight = b.weights.weight[b.weights.slot_kind[slot]]
            store(b.edges_to, LANES * other, if_less(gap * gap, 0.5, weight, 0.0))


@inlined
def _add_left_edges(b: Batch, at: int) -> None:
    """Add the edges that eliminating earlier units has left between this one and later ones."""
    edges_to, entry_weight, later_unit = b.edges_to, b.entry_weight, b.later_unit
    for arrival in range(b.arrivals_start[at], b.arrivals_start[at + 1]):
        earlier, own_entry = b.arriving_from[arrival], b.arriving_entry[arrival]
        pivot = load(b.pivot, LANES * earlier)
        share = load(entry_weight, LANES * own_entry) / if_less(0.0, pivot, pivot, 1.0)
        for entry in range(own_entry + 1, b.entries_start[earlier + 1]):
            place = LANES * later_unit[entry]
            added = share * load(entry_weight, LANES * entry)
            store(edges_to, place, load(edges_to, place) + added)


@internal
def _eliminate(b: Batch) -> None:
    for at in range(b.graph.units):
        _add_own_edges(b, at)
        _add_left_edges(b, at)
        pivot = repeated(0.0)
        for entry in range(b.entries_start[at], b.entries_start[at + 1]):
            place = LANES * b.later_unit[entry]
            weight = load(b.edges_to, place)
            store(b.entry_weight, LANES * entry, weight)
            store(b.edges_to, place, repeated(0.0))
            pivot = pivot + weight
        store(b.pivot, LANES * at, pivot)


@Kernel
def _count(b: Batch, plans: Int16s, count: int, totals: Floats, pieces: Int64s) -> None:
    """Add so many plans' log counts to `totals`, and their connected pieces to `pieces`."""
    units = b.graph.units
    for at in range(units):
        for lane in range(count):
            b.labels[LANES * at + lane] = plans[lane * units + b.order[at]]
    _eliminate(b)
    for lane in range(count):
        product = 1.0
        for at in range(units):
            pivot = b.pivot[LANES * at + lane]
            if pivot:
                product *= pivot
            else:
                pieces[lane] += 1
            if not 1e-30 < product < 1e30:
                totals[lane] += math.log(product)
                product = 1.0
        totals[lane] += math.log(product)
