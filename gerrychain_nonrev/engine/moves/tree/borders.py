"""The cut edges, each with a key for its pair of districts. One scan finds a pair's border."""

import numpy as np

from ...intrinsics import BLOCK, RUN, count_bits, equal_in_run, lowest_bit, matches
from ...jit import inlined
from ...state import PlanState
from ...struct import Int32s, Int64s, Struct


class Borders(Struct):
    count: int
    edges: Int32s
    keys: Int32s  # -1 beyond the list's end
    position: Int32s  # edge -> its place in the list, or -1
    found: Int64s  # the masks of the latest scan

    @classmethod
    def empty(cls, edges: int) -> "Borders":
        b = cls(edges=np.zeros(edges), keys=np.full(edges + RUN, -1))
        b.update(position=np.full(edges + 1, -1))  # the last is for slots that hold no edge
        b.update(found=np.zeros(edges // RUN + 1))
        return b


@inlined
def _relist_edge(b: Borders, p: PlanState, slot: int, own: int) -> None:
    """Bring up to date an edge that is cut, or is listed as cut."""
    edge, other = p.graph.edge_at[slot], p.district[p.graph.ring[slot]]
    at = b.position[edge]
    if other != own:
        if at < 0:
            at = b.position[edge] = b.count
            b.edges[at] = edge
            b.count += 1
        b.keys[at] = min(own, other) * p.districts + max(own, other)
    else:  # the last edge takes its place
        b.count -= 1
        b.edges[at], b.keys[at] = b.edges[b.count], b.keys[b.count]
        b.position[b.edges[at]] = at
        b.position[edge] = b.keys[b.count] = -1


@inlined
def relist(b: Borders, p: PlanState, unit: int) -> None:
    """Bring a unit's edges up to date. Most are not cut and were not, and a mask passes them by."""
    g, own = p.graph, p.district[unit]
    block = g.first[unit]
    end = block + g.degree[unit]
    while block < end:
        is_edge = (1 << min(end - block, BLOCK)) - 1
        is_inner = matches(p.district, g.ring, block, own)
        is_unlisted = matches(b.position, g.edge_at, block, -1)
        waiting = is_edge & ~(is_inner & is_unlisted)
        while waiting:
            _relist_edge(b, p, block + lowest_bit(waiting), own)
            waiting &= waiting - 1
        block += BLOCK


@inlined
def scan(b: Borders, at: int) -> int:
    """Find the other edges on the same border as the one at a place; how many there are."""
    count = -1
    for run in range((b.count + RUN - 1) // RUN):
        b.found[run] = equal_in_run(b.keys, run * RUN, b.keys[at])
        count += count_bits(b.found[run])
    b.found[at // RUN] ^= 1 << (at % RUN)
    return count


@inlined
def found_edge(b: Borders, which: int) -> int:
    run = 0
    while which >= count_bits(b.found[run]):
        which -= count_bits(b.found[run])
        run += 1
    mask = b.found[run]
    for _ in range(which):
        mask &= mask - 1
    return b.edges[run * RUN + lowest_bit(mask)]
