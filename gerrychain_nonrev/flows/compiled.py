"""Steps drawn by the compiled engine."""

import math
import random
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ..engine import Blueprint, Model, Move, Schedule, Walker
from ..engine.moves import Flow, schedule_of
from ..scores import Score
from ..scores.distribution import Distribution
from ..user_code.codes import codes_of, flips_to
from ..user_code.partitions import flipped
from .partition import MomentumPartition
from .stepper import Draw, Stepper


@dataclass(frozen=True)
class Method:
    """How a proposal moves on one map. None of it changes the distribution."""

    move: Move
    guide: Score | None
    hold: float

    def schedule(self, model: Model) -> Schedule:
        return schedule_of(self.move, model, self.hold)

    def flow_names(self, labels: Sequence[Hashable]) -> list[Hashable]:
        """The labels of the districts in each flow, in the order of the engine's momenta."""
        keys = self.move.keys(len(labels)) if isinstance(self.move, Flow) else []
        return [tuple(labels[code] for code in key) for key in keys]


class CompiledStepper(Stepper):
    """The engine goes to each plan that it offers, and comes back if the offer is not taken."""

    stride = 1  # the engine's steps in one of the chain's
    is_inside = True  # whether the plan that it was last at keeps the compiled bounds

    def __init__(
        self, distribution: Distribution, plan: MomentumPartition, method: Method, seed: int
    ) -> None:
        super().__init__(distribution, plan)
        self.method, self.flow_names = method, method.flow_names(distribution.labels)
        self.model = distribution.compiled(method.guide)
        self.walker = self._start(codes_of(plan, distribution.labels), seed)
        self._before: np.ndarray | None = None  # the plan that an open offer set out from

    def _start(self, codes: np.ndarray, seed: int) -> Walker:
        return Walker.start(self.model, self.method.schedule(self.model), codes, seed, offers=True)

    def frozen(self) -> bool:
        return self.walker.frozen()

    def _load(self, plan: MomentumPartition) -> None:
        self.walker.place(self.walker.blueprint.fold(codes_of(plan, self.distribution.labels)))
        self.walker.require_inside()
        self._before = None

    def _take_offer(self) -> None:
        self._before = None

    def _draw(self, plan: MomentumPartition, signs: np.ndarray, rng: random.Random) -> Draw:
        walker = self.walker
        if self._before is not None:
            walker.place(self._before)
        self._before, walker.momentum[:] = walker.plan.copy(), signs
        log_ratio, flow = walker.offer()
        rejected = signs
        if flow >= 0:
            rejected = signs.copy()
            rejected[flow] = -signs[flow]
        if log_ratio == -math.inf:
            self._before = None
            return Draw(None, signs, rejected)
        child = child_between(plan, self._before, walker.plan, walker.blueprint, self.labels)
        return Draw(child, walker.momentum.copy(), rejected, lambda: log_ratio)


def child_between(
    plan: MomentumPartition,
    before: np.ndarray,
    after: np.ndarray,
    blueprint: Blueprint,
    labels: Sequence[Hashable],
) -> MomentumPartition:
    """The folded plan `after` as a child of `plan`, which is `before`."""
    units = blueprint.unfold(after != before).nonzero()[0]
    return flipped(plan, flips_to(units, after[blueprint.folding.index[units]], labels))
