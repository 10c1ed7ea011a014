"""The cycle move: two edges of one border close a cycle with the districts' trees. Cut it anew.

A cut is a pair of the cycle's edges whose removal leaves both halves within the bounds. One other
than the present cut is drawn, in proportion to the product of its edges' resistances.

With a focus, the move skips most of its steps in the parts of the map that mix quickly.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blueprint import Blueprint
from ...intrinsics import BLOCK, either
from ...jit import Kernel, inlined, internal
from ...model import Model
from ...plan import apply_trade
from ...rng import below, random_word, uniform
from ...schedule import Move
from ...state import PlanState
from ...struct import Floats, Int32s, Int64s
from .borders import Borders, found_edge, relist, scan
from .forest import Forest, catch_up, reroot
from .pair import PairState, draw_window, energy_per_forest

_SKIP_COST = 0.2  # in plain flips
_WHOLE = 2**32


class CycleState(PairState):
    forest: Forest
    borders: Borders
    focus: Floats  # by unit
    edge_focus: Int64s  # the mean of each edge's ends, as a share of _WHOLE
    place: int  # in the borders, of an edge that the focus has taken, or -1

    # The cycle. Edge i joins units i and i + 1, and the last edge closes it.
    length: int
    joint: int  # the other edge of the present cut. Units up to it are in the first district.
    units: Int32s
    far_side: Int32s  # scratch
    kind: Int32s
    people: Floats  # of units 0 to i, with all that hangs on them
    resistance: Floats  # of the edges before i

    # Cuts (i, j) with i < j, in rows. Each row is one i, with one label for the arc between them.
    rows: int
    row_edge: Int32s  # 2 i, plus 1 if the arc goes to the first district
    row_start: Int32s  # its first j
    row_stop: Int32s
    row_total: Floats  # the weight of this row and all before it
    start: int  # the proposed cut
    stop: int


@internal
def _trace(s: CycleState, first: int, second: int) -> None:
    """Lay out the cycle that two edges of one border close."""
    p, f, ends = s.plan, s.forest, s.plan.graph.ends
    near, far = ends[2 * first], ends[2 * first + 1]
    is_turned = int(p.district[ends[2 * second]] != p.district[near])
    reroot(f, near)
    reroot(f, far)
    unit, length = ends[2 * second + is_turned], 0
    while unit >= 0:
        s.units[length], s.kind[length], s.people[length] = unit, f.parent_kind[unit], f.below[unit]
        unit, length = f.parent[unit], length + 1
    s.joint, s.kind[length - 1] = length - 1, s.edges.edge_kind[first]
    unit, count = ends[2 * second + 1 - is_turned], 0
    while unit >= 0:
        s.far_side[count] = unit
        unit, count = f.parent[unit], count + 1
    total = f.below[near] + f.below[far]
    for at in range(count - 1, -1, -1):
        s.units[length] = s.far_side[at]
        s.kind[length] = f.parent_kind[s.far_side[at - 1]] if at else s.edges.edge_kind[second]
        s.people[length] = total - (f.below[s.far_side[at - 1]] if at else 0.0)
        length += 1
    s.length, summed = length, 0.0
    for at in range(length):
        summed += s.edges.resistance[s.kind[at]]
        s.resistance[at + 1] = summed


@internal
def _list_cuts(s: CycleState, least: float, most: float, to_first: int) -> bool:
    """Add the cuts whose arc holds so many people. It returns whether the present one is there."""
    length, rows, start, stop, is_there = s.length, s.rows, 0, 0, False
    total = s.row_total[rows - 1] if rows else 0.0
    for edge in range(length - 1):
        start, before = max(start, edge + 1), s.people[edge]
        while start < length and s.people[start] - before < least:
            start += 1
        if start == length:
            break
        stop = max(stop, start)
        while stop < length and s.people[stop] - before <= most:
            stop += 1
        end = stop
        if edge == s.joint and stop == length and not to_first:
            is_there, end = True, stop - 1
        if end > start:
            total += s.edges.resistance[s.kind[edge]] * (s.resistance[end] - s.resistance[start])
            s.row_edge[rows], s.row_start[rows], s.row_stop[rows] = 2 * edge + to_first, start, end
            s.row_total[rows] = total
            rows += 1
    s.rows = rows
    return is_there


@inlined
def _draw_cut(s: CycleState) -> int:
    """Set `start` and `stop`. It returns whether the arc goes to the first district."""
    random, row = s.plan.random, 0
    point = uniform(random) * s.row_total[s.rows - 1]
    while row + 1 < s.rows and s.row_total[row] <= point:
        row += 1
    stop, end = s.row_start[row], s.row_stop[row]
    point = s.resistance[stop] + uniform(random) * (s.resistance[end] - s.resistance[stop])
    while stop + 1 < end and s.resistance[stop + 1] <= point:
        stop += 1
    s.start, s.stop = s.row_edge[row] >> 1, stop
    return s.row_edge[row] & 1


@inlined
def _moves_fewer_as_first(s: CycleState) -> int:
    """Whether fewer people change district if the arc goes to the first. A coin settles a tie."""
    start, stop, first = s.people[s.start], s.people[s.stop], s.people[s.joint]
    moved = (stop - start) + first - 2 * max(min(stop, first) - start, 0.0)
    staying = s.people[s.length - 1] - moved
    return int(moved < staying or (moved == staying and uniform(s.plan.random) < 0.5))


@internal
def _list_movers(s: CycleState, arc: int, rest: int) -> int:
    """Put the units that change district in the plan's `moved`, and count them.

    Each candidate is written down, and counted only if it moves. A branch would be guessed wrong
    too often.
    """
    p, g, parent = s.plan, s.plan.graph, s.forest.parent
    moved, ring, count = p.moved, g.ring, 0
    for at in range(s.length):
        unit = s.units[at]
        p.visited[unit] = p.stamp
        moved[count] = unit
        count += p.district[unit] != either((s.start < at) & (at <= s.stop), arc, rest)
    # What hangs on a unit goes with it. Only a unit of the cycle can have a child on the cycle.
    on_cycle = count
    for at in range(on_cycle):
        unit = moved[at]
        for slot in range(g.first[unit], g.first[unit] + g.degree[unit]):
            moved[count] = ring[slot]
            count += (parent[ring[slot]] == unit) & (p.visited[ring[slot]] != p.stamp)
    p.stamp += 1
    at = on_cycle
    while at < count:
        unit = moved[at]
        block = g.first[unit]
        end = block + g.degree[unit]
        while block < end:
            for slot in range(block, block + BLOCK):
                near = ring[slot]
                moved[count] = near
                count += parent[near] == unit
            block += BLOCK
        at += 1
    return count


@inlined
def _skip(s: CycleState, most: int) -> int:
    """Draw border edges until the focus takes one, and set `place`. Count those passed over."""
    b, random = s.borders, s.plan.random
    for skipped in range(most if b.count else 0):
        word = int(random_word(random))  # one half picks the edge, and the other decides
        place = ((word & (_WHOLE - 1)) * b.count) >> 32
        if (word >> 32) & (_WHOLE - 1) < s.edge_focus[b.edges[place]]:
            s.place = place
            return skipped
    return most


@Kernel
def _wait(s: CycleState, most: int) -> int:
    return _skip(s, most)


@inlined
def _first_edge(s: CycleState) -> int:
    """Give the place of the cycle's first edge in the borders, or -1 if the step is skipped."""
    if not s.wait:  # there is no focus
        return below(s.plan.random, s.borders.count)
    if s.place < 0:  # an offer does not wait
        _skip(s, 1)
    place, s.place = s.place, -1
    return place


@inlined
def _focus_at(s: CycleState, edge: int) -> float:
    """Add up the focus of the two ends of one of the cycle's edges."""
    following = edge + 1 if edge + 1 < s.length else 0
    return s.focus[s.units[edge]] + s.focus[s.units[following]]


@Kernel
def _propose(s: CycleState) -> float:
    p, b, resistance = s.plan, s.borders, s.edges.resistance
    catch_up(s.forest)
    place = _first_edge(s)
    if place < 0 or not b.count:
        return -math.inf
    others = scan(b, place)
    if not others:
        return -math.inf
    _trace(s, b.edges[place], found_edge(b, below(p.random, others)))
    first, second = p.district[s.units[0]], p.district[s.units[s.length - 1]]
    are_alike = s.lower[first] == s.lower[second] and s.upper[first] == s.upper[second]
    least, most = draw_window(s, second, first)
    s.rows, total = 0, s.people[s.length - 1]
    is_present = _list_cuts(s, least, most, 0)
    if not are_alike:
        _list_cuts(s, total - most, total - least, 1)
    if not (s.rows and is_present):  # only rounding could have left the present cut out
        return -math.inf

    to_first, forward = _draw_cut(s), s.row_total[s.rows - 1]
    backward = forward + resistance[s.kind[s.joint]] * resistance[s.kind[s.length - 1]]
    backward -= resistance[s.kind[s.start]] * resistance[s.kind[s.stop]]
    # Either edge of a cut may be drawn first, so its chance goes by the focus of all four ends.
    old_focus = _focus_at(s, s.joint) + _focus_at(s, s.length - 1)
    forward *= (_focus_at(s, s.start) + _focus_at(s, s.stop)) / old_focus
    # These factors of the ratio are tested by themselves, since that spares moving any units.
    if backward > forward and uniform(p.random) * backward >= forward:
        return -math.inf
    if are_alike:
        to_first = _moves_fewer_as_first(s)
    before, cuts = energy_per_forest(s), p.cuts
    movers = _list_movers(s, first if to_first else second, second if to_first else first)
    apply_trade(p, movers, first, second)
    choices = cuts * others / (p.cuts * (others + p.cuts - cuts))
    return before - energy_per_forest(s) + math.log(choices)


@inlined
def _relink(s: CycleState) -> None:
    """Make each half of the cycle a path up to the root of its tree."""
    f, total = s.forest, s.people[s.length - 1]
    for at in range(s.length):
        unit, following = s.units[at], s.units[at + 1 if at + 1 < s.length else 0]
        f.parent[unit], f.parent_kind[unit] = following, s.kind[at]
        before = s.people[s.start] if s.start < at <= s.stop else s.people[s.stop]
        f.below[unit] = s.people[at] - before + (total if at <= s.start else 0.0)
    f.parent[s.units[s.start]] = f.parent[s.units[s.stop]] = -1


@Kernel
def _conclude(s: CycleState, changed: int, accepted: int) -> None:
    if accepted:
        _relink(s)
        for at in range(changed):
            relist(s.borders, s.plan, s.plan.moved[at])


@Kernel
def _follow(s: CycleState, changed: int) -> None:
    p, f = s.plan, s.forest
    for at in range(changed if changed else p.graph.units):
        unit = p.moved[at] if changed else at
        relist(s.borders, p, unit)
        f.any_stale = f.is_stale[p.district[unit]] = 1
        if changed and p.moved_from[at] >= 0:
            f.is_stale[p.moved_from[at]] = 1


@dataclass(frozen=True, eq=False)
class Cycle(Move):
    """It needs a term that counts trees, and is fast only where that term's weight is -1.

    Attributes:
        focus: For each folded unit, the chance of going on with a step there: above 0, and at
            most 1. Without it no step is skipped.
        mean_focus: The share of steps that are expected to go on.
    """

    focus: np.ndarray | None = None
    mean_focus: float = 1.0

    propose, conclude, follow = _propose, _conclude, _follow

    @property
    def wait(self) -> Kernel | None:
        return None if self.focus is None else _wait

    def state(self, blueprint: Blueprint, plan: PlanState) -> CycleState:
        s = CycleState(borders=Borders.empty(blueprint.graph.edges))
        s.prepare(blueprint)
        if s.feature < 0:
            raise ValueError("Cycle moves need a score that rewards spanning trees.")
        s.update(forest=Forest.of(plan, s.edges))
        focus = np.ones(blueprint.units) if self.focus is None else self.focus
        s.update(focus=focus, edge_focus=focus[blueprint.edges].mean(axis=1) * _WHOLE, place=-1)
        s.allocate(blueprint.units + 1, "units far_side kind people resistance")
        s.allocate(2 * blueprint.units, "row_edge row_start row_stop row_total")
        return s

    def refresh(self, state: CycleState, word: int) -> None:
        state.forest.is_stale[:] = state.forest.any_stale = 1

    def step_cost(self, model: Model) -> float:
        width = model.district_width
        going_on = (5 + 2 * width + width**2 / 15) * (1 + model.tally_cost)
        return self.mean_focus * going_on + (1 - self.mean_focus) * _SKIP_COST

    def snapshot(self, state: CycleState) -> list[Any]:
        b, f, p = state.borders, state.forest, state.plan
        order = np.argsort(b.edges[: b.count])
        # A true forest has no error in any subtree's people, and no edge between districts.
        units = np.flatnonzero(~f.is_stale.astype(bool)[p.district[:-1]])
        children = units[f.parent[units] >= 0]
        summed = np.bincount(f.parent[children], f.below[children], p.graph.units) + p.population
        faults = [
            np.count_nonzero(summed[units] != f.below[units]),
            np.count_nonzero(p.district[children] != p.district[f.parent[children]]),
            len(units) - len(children) - np.count_nonzero(f.is_stale == 0),
        ]
        return [b.edges[order], b.keys[order], b.position[b.edges[order]] - order, faults]
