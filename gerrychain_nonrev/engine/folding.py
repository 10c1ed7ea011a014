"""Pieces of the map that hang on one unit, which single flips can never move.

The unit cannot flip, since that would cut the piece off, and the piece has nowhere else to go.
A piece too small to be a district shares its host's district in every valid plan, so it is folded
into the host. Any other small piece forms a cluster with its host, which carry moves flip whole.
"""

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array

from .model import Model

_LARGEST_CARRIED_PIECE = 256  # units; bounds the clusters' memory on maps shaped like paths


def adjacency(edges: np.ndarray, units: int) -> csr_array:
    ends = np.asarray(edges, np.int32).reshape(-1, 2)
    both = np.concatenate([ends, ends[:, ::-1]]).T
    return coo_array((np.ones(both.shape[1]), (both[0], both[1])), shape=(units, units)).tocsr()


class Folding:
    def __init__(self, model: Model) -> None:
        least = float(np.min(model.lower)) * (1 - 1e-12)  # never fold on a rounding error
        self.host = np.arange(model.units)
        size = model.population + 1e-9 * least if least > 0 else np.ones(model.units)
        carried: dict[int, list[np.ndarray]] = {}
        for host, piece in _hanging_pieces(adjacency(model.edges, model.units), size):
            if self.host[host] != host:
                continue
            if model.population[piece].sum() < least:
                self.host[piece] = host
            elif len(piece) < min(model.units / model.districts, _LARGEST_CARRIED_PIECE):
                carried.setdefault(host, [np.array([host])]).append(piece)
        self.hosts = list(carried)  # of the clusters
        self.clusters = [np.unique(self.host[np.concatenate(it)]) for it in carried.values()]
        #: The units that remain, and where each unit of the map is found among them.
        self.kept, self.index = np.unique(self.host, return_inverse=True)
        self.carry_chance = min(0.25, 4 * len(self.clusters) / len(self.kept))

    def add_up(self, values: np.ndarray) -> np.ndarray:
        """Each remaining unit's values, together with those of the units folded into it."""
        totals = np.zeros((len(self.kept), *values.shape[1:]))
        np.add.at(totals, self.index, values)
        return totals


def _hanging_pieces(graph: csr_array, size: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each cut unit with each piece that it cuts off from the bulk, outermost pieces first."""
    pieces = []
    component = csgraph.connected_components(graph, directed=False)[1]
    for unit in np.unique(component, return_index=True)[1]:
        order, parent = csgraph.depth_first_order(graph, unit)
        if len(order) < 3:
            continue
        below = subtree_sums(order, parent, size)
        # The search tree's centroid lies in no small piece, so it is a safe root.
        order, parent = csgraph.depth_first_order(graph, order[below > below[0] / 2][-1])
        count = subtree_sums(order, parent, np.ones(len(size))).astype(int)
        rank = np.zeros(len(size), int)
        rank[order] = np.arange(len(order))
        rows = graph[order]
        reach = np.minimum.reduceat(rank[rows.indices], rows.indptr[:-1]).tolist()
        up = rank[parent[order[1:]]].tolist()
        for at in range(len(order) - 1, 0, -1):
            reach[up[at - 1]] = min(reach[up[at - 1]], reach[at])
        pieces += [
            (int(order[above]), order[at : at + count[at]])
            for at, above in enumerate(up, start=1)
            if reach[at] >= above and count[at] < len(order) - 1
        ]
    return pieces


def subtree_sums(order: np.ndarray, parent: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The sum below each node of a tree, in an `order` that has parents before children."""
    sums, parents = values.tolist(), parent.tolist()
    for unit in order[:0:-1].tolist():
        sums[parents[unit]] += sums[unit]
    return np.array(sums)[order]
