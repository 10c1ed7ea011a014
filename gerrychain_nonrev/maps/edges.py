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


def adjacency_matrix(units: int, edges: np.ndarray) -> "csr_array":
    from scipy.sparse import csr_array

    both = np.concatenate([edges, edges[:, ::-1]])
    return csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(units, units))


def components(units: int, edges: np.ndarray) -> list[np.ndarray]:
    """The rows of each connected piece, largest piece first."""
    from scipy.sparse.csgraph import connected_components

    _, piece = connected_components(adjacency_matrix(units, edges), directed=False)
    pieces = np.split(np.argsort(piece, kind="stable"), np.cumsum(np.bincount(piece))[:-1])
    return sorted(pieces, key=len, reverse=True)
