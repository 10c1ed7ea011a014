"""A spanning tree for each district, kept from step to step.

Given the plan, each tree has a chance in proportion to its weight. Whatever else changes a district
therefore only has to have its tree drawn afresh.
"""

from ...intrinsics import shifted
from ...jit import inlined, internal
from ...rng import below, uniform
from ...state import Graph, PlanState
from ...struct import Floats, Int8s, Int32s, Struct
from ...trees.weights import EdgeWeights, rescale
from .patch import Patch, draw_tree, gather


class Forest(Struct):
    plan: PlanState
    edges: EdgeWeights
    parent: Int32s  # -1 for a root
    parent_kind: Int32s  # of the edge to the parent
    below: Floats  # the people in each unit's subtree
    is_stale: Int8s  # by district
    any_stale: int
    patch: Patch
    paths: Int32s  # scratch

    @classmethod
    def of(cls, plan: PlanState, edges: EdgeWeights) -> "Forest":
        graph: Graph = plan.graph
        f = cls(plan=plan, edges=edges, patch=Patch.within(graph, edges))
        f.allocate(graph.units + 1, "parent parent_kind below")
        f.update(paths=[0] * (2 * graph.units + 2), is_stale=[1] * plan.districts, any_stale=1)
        f.parent[:] = -1
        return f


@internal
def _redraw(f: Forest) -> None:
    p, t = f.plan, f.patch
    for seed in range(p.graph.units):
        if f.is_stale[p.district[seed]]:
            f.is_stale[p.district[seed]] = 0
            gather(t, p, f.edges, seed, -1)
            draw_tree(t, p, t.degree, 0, 0)
            f.parent[seed], f.below[seed] = -1, t.below[0]
            for at in range(1, t.size):
                unit = t.units[at]
                f.parent[unit], f.below[unit] = t.units[t.parent[at]], t.below[at]
                f.parent_kind[unit] = t.link_kind[t.parent_link[at]]
    f.any_stale = 0


@inlined
def catch_up(f: Forest) -> None:
    if rescale(f.edges, f.plan.tree_scale):
        f.any_stale = 1
        for district in range(f.plan.districts):
            f.is_stale[district] = 1
    if f.any_stale:
        _redraw(f)


@inlined
def hang(f: Forest, unit: int, top: int, parent: int, kind: int, people: float) -> None:
    """Turn the path from a unit up to `top` round, and give the unit a new parent.

    `people` are those of the subtree, whose root the unit now is. A `top` of -1 means the root.
    """
    rest = 0.0
    while True:
        next_unit, next_kind, next_rest = f.parent[unit], f.parent_kind[unit], f.below[unit]
        f.parent[unit], f.parent_kind[unit], f.below[unit] = parent, kind, people - rest
        if unit == top or next_unit < 0:
            return
        unit, parent, kind, rest = next_unit, unit, next_kind, next_rest


@inlined
def _climb(f: Forest, one: int, other: int) -> tuple[int, int]:
    """List the paths from two units up to where they meet, interleaved; the length of each."""
    p, steps = f.plan, 0
    base = p.stamp  # visited[u] - base is u's place in `paths`, if it is not negative
    p.stamp += 2 * p.graph.units + 2
    while True:
        for side in range(2):
            unit = other if side else one
            if unit >= 0:
                met = (p.visited[unit] - base) >> 1
                if met >= 0:
                    return (met, steps) if side else (steps, met)
                p.visited[unit], f.paths[2 * steps + side] = base + 2 * steps + side, unit
        one = f.parent[one] if one >= 0 else -1
        other = f.parent[other] if other >= 0 else -1
        steps += 1


@inlined
def _exchange_edge(f: Forest, edge: int, one: int, other: int) -> None:
    """Add an edge to a tree, and remove one from the cycle that it closes, drawn by resistance."""
    w, lengths = f.edges, _climb(f, one, other)
    if w.kinds == 1:
        place = below(f.plan.random, lengths[0] + lengths[1])
    else:
        left = w.resistance[w.edge_kind[edge]]
        for side in range(2):
            for step in range(lengths[side]):
                left += w.resistance[f.parent_kind[f.paths[2 * step + side]]]
        left, place = left * uniform(f.plan.random) - w.resistance[w.edge_kind[edge]], -1
        if left < 0:
            return
        while left >= 0 and place + 1 < lengths[0] + lengths[1]:
            place += 1
            at = 2 * place if place < lengths[0] else 2 * (place - lengths[0]) + 1
            left -= w.resistance[f.parent_kind[f.paths[at]]]
    side = int(place >= lengths[0])
    place -= side * lengths[0]
    losing, gaining = shifted(f.paths, side), shifted(f.paths, 1 - side)
    people = f.below[losing[2 * place]]
    for step in range(place + 1, lengths[side]):
        f.below[losing[2 * step]] -= people
    for step in range(lengths[1 - side]):
        f.below[gaining[2 * step]] += people
    hang(f, losing[0], losing[2 * place], one + other - losing[0], w.edge_kind[edge], people)


@internal
def stir(f: Forest, times: int) -> None:
    """Change the trees, and not the plan. Each time tries to bring a random edge into its tree."""
    p, g = f.plan, f.plan.graph
    for _ in range(times):
        edge = below(p.random, g.edges)
        one, other = g.ends[2 * edge], g.ends[2 * edge + 1]
        is_new = (f.parent[one] != other) & (f.parent[other] != one)
        if is_new & (p.district[one] == p.district[other]):
            _exchange_edge(f, edge, one, other)
