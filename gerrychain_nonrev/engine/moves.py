"""The valid moves of a plan, listed by source and target district, and kept up to date."""

from .chain import Chain
from .contiguity import count_edges, is_removable, joined_in_ring
from .jit import inlined, internal
from .plan import reassign


@inlined
def _unlist(s: Chain, unit: int) -> None:
    row = s.district[unit] * s.districts
    slot = s.first[unit]
    while slot < s.first[unit] + s.move_count[unit]:
        before, after = s.preceding[slot], s.following[slot]
        if before < 0:
            s.head[row + s.move_target[slot]] = after
        else:
            s.following[before] = after
        s.preceding[after] = before  # slot -1 is a spare
        slot += 1
    s.move_count[unit] = 0


@internal
def _relist(s: Chain, unit: int, recheck: bool) -> None:
    """List the unit's moves afresh. `recheck` says that `removable` may be out of date."""
    _unlist(s, unit)
    source = s.district[unit]
    within, _ = count_edges(s, unit, source, source)
    if within == s.degree[unit]:
        return
    if recheck:
        s.removable[unit] = is_removable(s, unit)
    if not s.removable[unit]:
        return
    first = at = slot = s.first[unit]
    unseen = s.degree[unit] - within
    while unseen:
        target = s.district[s.ring[at]]
        at += 1
        if target == source or s.edges_to[target]:
            continue
        s.edges_to[target] = count_edges(s, unit, target, target)[0]
        unseen -= s.edges_to[target]
        s.move_target[slot] = target
        s.move_cuts[slot] = within - s.edges_to[target]
        after = s.head[source * s.districts + target]
        s.following[slot], s.preceding[slot] = after, -1
        s.preceding[after] = s.head[source * s.districts + target] = slot
        slot += 1
    s.move_count[unit] = slot - first
    while slot > first:
        slot -= 1
        s.edges_to[s.move_target[slot]] = 0


@internal
def _share_edges(s: Chain, one: int, other: int, change: int) -> None:
    """Count edges between two districts, which are a pair while there are any."""
    k = s.districts
    was_pair = s.shared[one * k + other] > 0
    s.shared[one * k + other] += change
    s.shared[other * k + one] += change
    s.cuts += change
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
def flip_unlisted(s: Chain, unit: int, target: int) -> None:
    """Flip a unit, leaving the lists of moves for the caller to mend."""
    source = s.district[unit]
    to_source, to_target = count_edges(s, unit, source, target)
    _share_edges(s, source, target, to_source - to_target)
    if to_source + to_target < s.degree[unit]:
        for slot in range(s.first[unit], s.first[unit] + s.degree[unit]):
            third = s.district[s.ring[slot]]
            if third != source and third != target:
                _share_edges(s, target, third, 1)
                _share_edges(s, source, third, -1)
    for axis in range(3):
        s.mass[3 * source + axis] -= s.moments[3 * unit + axis]
        s.mass[3 * target + axis] += s.moments[3 * unit + axis]
    _unlist(s, unit)
    reassign(s, unit, target)


@internal
def flip_listed(s: Chain, unit: int, target: int) -> None:
    """Make a valid move and mend the lists.

    If the unit's neighbours in each district are joined within its ring, any path through it has
    a detour through the ring. Then no unit outside the ring gains or loses being removable.
    """
    source = s.district[unit]
    is_local = joined_in_ring(s, unit, source) and joined_in_ring(s, unit, target)
    flip_unlisted(s, unit, target)
    s.removable[unit] = 1
    _relist(s, unit, not is_local)
    for at in range(s.ring_size[unit]):
        other = s.ring[s.first[unit] + at]
        recheck = s.district[other] == source or s.district[other] == target
        if recheck or at < s.degree[unit]:
            _relist(s, other, recheck)
        if not recheck and at < s.degree[unit] and s.move_count[other] > 1:
            s.pairs_changed = 1  # its moves to a fourth district have new slots, to be weighed
    if not is_local:
        for other in range(s.units):
            recheck = s.district[other] == source or s.district[other] == target
            if recheck:
                _relist(s, other, recheck)


@internal
def load_moves(s: Chain) -> None:
    for at in range(s.districts * s.districts):
        s.head[at], s.shared[at] = -1, 0
    for at in range(3 * s.districts):
        s.mass[at] = 0.0
    s.pairs, s.cuts, s.pairs_changed = 0, 0, 1
    for edge in range(s.edges):
        one, other = s.district[s.ends[2 * edge]], s.district[s.ends[2 * edge + 1]]
        if one != other:
            _share_edges(s, one, other, 1)
    for unit in range(s.units):
        for axis in range(3):
            s.mass[3 * s.district[unit] + axis] += s.moments[3 * unit + axis]
        s.move_count[unit] = 0
        _relist(s, unit, True)
