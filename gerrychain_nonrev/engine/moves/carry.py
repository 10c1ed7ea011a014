"""The carry move: a cut unit flips together with the pockets that hang on it."""

import math

import numpy as np

from ...edges import adjacency
from ..blueprint import Blueprint
from ..contiguity import are_joined
from ..jit import Kernel, inlined
from ..model import IMPOSSIBLE, WALL
from ..plan import apply, energy, excess_change
from ..rng import below
from ..schedule import Move, MoveState
from ..state import PlanState
from ..struct import Int32s


class Bundles(MoveState):
    count: int
    start: Int32s
    units: Int32s
    exit_start: Int32s
    exits: Int32s  # for each edge that leaves a bundle, the unit at its far end


@inlined
def _label(s: Bundles, bundle: int, district: int) -> None:
    for at in range(s.start[bundle], s.start[bundle + 1]):
        s.plan.district[s.units[at]] = district


@Kernel
def _propose(s: Bundles) -> float:
    p, bundle = s.plan, below(s.plan.random, s.count)
    start, stop = s.exit_start[bundle], s.exit_start[bundle + 1]
    if start == stop:
        return -math.inf
    source = p.district[s.units[s.start[bundle]]]
    target = p.district[s.exits[start + below(p.random, stop - start)]]
    if source == target:
        return -math.inf
    people = 0.0
    for at in range(s.start[bundle], s.start[bundle + 1]):
        if p.district[s.units[at]] != source:
            return -math.inf
        people += p.population[s.units[at]]
    if p.weights[WALL] * excess_change(p, people, source, target) > IMPOSSIBLE:
        return -math.inf
    _label(s, bundle, -1)
    stays_whole = are_joined(p, s.exits, start, stop, source)
    _label(s, bundle, source)
    if not stays_whole:
        return -math.inf

    to_source = to_target = 0
    for at in range(start, stop):
        to_source += p.district[s.exits[at]] == source
        to_target += p.district[s.exits[at]] == target
    before = energy(p)
    for at in range(s.start[bundle], s.start[bundle + 1]):
        apply(p, s.units[at], target)
    return before - energy(p) + math.log(to_source / to_target)


class Carry(Move):
    propose = _propose

    def state(self, blueprint: Blueprint, plan: PlanState) -> Bundles:
        bundles = list(blueprint.folding.bundles.values())
        graph = adjacency(blueprint.units, blueprint.edges)
        reached = [graph[bundle].indices for bundle in bundles]
        exits = [far[~np.isin(far, near)] for near, far in zip(bundles, reached, strict=True)]
        return Bundles(
            count=len(bundles),
            start=np.cumsum([0, *map(len, bundles)]),
            units=np.concatenate(bundles),
            exit_start=np.cumsum([0, *map(len, exits)]),
            exits=np.concatenate(exits),
        )

    def probes(self, state: Bundles) -> int:
        return 30 * state.count * int(np.diff(state.exit_start).max())
