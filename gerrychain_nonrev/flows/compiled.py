"""Steps drawn by the compiled engine."""

import random
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..engine import Method, Walker, momentum_keys
from .codes import codes_of
from .partition import MomentumPartition, flipped
from .stepper import Draw, Stepper
from .target import Target


class CompiledStepper(Stepper):
    walker: Walker

    def __init__(self, target: Target, method: Method, rng: random.Random) -> None:
        super().__init__(target)
        self.method, self._seed = method, rng.getrandbits(63)
        self.flow_names = flow_names(method, target.labels)
        self._index = {name: at for at, name in enumerate(self.flow_names)}
        self._move: Any = None

    def frozen(self) -> bool:
        return self.walker.frozen()

    def _load(self, plan: MomentumPartition) -> None:
        codes = codes_of(plan, self.target.labels)
        if self._at is None:
            self.walker = Walker(self.target.model(), self.method, codes, self._seed)
        else:
            self.walker.load(codes)

    def _take_offer(self) -> None:
        self.walker.move(*self._move)

    def _draw(self, plan: MomentumPartition, signs: np.ndarray, rng: random.Random) -> Draw:
        self.walker.momentum[:] = signs
        flow, units, district, log_ratio = self.walker.offer()
        rejected = signs
        if flow >= 0:
            rejected = signs.copy()
            rejected[flow] = -signs[flow]
        if not units:
            return Draw(None, signs, rejected)
        self._move = units, district
        flips = dict.fromkeys(units, self.target.labels[district])
        if self.method.redraw:
            signs = signs.copy()
            for pair in _new_pairs(plan, flips, self.target.labels):
                signs[self._index[pair]] = rng.choice((-1, 1))
        return Draw(flipped(plan, flips), signs, rejected, lambda: log_ratio)


def flow_names(method: Method, labels: Sequence[Hashable]) -> list[Hashable]:
    """The labels of the districts in each flow, in the order of the engine's momenta."""
    return [tuple(labels[code] for code in key) for key in momentum_keys(method.kind, len(labels))]


def _new_pairs(
    plan: MomentumPartition, flips: Mapping[int, Hashable], labels: Sequence[Hashable]
) -> list[Hashable]:
    """The pairs of districts that become adjacent when `flips` all go to one district."""
    neighbours, district = plan.graph.neighbors, plan.assignment.mapping
    unit, target = next(iter(flips.items()))
    met = {district[other] for moved in flips for other in neighbours(moved)}
    met -= {target, district[unit]}
    if met:
        met -= {district[other] for member in plan.parts[target] for other in neighbours(member)}
    return [tuple(sorted((target, third), key=labels.index)) for third in labels if third in met]
