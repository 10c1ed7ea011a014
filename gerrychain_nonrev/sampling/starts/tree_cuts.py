"""Contiguous plans with roughly the right populations, for `search.py` to finish."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csgraph, csr_array, triu

from ...edges import adjacency, parts_of
from ...engine.folding import subtree_sums

_TREES = 4  # tried for each cut


def cut_from_trees(
    edges: np.ndarray,
    population: np.ndarray,
    targets: np.ndarray,
    rng: np.random.Generator,
    check_time: Callable[[], None] = lambda: None,
) -> np.ndarray:
    """Cut the map in two along a random spanning tree, and each part again, into districts.

    It takes the best cut that it sees and so never fails, however tight the tolerance.
    """
    plan = np.zeros(len(population), int)
    graph = adjacency(len(population), edges)
    parts = [(np.arange(len(population)), rng.permutation(len(targets)))]
    while parts:
        units, districts = parts.pop()
        if len(districts) == 1:
            plan[units] = districts[0]
            continue
        check_time()
        part = graph[units][:, units]
        cuts = [_best_cut(part, population[units], targets[districts], rng) for _ in range(_TREES)]
        _, side, count = min(cuts, key=lambda cut: cut[0])
        parts += [(units[side], districts[:count]), (units[~side], districts[count:])]
    return plan


def _best_cut(
    graph: csr_array, population: np.ndarray, targets: np.ndarray, rng: np.random.Generator
) -> tuple[float, np.ndarray, int]:
    """The error in people per district, one side as a mask, and how many districts it is for."""
    units, districts = len(population), len(targets)
    weighted = triu(graph, format="csr")
    weighted.data = 1 + rng.random(weighted.nnz)
    tree = csgraph.minimum_spanning_tree(weighted)
    order, parent = csgraph.depth_first_order(tree, rng.integers(units), directed=False)
    people = subtree_sums(order, parent, population)[1:]
    size = subtree_sums(order, parent, np.ones(units, int))[1:]

    wanted = np.cumsum(targets) * population.sum() / targets.sum()
    count = 1 + np.searchsorted((wanted[:-1] + wanted[1:]) / 2, people)
    # Each side needs a district, and a unit for each of its districts.
    count = count.clip(np.maximum(1, districts - (units - size)), np.minimum(size, districts - 1))
    smaller = np.minimum(count, districts - count)
    # The constant favours even splits, which keep the recursion shallow.
    error = (np.abs(people - wanted[count - 1]) + 0.01 * targets.mean()) / smaller
    best = int(error.argmin())
    side = np.zeros(units, bool)
    side[order[best + 1 : best + 1 + size[best]]] = True
    return float(error[best]), side, int(count[best])


def mend(edges: np.ndarray, population: np.ndarray, plan: np.ndarray) -> np.ndarray:
    """Keep each district's most populous part, and give other units to the nearest kept part."""
    part = parts_of(plan, edges)
    people = np.bincount(part, population)
    district = plan[np.unique(part, return_index=True)[1]]
    largest = {district[at]: at for at in np.argsort(people, kind="stable")}
    kept = np.flatnonzero(np.isin(part, list(largest.values())))
    graph = adjacency(len(plan), edges)
    return plan[csgraph.dijkstra(graph, indices=kept, min_only=True, return_predecessors=True)[2]]
