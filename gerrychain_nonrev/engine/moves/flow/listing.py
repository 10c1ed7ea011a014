"""Each unit's moves, one to each other district that it touches, kept up to date."""

from ...contiguity import ring_members
from ...intrinsics import either, lowest_bit, seldom
from ...jit import inlined, internal
from .removable import FREE, NEITHER, PINNED, in_doubt, retest_ring
from .sheets import describe, free_place, set_cut_factors, take_place
from .state import FlowState


@inlined
def find_move(s: FlowState, unit: int, target: int) -> int:
    """The unit's move to a district that it touches."""
    move = s.first_move[unit]
    move = either(s.move_target[move] == target, move, move + 1)
    while s.move_target[move] != target:
        move += 1
    return move


@inlined
def _add_edge(s: FlowState, unit: int, target: int) -> None:
    move, count = s.first_move[unit], s.move_count[unit]
    end = move + count
    move = either(s.move_target[move] == target, move, move + min(count, 1))
    while either(move < end, s.move_target[move], target) != target:
        move += 1
    if move < end:
        s.move_edges[move] += 1
    else:
        s.move_target[move], s.move_edges[move], s.move_count[unit] = target, 1, count + 1
        take_place(s, unit, move, target)


@inlined
def _drop_edge(s: FlowState, unit: int, target: int) -> None:
    move = find_move(s, unit, target)
    s.move_edges[move] -= 1
    if not s.move_edges[move]:  # the unit's last move takes its slot
        free_place(s, move)
        s.move_count[unit] -= 1
        last = s.first_move[unit] + s.move_count[unit]
        s.move_at[either(move == last, 0, s.move_place[last])] = move
        s.move_target[move], s.move_edges[move] = s.move_target[last], s.move_edges[last]
        s.move_place[move], s.move_place[last] = s.move_place[last], 0


@inlined
def relist_flip(s: FlowState, unit: int, source: int) -> None:
    """Mend the lists for a valid flip that has just been made, of a unit whose ring fits a mask."""
    p, g = s.plan, s.plan.graph
    target, first, exposed = p.district[unit], g.first[unit], 0
    in_source, in_target = ring_members(p, unit, source), ring_members(p, unit, target)
    undoing = find_move(s, unit, target)  # it takes over the slot and the place of the flip
    to_source, to_target = s.within[unit], s.move_edges[undoing]
    s.move_target[undoing], s.move_edges[undoing] = source, to_source
    describe(s, s.move_place[undoing], unit, target < source)
    s.within[unit], s.removable[unit] = to_target, FREE
    if s.move_count[unit] > 1:
        for move in range(s.first_move[unit], s.first_move[unit] + s.move_count[unit]):
            if move != undoing:
                free_place(s, move)
                take_place(s, unit, move, s.move_target[move])
    set_cut_factors(s, unit)

    neighbours = (1 << g.degree[unit]) - 1
    gaining, losing = neighbours & ~in_target, neighbours & ~in_source
    while gaining:
        at = lowest_bit(gaining)
        gaining &= gaining - 1
        other = g.ring[first + at]
        is_new = int(s.move_count[other] == 0)
        exposed |= is_new << at
        s.removable[other] |= is_new  # so that nothing takes it as settled before it is tested
        s.within[other] -= (in_source >> at) & 1
        _add_edge(s, other, target)
        set_cut_factors(s, other)
    while losing:
        at = lowest_bit(losing)
        losing &= losing - 1
        other = g.ring[first + at]
        s.within[other] += (in_target >> at) & 1
        _drop_edge(s, other, source)
        set_cut_factors(s, other)

    # Unless the unit is a leaf of a district, its loss can only pin others, and its gain free them.
    doubtful = in_doubt(s, unit, source, in_source, either(to_source > 1, PINNED, NEITHER))
    doubtful |= in_doubt(s, unit, target, in_target, either(to_target > 1, FREE, NEITHER))
    retest_ring(s, unit, doubtful | exposed)


@internal
def relist(s: FlowState, unit: int) -> None:
    """List a unit's moves afresh, whatever has happened round it. `removable` is left as it was."""
    seldom()
    p, g = s.plan, s.plan.graph
    for move in range(s.first_move[unit], s.first_move[unit] + s.move_count[unit]):
        free_place(s, move)
        s.move_place[move] = 0
    s.within[unit] = s.move_count[unit] = 0
    for slot in range(g.first[unit], g.first[unit] + g.degree[unit]):
        if p.district[g.ring[slot]] == p.district[unit]:
            s.within[unit] += 1
        else:
            _add_edge(s, unit, p.district[g.ring[slot]])
    set_cut_factors(s, unit)
