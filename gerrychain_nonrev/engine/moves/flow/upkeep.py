"""Bring the whole state up to date with the plan, at a cost that follows what has changed."""

from ...intrinsics import call, seldom
from ...jit import Kernel, inlined, internal
from .listing import relist, relist_flip
from .removable import retest_border
from .state import FlowState
from .weights import adopt_energy

ENERGY_ONLY = -1
_RELISTS_PER_CHANGE = 8  # a unit and its neighbours, roughly


@inlined
def _mark(s: FlowState, district: int, marked: int) -> int:
    """Add a district to so many `changed_districts`; how many there are then."""
    s.changed_districts[marked] = district
    marked += 1 - s.is_changed[district]
    s.is_changed[district] = 1
    return marked


@inlined
def _add_mass(s: FlowState, unit: int, district: int, sign: float) -> None:
    for axis in range(3):
        s.mass[3 * district + axis] += sign * s.shapes[5 * unit + axis]


@internal
def _relist_all(s: FlowState) -> None:
    seldom()
    p = s.plan
    for at in range(3 * p.districts):
        s.mass[at] = 0.0
    for unit in range(p.graph.units):
        _add_mass(s, unit, p.district[unit], 1.0)
        relist(s, unit)


@Kernel
def catch_up(s: FlowState, changed: int) -> None:
    """Follow so many units of `plan.moved`; with 0, any change at all.

    The other kernels call this one by its address, so that it is compiled only once.
    """
    p, g, marked = s.plan, s.plan.graph, 0
    is_afresh = changed == 0 or (changed > 1 and changed * _RELISTS_PER_CHANGE > g.units)
    for at in range(0 if is_afresh else changed):
        unit, source = p.moved[at], p.moved_from[at]
        marked = _mark(s, p.district[unit], _mark(s, source, marked))
        _add_mass(s, unit, source, -1.0)
        _add_mass(s, unit, p.district[unit], 1.0)
        if changed == 1:
            relist_flip(s, unit, source)
        else:
            relist(s, unit)
            for slot in range(g.first[unit], g.first[unit] + g.degree[unit]):
                relist(s, g.ring[slot])
                marked = _mark(s, p.district[g.ring[slot]], marked)  # its moves have new places
    if is_afresh:
        _relist_all(s)
    for at in range(p.districts if is_afresh else marked * (changed > 1)):
        retest_border(s, at if is_afresh else s.changed_districts[at], -1)
    is_new_energy = changed == 0 or s.energies != p.energies
    if is_new_energy:
        adopt_energy(s)
    for district in range(p.districts if is_afresh or is_new_energy or s.guide_is_global else 0):
        marked = _mark(s, district, marked)
    call(s.reweigh, s, marked)
