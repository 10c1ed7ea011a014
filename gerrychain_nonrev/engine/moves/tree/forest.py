"""A spanning tree for each district, kept from step to step.

Given the plan, each tree has a chance in proportion to its weight. Whatever else changes a district
therefore only has to have its tree drawn afresh.
"""

import numpy as np

from ...jit import inlined, internal
from ...state import PlanState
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

    @classmethod
    def of(cls, plan: PlanState, edges: EdgeWeights) -> "Forest":
        f = cls(plan=plan, edges=edges, patch=Patch.within(plan.graph, edges), any_stale=1)
        f.update(parent=np.full(plan.graph.units + 1, -1), is_stale=np.ones(plan.districts))
        f.allocate(plan.graph.units, "parent_kind below")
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
def reroot(f: Forest, unit: int) -> None:
    """Make a unit the root of its tree, by turning its path to the old root round."""
    people, parent, kind, rest = f.plan.people[f.plan.district[unit]], -1, 0, 0.0
    while unit >= 0:
        next_unit, next_kind, next_rest = f.parent[unit], f.parent_kind[unit], f.below[unit]
        f.parent[unit], f.parent_kind[unit], f.below[unit] = parent, kind, people - rest
        unit, parent, kind, rest = next_unit, unit, next_kind, next_rest
