"""Whether a district stays connected. The ring round a unit may say yes; a search says no."""

import numpy as np

from .intrinsics import BLOCK, count_bits, lowest_bit, matches
from .jit import inlined, internal
from .state import Graph, PlanState

LARGEST_RING = 56  # whole blocks that fit in a mask


@inlined
def neighbours_in(p: PlanState, unit: int, block: int, district: int) -> int:
    """A mask of the unit's neighbours in a district, among the slots from `block`."""
    left = min(p.graph.first[unit] + p.graph.degree[unit] - block, BLOCK)
    return matches(p.district, p.graph.ring, block, district) & ((1 << left) - 1)


@inlined
def count_edges(p: PlanState, unit: int, source: int, target: int) -> tuple[int, int]:
    """How many of the unit's neighbours are in each of two districts."""
    to_source = to_target = 0
    block = p.graph.first[unit]
    while True:
        to_source += count_bits(neighbours_in(p, unit, block, source))
        to_target += count_bits(neighbours_in(p, unit, block, target))
        block += BLOCK
        if block >= p.graph.first[unit] + p.graph.degree[unit]:
            return to_source, to_target


@inlined
def flood_ring(links: np.ndarray, first: int, degree: int, members: int) -> bool:
    """Whether the ring's `members` include a neighbour, and join all their neighbours up."""
    needed = members & ((1 << degree) - 1)
    reached = waiting = needed & -needed
    while waiting:
        new = links[first + lowest_bit(waiting)] & members & ~reached
        reached |= new
        waiting = (waiting & (waiting - 1)) | new
    return needed != 0 and needed & ~reached == 0


@inlined
def ring_members(p: PlanState, unit: int, district: int) -> int:
    """A mask of the unit's ring in a district. It is empty if the ring is too large for one."""
    size, first = p.graph.ring_size[unit], p.graph.first[unit]
    members = matches(p.district, p.graph.ring, first, district)
    if size > BLOCK:
        if size > LARGEST_RING:
            return 0
        at = BLOCK
        while at < size:
            members |= matches(p.district, p.graph.ring, first + at, district) << at
            at += BLOCK
    return members


@inlined
def join_up(g: Graph, unit: int, members: int) -> bool:
    """`flood_ring` for a unit, from its table if it has one."""
    if g.ring_size[unit] > BLOCK and g.table_start[unit] < 0:
        degree = min(g.degree[unit], LARGEST_RING)  # a larger ring's mask is empty
        return flood_ring(g.ring_links, g.first[unit], degree, members)
    return (g.tables[g.table_start[unit] + (members >> 3)] >> (members & 7)) & 1 == 1


@inlined
def joined_in_ring(p: PlanState, unit: int, district: int) -> bool:
    """Whether the unit's neighbours in a district are joined up within its ring."""
    return join_up(p.graph, unit, ring_members(p, unit, district))


@inlined
def is_removable(p: PlanState, unit: int) -> bool:
    """Whether the unit's district stays contiguous, and not empty, without it."""
    return joined_in_ring(p, unit, p.district[unit]) or search_round(p, unit)


@internal
def search_round(p: PlanState, unit: int) -> bool:
    district, g = p.district[unit], p.graph
    p.district[unit] = -1
    joined = are_joined(p, g.ring, g.first[unit], g.first[unit] + g.degree[unit], district)
    p.district[unit] = district
    return joined


@inlined
def _leader(p: PlanState, group: int) -> int:
    while p.group[group] != group:
        p.group[group] = p.group[p.group[group]]
        group = p.group[group]
    return group


@inlined
def are_joined(p: PlanState, seeds: np.ndarray, start: int, stop: int, district: int) -> bool:
    """Whether some seeds lie in a district, and all of those are connected within it.

    A search spreads from each at once and merges with any that it meets. The first to run out of
    units has found a part that is cut off, so the cost is about that of the smallest part.
    """
    base = p.stamp  # visited[u] - base is the search that reached u, if it is not negative
    p.stamp += stop - start
    tail = 0
    for at in range(start, stop):
        seed = seeds[at]
        if p.district[seed] == district and p.visited[seed] < base:
            p.visited[seed] = base + tail
            p.queue[tail] = seed
            p.group[tail] = tail
            p.unexplored[tail] = 1
            tail += 1
    groups, front = tail, 0
    while groups > 1:
        unit = p.queue[front]
        front += 1
        group = _leader(p, p.visited[unit] - base)
        block = p.graph.first[unit]
        while block < p.graph.first[unit] + p.graph.degree[unit]:
            inside = neighbours_in(p, unit, block, district)
            while inside:
                other = p.graph.ring[block + lowest_bit(inside)]
                inside &= inside - 1
                if p.visited[other] < base:
                    p.visited[other] = base + group
                    p.queue[tail] = other
                    p.unexplored[group] += 1
                    tail += 1
                elif p.visited[other] != base + group:
                    met = _leader(p, p.visited[other] - base)
                    if met != group:
                        p.group[met] = group
                        p.unexplored[group] += p.unexplored[met]
                        groups -= 1
            block += BLOCK
        p.unexplored[group] -= 1
        if p.unexplored[group] == 0:
            break
    return groups == 1
