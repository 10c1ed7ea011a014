"""Whether a district stays in one piece. The ring round a unit may say yes; a search says no."""

import numpy as np

from .chain import Chain
from .jit import inlined, internal
from .machine import BLOCK, count_bits, lowest_bit, matches

LARGEST_RING = 56  # whole blocks that fit in a mask


@inlined
def neighbours_in(s: Chain, unit: int, block: int, district: int) -> int:
    """A mask of the unit's neighbours in a district, among the slots from `block`."""
    left = min(s.first[unit] + s.degree[unit] - block, BLOCK)
    return matches(s.district, s.ring, block, district) & ((1 << left) - 1)


@inlined
def count_edges(s: Chain, unit: int, source: int, target: int) -> tuple[int, int]:
    """How many of the unit's neighbours are in each of two districts."""
    to_source = to_target = 0
    block = s.first[unit]
    while True:
        to_source += count_bits(neighbours_in(s, unit, block, source))
        to_target += count_bits(neighbours_in(s, unit, block, target))
        block += BLOCK
        if block >= s.first[unit] + s.degree[unit]:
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
def joined_in_ring(s: Chain, unit: int, district: int) -> bool:
    """Whether the unit's neighbours in a district are joined up within its ring."""
    size, first = s.ring_size[unit], s.first[unit]
    members = matches(s.district, s.ring, first, district)
    if size > BLOCK:
        if size > LARGEST_RING:
            return False
        at = BLOCK
        while at < size:
            members |= matches(s.district, s.ring, first + at, district) << at
            at += BLOCK
        if s.table_start[unit] < 0:
            return flood_ring(s.ring_links, first, s.degree[unit], members)
    return (s.tables[s.table_start[unit] + (members >> 3)] >> (members & 7)) & 1 == 1


@inlined
def is_removable(s: Chain, unit: int) -> bool:
    """Whether the unit's district stays contiguous, and not empty, without it."""
    return joined_in_ring(s, unit, s.district[unit]) or _search_round(s, unit)


@internal
def _search_round(s: Chain, unit: int) -> bool:
    district = s.district[unit]
    s.district[unit] = -1
    joined = are_joined(s, s.ring, s.first[unit], s.first[unit] + s.degree[unit], district)
    s.district[unit] = district
    return joined


@inlined
def _leader(s: Chain, group: int) -> int:
    while s.group[group] != group:
        s.group[group] = s.group[s.group[group]]
        group = s.group[group]
    return group


@inlined
def are_joined(s: Chain, seeds: np.ndarray, start: int, stop: int, district: int) -> bool:
    """Whether some seeds lie in a district, and all of those are connected within it.

    A search spreads from each at once and merges with any that it meets. The first to run out of
    units has found a piece that is cut off, so the cost is about that of the smallest piece.
    """
    base = s.stamp  # visited[u] - base is the search that reached u, if it is not negative
    s.stamp += stop - start
    tail = 0
    for at in range(start, stop):
        seed = seeds[at]
        if s.district[seed] == district and s.visited[seed] < base:
            s.visited[seed] = base + tail
            s.queue[tail] = seed
            s.group[tail] = tail
            s.pending[tail] = 1
            tail += 1
    groups, front = tail, 0
    while groups > 1:
        unit = s.queue[front]
        front += 1
        group = _leader(s, s.visited[unit] - base)
        block = s.first[unit]
        while block < s.first[unit] + s.degree[unit]:
            inside = neighbours_in(s, unit, block, district)
            while inside:
                other = s.ring[block + lowest_bit(inside)]
                inside &= inside - 1
                if s.visited[other] < base:
                    s.visited[other] = base + group
                    s.queue[tail] = other
                    s.pending[group] += 1
                    tail += 1
                elif s.visited[other] != base + group:
                    met = _leader(s, s.visited[other] - base)
                    if met != group:
                        s.group[met] = group
                        s.pending[group] += s.pending[met]
                        groups -= 1
            block += BLOCK
        s.pending[group] -= 1
        if s.pending[group] == 0:
            break
    return groups == 1
