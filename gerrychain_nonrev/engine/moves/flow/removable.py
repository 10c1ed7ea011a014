"""Which units on a border can leave their district without breaking it."""

from ...contiguity import join_up, joined_in_ring, neighbours_in, search_round
from ...intrinsics import BLOCK, bits_without_each, call, lowest_bit, matches, seldom
from ...jit import Kernel, inlined, internal
from ...state import Graph
from .pairs import nth_pair
from .sheets import filled, set_cut_factors
from .state import FlowState

PINNED, FREE, NEITHER = 0, 1, -1  # the first two are the values of `removable`


@inlined
def _holds_a_leaf(s: FlowState, unit: int) -> bool:
    """True only if a neighbour hangs on the unit alone, which is the usual reason to stay."""
    p, first = s.plan, s.plan.graph.first[unit]
    own = neighbours_in(p, unit, first, p.district[unit])
    return (own & matches(s.within, p.graph.ring, first, 1) != 0) & (s.within[unit] > 1)


@Kernel
def search(s: FlowState, unit: int) -> int:
    """Whether a unit is removable, though its ring does not show it."""
    return not _holds_a_leaf(s, unit) and search_round(s.plan, unit)


@inlined
def _retest(s: FlowState, unit: int) -> None:
    is_joined = joined_in_ring(s.plan, unit, s.plan.district[unit])
    s.removable[unit] = FREE if is_joined else call(s.search, s, unit)
    set_cut_factors(s, unit)


@internal
def retest_border(s: FlowState, district: int, settled: int) -> None:
    """Test the district's border units, but for those whose `removable` is `settled`."""
    seldom()
    for nth in range(s.pair_count[district]):
        pair = nth_pair(s, district, nth)
        sheet = s.first_sheet[pair]
        while sheet:
            for place in range(sheet, sheet + filled(s, pair, sheet)):
                unit = s.unit_at[place]
                if (s.plan.district[unit] == district) & (s.removable[unit] != settled):
                    _retest(s, unit)
            sheet = s.next_sheet[sheet]


@inlined
def _needed(g: Graph, unit: int, members: int) -> int:
    """Those of a ring's members without which the others do not join the unit's neighbours up."""
    if g.ring_size[unit] <= BLOCK:
        return members & ~bits_without_each(g.tables, g.table_start[unit], members)
    needed, left = 0, members
    while left:
        member = left & -left
        needed |= member * (not join_up(g, unit, members ^ member))
        left ^= member
    return needed


@inlined
def in_doubt(s: FlowState, unit: int, district: int, members: int, settled: int) -> int:
    """Which of a district's `members` of a unit's ring may have changed, now that it has flipped.

    If the unit's neighbours there are joined within its ring, every path through it has a detour,
    and only units that the detour needs can change. Otherwise the whole border is tested at once.
    """
    g = s.plan.graph
    if not join_up(g, unit, members):
        retest_border(s, district, settled)
        return 0
    return _needed(g, unit, members) & ~matches(s.removable, g.ring, g.first[unit], settled)


@inlined
def retest_ring(s: FlowState, unit: int, doubtful: int) -> None:
    """Test the border units among a mask of a unit's ring."""
    g = s.plan.graph
    doubtful &= ~matches(s.move_count, g.ring, g.first[unit], 0)
    while doubtful:
        _retest(s, g.ring[g.first[unit] + lowest_bit(doubtful)])
        doubtful &= doubtful - 1
