"""Edge lists: their one canonical order, and the graph that they make."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def edge_keys(pairs: np.ndarray) -> np.ndarray:
    """One integer for each undirected pair, which sorts as the pairs do."""
    return pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1)


def canonical(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sorted edges without loops or repeats, and where each first appears in `pairs`."""
    pairs = np.asarray(pairs, dtype=np.int32).reshape(-1, 2)
    _, first = np.unique(edge_keys(pairs), return_index=True)
    first = first[pairs[first, 0] != pairs[first, 1]]
    return np.sort(pairs[first], axis=1), first


def adjacency(units: int, edges: np.ndarray) -> "csr_array":
    from scipy.sparse import csr_array

    ends = np.asarray(edges, np.int32).reshape(-1, 2)
    both = np.concatenate([ends, ends[:, ::-1]])
    return csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(units, units))


def component_of(units: int, edges: np.ndarray) -> np.ndarray:
    """For each unit, the number of its connected component."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(adjacency(units, edges), directed=False)[1]


def components(units: int, edges: np.ndarray) -> list[np.ndarray]:
    """The rows of each connected component, the largest first."""
    number = component_of(units, edges)
    found = np.split(np.argsort(number, kind="stable"), np.cumsum(np.bincount(number))[:-1])
    return sorted(found, key=len, reverse=True)


def parts_of(plan: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each unit, the number of the connected part of its district that it lies in."""
    return component_of(len(plan), edges[plan[edges[:, 0]] == plan[edges[:, 1]]])


def broken_districts(plan: np.ndarray, edges: np.ndarray) -> np.ndarray:
    first_units = np.unique(parts_of(plan, edges), return_index=True)[1]
    return np.flatnonzero(np.bincount(plan[first_units]) > 1)
