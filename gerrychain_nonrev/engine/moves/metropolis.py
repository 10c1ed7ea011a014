"""The plain flip: a directed cut edge drawn uniformly, with its Hastings factor."""

import math
from typing import Any

import numpy as np

from ..blueprint import Blueprint
from ..contiguity import count_edges, is_removable, neighbours_in
from ..intrinsics import BLOCK, lowest_bit
from ..jit import Kernel, inlined
from ..model import IMPOSSIBLE, Model
from ..plan import apply, flip, flip_cost
from ..rng import accepts, below
from ..schedule import Move, MoveState
from ..state import PlanState
from ..struct import Int32s


class CutList(MoveState):
    count: int
    edges: Int32s
    position: Int32s  # edge -> its place in the list, or -1


@inlined
def _relist(s: CutList, edge: int, is_cut: bool) -> None:
    if is_cut:
        s.position[edge], s.edges[s.count] = s.count, edge
        s.count += 1
    else:  # the last edge takes its place
        s.count -= 1
        last, position = s.edges[s.count], s.position[edge]
        s.edges[position], s.position[last] = last, position
        s.position[edge] = -1


@Kernel
def _follow(s: CutList, changed: int) -> None:
    p, g = s.plan, s.plan.graph
    for at in range(changed if changed else g.units):
        unit = p.moved[at] if changed else at
        for slot in range(g.first[unit], g.first[unit] + g.degree[unit]):
            is_cut = p.district[g.ring[slot]] != p.district[unit]
            if is_cut != (s.position[g.edge_at[slot]] >= 0):
                _relist(s, g.edge_at[slot], is_cut)


@inlined
def _draw(s: CutList) -> tuple[int, int, float]:
    """A unit, its new district and the log accept ratio, with contiguity still to be checked."""
    p, g, cuts = s.plan, s.plan.graph, s.count
    pick = below(p.random, 2 * cuts)
    end = 2 * s.edges[pick >> 1] + (pick & 1)
    unit = g.ends[end]
    source, target = p.district[unit], p.district[g.ends[end ^ 1]]
    to_source, to_target = count_edges(p, unit, source, target)
    if to_source == 0:
        return unit, target, -math.inf
    hastings = g.logs[to_source] - g.logs[to_target]
    hastings += g.logs[cuts] - g.logs[cuts + to_source - to_target]
    return unit, target, hastings - flip_cost(p, unit, target, to_source, to_target)


@Kernel
def _propose(s: CutList) -> float:
    if s.count:
        unit, target, log_ratio = _draw(s)
        if log_ratio > -IMPOSSIBLE and is_removable(s.plan, unit):
            apply(s.plan, unit, target)
            return log_ratio
    return -math.inf


@Kernel
def _run(s: CutList, most: int) -> int:
    """Faster than proposing, since only accepted flips are checked for contiguity."""
    p, g = s.plan, s.plan.graph
    was_inside, taken = p.outside == 0, 0 if s.count else most
    while taken < most and (p.outside == 0) == was_inside and not p.failed:
        taken += 1
        unit, target, log_ratio = _draw(s)
        if not (accepts(p.random, log_ratio) and is_removable(p, unit)):
            continue
        block = g.first[unit]
        while block < g.first[unit] + g.degree[unit]:
            cut = neighbours_in(p, unit, block, p.district[unit])
            mended = neighbours_in(p, unit, block, target)
            while cut:
                _relist(s, g.edge_at[block + lowest_bit(cut)], True)
                cut &= cut - 1
            while mended:
                _relist(s, g.edge_at[block + lowest_bit(mended)], False)
                mended &= mended - 1
            block += BLOCK
        flip(p, unit, target, s.count - p.cuts)
        s.accepted += 1
    s.steps += taken
    return taken


class Metropolis(Move):
    propose, run, follow = _propose, _run, _follow

    def state(self, blueprint: Blueprint, plan: PlanState) -> CutList:
        return CutList(edges=np.zeros(plan.graph.edges), position=np.full(plan.graph.edges, -1))

    def step_cost(self, model: Model) -> float:
        return 1 + model.term_cost / 2

    def snapshot(self, state: CutList) -> list[Any]:
        listed = state.edges[: state.count]
        return [np.sort(listed), state.position[listed], state.position >= 0]
