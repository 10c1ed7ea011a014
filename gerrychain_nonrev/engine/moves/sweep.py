"""The sweep: a cursor travels through the units with momentum, and offers each one a flip.

Every unit's update keeps the target, so any order of visits does too. A step is one unit passed,
on a boundary or not; the bitmap only skips those that could not move. Skipping them when counting
steps as well would favour plans with long boundaries.
"""

import math
from typing import Any

import numpy as np

from ..blueprint import Blueprint
from ..contiguity import count_edges, is_removable, neighbours_in
from ..intrinsics import BLOCK, count_bits, highest_bit, lowest_bit
from ..jit import Kernel, inlined
from ..model import Model
from ..plan import flip, flip_cost
from ..rng import accepts, below
from ..schedule import Move, MoveState
from ..state import PlanState
from ..struct import Int64s

# A flip that costs nothing is not quite certain, or sweeps could repeat for ever on a small map.
_LOG_MOST_CHANCE = math.log(31 / 32)


class SweepState(MoveState):
    boundary: Int64s  # a bit for each unit, set for all on a boundary and cleared only on a visit
    cursor: int  # the unit to visit next


@inlined
def _mark(s: SweepState, unit: int, wanted: int) -> None:
    s.boundary[unit >> 6] |= wanted << (unit & 63)


@inlined
def _mark_neighbours(s: SweepState, unit: int, district: int) -> None:
    p, g = s.plan, s.plan.graph
    block = g.first[unit]
    while True:
        exposed = neighbours_in(p, unit, block, district)
        for lane in range(BLOCK):
            _mark(s, g.ring[block + lane], (exposed >> lane) & 1)
        block += BLOCK
        if block >= g.first[unit] + g.degree[unit]:
            return


@Kernel
def _follow(s: SweepState, changed: int) -> None:
    p, g = s.plan, s.plan.graph
    for at in range(changed if changed else g.units):
        unit = p.moved[at] if changed else at
        for slot in range(g.first[unit], g.first[unit] + g.degree[unit]):
            is_cut = int(p.district[g.ring[slot]] != p.district[unit])
            _mark(s, unit, is_cut)
            _mark(s, g.ring[slot], is_cut)


@inlined
def _draw_target(s: SweepState, unit: int, source: int, foreign: int) -> int:
    """The district across one of the unit's cut edges, drawn uniformly."""
    p, g = s.plan, s.plan.graph
    left, slot = below(p.random, foreign), g.first[unit] - 1
    while left >= 0:
        slot += 1
        left -= p.district[g.ring[slot]] != source
    return p.district[g.ring[slot]]


@inlined
def _visit(s: SweepState, unit: int) -> None:
    p, g = s.plan, s.plan.graph
    source, first, degree = p.district[unit], g.first[unit], g.degree[unit]
    block = first
    while True:
        own = neighbours_in(p, unit, block, source)
        across = ~own & ((1 << min(first + degree - block, BLOCK)) - 1)
        if across:
            break
        block += BLOCK
        if block >= first + degree:
            s.boundary[unit >> 6] &= ~(1 << (unit & 63))
            return
    s.steps += 1
    target = p.district[g.ring[block + lowest_bit(across)]]
    if degree <= BLOCK:
        to_source, to_target = count_bits(own), count_bits(neighbours_in(p, unit, first, target))
    else:
        to_source, to_target = count_edges(p, unit, source, target)
    log_ratio = 0.0
    if to_source + to_target < degree:  # only where three districts meet is there a choice
        target = _draw_target(s, unit, source, degree - to_source)
        to_target = count_edges(p, unit, source, target)[1]
        log_ratio = g.logs[to_source] - g.logs[degree - to_target]
        log_ratio -= g.logs[to_target] - g.logs[degree - to_source]
    log_ratio -= flip_cost(p, unit, target, to_source, to_target)
    log_ratio = (log_ratio if log_ratio < 0 else 0.0) + _LOG_MOST_CHANCE
    if accepts(p.random, log_ratio) and is_removable(p, unit):
        _mark_neighbours(s, unit, source)
        flip(p, unit, target, to_source - to_target)
        s.accepted += 1


@inlined
def _next_marked(s: SweepState, cursor: int, stop: int, is_forward: bool) -> int:
    """The first marked unit from the cursor on, or one that is at or beyond `stop`."""
    word = cursor >> 6
    if is_forward:
        marks = s.boundary[word] & (-1 << (cursor & 63))
        while not marks:
            word += 1
            if word << 6 >= stop:
                return stop
            marks = s.boundary[word]
        return (word << 6) + lowest_bit(marks)
    marks = s.boundary[word] & ~(-2 << (cursor & 63))
    while not marks:
        word -= 1
        if (word << 6) + 63 <= stop:
            return stop
        marks = s.boundary[word]
    return (word << 6) + highest_bit(marks)


@Kernel
def _run(s: SweepState, most: int) -> int:
    """One stretch, which also ends at the last unit."""
    p, g = s.plan, s.plan.graph
    was_inside, start, way = p.outside == 0, s.cursor, int(s.momentum[0])
    cursor, stop = start, start + way * min(most, g.units - start if way > 0 else start + 1)
    while cursor != stop:
        unit = _next_marked(s, cursor, stop, way > 0)
        if (unit - stop) * way >= 0:
            cursor = stop
            break
        cursor = unit + way
        _visit(s, unit)
        if (p.outside == 0) != was_inside or p.failed:
            break
    s.cursor = g.units - 1 if cursor < 0 else 0 if cursor == g.units else cursor
    return (cursor - start) * way


class Sweep(Move):
    run, follow = _run, _follow

    def state(self, blueprint: Blueprint, plan: PlanState) -> SweepState:
        return SweepState(boundary=np.zeros(blueprint.units // 64 + 1))

    def momenta(self, districts: int) -> int:
        return 1

    def refresh(self, state: SweepState, word: int) -> None:
        state.cursor = word % state.plan.graph.units

    def step_cost(self, model: Model) -> float:
        return min(2 / model.district_width, 0.6) * (1 + model.term_cost)

    def snapshot(self, state: SweepState) -> list[Any]:
        ends = state.plan.graph.ends.reshape(-1, 2)
        border = ends[np.ptp(state.plan.district[ends], axis=1) > 0]
        return [state.boundary[border >> 6] >> (border & 63) & 1]
