"""Bring the whole state up to date with the plan, at a cost that follows what has changed."""

from ...contiguity import LARGEST_RING
from ...intrinsics import call, seldom
from ...jit import Kernel, inlined
from .listing import relist, relist_flip
from .pairs import nth_pair, pair_between, partner
from .removable import NEITHER, retest_border
from .state import FlowState, Reach
from .weights import adopt_energy, set_bound_factors

WEIGHTS_ONLY = -1
_RELISTED, _REDRAWN = 1, 3  # a district's moves have new places; its units have changed as well


@inlined
def _add_mass(s: FlowState, unit: int, district: int, sign: float) -> None:
    for axis in range(3):
        s.mass[3 * district + axis] += sign * s.shapes[5 * unit + axis]


@inlined
def _move_mass(s: FlowState, unit: int, source: int) -> None:
    _add_mass(s, unit, source, -1.0)
    _add_mass(s, unit, s.plan.district[unit], 1.0)


@inlined
def _add_stale_pairs(s: FlowState, district: int, but: int, count: int) -> int:
    nth = 0
    while nth < s.pair_count[district]:
        pair = s.stale_pairs[count] = nth_pair(s, district, nth)
        count, nth = count + (pair != but), nth + 1
    return count


@inlined
def _reaches_far(s: FlowState) -> bool:
    """Whether the guide may now weigh moves between unchanged districts differently."""
    has_spread = s.spread_changes != s.plan.spread_changes
    return s.reach == Reach.MAP or (s.reach == Reach.REGION and has_spread)


@Kernel
def follow_flip(s: FlowState) -> None:
    """Follow the one unit in `plan.moved`."""
    p = s.plan
    unit, source = p.moved[0], p.moved_from[0]
    if s.energies != p.energies or p.graph.ring_size[unit] > LARGEST_RING:
        call(s.follow_any, s, 1)
        return
    target = p.district[unit]
    set_bound_factors(s, source)
    set_bound_factors(s, target)
    _move_mass(s, unit, source)
    relist_flip(s, unit, source)
    if _reaches_far(s):
        call(s.follow_any, s, WEIGHTS_ONLY)
    else:
        count = _add_stale_pairs(s, source, pair_between(s, source, target), 0)
        call(s.reweigh, s, _add_stale_pairs(s, target, 0, count))


@inlined
def _relist_all(s: FlowState) -> None:
    p = s.plan
    for district in range(p.districts):
        s.change[district] = _REDRAWN
        for axis in range(3):
            s.mass[3 * district + axis] = 0.0
    for unit in range(p.graph.units):
        _add_mass(s, unit, p.district[unit], 1.0)
        relist(s, unit)


@inlined
def _relist_moved(s: FlowState, changed: int) -> None:
    """Relist the units that have moved and their neighbours, each once."""
    p, g = s.plan, s.plan.graph
    for at in range(changed):
        unit, source = p.moved[at], p.moved_from[at]
        _move_mass(s, unit, source)
        s.change[source] = s.change[p.district[unit]] = _REDRAWN
        for slot in range(g.first[unit] - 1, g.first[unit] + g.degree[unit]):
            other = g.ring[slot] if slot >= g.first[unit] else unit
            if p.visited[other] != p.stamp:
                p.visited[other] = p.stamp
                relist(s, other)
                s.change[p.district[other]] |= _RELISTED
    p.stamp += 1


@Kernel
def follow_any(s: FlowState, changed: int) -> None:
    """Follow so many units of `plan.moved`; with 0, any change at all; or WEIGHTS_ONLY."""
    seldom()
    p = s.plan
    if changed == 0:
        _relist_all(s)
    else:
        _relist_moved(s, changed)
    is_new_energy = changed == 0 or s.energies != p.energies
    if is_new_energy:
        adopt_energy(s)
    is_all_stale, s.spread_changes = is_new_energy or _reaches_far(s), p.spread_changes
    for district in range(p.districts):
        if s.change[district] == _REDRAWN:
            retest_border(s, district, NEITHER)
        if s.change[district] or is_all_stale:
            set_bound_factors(s, district)
            s.change[district] |= _RELISTED
    count = 0
    for district in range(p.districts):
        for nth in range(s.pair_count[district] if s.change[district] else 0):
            pair = s.stale_pairs[count] = nth_pair(s, district, nth)
            count += not s.change[partner(s, pair, district)]  # or else its turn is to come
        s.change[district] = 0
    call(s.reweigh, s, count)
