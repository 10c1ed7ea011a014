"""Merge and split: draw a spanning tree of two districts together, and remove one of its edges.

A plan with such a tree T is proposed in proportion to w(T) / b(T), where b counts the ways to split
T within the bounds. The target gives it w(T) pi / (tau(A) tau(B) L), where L is the weight of the
border. The pair is drawn by a cut edge, so its share of the cut edges enters the ratio too.
"""

import math

from ...blueprint import Blueprint
from ...intrinsics import call_float
from ...jit import Kernel, inlined, internal
from ...model import Model
from ...plan import apply
from ...rng import below, uniform
from ...schedule import Move
from ...state import PlanState
from ...trees.counting import Counter, log_trees
from ...trees.weights import rescale
from .pair import PairState, draw_window, energy_per_forest, walk_slowdown
from .patch import Patch, draw_tree, gather

TRIES = 6  # trees drawn before giving up on a pair


class MergeState(PairState):
    patch: Patch
    counter: Counter  # with `log_trees`, its kernel's address; only if no term keeps the count
    log_trees: int


@internal
def _splits(t: Patch, least: float, most: float, wanted: int) -> int:
    """The number of ways to split the tree, or if `wanted` is not -1, that one of them.

    A way is twice the unit whose subtree is cut off, plus 1 if that goes to the second district.
    """
    total, count = t.below[t.order[0]], 0
    for place in range(1, t.size):
        at = t.order[place]
        is_first = (least <= t.below[at]) & (t.below[at] <= most)
        is_second = (least <= total - t.below[at]) & (total - t.below[at] <= most)
        count += is_first + is_second
        if count > wanted >= 0:
            return 2 * at + int(is_second and count == wanted + 1)
    return count


@internal
def _border(s: MergeState, district: int, left: float) -> tuple[int, float, int, int]:
    """The count and weight of the border's edges, and the ends of the one `left` along it."""
    t, labels = s.patch, s.plan.district
    count, weight, near, far = 0, 0.0, 0, 0
    for at in range(t.size):
        if labels[t.units[at]] == district:
            for link in range(t.first[at], t.first[at] + t.degree[at]):
                if labels[t.units[t.link[link]]] != district:
                    if weight <= left:
                        near, far = at, t.link[link]
                    count, weight = count + 1, weight + s.edges.weight[t.link_kind[link]]
    return count, weight, near, far


@internal
def _log_weight(s: MergeState, one: int, other: int, border: int, weight: float) -> float:
    """The plan's part of the accept ratio: all but b."""
    p, t = s.plan, s.patch
    found = math.log(border / p.cuts / weight) - energy_per_forest(s)
    for side in range(2 if s.log_trees else 0):
        district = other if side else one
        found -= call_float(s.log_trees, s.counter, s.edges, p.district, district, t.units, t.size)
    return found


@inlined
def _split(s: MergeState, way: int, one: int, other: int) -> None:
    p, t = s.plan, s.patch
    cut_off = other if way & 1 else one
    apply(p, t.units[t.order[0]], one + other - cut_off)
    for place in range(1, t.size):
        at = t.order[place]
        apply(p, t.units[at], cut_off if at == way >> 1 else p.district[t.units[t.parent[at]]])


@Kernel
def _propose(s: MergeState) -> float:
    p, t, ends = s.plan, s.patch, s.plan.graph.ends
    if not p.cuts:
        return -math.inf
    end = 2 * below(p.random, p.graph.edges)
    while p.district[ends[end]] == p.district[ends[end + 1]]:
        end = 2 * below(p.random, p.graph.edges)
    one, other = p.district[ends[end]], p.district[ends[end + 1]]
    least, most = draw_window(s, one, other)
    rescale(s.edges, p.tree_scale)
    gather(t, p, s.edges, ends[end], other)

    border, weight, _, _ = _border(s, one, 0.0)
    _, _, near, far = _border(s, one, uniform(p.random) * weight)
    draw_tree(t, p, t.inner_degree, near, far)
    old_ways, ways, tries = _splits(t, least, most, -1), 0, 0
    while old_ways and not ways and tries < TRIES:
        draw_tree(t, p, t.degree, 0, 0)
        ways, tries = _splits(t, least, most, -1), tries + 1
    if not ways:
        return -math.inf

    old = _log_weight(s, one, other, border, weight)
    _split(s, _splits(t, least, most, below(p.random, ways)), one, other)
    border, weight, _, _ = _border(s, one, 0.0)
    return _log_weight(s, one, other, border, weight) - old + math.log(ways / old_ways)


class Merge(Move):
    propose = _propose

    def state(self, blueprint: Blueprint, plan: PlanState) -> MergeState:
        s = MergeState()
        s.prepare(blueprint)
        s.update(patch=Patch.within(blueprint.graph, s.edges))
        if s.feature < 0:
            s.update(counter=blueprint.trees.elimination.counter(), log_trees=log_trees.address)
        return s

    def step_cost(self, model: Model) -> float:
        return 11 * model.district_width**2 * walk_slowdown(model.drawn_costs)

    def probes(self, state: MergeState) -> int:
        return 30 * state.plan.districts
