"""Check a proposal exactly, on a map small enough to list every plan."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from gerrychain import Partition

from ..engine import Model
from ..errors import InputError
from ..user_code.distribution import check_start, distribution_of
from ..user_code.evaluator import Evaluator
from .partition import with_momentum
from .proposals import Proposal
from .reference import Move, Place, Reference, codes_after

if TYPE_CHECKING:
    from ..msmh.exact import Report

_MOST_UNITS, _MOST_PLANS, _MOST_TRIES = 40, 20_000, 1_000_000


def check_flow(proposal: Proposal, partition: Partition, constraints: Any = ()) -> "Report":
    """Check that a proposal keeps exp(-score), and reaches every plan, on a small map.

    It builds the exact transition matrix over all plans with the partition's district labels.

    Args:
        proposal: Any flow or flip, such as a `CustomFlow`.
        partition: Any plan of the map, which may have up to 40 units and 20,000 plans.
        constraints: Those that the chain would have.

    Returns:
        A report to print, or whose `.ok`, `.problems`, `.notes` and `.circuit` you can read.
    """
    from ..msmh import exact

    if not isinstance(proposal, Proposal):
        raise InputError(f"check_flow needs a flow, such as CustomFlow(...), not {proposal!r}.")
    reference = ListedReference(proposal, partition, constraints)
    return exact.check(reference, reference.places.values())


class ListedReference(Reference):
    """The reference with the Python code included, and with every plan made in advance."""

    def __init__(self, proposal: Proposal, partition: Partition, constraints: Any = ()) -> None:
        check_start(partition)
        distribution = distribution_of(partition, proposal.score, constraints)
        super().__init__(distribution, proposal._method(distribution), proposal.orient)
        self.python = Evaluator(distribution)
        start = with_momentum(partition)
        self.places = {
            codes: Place(codes, start.flip(dict(enumerate(self.labels[code] for code in codes))))
            for codes in _every_plan(self.model)
        }
        for place in self.places.values():
            place.partition.parent = None
        if proposal.orient:
            allowed = [place for place in self.places.values() if self.weigh(place) > -math.inf]
            self.flows = tuple(dict.fromkeys(f for place in allowed for f in self.flows_at(place)))

    def energy(self, place: Place) -> float:
        builtin = super().energy(place)
        return builtin if builtin == math.inf else builtin + self.python(place.partition)

    def moved(self, place: Place, move: Move) -> Place:
        codes = codes_after(place, move)
        return self.places.get(codes) or Place(codes, None)


def _every_plan(model: Model) -> list[tuple[int, ...]]:
    """All labelled contiguous plans within the population bounds."""
    too_many = InputError(
        "This map has too many plans to list. Check the flow on a dozen units or so, such as a "
        "3 by 4 grid with three districts, or add a population bound."
    )
    if model.units > _MOST_UNITS:
        raise too_many
    neighbours: list[set[int]] = [set() for _ in range(model.units)]
    for one, other in model.edges.tolist():
        neighbours[one].add(other)
        neighbours[other].add(one)
    people, codes, tried = model.population.tolist(), np.zeros(model.units, int), 0

    def grown(part: set[int], edge: set[int], free: set[int]) -> Iterator[set[int]]:
        """Each connected set that grows from `part` into `free`, once."""
        nonlocal tried
        tried += 1
        if tried > _MOST_TRIES:
            raise too_many
        if sum(people[unit] for unit in part) <= model.upper.max():
            yield part
            for unit in sorted(edge):
                free = free - {unit}
                yield from grown(part | {unit}, (edge | neighbours[unit]) & free, free)

    def fill(free: set[int], districts: set[int]) -> Iterator[tuple[int, ...]]:
        if not free or not districts:
            yield from [] if free or districts else [tuple(codes.tolist())]
            return
        first = min(free)
        for part in grown({first}, neighbours[first] & free, free - {first}):
            size = sum(people[unit] for unit in part)
            for district in sorted(districts):
                if model.lower[district] <= size <= model.upper[district]:
                    codes[list(part)] = district
                    yield from fill(free - part, districts - {district})

    plans = []
    for plan in fill(set(range(model.units)), set(range(model.districts))):
        plans.append(plan)
        if len(plans) > _MOST_PLANS:
            raise too_many
    return plans
