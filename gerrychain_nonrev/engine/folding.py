"""Pockets: parts of the map that hang on one unit, which single flips can never move.

The unit cannot flip, since that would cut the pocket off, and the pocket has nowhere else to go.
A pocket too small to be a district shares its host's district in every valid plan, so it is folded
into the host. Any other small pocket forms a bundle with its host, which carry moves flip whole.
"""

import numpy as np
from scipy.sparse import csgraph, csr_array

from ..edges import adjacency

_LARGEST_CARRIED = 256  # units of a pocket; bounds the bundles' memory on maps shaped like paths


class Folding:
    def __init__(self, edges: np.ndarray, population: np.ndarray, lower: np.ndarray) -> None:
        units = len(population)
        least = float(np.min(lower)) * (1 - 1e-12)  # never fold on a rounding error
        self.host = np.arange(units)
        size = population + 1e-9 * least if least > 0 else np.ones(units)
        carried: dict[int, list[np.ndarray]] = {}
        for host, pocket in _pockets(adjacency(units, edges), size):
            if self.host[host] != host:
                continue
            if population[pocket].sum() < least:
                self.host[pocket] = host
            elif len(pocket) < min(units / len(lower), _LARGEST_CARRIED):
                carried.setdefault(host, [np.array([host])]).append(pocket)
        #: The units that remain, and where each unit of the map is found among them.
        self.kept, self.index = np.unique(self.host, return_inverse=True)
        #: Each host with its pockets, by the host, all as remaining units.
        self.bundles = {
            int(self.index[host]): np.unique(self.index[np.concatenate(parts)])
            for host, parts in carried.items()
        }
        self.carry_chance = min(0.25, 4 * len(self.bundles) / len(self.kept))

    def add_up(self, values: np.ndarray) -> np.ndarray:
        """Each remaining unit's values, together with those of the units folded into it."""
        totals = np.zeros((len(self.kept), *values.shape[1:]))
        np.add.at(totals, self.index, values)
        return totals


def _pockets(graph: csr_array, size: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each cut unit with each pocket that it cuts off from the bulk, outermost pockets first."""
    pockets = []
    component = csgraph.connected_components(graph, directed=False)[1]
    for unit in np.unique(component, return_index=True)[1]:
        order, parent = csgraph.depth_first_order(graph, unit)
        if len(order) < 3:
            continue
        below = subtree_sums(order, parent, size)
        # The search tree's centroid lies in no small pocket, so it is a safe root.
        order, parent = csgraph.depth_first_order(graph, order[below > below[0] / 2][-1])
        count = subtree_sums(order, parent, np.ones(len(size))).astype(int)
        rank = np.zeros(len(size), int)
        rank[order] = np.arange(len(order))
        rows = graph[order]
        reach = np.minimum.reduceat(rank[rows.indices], rows.indptr[:-1]).tolist()
        up = rank[parent[order[1:]]].tolist()
        for at in range(len(order) - 1, 0, -1):
            reach[up[at - 1]] = min(reach[up[at - 1]], reach[at])
        pockets += [
            (int(order[above]), order[at : at + count[at]])
            for at, above in enumerate(up, start=1)
            if reach[at] >= above and count[at] < len(order) - 1
        ]
    return pockets


def subtree_sums(order: np.ndarray, parent: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The sum below each node of a tree, in an `order` that has parents before children."""
    sums, parents = values.tolist(), parent.tolist()
    for unit in order[:0:-1].tolist():
        sums[parents[unit]] += sums[unit]
    return np.array(sums)[order]
