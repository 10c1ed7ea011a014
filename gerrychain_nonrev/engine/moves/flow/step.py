"""The informed proposals: draw a flow, then a move of the momentum's sign by its weight.

A flow is written as three districts in rising order. A pair has -1 for its third, and the single
flow of the centre of mass has -1 for all. A side is 0 for backward and 1 for forward.
"""

import math

from ...intrinsics import call, either, highest_bit, lowest_bit
from ...jit import Kernel, inlined, internal
from ...lanes import above, added_up, if_less, load, running_sum
from ...plan import apply_flip, flip_cost
from ...rng import below, uniform
from .listing import find_move
from .pairs import nth_pair, pair_between, partner
from .state import WEIGHT, FlowKind, FlowState
from .totals import find_pair
from .upkeep import WEIGHTS_ONLY

Flow = tuple[int, int, int]


@inlined
def _momentum_at(s: FlowState, flow: Flow) -> int:
    p = s.plan
    a, b, c = flow
    if a < 0:
        return 0
    at = b * (b - 1) // 2 + a
    return at if c < 0 else at + p.districts * (p.districts - 1) // 2 + c * (c - 1) * (c - 2) // 6


@inlined
def _leg(s: FlowState, flow: Flow, leg: int, side: int) -> int:
    """One pair of a flow, with the side that goes the flow's way, as a place in `pair_weight`."""
    a, b, c = flow
    if leg == 2:
        return 2 * pair_between(s, a, c) + 1 - side
    return 2 * (pair_between(s, b, c) if leg else pair_between(s, a, b)) + side


@inlined
def _flow_weight(s: FlowState, flow: Flow, side: int) -> float:
    if flow[0] < 0:
        return s.total[side]
    one = _leg(s, flow, 0, side)
    if flow[2] < 0:
        return s.pair_weight[one]
    two, three = _leg(s, flow, 1, side), _leg(s, flow, 2, side)
    is_triangle = min(one, two, three) > 1
    return (s.pair_weight[one] + s.pair_weight[two] + s.pair_weight[three]) * is_triangle


@inlined
def _chance(s: FlowState, flow: Flow, side: int, move: int) -> float:
    """The chance of drawing this flow, and then this move among those on its side."""
    weight, total = abs(s.sheets[s.move_place[move] + WEIGHT]), s.total[0] + s.total[1]
    if s.kind == FlowKind.TEMPERED:
        return weight / total
    along, against = _flow_weight(s, flow, side), _flow_weight(s, flow, 1 - side)
    return weight * (along + against) / (total * along) if along > 0 else 0.0


@inlined
def _draw_flow(s: FlowState, pair: int) -> Flow:
    """One of the flows that a pair is in, uniformly."""
    a, b = s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1]
    left = below(s.plan.random, 1 + s.triangles[pair]) if s.triangles[pair] else 0
    c, nth = -1, 0
    while left:
        c = partner(s, nth_pair(s, a, nth), a)
        left -= pair_between(s, b, c) > 0
        nth += 1
    if c < 0 or c > b:
        return a, b, c
    return min(a, c), max(a, c), b


@inlined
def _draw_leg(s: FlowState, flow: Flow, side: int) -> int:
    drawn = _leg(s, flow, 0, side)
    if flow[2] >= 0:
        left = uniform(s.plan.random) * _flow_weight(s, flow, side)
        for leg in range(3):
            at = _leg(s, flow, leg, side)
            drawn = at if (s.pair_weight[at] > 0) & (left >= 0) else drawn
            left -= s.pair_weight[at]
    return drawn


@inlined
def _draw_unit(s: FlowState, pair: int, side: int) -> int:
    """Draw one of the pair's moves on a side. Rounding never gives one without weight."""
    left, sign = uniform(s.plan.random) * s.pair_weight[2 * pair + side], 2.0 * side - 1
    sheet, last = s.first_sheet[pair], 0
    while sheet:
        weights = sign * load(s.sheets, sheet + WEIGHT)
        weights = if_less(0.0, weights, weights, 0.0)
        possible = above(weights, 0.0)
        reached = above(running_sum(weights), left) & possible
        if reached:
            return s.unit_at[sheet + lowest_bit(reached)]
        last = either(possible != 0, sheet + highest_bit(possible | 1), last)
        sheet, left = s.next_sheet[sheet], left - added_up(weights)
    return s.unit_at[last]


@internal
def _redraw(s: FlowState, is_step: bool) -> None:
    """Note which pairs are adjacent, and after a step, toss the momenta of any that were not."""
    p = s.plan
    while s.noted_count:
        s.noted_count -= 1
        at = s.noted[s.noted_count]
        if is_step and s.pair_at[at] and not s.was_adjacent[at]:
            flow = _momentum_at(s, (at // p.districts, at % p.districts, -1))
            s.momentum[flow] = 2 * below(p.random, 2) - 1
        s.was_adjacent[at], s.is_noted[at] = s.pair_at[at] > 0, 0


@Kernel
def follow(s: FlowState, changed: int) -> None:
    if changed == 1:
        call(s.follow_flip, s)
    else:
        call(s.follow_any, s, changed)
    _redraw(s, changed > 0)


@Kernel
def conclude(s: FlowState, changed: int, accepted: int) -> None:
    if changed and not accepted:
        call(s.follow_flip, s)
    _redraw(s, True)


@Kernel
def propose(s: FlowState) -> float:
    """A lazy reversal is a proposal of nothing in some flow, whose rejection reverses that flow."""
    p = s.plan
    if s.lazy and s.momenta and uniform(p.random) < s.lazy:
        s.flow = below(p.random, s.momenta)
        return -math.inf
    if s.energies != p.energies:
        call(s.follow_any, s, WEIGHTS_ONLY)
    if s.total[0] + s.total[1] == 0:
        return -math.inf
    if s.kind == FlowKind.CENTER_OF_MASS:
        s.flow, side = 0, int(s.momentum[0] > 0)
        if s.total[side] == 0:
            return -math.inf
    else:  # a side by its weight, so that the pair is drawn by the weight of both
        side = int(uniform(p.random) * (s.total[0] + s.total[1]) < s.total[1])
    pair, its_side = find_pair(s, side, uniform(p.random) * s.total[side]), side
    flow = (-1, -1, -1)
    if s.kind != FlowKind.TEMPERED and s.kind != FlowKind.CENTER_OF_MASS:
        flow = _draw_flow(s, pair)
        s.flow = _momentum_at(s, flow)
        side = int(s.momentum[s.flow] > 0)
        if _flow_weight(s, flow, side) == 0:
            return -math.inf
        leg = _draw_leg(s, flow, side)
        pair, its_side = leg >> 1, leg & 1
    unit = _draw_unit(s, pair, its_side)

    source = p.district[unit]
    target = partner(s, pair, source)
    move = find_move(s, unit, target)
    cost = flip_cost(p, unit, target, s.within[unit], s.move_edges[move])
    if cost == math.inf:
        return -math.inf
    there = _chance(s, flow, side, move)

    apply_flip(p, unit, target, s.within[unit] - s.move_edges[move])
    call(s.follow_flip, s)
    return math.log(_chance(s, flow, 1 - side, find_move(s, unit, source)) / there) - cost
