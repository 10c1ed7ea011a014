"""The total weight of all pairs, on each side. A tree of sums keeps many districts cheap.

A sum is always added up afresh from its parts, so no rounding builds up along the chain.
"""

import numpy as np

from ...jit import inlined, internal
from ...lanes import LANES, added_up, aligned_zeros, load, repeated
from .state import FlowState

_FAN_BITS = 4
FAN = 1 << _FAN_BITS  # a node's children: twice LANES
_WIDEST_TOP = 128  # the top level has no parent, and is scanned


def allocate_totals(s: FlowState, pairs: int) -> None:
    widths = [pairs]
    while widths[-1] > _WIDEST_TOP:
        widths.append(widths[-1] // FAN + 1)
    starts = np.cumsum([0, *((width // FAN + 1) * FAN for width in widths)])
    s.update(levels=len(widths) - 1, level_start=starts, nodes=int(starts[-1]))
    s.update(sums=aligned_zeros(2 * s.nodes), pair_weight=np.zeros(2 * pairs), total=np.zeros(2))


@internal
def _sum_ancestors(s: FlowState, node: int) -> None:
    for level in range(s.levels):
        node >>= _FAN_BITS
        for side in range(2):
            children = side * s.nodes + s.level_start[level] + node * FAN
            total = added_up(load(s.sums, children) + load(s.sums, children + LANES))
            s.sums[side * s.nodes + s.level_start[level + 1] + node] = total


@inlined
def set_pair_weight(s: FlowState, pair: int, backward: float, forward: float) -> None:
    """`total` is out of date until `sum_pairs`."""
    flows = 1 + s.triangles[pair]
    s.pair_weight[2 * pair], s.pair_weight[2 * pair + 1] = backward, forward
    s.sums[pair], s.sums[s.nodes + pair] = backward * flows, forward * flows
    if s.levels:
        _sum_ancestors(s, pair)


@inlined
def _top_width(s: FlowState) -> int:
    return (s.last_pair >> (_FAN_BITS * s.levels)) + 1


@inlined
def sum_pairs(s: FlowState) -> None:
    backward = forward = repeated(0.0)
    node = s.level_start[s.levels]
    stop = node + _top_width(s)
    while node < stop:
        backward, forward = backward + load(s.sums, node), forward + load(s.sums, s.nodes + node)
        node += LANES
    s.total[0], s.total[1] = added_up(backward), added_up(forward)


@inlined
def find_pair(s: FlowState, side: int, left: float) -> int:
    """The pair that lies so far into a side's total. Rounding never gives one without weight."""
    node, level, width = 0, s.levels, _top_width(s)
    while level >= 0:
        start, at = side * s.nodes + s.level_start[level], node * FAN
        stop = at + width
        while at < stop:
            weight = s.sums[start + at]
            node = at if weight > 0 else node
            if left < weight:
                break
            left -= weight
            at += 1
        level, width = level - 1, FAN
    return node
