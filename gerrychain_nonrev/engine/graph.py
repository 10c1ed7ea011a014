"""Lay out each unit's neighbours and ring in slots, and tabulate the local contiguity test."""

import numpy as np

from ..edges import adjacency, edge_keys
from .contiguity import LARGEST_RING, flood_ring
from .intrinsics import BLOCK
from .jit import Kernel
from .state import Graph
from .struct import Int64s

_LARGEST_TABULATED_RING = 11
_CORNER_SEARCH_DEGREE = 24  # past this, looking for corners costs more than it saves


def lay_out(edges: np.ndarray, units: int) -> Graph:
    graph = adjacency(units, edges)
    graph.sort_indices()
    start, neighbours = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    degree = np.diff(start)
    corners = np.full((units, BLOCK), -1)
    _find_corners(units, start, neighbours, corners, np.full(units, -1), np.zeros(units, np.int64))
    size = degree + (corners >= 0).sum(axis=1)
    first = np.concatenate([[0], np.cumsum(np.maximum(-(-size // BLOCK), 1) * BLOCK)])

    owner = np.repeat(np.arange(units), np.diff(first))
    position = np.arange(first[-1]) - first[owner]
    is_edge = position < degree[owner]
    ring = np.full(first[-1], units)
    ring[is_edge] = neighbours
    ring[~is_edge & (position < size[owner])] = corners[corners >= 0]

    keys, slot_keys = edge_keys(edges), edge_keys(np.column_stack([owner, ring])[is_edge])
    by_key = np.argsort(keys)
    edge_at = np.full(first[-1], len(edges))
    edge_at[is_edge] = by_key[np.searchsorted(keys[by_key], slot_keys)]

    tabulated = size <= _LARGEST_TABULATED_RING
    table_bytes = np.where(tabulated, (2 ** np.where(tabulated, size, 0) + 7) // 8, 0)
    laid_out = Graph(
        units=units,
        first=first,
        degree=degree,
        ring_size=size,
        ring=ring,
        owner=owner,
        edge_at=edge_at,
        ring_links=np.zeros(first[-1], np.int64),
        table_start=np.where(tabulated, np.cumsum(table_bytes) - table_bytes, -1),
        tables=np.zeros(table_bytes.sum() + 2**BLOCK // 8, np.int8),  # some reads take that many
        edges=len(edges),
        ends=edges,
        logs=np.concatenate([[-np.inf], np.log(np.arange(1, len(edges) + 1))]),
    )
    _link_rings(laid_out, np.full(units + 1, -1))
    return laid_out


@Kernel
def _find_corners(
    units: int, start: Int64s, neighbours: Int64s, corners: Int64s, seen: Int64s, through: Int64s
) -> None:
    """Find the units two steps from each unit that join two of its non-adjacent neighbours."""
    for unit in range(units):
        if start[unit + 1] - start[unit] > _CORNER_SEARCH_DEGREE:
            continue
        seen[unit], through[unit] = unit, -1
        for at in range(start[unit], start[unit + 1]):
            seen[neighbours[at]], through[neighbours[at]] = unit, -1
        found = 0
        for at in range(start[unit], start[unit + 1]):
            near = neighbours[at]
            if start[near + 1] - start[near] > _CORNER_SEARCH_DEGREE:
                continue
            for far_at in range(start[near], start[near + 1]):
                far = neighbours[far_at]
                if seen[far] != unit:
                    seen[far], through[far] = unit, near
                elif through[far] >= 0 and found < BLOCK:
                    adjacent = False
                    for other in range(start[near], start[near + 1]):
                        adjacent |= neighbours[other] == through[far]
                    if not adjacent:
                        corners[unit * BLOCK + found] = far
                        through[far] = -1
                        found += 1


@Kernel
def _link_rings(g: Graph, position: Int64s) -> None:
    for unit in range(g.units):
        first, size = g.first[unit], g.ring_size[unit]
        if size > LARGEST_RING:
            continue
        for at in range(size):
            position[g.ring[first + at]] = at
        for slot in range(first, first + size):
            member = g.ring[slot]
            for other in range(g.first[member], g.first[member] + g.degree[member]):
                if position[g.ring[other]] >= 0:
                    g.ring_links[slot] |= 1 << position[g.ring[other]]
        for at in range(size):
            position[g.ring[first + at]] = -1
        for mask in range(1 << size if g.table_start[unit] >= 0 else 0):
            if flood_ring(g.ring_links, first, g.degree[unit], mask):
                g.tables[g.table_start[unit] + (mask >> 3)] |= 1 << (mask & 7)
