"""The part of the state that every proposal shares: districts, their people and the terms."""

import numpy as np

from .chain import CUTS, FIRST_TERM, IMPOSSIBLE, WALL, Chain
from .contiguity import is_removable
from .jit import inlined, internal
from .terms import beyond, flip_terms, load_terms, term_excess, terms_cost


@inlined
def excess(s: Chain, district: int, people: float) -> float:
    return beyond(people, s.lower[district], s.upper[district])


@inlined
def excess_change(s: Chain, people: float, source: int, target: int) -> float:
    """The change in people beyond the bounds when some move between two districts."""
    in_source, in_target = s.people[source], s.people[target]
    return (excess(s, source, in_source - people) - excess(s, source, in_source)) + (
        excess(s, target, in_target + people) - excess(s, target, in_target)
    )


@inlined
def flip_cost(s: Chain, unit: int, target: int, to_source: int, to_target: int) -> float:
    """The change in energy, for a unit with so many edges into its district and into the target."""
    cost = s.weights[CUTS] * (to_source - to_target)
    cost += s.weights[WALL] * excess_change(s, s.population[unit], s.district[unit], target)
    if s.terms and to_source and cost < IMPOSSIBLE:
        cost += terms_cost(s, unit, target, False)
        if s.failed and not is_removable(s, unit):  # a score need not make sense of such a plan
            s.failed = 0
    return cost


@inlined
def _add_people(s: Chain, district: int, people: float) -> None:
    old = s.people[district]
    s.people[district] = old + people
    s.outside += int(excess(s, district, old + people) > 0) - int(excess(s, district, old) > 0)


@inlined
def reassign(s: Chain, unit: int, target: int) -> None:
    """Flip a unit. The caller sees to `cuts` and to its own proposal's bookkeeping."""
    if s.terms:
        flip_terms(s, unit, target)
    _add_people(s, s.district[unit], -s.population[unit])
    _add_people(s, target, s.population[unit])
    s.district[unit] = target


@internal
def load_plan(s: Chain) -> None:
    for district in range(s.districts):
        s.people[district] = 0.0
    for unit in range(s.units):
        s.people[s.district[unit]] += s.population[unit]
    s.outside = 0
    for district in range(s.districts):
        s.outside += excess(s, district, s.people[district]) > 0
    load_terms(s)


@internal
def feature(s: Chain, which: int) -> float:
    if which == CUTS:
        return float(s.cuts)
    if which == WALL:
        total = 0.0
        for district in range(s.districts):
            total += excess(s, district, s.people[district])
        return total
    term = (which - FIRST_TERM) // 2
    return term_excess(s, term) if (which - FIRST_TERM) % 2 else s.value[term]


@internal
def energy(s: Chain, weights: np.ndarray) -> float:
    total = 0.0
    for which in range(FIRST_TERM + 2 * s.terms):
        total += weights[which] * feature(s, which)
    return total
