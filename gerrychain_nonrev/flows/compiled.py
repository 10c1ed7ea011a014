"""Steps drawn by the compiled engine."""

import math
import random
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ..engine import Model, Move, Schedule, Walker
from ..engine.moves import Flow, schedule_of
from ..scores import Score
from ..scores.distribution import Distribution
from .codes import codes_of, flips_to
from .partition import MomentumPartition, flipped
from .stepper import Draw, Stepper


class Method(NamedTuple):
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

    def __init__(
        self, distribution: Distribution, plan: MomentumPartition, method: Method, seed: int
    ) -> None:
        super().__init__(distribution, plan)
        self.method, self.flow_names = method, method.flow_names(distribution.labels)
        self.model, codes = distribution.compiled(method.guide), codes_of(plan, distribution.labels)
        schedule = method.schedule(self.model)
        self.walker = Walker.start(self.model, schedule, codes, seed, offers=True)
        self._before: np.ndarray | None = None  # the plan that an open offer set out from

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
        units = walker.blueprint.unfold(walker.plan != self._before).nonzero()[0]
        codes = walker.plan[walker.blueprint.folding.index[units]]
        child = flipped(plan, flips_to(units, codes, self.distribution.labels))
        return Draw(child, walker.momentum.copy(), rejected, lambda: log_ratio)
