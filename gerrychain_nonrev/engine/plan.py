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


@inlined
def _note(p: PlanState, unit: int, cut_change: int) -> None:
    """Write down a unit that is about to move on trial."""
    p.moved[p.pending], p.moved_from[p.pending] = unit, p.district[unit]
    p.pending += 1
    p.pending_cuts += cut_change


@internal
def apply(p: PlanState, unit: int, target: int) -> None:
    """Move a unit on trial. A unit may move once between commits."""
    if p.district[unit] != target:
        to_source, to_target = count_edges(p, unit, p.district[unit], target)
        _note(p, unit, to_source - to_target)
        _reassign(p, unit, target, to_source - to_target)


@inlined
def apply_flip(p: PlanState, unit: int, target: int, cut_change: int) -> None:
    """`apply`, for a caller that has counted the edges of a unit that is not in the target."""
    _note(p, unit, cut_change)
    flip(p, unit, target, cut_change)


@internal
def apply_trade(p: PlanState, count: int, one: int, other: int) -> None:
    """Move the first `count` units of `moved` on trial, each from one district to the other.

    Nothing else may be on trial. It is `apply` for each, but adds to the totals only once.
    """
    cut_change = 0
    people_to_one = 0.0
    for at in range(count):
        unit = p.moved[at]
        source = p.district[unit]
        target = one + other - source
        to_source, to_target = count_edges(p, unit, source, target)
        if p.terms:
            call(p.terms_shift, p.terms, unit, target)
        p.district[unit] = target
        p.moved_from[at] = source
        cut_change += to_source - to_target
        people_to_one += p.population[unit] * (2 * (target == one) - 1)
    _add_people(p, one, people_to_one)
    _add_people(p, other, -people_to_one)
    p.cuts += cut_change
    p.pending, p.pending_cuts = count, cut_change


@inlined
def commit(p: PlanState) -> int:
    """Keep what was applied. It returns how many entries of `moved` tell of the change."""
    settle(p)
    changed = p.pending
    p.pending = p.pending_cuts = 0
    return changed


@inlined
def roll_back(p: PlanState) -> int:
    """Undo what was applied, exactly. `moved` then tells of the undoing, as after `commit`."""
    for at in range(p.pending):
        unit, origin = p.moved[at], p.moved_from[at]
        p.moved_from[at] = p.district[unit]
        _reassign(p, unit, origin, 0)
    p.cuts -= p.pending_cuts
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
