"""From one yielded plan to the next: by single steps, or by blocks of compiled ones."""

import math
import random
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..msmh import chooser
from ..scores import Score
from ..user_code.blocks import BlockChain
from ..user_code.codes import as_child_of
from ..user_code.veto import Veto
from .blocks import BlockReport, run_blocks
from .compiled import CompiledStepper
from .partition import MomentumPartition
from .pilot import block_chain, run_pilot
from .stepper import Stepper


class Outcome(NamedTuple):
    child: MomentumPartition | None  # None if the plan stayed
    signs: np.ndarray
    had_a_chance: bool  # whether any move could have been accepted


class SingleSteps:
    report = last_report = None

    def __init__(self, stepper: Stepper, count: int, accept: Any, rng: random.Random) -> None:
        self.stepper, self.count, self.accept, self.rng = stepper, count, accept, rng

    def __call__(self, start: MomentumPartition) -> Outcome:
        if self.count == 1:
            return self.step(start, start._signs)
        plan, signs, had_a_chance = start, start._signs, False
        for _ in range(self.count):
            plan.parent = None
            child, signs, could = self.step(plan, signs)
            plan, had_a_chance = plan if child is None else child, had_a_chance or could
        if plan is start:
            return Outcome(None, signs, had_a_chance)
        return Outcome(as_child_of(start, plan, self.stepper.labels), signs, True)

    def step(self, plan: MomentumPartition, signs: np.ndarray) -> Outcome:
        accept, rng = self.accept, self.rng
        offer = self.stepper.offer(plan, signs, rng)
        if offer.accepts(chooser(rng)) and (accept is None or accept(offer.proposed, rng=rng)):
            return Outcome(offer.proposed, offer.proposed._signs, True)
        return Outcome(None, offer.rejected, offer.log_ratio > -math.inf)


class Blocks:
    """The pilot waits until it is needed, since the user's code may read their loop's variables."""

    last_report: BlockReport | None = None  # None until then

    def __init__(
        self,
        stepper: CompiledStepper,
        start: MomentumPartition,
        count: int,
        accept: Any,
        rng: random.Random,
    ) -> None:
        self.stepper, self.start, self.rng = stepper, start, rng
        self.steps, self.veto = count * stepper.stride, Veto(accept) if accept else None
        self.singly = SingleSteps(stepper, 1, accept, rng)

    @property
    def report(self) -> BlockReport | None:
        return self._tuned[0] if self.stepper.is_inside else None

    @cached_property
    def _tuned(self) -> tuple[BlockReport | None, BlockChain]:
        stand_in = Score()
        if self.stepper.python or self.veto:
            fit, length = run_pilot(self.stepper, self.start, self.veto, self.steps, self.rng)
            stand_in = fit.score
            self.last_report = BlockReport(stand_in, fit.r_squared, fit.residual_sd, length)
        chain = block_chain(self.stepper, stand_in, self.start, self.veto, self.rng)
        return self.last_report, chain

    def __call__(self, plan: MomentumPartition) -> Outcome:
        if not self.stepper.is_inside:
            outcome = self.singly(plan)
            self.start = plan if outcome.child is None else outcome.child
            self.stepper.go_to(self.start)
            return outcome
        report, chain = self._tuned
        child = run_blocks(chain, plan, self.steps, report)
        return Outcome(child, chain.walker.momentum.copy(), chain.had_a_chance)


def advancer(
    stepper: Stepper, start: MomentumPartition, flips: int, accept: Any, rng: random.Random
) -> SingleSteps | Blocks:
    if flips > 1 and isinstance(stepper, CompiledStepper):
        return Blocks(stepper, start, flips, accept, rng)
    return SingleSteps(stepper, 1 if stepper.fills_a_yield else flips, accept, rng)
