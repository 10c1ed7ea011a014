"""The hop: the plan stays, and the chain steps to the next weight on cut edges.

The chain is on one of several rungs, each with its own weight w and constant g. It keeps
exp(g - w x cut edges) times the rest of the target, so on each rung the plans follow that rung's
distribution, whatever the constants. A refusal reverses its heading, as with a flow's momentum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..blueprint import Blueprint
from ..jit import Kernel
from ..model import CUTS
from ..schedule import Move, MoveState
from ..state import PlanState
from ..struct import Floats

# Only steps inside the bounds can be draws. The others count a little, in case there are none.
_COUNT_OUTSIDE = 1e-4


class HopState(MoveState):
    rungs: int
    cut_weights: Floats  # by rung
    constants: Floats
    rung: int
    tries_by_cuts: Floats  # the hops that were tried from plans with so many cut edges
    round_trips: int  # returns to the first rung from the last
    has_been_last: int  # since it was on the first


@Kernel
def _propose(s: HopState) -> float:
    cuts, here, there = s.plan.cuts, s.rung, s.rung + s.momentum[0]
    s.tries_by_cuts[cuts] += _COUNT_OUTSIDE if s.plan.outside else 1.0
    s.flow = 0
    if not 0 <= there < s.rungs:
        return -math.inf
    log_weight_here = s.constants[here] - s.cut_weights[here] * cuts
    log_weight_there = s.constants[there] - s.cut_weights[there] * cuts
    return log_weight_there - log_weight_here


@Kernel
def _conclude(s: HopState, changed: int, accepted: int) -> None:
    if not accepted:
        return
    s.rung += s.momentum[0]
    s.plan.weights[CUTS] = s.cut_weights[s.rung]
    s.plan.energies += 1
    if s.rung == s.rungs - 1:
        s.has_been_last = 1
    elif s.rung == 0:
        s.round_trips += s.has_been_last
        s.has_been_last = 0


@dataclass(frozen=True, eq=False)
class Hop(Move):
    """It overrides the energy's weight on cut edges, so it cannot serve in a ladder of replicas."""

    cut_weights: Sequence[float]
    constants: Sequence[float]

    propose, conclude = _propose, _conclude

    def state(self, blueprint: Blueprint, plan: PlanState) -> HopState:
        plan.weights[CUTS] = self.cut_weights[0]
        return HopState(
            rungs=len(self.cut_weights),
            cut_weights=self.cut_weights,
            constants=self.constants,
            tries_by_cuts=np.zeros(blueprint.graph.edges + 1),
        )

    def momenta(self, districts: int) -> int:
        return 1
