"""The informed proposals: draw a flow, then a move of the momentum's sign by its weight.

A flow is written as three districts in rising order. A pair has -1 for its third, and the single
flow of the centre of mass has -1 for all.
"""

import math

from ...contiguity import count_edges
from ...jit import Kernel, inlined, internal
from ...plan import apply, flip_cost, settle
from ...rng import below, uniform
from .listing import follow_flip, load_moves
from .state import FlowKind, FlowState
from .weights import closes_triangle, load_weights, reweigh

Flow = tuple[int, int, int]
EITHER = 2  # beside 0 for backward and 1 for forward


@inlined
def _momentum_at(s: FlowState, flow: Flow) -> int:
    p = s.plan
    a, b, c = flow
    if a < 0:
        return 0
    at = b * (b - 1) // 2 + a
    return at if c < 0 else at + p.districts * (p.districts - 1) // 2 + c * (c - 1) * (c - 2) // 6


@inlined
def _pair_weight(s: FlowState, pair: int, side: int) -> float:
    backward, forward = s.pair_weight[2 * pair], s.pair_weight[2 * pair + 1]
    return backward * (side != 1) + forward * (side != 0)


@inlined
def _total(s: FlowState, side: int) -> float:
    return s.backward * (side != 1) + s.forward * (side != 0)


@inlined
def _leg(s: FlowState, flow: Flow, leg: int, side: int) -> tuple[int, int]:
    """One pair of a flow, and which of its sides goes the flow's way."""
    p = s.plan
    a, b, c = flow
    if leg == 2:
        return s.pair_at[a * p.districts + c], 1 - side
    return s.pair_at[b * p.districts + c if leg else a * p.districts + b], side


@internal
def _flow_weight(s: FlowState, flow: Flow, side: int) -> float:
    p = s.plan
    a, b, c = flow
    if s.shared[a * p.districts + b] == 0 or (c >= 0 and not closes_triangle(s, a, b, c)):
        return 0.0
    total = 0.0
    for leg in range(1 if c < 0 else 3):
        pair, its_side = _leg(s, flow, leg, side)
        total += s.pair_weight[2 * pair + its_side]
    return total


@internal
def _chance(s: FlowState, flow: Flow, side: int) -> float:
    """The chance of drawing this flow and then a move on this side, per unit of its weight."""
    if flow[0] < 0:
        return 1 / _total(s, side)
    along, against = _flow_weight(s, flow, side), _flow_weight(s, flow, 1 - side)
    return (along + against) / (_total(s, EITHER) * along) if along > 0 else 0.0


@internal
def _draw_pair(s: FlowState, side: int) -> int:
    p = s.plan
    left, drawn = uniform(p.random) * _total(s, side), 0
    for pair in range(s.pairs):
        weight = _pair_weight(s, pair, side) * (1 + s.triangles[pair])
        drawn = pair if weight > 0 else drawn
        left -= weight
        if left < 0:
            break
    return drawn


@inlined
def _draw_flow(s: FlowState) -> Flow:
    """Draw a pair by its weight in all its flows together, then one of those uniformly."""
    p = s.plan
    pair = _draw_pair(s, EITHER)
    a, b = s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1]
    left = below(p.random, 1 + s.triangles[pair]) if s.triangles[pair] else 0
    c = -1
    while left:
        c += 1
        left -= closes_triangle(s, a, b, c)
    if c < 0 or c > b:
        return a, b, c
    return min(a, c), max(a, c), b


@inlined
def _draw_leg(s: FlowState, flow: Flow, side: int, total: float) -> tuple[int, int]:
    p = s.plan
    drawn = _leg(s, flow, 0, side)
    if flow[2] >= 0:
        left = uniform(p.random) * total
        for leg in range(3):
            pair, its_side = _leg(s, flow, leg, side)
            if s.pair_weight[2 * pair + its_side] > 0 and left >= 0:
                drawn = pair, its_side
            left -= s.pair_weight[2 * pair + its_side]
    return drawn


@inlined
def _draw_move(s: FlowState, pair: int, side: int) -> int:
    p = s.plan
    left, drawn = uniform(p.random) * _pair_weight(s, pair, side), -1
    for end in range(2):
        source, target = s.pair_districts[2 * pair + end], s.pair_districts[2 * pair + 1 - end]
        if s.kind < FlowKind.CENTER_OF_MASS and end == side:
            continue
        slot = s.head[source * p.districts + target]
        while slot >= 0 and left >= 0:
            weight = s.move_weight[slot] * (s.move_forward[slot] != 1 - side)
            drawn = slot if weight > 0 else drawn
            left -= weight
            slot = s.following[slot]
    return drawn


@internal
def _follow_flip(s: FlowState) -> None:
    p = s.plan
    unit, source = p.moved[0], p.moved_from[0]
    follow_flip(s, unit, source)
    reweigh(s, source, p.district[unit])


@inlined
def _redraw(s: FlowState, is_step: bool) -> None:
    """Note which pairs are adjacent, and after a step, toss the momenta of any that were not."""
    p = s.plan
    for pair in range(s.pairs if s.redraw else 0):
        flow = _momentum_at(s, (s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1], -1))
        if is_step and s.adjacent_at[flow] != s.changes:
            s.momentum[flow] = 2 * below(p.random, 2) - 1
        s.adjacent_at[flow] = s.changes + 1
    s.changes += 1


@Kernel
def follow(s: FlowState, changed: int) -> None:
    p = s.plan
    if changed == 1 and s.energies == p.energies:
        _follow_flip(s)
    else:
        load_moves(s)
        load_weights(s)
    _redraw(s, changed > 0)


@Kernel
def conclude(s: FlowState, changed: int, accepted: int) -> None:
    if accepted:
        _redraw(s, True)
    elif changed:
        _follow_flip(s)


@Kernel
def propose(s: FlowState) -> float:
    """A lazy reversal is a proposal of nothing in some flow, whose rejection reverses that flow."""
    p, g = s.plan, s.plan.graph
    if s.lazy and s.momenta and uniform(p.random) < s.lazy:
        s.flow = below(p.random, s.momenta)
        return -math.inf
    if s.energies != p.energies:
        load_weights(s)
    if _total(s, EITHER) == 0:
        return -math.inf
    flow, side = (-1, -1, -1), EITHER
    if s.kind != FlowKind.TEMPERED:
        if s.kind != FlowKind.CENTER_OF_MASS:
            flow = _draw_flow(s)
        s.flow = _momentum_at(s, flow)
        side = int(s.momentum[s.flow] > 0)
    total = _total(s, side) if flow[0] < 0 else _flow_weight(s, flow, side)
    if total == 0:
        return -math.inf
    pair, its_side = (_draw_pair(s, side), side) if flow[0] < 0 else _draw_leg(s, flow, side, total)
    slot = _draw_move(s, pair, its_side)

    unit, target = g.owner[slot], s.move_target[slot]
    source = p.district[unit]
    to_source, to_target = count_edges(p, unit, source, target)
    cost = flip_cost(p, unit, target, to_source, to_target)
    if cost == math.inf:
        return -math.inf
    there = s.move_weight[slot] * _chance(s, flow, side)

    apply(p, unit, target)
    settle(p)
    _follow_flip(s)
    undoing = g.first[unit]
    while s.move_target[undoing] != source:
        undoing += 1
    back = s.move_weight[undoing] * _chance(s, flow, side if side == EITHER else 1 - side)
    return math.log(back / there) - cost
