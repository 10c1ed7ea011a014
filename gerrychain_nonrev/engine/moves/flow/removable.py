"""Which units on a border can leave their district without breaking it."""

from ...contiguity import join_up, joined_in_ring, neighbours_in, ring_members, search_round
from ...intrinsics import lowest_bit, matches
from ...jit import inlined, internal
from ...lanes import LANES
from .pairs import nth_pair
from .sheets import filled, set_cut_factors
from .state import FlowState


@inlined
def _holds_a_leaf(s: FlowState, unit: int) -> bool:
    """True only if a neighbour hangs on the unit alone, which is the usual reason to stay."""
    p, first = s.plan, s.plan.graph.first[unit]
    own = neighbours_in(p, unit, first, p.district[unit])
    return (own & matches(s.within, p.graph.ring, first, 1) != 0) & (s.within[unit] > 1)


@internal
def _retest(s: FlowState, unit: int) -> None:
    p = s.plan
    s.removable[unit] = joined_in_ring(p, unit, p.district[unit]) or (
        not _holds_a_leaf(s, unit) and search_round(p, unit)
    )
    set_cut_factors(s, unit)


@internal
def retest_border(s: FlowState, district: int, settled: int) -> None:
    """Test the district's border units, but for those whose `removable` is `settled`."""
    for nth in range(s.pair_count[district]):
        pair = nth_pair(s, district, nth)
        sheet = s.first_sheet[pair]
        while sheet:
            for place in range(sheet * LANES, sheet * LANES + filled(s, pair, sheet)):
                unit = s.unit_at[place]
                if (s.plan.district[unit] == district) & (s.removable[unit] != settled):
                    _retest(s, unit)
            sheet = s.next_sheet[sheet]


@internal
def retest_after_flip(s: FlowState, unit: int, district: int, edges: int, exposed: int) -> None:
    """Mend a district that has gained or lost a unit with so many edges into it.

    Unless that unit is a leaf, a gain can only free others, and a loss can only pin them. If its
    neighbours are joined within its ring, every path through it has a detour there, so the only
    ones to change are those that the detour needs. `exposed` marks those new to the border.
    """
    p, g = s.plan, s.plan.graph
    settled = int(p.district[unit] == district) if edges > 1 else -1
    members = ring_members(p, unit, district)
    if not join_up(g, unit, members):
        retest_border(s, district, settled)
        return
    doubtful, left, first = exposed, members, g.first[unit]
    while left:
        at = lowest_bit(left)
        left &= left - 1
        doubtful |= int(not join_up(g, unit, members ^ (1 << at))) << at
    while doubtful:
        other = g.ring[first + lowest_bit(doubtful)]
        doubtful &= doubtful - 1
        if (s.move_count[other] > 0) & (s.removable[other] != settled):
            _retest(s, other)
