"""The pairs of adjacent districts, as they meet and part, and the triangles that they form."""

from ...intrinsics import seldom
from ...jit import inlined, internal
from .state import FlowKind, FlowState
from .totals import set_pair_weight


@inlined
def pair_between(s: FlowState, one: int, other: int) -> int:
    return s.pair_at[one * s.plan.districts + other]


@inlined
def nth_pair(s: FlowState, district: int, nth: int) -> int:
    return s.pairs_of[district * s.plan.districts + nth]


@inlined
def partner(s: FlowState, pair: int, district: int) -> int:
    return s.pair_districts[2 * pair] + s.pair_districts[2 * pair + 1] - district


@internal
def _register(s: FlowState, low: int, high: int, pair: int) -> None:
    """Record that two districts are now this pair, or none, with all that follows from it."""
    seldom()
    k, change = s.plan.districts, 1 if pair else -1
    s.pair_at[low * k + high] = s.pair_at[high * k + low] = pair
    for nth in range(s.pair_count[low] if s.kind == FlowKind.CYCLE else 0):
        third = partner(s, nth_pair(s, low, nth), low)
        if pair_between(s, high, third):
            s.triangles[pair] += pair > 0
            for end in range(2):
                side = pair_between(s, high if end else low, third)
                s.triangles[side] += change
                set_pair_weight(s, side, s.pair_weight[2 * side], s.pair_weight[2 * side + 1])
    if s.redraw and not s.is_noted[low * k + high]:
        s.is_noted[low * k + high], s.noted[s.noted_count] = 1, low * k + high
        s.noted_count += 1


@internal
def open_pair(s: FlowState, low: int, high: int) -> int:
    seldom()
    pair = s.spare_pair
    if pair:
        s.spare_pair = s.next_spare_pair[pair]
    else:
        pair = s.last_pair = s.last_pair + 1
    for end in range(2):
        district = s.pair_districts[2 * pair + end] = high if end else low
        s.pairs_of[district * s.plan.districts + s.pair_count[district]] = pair
        s.pair_count[district] += 1
    _register(s, low, high, pair)
    return pair


@internal
def close_pair(s: FlowState, pair: int) -> None:
    seldom()
    for end in range(2):
        district = s.pair_districts[2 * pair + end]
        at = district * s.plan.districts
        while s.pairs_of[at] != pair:
            at += 1
        s.pair_count[district] -= 1
        s.pairs_of[at] = nth_pair(s, district, s.pair_count[district])
    _register(s, s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1], 0)
    s.triangles[pair] = 0
    set_pair_weight(s, pair, 0.0, 0.0)
    s.next_spare_pair[pair], s.spare_pair = s.spare_pair, pair
