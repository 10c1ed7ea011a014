"""The informed proposals: draw a flow, then a move of the momentum's sign by its weight.

A flow is written as three districts in rising order. A pair has -1 for its third, and the single
flow of the centre of mass has -1 for all.
"""

import math
from itertools import combinations

import numpy as np

from .chain import Chain
from .contiguity import count_edges
from .jit import inlined, internal
from .model import Kind
from .moves import flip_listed
from .plan import flip_cost
from .rng import below, uniform
from .weights import closes_triangle, reweigh

Flow = tuple[int, int, int]
EITHER = 2  # beside 0 for backward and 1 for forward


def momentum_keys(kind: Kind, districts: int) -> list[tuple[int, ...]]:
    """The districts of the flow that each momentum belongs to."""
    if kind in _SINGLE_FLOWS:
        return [()]
    return [
        key
        for size in _FLOW_SIZES.get(kind, ())
        for key in sorted(combinations(range(districts), size), key=lambda key: key[::-1])
    ]


def momentum_count(kind: Kind, districts: int) -> int:
    counts = (math.comb(districts, size) for size in _FLOW_SIZES.get(kind, ()))
    return sum(counts) + (kind in _SINGLE_FLOWS)


_SINGLE_FLOWS = (Kind.SWEEP, Kind.CENTER_OF_MASS)
_FLOW_SIZES = {Kind.DISTRICT: (2,), Kind.PAIR_ROTATION: (2,), Kind.CYCLE: (2, 3)}


@inlined
def _momentum_at(s: Chain, flow: Flow) -> int:
    a, b, c = flow
    if a < 0:
        return 0
    at = b * (b - 1) // 2 + a
    return at if c < 0 else at + s.districts * (s.districts - 1) // 2 + c * (c - 1) * (c - 2) // 6


@inlined
def _pair_weight(s: Chain, pair: int, side: int) -> float:
    backward, forward = s.pair_weight[2 * pair], s.pair_weight[2 * pair + 1]
    return backward * (side != 1) + forward * (side != 0)


@inlined
def _total(s: Chain, side: int) -> float:
    return s.backward * (side != 1) + s.forward * (side != 0)


@inlined
def _leg(s: Chain, flow: Flow, leg: int, side: int) -> tuple[int, int]:
    """One pair of a flow, and which of its sides goes the flow's way."""
    a, b, c = flow
    if leg == 2:
        return s.pair_at[a * s.districts + c], 1 - side
    return s.pair_at[b * s.districts + c if leg else a * s.districts + b], side


@internal
def _flow_weight(s: Chain, flow: Flow, side: int) -> float:
    a, b, c = flow
    if s.shared[a * s.districts + b] == 0 or (c >= 0 and not closes_triangle(s, a, b, c)):
        return 0.0
    total = 0.0
    for leg in range(1 if c < 0 else 3):
        pair, its_side = _leg(s, flow, leg, side)
        total += s.pair_weight[2 * pair + its_side]
    return total


@internal
def _chance(s: Chain, flow: Flow, side: int) -> float:
    """The chance of drawing this flow and then a move on this side, per unit of its weight."""
    if flow[0] < 0:
        return 1 / _total(s, side)
    along, against = _flow_weight(s, flow, side), _flow_weight(s, flow, 1 - side)
    return (along + against) / (_total(s, EITHER) * along) if along > 0 else 0.0


@internal
def _draw_pair(s: Chain, side: int) -> int:
    left, drawn = uniform(s.random) * _total(s, side), 0
    for pair in range(s.pairs):
        weight = _pair_weight(s, pair, side) * (1 + s.triangles[pair])
        drawn = pair if weight > 0 else drawn
        left -= weight
        if left < 0:
            break
    return drawn


@inlined
def _draw_flow(s: Chain) -> Flow:
    """Draw a pair by its weight in all its flows together, then one of those uniformly."""
    pair = _draw_pair(s, EITHER)
    a, b = s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1]
    left = below(s.random, 1 + s.triangles[pair]) if s.triangles[pair] else 0
    c = -1
    while left:
        c += 1
        left -= closes_triangle(s, a, b, c)
    if c < 0 or c > b:
        return a, b, c
    return min(a, c), max(a, c), b


@inlined
def _draw_leg(s: Chain, flow: Flow, side: int, total: float) -> tuple[int, int]:
    drawn = _leg(s, flow, 0, side)
    if flow[2] >= 0:
        left = uniform(s.random) * total
        for leg in range(3):
            pair, its_side = _leg(s, flow, leg, side)
            if s.pair_weight[2 * pair + its_side] > 0 and left >= 0:
                drawn = pair, its_side
            left -= s.pair_weight[2 * pair + its_side]
    return drawn


@inlined
def _draw_move(s: Chain, pair: int, side: int) -> int:
    left, drawn = uniform(s.random) * _pair_weight(s, pair, side), -1
    for end in range(2):
        source, target = s.pair_districts[2 * pair + end], s.pair_districts[2 * pair + 1 - end]
        if s.kind < Kind.CENTER_OF_MASS and end == side:
            continue
        slot = s.head[source * s.districts + target]
        while slot >= 0 and left >= 0:
            weight = s.move_weight[slot] * (s.move_forward[slot] != 1 - side)
            drawn = slot if weight > 0 else drawn
            left -= weight
            slot = s.following[slot]
    return drawn


@internal
def flip_informed(s: Chain, unit: int, target: int) -> None:
    source = s.district[unit]
    flip_listed(s, unit, target)
    reweigh(s, source, target)


@internal
def propose_informed(s: Chain) -> float:
    """Draw a move and make it, if there is one (see `offered`); its log accept ratio."""
    s.flow = s.offered = -1
    if _total(s, EITHER) == 0:
        return -math.inf
    flow, side = (-1, -1, -1), EITHER
    if s.kind != Kind.TEMPERED:
        if s.kind != Kind.CENTER_OF_MASS:
            flow = _draw_flow(s)
        s.flow = _momentum_at(s, flow)
        side = int(s.momentum[s.flow] > 0)
    total = _total(s, side) if flow[0] < 0 else _flow_weight(s, flow, side)
    if total == 0:
        return -math.inf
    pair, its_side = (_draw_pair(s, side), side) if flow[0] < 0 else _draw_leg(s, flow, side, total)
    slot = _draw_move(s, pair, its_side)

    unit, target = s.owner[slot], s.move_target[slot]
    source = s.district[unit]
    to_source, to_target = count_edges(s, unit, source, target)
    cost = flip_cost(s, unit, target, to_source, to_target)
    if cost == math.inf:
        return -math.inf
    there = s.move_weight[slot] * _chance(s, flow, side)

    s.offered, s.source, s.target = unit, source, target
    flip_informed(s, unit, target)
    undoing = s.first[unit]
    while s.move_target[undoing] != source:
        undoing += 1
    back = s.move_weight[undoing] * _chance(s, flow, side if side == EITHER else 1 - side)
    return math.log(back / there) - cost


@internal
def redraw_new_pairs(s: Chain, across: np.ndarray, start: int, stop: int) -> None:
    """Redraw the momentum of each pair that the latest move has made adjacent.

    From `start` to `stop`, `across` holds the far end of each edge that leaves the moved units.
    """
    for at in range(start, stop):
        s.edges_to[s.district[across[at]]] += 1
    for at in range(start, stop):
        third = s.district[across[at]]
        is_third = third != s.target and third != s.source
        if is_third and s.edges_to[third] == s.shared[s.target * s.districts + third]:
            flow = _momentum_at(s, (min(s.target, third), max(s.target, third), -1))
            s.momentum[flow] = 2 * below(s.random, 2) - 1
        s.edges_to[third] = 0
