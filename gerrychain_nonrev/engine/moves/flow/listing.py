"""The valid moves of a plan, listed by source and target district, and kept up to date."""

from ...contiguity import count_edges, is_removable, joined_in_ring
from ...jit import inlined, internal
from .state import FlowState


@inlined
def _unlist(s: FlowState, unit: int, source: int) -> None:
    p, g = s.plan, s.plan.graph
    row = source * p.districts
    slot = g.first[unit]
    while slot < g.first[unit] + s.move_count[unit]:
        before, after = s.preceding[slot], s.following[slot]
        if before < 0:
            s.head[row + s.move_target[slot]] = after
        else:
            s.following[before] = after
        s.preceding[after] = before  # slot -1 is a spare
        slot += 1
    s.move_count[unit] = 0


@internal
def _relist(s: FlowState, unit: int, recheck: bool) -> None:
    """List the unit's moves afresh. `recheck` says that `removable` may be out of date."""
    p, g = s.plan, s.plan.graph
    source = p.district[unit]
    _unlist(s, unit, source)
    within, _ = count_edges(p, unit, source, source)
    if within == g.degree[unit]:
        return
    if recheck:
        s.removable[unit] = is_removable(p, unit)
    if not s.removable[unit]:
        return
    first = at = slot = g.first[unit]
    unseen = g.degree[unit] - within
    while unseen:
        target = p.district[g.ring[at]]
        at += 1
        if target == source or s.edges_to[target]:
            continue
        s.edges_to[target] = count_edges(p, unit, target, target)[0]
        unseen -= s.edges_to[target]
        s.move_target[slot] = target
        s.move_cuts[slot] = within - s.edges_to[target]
        after = s.head[source * p.districts + target]
        s.following[slot], s.preceding[slot] = after, -1
        s.preceding[after] = s.head[source * p.districts + target] = slot
        slot += 1
    s.move_count[unit] = slot - first
    while slot > first:
        slot -= 1
        s.edges_to[s.move_target[slot]] = 0


@internal
def _share_edges(s: FlowState, one: int, other: int, change: int) -> None:
    """Count edges between two districts, which are a pair while there are any."""
    p = s.plan
    k = p.districts
    was_pair = s.shared[one * k + other] > 0
    s.shared[one * k + other] += change
    s.shared[other * k + one] += change
    if was_pair == (s.shared[one * k + other] > 0):
        return
    s.pairs_changed = 1
    pair = s.pairs
    if was_pair:  # the last pair takes its place
        pair = s.pair_at[one * k + other]
        s.pairs -= 1
        one, other = s.pair_districts[2 * s.pairs], s.pair_districts[2 * s.pairs + 1]
    else:
        s.pairs += 1
    s.pair_at[one * k + other] = s.pair_at[other * k + one] = pair
    s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1] = min(one, other), max(one, other)


@internal
def follow_flip(s: FlowState, unit: int, source: int) -> None:
    """Mend the lists for a valid flip that has just been made.

    If the unit's neighbours in each district are joined within its ring, any path through it has
    a detour through the ring. Then no unit outside the ring gains or loses being removable.
    """
    p, g = s.plan, s.plan.graph
    target = p.district[unit]
    is_local = joined_in_ring(p, unit, source) and joined_in_ring(p, unit, target)
    to_source, to_target = count_edges(p, unit, source, target)
    _share_edges(s, source, target, to_source - to_target)
    if to_source + to_target < g.degree[unit]:
        for slot in range(g.first[unit], g.first[unit] + g.degree[unit]):
            third = p.district[g.ring[slot]]
            if third != source and third != target:
                _share_edges(s, target, third, 1)
                _share_edges(s, source, third, -1)
    for axis in range(3):
        s.mass[3 * source + axis] -= s.moments[3 * unit + axis]
        s.mass[3 * target + axis] += s.moments[3 * unit + axis]
    _unlist(s, unit, source)
    s.removable[unit] = 1
    _relist(s, unit, not is_local)
    for at in range(g.ring_size[unit]):
        other = g.ring[g.first[unit] + at]
        recheck = p.district[other] == source or p.district[other] == target
        if recheck or at < g.degree[unit]:
            _relist(s, other, recheck)
        if not recheck and at < g.degree[unit] and s.move_count[other] > 1:
            s.pairs_changed = 1  # its moves to a fourth district have new slots, to be weighed
    if not is_local:
        for other in range(g.units):
            recheck = p.district[other] == source or p.district[other] == target
            if recheck:
                _relist(s, other, recheck)


@internal
def load_moves(s: FlowState) -> None:
    p, g = s.plan, s.plan.graph
    for at in range(p.districts * p.districts):
        s.head[at], s.shared[at] = -1, 0
    for at in range(3 * p.districts):
        s.mass[at] = 0.0
    s.pairs, s.pairs_changed = 0, 1
    for edge in range(g.edges):
        one, other = p.district[g.ends[2 * edge]], p.district[g.ends[2 * edge + 1]]
        if one != other:
            _share_edges(s, one, other, 1)
    for unit in range(g.units):
        for axis in range(3):
            s.mass[3 * p.district[unit] + axis] += s.moments[3 * unit + axis]
        s.move_count[unit] = 0
        _relist(s, unit, True)
