"""The informed flips: the paper's flows, and the tempered flip."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ...blueprint import Blueprint
from ...formulas import FIRST_REGION_FORMULA, Formula
from ...model import Energy, Model
from ...schedule import Move
from ...state import PlanState
from . import step
from .orientation import Orientation, position
from .state import FlowKind, FlowState

# How many districts each of a kind's flows belongs to.
_FLOW_SIZES = {
    FlowKind.TEMPERED: (),
    FlowKind.CENTER_OF_MASS: (0,),
    FlowKind.DISTRICT: (2,),
    FlowKind.PAIR_ROTATION: (2,),
    FlowKind.CYCLE: (2, 3),
}


@dataclass(frozen=True, eq=False)
class Flow(Move):
    kind: FlowKind
    orientation: Orientation | None = None  # for the two geometric kinds
    beta: float = 0.5
    lazy: float = 0.0  # chance that a step only reverses one momentum, chosen uniformly
    redraw: bool = False  # redraw a pair's momentum when its districts become adjacent

    propose, follow, conclude = step.propose, step.follow, step.conclude

    def keys(self, districts: int) -> list[tuple[int, ...]]:
        """The districts of the flow that each momentum belongs to."""
        flows = (combinations(range(districts), size) for size in _FLOW_SIZES[self.kind])
        return [key for keys in flows for key in sorted(keys, key=lambda key: key[::-1])]

    def momenta(self, districts: int) -> int:
        return sum(math.comb(districts, size) for size in _FLOW_SIZES[self.kind])

    def step_cost(self, model: Model) -> float:
        return (6 + 3 * model.district_width) * (1 + model.term_cost)

    def state(self, blueprint: Blueprint, plan: PlanState) -> FlowState:
        model, g, k, way = blueprint.model, plan.graph, plan.districts, self.orientation
        s = FlowState(kind=self.kind, beta=self.beta, lazy=self.lazy, momenta=self.momenta(k))
        s.update(guide=plan.weights, max_degree=int(g.degree.max()))
        if model.guide_cut_weight is not None:
            weights = [term.guide_weight for term in model.terms]
            s.guide = Energy(model.guide_cut_weight, 0, weights, weights).weights
        is_global = [FIRST_REGION_FORMULA < it.formula <= Formula.RANKED for it in model.terms]
        moments = blueprint.folding.add_up(way.moments if way else np.ones((model.units, 3)))
        s.update(is_global=is_global, moments=moments, points=np.column_stack(position(moments.T)))
        if way and way.field is not None:
            s.update(has_field=1, field=way.field)
        s.allocate(g.units, "removable move_count")
        s.allocate(len(g.ring), "move_target move_cuts move_weight move_forward following")
        s.preceding = np.zeros(len(g.ring) + 1, np.int32)[1:]  # with a spare at -1
        s.allocate(k * k, "head shared pair_at edges_to adjacent_at")
        s.allocate(2 * min(k * k, g.edges + 1), "pair_districts pair_weight triangles")
        s.update(cut_weights=np.zeros(2 * s.max_degree + 1), mass=np.zeros(3 * k))
        s.redraw = int(self.redraw and s.momenta > 1)
        return s

    def snapshot(self, state: FlowState) -> list[Any]:
        """First, each move's unit, source, target, change in cut edges, sign and weight."""
        s, moves = state, []
        if s.energies != s.plan.energies:
            step.follow(s, 0)
        for at in np.flatnonzero(s.head >= 0):
            slot = s.head[at]
            while slot >= 0:
                details = s.move_cuts[slot], s.move_forward[slot], s.move_weight[slot]
                moves.append((s.plan.graph.owner[slot], *divmod(at, s.plan.districts), *details))
                slot = s.following[slot]
        by_pair = s.pair_districts.reshape(-1, 2), s.pair_weight.reshape(-1, 2), s.triangles
        pairs = np.column_stack([values[: s.pairs] for values in by_pair]).tolist()
        return [sorted(moves), sorted(pairs), s.mass, s.shared, s.edges_to, s.backward, s.forward]
