"""Changing a plan, with its tallies and every term following.

`apply` any units, read the `energy`, and then `commit` or `roll_back`. The plans on the way need
not be valid. `flip_cost` and `flip` are the short cut for one unit.
"""

from .contiguity import count_edges, is_removable
from .intrinsics import call, call_float
from .jit import Kernel, inlined, internal
from .model import CUTS, FIRST_TERM, IMPOSSIBLE, WALL
from .state import BOUNDED, WEIGHED, PlanState


@inlined
def beyond(value: float, lower: float, upper: float) -> float:
    over, under = value - upper, lower - value
    return (over if over > 0 else 0.0) + (under if under > 0 else 0.0)


@inlined
def excess(p: PlanState, district: int, people: float) -> float:
    return beyond(people, p.lower[district], p.upper[district])


@inlined
def excess_change(p: PlanState, people: float, source: int, target: int) -> float:
    """The change in people beyond the bounds when some move between two districts."""
    in_source, in_target = p.people[source], p.people[target]
    return (excess(p, source, in_source - people) - excess(p, source, in_source)) + (
        excess(p, target, in_target + people) - excess(p, target, in_target)
    )


@inlined
def flip_cost(p: PlanState, unit: int, target: int, to_source: int, to_target: int) -> float:
    """The change in energy, for a unit with so many edges into its district and into the target."""
    cost = p.weights[CUTS] * (to_source - to_target)
    cost += p.weights[WALL] * excess_change(p, p.population[unit], p.district[unit], target)
    if p.terms and to_source and cost < IMPOSSIBLE:
        cost += call_float(p.terms_cost, p.terms, p.weights, unit, target, 0)
        if p.failed and not is_removable(p, unit):  # a score need not make sense of such a plan
            p.failed = 0
    if p.trees and to_source and cost < IMPOSSIBLE:
        cost += call_float(p.trees_cost, p.trees, unit, target)
    return cost


@inlined
def _add_people(p: PlanState, district: int, people: float) -> None:
    old = p.people[district]
    p.people[district] = old + people
    p.outside += int(excess(p, district, old + people) > 0) - int(excess(p, district, old) > 0)


@inlined
def _reassign(p: PlanState, unit: int, target: int, cut_change: int) -> None:
    if p.terms:
        call(p.terms_shift, p.terms, unit, target)
    if p.district[unit] >= 0:  # a new state's units are in no district yet
        _add_people(p, p.district[unit], -p.population[unit])
    _add_people(p, target, p.population[unit])
    p.district[unit] = target
    p.cuts += cut_change


@inlined
def settle(p: PlanState) -> None:
    """Bring the terms and `outside` up to date with the units that have been applied."""
    if p.terms:
        call(p.terms_settle, p.terms)
    if p.trees_are_bounded:
        call(p.trees_recount, p.trees, BOUNDED)


@inlined
def flip(p: PlanState, unit: int, target: int, cut_change: int) -> None:
    """Move one unit for good."""
    _reassign(p, unit, target, cut_change)
    settle(p)


@internal
def _exchange(p: PlanState, at: int) -> None:
    """A journal entry's unit goes to the district noted there, and the one it leaves is noted."""
    unit, target = p.moved[at], p.moved_from[at]
    p.moved_from[at] = p.district[unit]
    to_source, to_target = count_edges(p, unit, p.district[unit], target)
    _reassign(p, unit, target, to_source - to_target)


@inlined
def apply(p: PlanState, unit: int, target: int) -> None:
    """Move a unit on trial. A unit may move once between commits."""
    if p.district[unit] != target:
        p.moved[p.pending], p.moved_from[p.pending] = unit, target
        _exchange(p, p.pending)
        p.pending += 1


@inlined
def apply_flip(p: PlanState, unit: int, target: int, cut_change: int) -> None:
    """`apply`, for a caller that has counted the edges of a unit that is not in the target."""
    p.moved[p.pending], p.moved_from[p.pending] = unit, p.district[unit]
    p.pending += 1
    flip(p, unit, target, cut_change)


@inlined
def commit(p: PlanState) -> int:
    """Keep what was applied. It returns how many entries of `moved` tell of the change."""
    settle(p)
    changed, p.pending = p.pending, 0
    return changed


@inlined
def roll_back(p: PlanState) -> int:
    """Undo what was applied, exactly. `moved` then tells of the undoing, as after `commit`."""
    for at in range(p.pending):
        _exchange(p, at)
    return commit(p)


@internal
def tally(p: PlanState) -> None:
    """Bring `features` up to date, all but the counts of trees."""
    p.features[CUTS], p.features[WALL] = p.cuts, 0.0
    for district in range(p.districts):
        p.features[WALL] += excess(p, district, p.people[district])


@internal
def score_energy(p: PlanState) -> float:
    """The energy in force, without the population wall."""
    settle(p)
    if p.trees:
        call(p.trees_recount, p.trees, WEIGHED)
    total = p.weights[CUTS] * p.cuts
    for which in range(FIRST_TERM, p.feature_count):
        total += p.weights[which] * p.features[which]
    return total


@internal
def energy(p: PlanState) -> float:
    tally(p)
    return score_energy(p) + p.weights[WALL] * p.features[WALL]


@Kernel
def has_flip(p: PlanState) -> int:
    """Whether some flip keeps the plan contiguous and climbs no hard wall."""
    for end in range(2 * p.graph.edges):
        unit, target = p.graph.ends[end], p.district[p.graph.ends[end ^ 1]]
        if p.district[unit] != target and is_removable(p, unit):
            to_source, to_target = count_edges(p, unit, p.district[unit], target)
            if flip_cost(p, unit, target, to_source, to_target) < IMPOSSIBLE or p.failed:
                return 1
    return 0
