"""Which moves run, and how often. Merges take a tuned share of the work, and one move the rest."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...engine import Model, Move, Schedule
from ...engine.ladder import Activity
from ...engine.moves import Cycle, Flow, Merge, schedule_of
from ...engine.moves.hop import Hop
from .focus import Focus

CYCLES, MERGES = "tree cycles", "merge-split"  # as the summary names them

BESIDE_FLIPS = 0.2
_BESIDE_CYCLES, _BESIDE_FLOWS, _BESIDE_COUNTED_FLIPS = 0.05, 0.4, 0.8
_MANY_UNITS = 150  # from here on, a flow gains by merges; on smaller maps it needs no help
_MANY_DISTRICTS = 20  # from here on, flips wait too long for all districts to be inside at once
_SELDOM = 0.02  # of merges accepted, below which their share falls
_HOP_CHANCE = 0.03


def is_tree_measure(model: Model) -> bool:
    """Whether the score's trees cancel against those that tree moves draw."""
    return [model.terms[at].weight for at in model.tree_costs] == [-1]


def first_merge_share(model: Model) -> float:
    if model.tree_costs:
        return _BESIDE_CYCLES if is_tree_measure(model) else _BESIDE_COUNTED_FLIPS
    return BESIDE_FLIPS if model.districts >= _MANY_DISTRICTS else 0.0


def merge_share_beside(flip: Move, model: Model) -> float:
    """For a method that the user named. Only a flow takes merges, and only where it is slow."""
    is_flow = isinstance(flip, Flow) and flip.momenta(model.districts) > 0
    is_slow = model.units >= _MANY_UNITS or model.districts >= _MANY_DISTRICTS
    return _BESIDE_FLOWS if is_flow and is_slow and not model.tree_costs else 0.0


def adapted_merge_share(share: float, activity: Activity) -> float:
    """It never reaches zero, since merges may be all that joins some plans to the others."""
    is_wasted = activity.merges_accepted + 1 < _SELDOM * activity.merges
    return max(share / 2, _BESIDE_CYCLES) if is_wasted else share


@dataclass(frozen=True, eq=False)
class Mix:
    name: str
    schedule: Schedule
    step_cost: float  # in plain flips
    scan_steps: int  # of each rung between swaps: enough that changing replicas costs little
    momenta: int

    @classmethod
    def of(
        cls, model: Model, name: str, flip: Move, merge_share: float, focus: Focus | None = None
    ) -> Self:
        """With any merges under the tree measure, cycle moves take the place of the flips."""
        schedule = schedule_of(flip, model)
        if merge_share:
            if is_tree_measure(model):
                cycle = Cycle(focus.chances, focus.mean_chance) if focus else Cycle()
                name, schedule = CYCLES, [(cycle, 1.0)]
            merges = merge_share / Merge().step_cost(model)
            chance = merges / (merges + (1 - merge_share) / step_cost(schedule, model))
            schedule = [*((move, it * (1 - chance)) for move, it in schedule), (Merge(), chance)]
            name += f" and {MERGES}"
        cost, units = step_cost(schedule, model), len(model.folding.kept)
        steps = float(np.clip(units / cost**0.5, 32, 20_000))
        if model.tree_costs:  # if the ladder eases them, a swap counts all trees and redraws them
            is_eased = model.drawn_costs.any() or model.tree_reward > 1
            steps = (25 if is_eased else 5) * max(units, 200) / cost
        momenta = sum(move.momenta(model.districts) for move, _ in schedule)
        return cls(name, schedule, cost, max(int(steps), 1), momenta)

    def with_hop(self, hop: Hop, focus: Focus | None) -> Self:
        """Give a walk's hop a few of the steps that the focus does not skip."""
        hop_chance = _HOP_CHANCE * (focus.mean_chance if focus else 1)
        others = [(move, chance * (1 - hop_chance)) for move, chance in self.schedule]
        return replace(self, schedule=[*others, (hop, hop_chance)], momenta=self.momenta + 1)

    @property
    def has_cycles(self) -> bool:
        return any(isinstance(move, Cycle) for move, _ in self.schedule)


def step_cost(schedule: Schedule, model: Model) -> float:
    return sum(chance * move.step_cost(model) for move, chance in schedule)
