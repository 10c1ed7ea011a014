"""Lay out each unit's neighbours and ring in slots, and tabulate the local contiguity test."""

from typing import Any

import numpy as np

from .contiguity import LARGEST_RING, flood_ring
from .folding import adjacency
from .jit import kernel
from .machine import BLOCK

_LARGEST_TABULATED_RING = 11
_CORNER_SEARCH_DEGREE = 24  # past this, looking for corners costs more than it saves


def lay_out(edges: np.ndarray, units: int) -> dict[str, Any]:
    """The fields of a `Chain` that describe the graph."""
    graph = adjacency(edges, units)
    graph.sort_indices()
    start, neighbours = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    degree = np.diff(start)
    corners = np.full((units, BLOCK), -1)
    _find_corners(start, neighbours, corners, np.full(units, -1), np.zeros(units, np.int64))
    size = degree + (corners >= 0).sum(axis=1)
    first = np.concatenate([[0], np.cumsum(np.maximum(-(-size // BLOCK), 1) * BLOCK)])

    owner = np.repeat(np.arange(units), np.diff(first))
    position = np.arange(first[-1]) - first[owner]
    is_edge = position < degree[owner]
    ring = np.full(first[-1], units)
    ring[is_edge] = neighbours
    ring[~is_edge & (position < size[owner])] = corners[corners >= 0]

    keys = edges.min(axis=1).astype(np.int64) * units + edges.max(axis=1)
    by_key = np.argsort(keys)
    slot_keys = (np.minimum(owner, ring) * units + np.maximum(owner, ring))[is_edge]
    edge_at = np.full(first[-1], len(edges))
    edge_at[is_edge] = by_key[np.searchsorted(keys[by_key], slot_keys)]

    tabulated = size <= _LARGEST_TABULATED_RING
    table_bytes = np.where(tabulated, (2 ** np.where(tabulated, size, 0) + 7) // 8, 0)
    table_start = np.where(tabulated, np.cumsum(table_bytes) - table_bytes, -1)
    links, tables = np.zeros(first[-1], np.int64), np.zeros(table_bytes.sum(), np.int8)
    _link_rings(first, degree, size, ring, links, np.full(units + 1, -1))
    _tabulate(first, degree, size, links, table_start, tables)
    return {
        "units": units,
        "first": first,
        "degree": degree,
        "max_degree": int(degree.max()),
        "ring_size": size,
        "ring": ring,
        "owner": owner,
        "edge_at": edge_at,
        "ring_links": links,
        "table_start": table_start,
        "tables": tables,
        "edges": len(edges),
        "ends": edges,
        "logs": np.concatenate([[-np.inf], np.log(np.arange(1, len(edges) + 1))]),
    }


@kernel
def _find_corners(
    start: np.ndarray,
    neighbours: np.ndarray,
    corners: np.ndarray,
    seen: np.ndarray,
    through: np.ndarray,
) -> None:
    """Find the units two steps from each unit that join two of its non-adjacent neighbours."""
    for unit in range(len(corners)):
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
                        corners[unit, found] = far
                        through[far] = -1
                        found += 1


@kernel
def _link_rings(
    first: np.ndarray,
    degree: np.ndarray,
    size: np.ndarray,
    ring: np.ndarray,
    links: np.ndarray,
    position: np.ndarray,
) -> None:
    for unit in range(len(degree)):
        if size[unit] > LARGEST_RING:
            continue
        for at in range(size[unit]):
            position[ring[first[unit] + at]] = at
        for slot in range(first[unit], first[unit] + size[unit]):
            member = ring[slot]
            for other in range(first[member], first[member] + degree[member]):
                if position[ring[other]] >= 0:
                    links[slot] |= 1 << position[ring[other]]
        for at in range(size[unit]):
            position[ring[first[unit] + at]] = -1


@kernel
def _tabulate(
    first: np.ndarray,
    degree: np.ndarray,
    size: np.ndarray,
    links: np.ndarray,
    table_start: np.ndarray,
    tables: np.ndarray,
) -> None:
    for unit in range(len(degree)):
        if table_start[unit] >= 0:
            for mask in range(1 << size[unit]):
                if flood_ring(links, first[unit], degree[unit], mask):
                    tables[table_start[unit] + (mask >> 3)] |= 1 << (mask & 7)
