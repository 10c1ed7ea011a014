"""The weight and sign of each valid move, and their sums Z."""

import math

from ...intrinsics import call_float
from ...jit import inlined, internal
from ...model import CUTS, FIRST_TERM, HARD, WALL
from ...plan import excess
from .orientation import field_turn, is_forward, rotation_turn, vortex_turn
from .state import FlowKind, FlowState

LARGEST_EXPONENT = 50.0  # any weights keep the target, and these cannot overflow


@inlined
def _weight(s: FlowState, cost: float) -> float:
    return math.exp(min(max(-s.beta * cost, -LARGEST_EXPONENT), LARGEST_EXPONENT))


@inlined
def _is_forward(s: FlowState, unit: int, source: int, target: int) -> bool:
    mass, x, y = s.moments[3 * unit], s.points[2 * unit], s.points[2 * unit + 1]
    left = (
        s.mass[3 * source] - mass,
        s.mass[3 * source + 1] - s.moments[3 * unit + 1],
        s.mass[3 * source + 2] - s.moments[3 * unit + 2],
    )
    joined = (s.mass[3 * target], s.mass[3 * target + 1], s.mass[3 * target + 2])
    if s.kind == FlowKind.PAIR_ROTATION:
        turn = rotation_turn(x, y, left, joined)
    elif s.has_field:
        turn = field_turn(s.field, mass, x, y, left, joined)
    else:
        turn = vortex_turn(mass, x, y, left, joined)
    return is_forward(turn, source, target)


@internal
def _weigh_list(s: FlowState, source: int, target: int) -> tuple[float, float]:
    """Weigh the moves from one district to another; their backward and forward sums."""
    p, g = s.plan, s.plan.graph
    in_source, in_target = p.people[source], p.people[target]
    may_leave, may_enter = in_source - p.lower[source], p.upper[target] - in_target
    old_excess = excess(p, source, in_source) + excess(p, target, in_target)
    free = min(may_leave, may_enter) if old_excess == 0 else -1.0  # people who cost no wall
    is_hard, is_geometric = p.weights[WALL] >= HARD, s.kind >= FlowKind.CENTER_OF_MASS
    backward = forward = 0.0
    slot = s.head[source * p.districts + target]
    while slot >= 0:
        unit = g.owner[slot]
        people = p.population[unit]
        weight = s.cut_weights[s.move_cuts[slot] + s.max_degree]
        if is_hard and not s.guide_has_terms:
            weight *= people <= free
        elif is_hard and people > free:
            weight = 0.0
        elif people > free or s.guide_has_terms:
            cost = s.guide[CUTS] * s.move_cuts[slot]
            if people > free:
                new = excess(p, source, in_source - people) + excess(p, target, in_target + people)
                cost += p.weights[WALL] * (new - old_excess)
            if s.guide_has_terms:
                cost += call_float(p.terms_cost, p.terms, s.guide, unit, target, 1)
            weight = _weight(s, cost) if cost < math.inf else 0.0
        sign = _is_forward(s, unit, source, target) if is_geometric else source < target
        s.move_weight[slot], s.move_forward[slot] = weight, sign
        forward += weight * sign
        backward += weight * (not sign)
        slot = s.following[slot]
    return backward, forward


@internal
def reweigh(s: FlowState, source: int, target: int) -> None:
    """Weigh again what a flip between two districts may have changed."""
    p = s.plan
    everything = s.pairs_changed or s.guide_is_global
    backward = forward = 0.0
    for pair in range(s.pairs):
        low, high = s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1]
        if s.pairs_changed and s.kind == FlowKind.CYCLE:
            s.triangles[pair] = 0
            for third in range(p.districts):
                s.triangles[pair] += closes_triangle(s, low, high, third)
        if everything | (low == source) | (low == target) | (high == source) | (high == target):
            up, down = _weigh_list(s, low, high), _weigh_list(s, high, low)
            s.pair_weight[2 * pair] = up[0] + down[0]
            s.pair_weight[2 * pair + 1] = up[1] + down[1]
        backward += s.pair_weight[2 * pair] * (1 + s.triangles[pair])
        forward += s.pair_weight[2 * pair + 1] * (1 + s.triangles[pair])
    s.backward, s.forward, s.pairs_changed = backward, forward, 0


@inlined
def closes_triangle(s: FlowState, one: int, other: int, third: int) -> bool:
    p = s.plan
    return s.shared[one * p.districts + third] > 0 and s.shared[other * p.districts + third] > 0


@internal
def load_weights(s: FlowState) -> None:
    """Weigh every move, as is needed once the plan or the guide has been replaced."""
    p = s.plan
    for change in range(-s.max_degree, s.max_degree + 1):
        s.cut_weights[change + s.max_degree] = _weight(s, s.guide[CUTS] * change)
    s.guide_has_terms = s.guide_is_global = 0
    for term in range((p.feature_count - FIRST_TERM) // 2 if p.terms else 0):  # trees never guide
        if s.guide[FIRST_TERM + 2 * term]:
            s.guide_has_terms, s.guide_is_global = 1, s.guide_is_global | s.is_global[term]
    s.pairs_changed, s.energies = 1, p.energies
    reweigh(s, p.districts, p.districts)
