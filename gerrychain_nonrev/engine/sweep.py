"""The sweep: a cursor travels through the units with momentum, and offers each one a flip.

Every unit's update keeps the target, so any order of visits does too. A step is one unit passed,
on a boundary or not; the bitmap only skips those that could not move. Skipping them when counting
steps as well would favour plans with long boundaries.
"""

import math

from .chain import Chain
from .contiguity import count_edges, is_removable, neighbours_in
from .jit import inlined, internal
from .machine import BLOCK, count_bits, highest_bit, lowest_bit
from .plan import flip_cost, reassign
from .rng import accepts, below

# A flip that costs nothing is not quite certain, or sweeps could repeat for ever on a small map.
_LOG_MOST_CHANCE = math.log(31 / 32)


@inlined
def _mark(s: Chain, unit: int, wanted: int) -> None:
    s.boundary[unit >> 6] |= wanted << (unit & 63)


@internal
def load_boundary(s: Chain) -> None:
    s.cuts = 0
    for edge in range(s.edges):
        one, other = s.ends[2 * edge], s.ends[2 * edge + 1]
        is_cut = int(s.district[one] != s.district[other])
        s.cuts += is_cut
        _mark(s, one, is_cut)
        _mark(s, other, is_cut)


@inlined
def flip_marking(s: Chain, unit: int, target: int, change: int) -> None:
    """Flip a unit that changes the cut edges by so many. Marks are cleared only on a visit."""
    block = s.first[unit]
    while True:
        exposed = neighbours_in(s, unit, block, s.district[unit])
        for lane in range(BLOCK):
            _mark(s, s.ring[block + lane], (exposed >> lane) & 1)
        block += BLOCK
        if block >= s.first[unit] + s.degree[unit]:
            break
    _mark(s, unit, 1)
    s.cuts += change
    reassign(s, unit, target)


@inlined
def _draw_target(s: Chain, unit: int, source: int, foreign: int) -> int:
    """The district across one of the unit's cut edges, drawn uniformly."""
    left, slot = below(s.random, foreign), s.first[unit] - 1
    while left >= 0:
        slot += 1
        left -= s.district[s.ring[slot]] != source
    return s.district[s.ring[slot]]


@inlined
def _visit(s: Chain, unit: int) -> None:
    source, first, degree = s.district[unit], s.first[unit], s.degree[unit]
    block = first
    while True:
        own = neighbours_in(s, unit, block, source)
        across = ~own & ((1 << min(first + degree - block, BLOCK)) - 1)
        if across:
            break
        block += BLOCK
        if block >= first + degree:
            s.boundary[unit >> 6] &= ~(1 << (unit & 63))
            return
    s.steps += 1
    target = s.district[s.ring[block + lowest_bit(across)]]
    if degree <= BLOCK:
        to_source, to_target = count_bits(own), count_bits(neighbours_in(s, unit, first, target))
    else:
        to_source, to_target = count_edges(s, unit, source, target)
    log_ratio = 0.0
    if to_source + to_target < degree:  # only where three districts meet is there a choice
        target = _draw_target(s, unit, source, degree - to_source)
        to_target = count_edges(s, unit, source, target)[1]
        log_ratio = s.logs[to_source] - s.logs[degree - to_target]
        log_ratio -= s.logs[to_target] - s.logs[degree - to_source]
    log_ratio -= flip_cost(s, unit, target, to_source, to_target)
    log_ratio = (log_ratio if log_ratio < 0 else 0.0) + _LOG_MOST_CHANCE
    if accepts(s.random, log_ratio) and is_removable(s, unit):
        flip_marking(s, unit, target, to_source - to_target)
        s.accepted += 1


@inlined
def _next_marked(s: Chain, cursor: int, stop: int, is_forward: bool) -> int:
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


@inlined
def cursor_stops(s: Chain) -> int:
    """One for each unit, and then one for carry moves if there are clusters."""
    return s.units + (s.clusters > 0)


@internal
def sweep(s: Chain, steps: int) -> int:
    """As `steps.advance`, but it also returns when the cursor comes to the clusters' turn."""
    taken, way = 0, int(s.momentum[0])
    while taken < steps and s.countdown and s.cursor < s.units and not s.failed:
        # A stretch ends at the last unit, and wherever the plan passes into or out of the bounds.
        was_inside, start = s.outside == 0, s.cursor
        length = min(steps - taken, s.units - start if way > 0 else start + 1)
        stop = start + way * (min(length, s.countdown) if was_inside else length)
        cursor = start
        while cursor != stop:
            unit = _next_marked(s, cursor, stop, way > 0)
            if (unit - stop) * way >= 0:
                cursor = stop
                break
            cursor = unit + way
            _visit(s, unit)
            if (s.outside == 0) != was_inside or s.failed:
                break
        passed = (cursor - start) * way
        taken += passed
        s.countdown -= (passed - 1) * was_inside + (s.outside == 0)
        s.cursor = cursor % cursor_stops(s)
    return taken
