"""One or two districts as a small graph of their own, and random spanning trees of it."""

import numpy as np

from ...contiguity import neighbours_in
from ...intrinsics import BLOCK, lowest_bit
from ...jit import inlined, internal
from ...rng import random_word
from ...state import Graph, PlanState
from ...struct import Floats, Int8s, Int32s, Int64s, Struct
from ...trees.weights import EdgeWeights

_WHOLE = 2**32


class Patch(Struct):
    """Its units are numbered from 0. A unit's links into its own district come first."""

    size: int
    units: Int32s
    number: Int32s  # unit of the map -> its number here
    first: Int32s
    inner_degree: Int32s
    degree: Int32s
    link: Int32s  # -> the unit at its far end
    link_kind: Int32s
    is_weighted: int
    passing: Int64s  # by kind, the weight as a share of _WHOLE

    parent: Int32s
    parent_link: Int32s
    in_tree: Int8s
    order: Int32s  # parents come before their children
    below: Floats  # the people in each unit's subtree

    @classmethod
    def within(cls, graph: Graph, w: EdgeWeights) -> "Patch":
        t = cls(is_weighted=int(w.cost.any()), passing=np.zeros(w.kinds))
        t.allocate(graph.units, "units number first inner_degree degree")
        t.allocate(graph.units, "parent parent_link in_tree order below")
        t.allocate(2 * graph.edges + 1, "link link_kind")
        return t


@internal
def gather(t: Patch, p: PlanState, w: EdgeWeights, seed: int, other: int) -> None:
    """Take in the seed's district, and another that touches it unless that is -1."""
    g, one, size, links, at = p.graph, p.district[seed], 1, 0, 0
    p.stamp += 1
    t.units[0], t.number[seed], p.visited[seed] = seed, 0, p.stamp
    while at < size:
        unit, t.first[at] = t.units[at], links
        wanted = p.district[unit]
        for side in range(2):
            block = g.first[unit]
            while wanted >= 0 and block < g.first[unit] + g.degree[unit]:
                found = neighbours_in(p, unit, block, wanted)
                while found:
                    slot = block + lowest_bit(found)
                    near, found = g.ring[slot], found & (found - 1)
                    if p.visited[near] != p.stamp:
                        t.units[size], t.number[near], p.visited[near] = near, size, p.stamp
                        size += 1
                    t.link[links], t.link_kind[links] = t.number[near], w.slot_kind[slot]
                    links += 1
                block += BLOCK
            (t.degree if side else t.inner_degree)[at] = links - t.first[at]
            wanted = one + other - wanted
        at += 1
    p.stamp += 1
    t.size = size
    for kind in range(w.kinds):
        t.passing[kind] = int(w.weight[kind] * _WHOLE)


@inlined
def _step(t: Patch, random: np.ndarray, degree: np.ndarray, at: int) -> int:
    """A link from a unit, drawn by weight."""
    while True:
        word = random_word(random)
        link = t.first[at] + (((word & (_WHOLE - 1)) * degree[at]) >> 32)
        if not t.is_weighted or (word >> 32) & (_WHOLE - 1) < t.passing[t.link_kind[link]]:
            return link


@internal
def draw_tree(t: Patch, p: PlanState, degree: np.ndarray, root: int, second_root: int) -> None:
    """Wilson's algorithm, over so many of each unit's links. A second root hangs on the first."""
    for at in range(t.size):
        t.in_tree[at], t.below[at] = 0, p.population[t.units[at]]
    t.in_tree[root] = t.in_tree[second_root] = 1
    t.order[0], t.parent[second_root], placed = root, root, 1
    if second_root != root:
        t.order[1], placed = second_root, 2
    for start in range(t.size):
        at = start
        while not t.in_tree[at]:  # leaving a unit again erases the loop since it was last left
            link = _step(t, p.random, degree, at)
            t.parent[at], t.parent_link[at] = t.link[link], link
            at = t.link[link]
        at, first = start, placed
        while not t.in_tree[at]:
            t.in_tree[at], t.order[placed] = 1, at
            at, placed = t.parent[at], placed + 1
        last = placed - 1
        while first < last:
            t.order[first], t.order[last] = t.order[last], t.order[first]
            first, last = first + 1, last - 1
    for place in range(t.size - 1, 0, -1):
        t.below[t.parent[t.order[place]]] += t.below[t.order[place]]
