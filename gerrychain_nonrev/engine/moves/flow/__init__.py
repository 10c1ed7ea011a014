"""The informed flips: the paper's flows, and the tempered flip."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ...blueprint import Blueprint
from ...formulas import FIRST_REGION_FORMULA, Formula
from ...lanes import LANES, aligned_zeros
from ...model import Energy, Model
from ...schedule import Move
from ...state import Graph, PlanState
from . import step
from .orientation import Orientation, position
from .removable import search
from .snapshot import snapshot
from .state import SHEET, FlowKind, FlowState, Reach
from .totals import allocate_totals
from .upkeep import WEIGHTS_ONLY, follow_any, follow_flip
from .weights import reweigh, turn_singly, weigh_singly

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
        width = model.district_width  # terms are tried on each move singly, and the rest in lanes
        return 8 + width / 3 + (6 + 3 * width) * model.term_cost

    def state(self, blueprint: Blueprint, plan: PlanState) -> FlowState:
        model, g, k, way = blueprint.model, plan.graph, plan.districts, self.orientation
        s = FlowState(kind=self.kind, beta=self.beta, lazy=self.lazy, momenta=self.momenta(k))
        s.update(follow_flip=follow_flip.address, follow_any=follow_any.address)
        s.update(reweigh=reweigh.address, weigh_singly=weigh_singly.address, search=search.address)
        s.update(redraw=int(self.redraw and s.momenta > 1), guide=plan.weights)
        s.update(max_degree=int(g.degree.max()), most_people=plan.population.max())
        if model.guide_cut_weight is not None:
            weights = [term.guide_weight for term in model.terms]
            s.guide = Energy(model.guide_cut_weight, 0, weights, weights).weights
        s.update(term_reach=[_reach(term.formula) for term in model.terms])
        moments = blueprint.folding.add_up(way.moments if way else np.ones((model.units, 3)))
        s.shapes = np.column_stack([moments, *position(moments.T)])
        people, ones = plan.population, np.ones(g.units)  # RISE and FALL wait for a soft wall
        s.passages = np.column_stack([-ones, -people, ones, ones, ones, people, ones, ones])
        if way and way.field is not None:
            s.update(field=way.field, turn_singly=turn_singly.address)
        _allocate(s, g, k)
        return s

    def snapshot(self, state: FlowState) -> list[Any]:
        if state.energies != state.plan.energies:
            follow_any(state, WEIGHTS_ONLY)
        return snapshot(state)


def _reach(formula: Formula) -> Reach:
    """Each further district adds the same to the extra pieces, but not to other sums of regions."""
    if formula == Formula.RANKED:
        return Reach.MAP
    return Reach.REGION if FIRST_REGION_FORMULA < formula < Formula.RANKED else Reach.PAIR


def _allocate(s: FlowState, g: Graph, k: int) -> None:
    """Make room for the longest borders that any plan could have."""
    room = np.minimum(g.degree, k) + 2  # it gains before it loses, and two are always read
    moves = int(room.sum())
    pairs = min(math.comb(k, 2), moves) + 1
    sheets = moves // LANES + pairs + 1
    s.update(first_move=np.cumsum(room) - room, sheets=aligned_zeros(sheets * SHEET))
    s.allocate(g.units + 1, "within removable move_count")
    s.allocate(moves, "move_target move_edges move_place")
    tags = np.zeros(sheets * SHEET, np.int32)  # laid out as the sheets are, with a row for each
    for row, name in enumerate(["unit_at", "move_at", "sheet_pair", "next_sheet"]):
        setattr(s, name, tags[row * LANES :])
    s.allocate(pairs, "first_sheet pair_moves next_spare_pair triangles stale_pairs")
    s.allocate(2 * pairs, "pair_districts")
    s.allocate(k + 1, "pair_count change")
    s.allocate(k * k, "pair_at pairs_of")
    s.allocate(k * k * s.redraw, "was_adjacent is_noted noted")
    s.update(cut_factors=np.zeros(3 * s.max_degree + 2))
    s.update(bound_factors=np.zeros(4 * k), mass=np.zeros(3 * k))
    allocate_totals(s, pairs)
