"""Many compiled steps at once, then one test of the whole block against the user's Python code."""

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..engine import Model, Walker
from ..engine.schedule import NEVER
from ..errors import notify
from ..scores import Score
from .codes import leap
from .evaluator import Evaluated, Evaluator
from .partitions import MomentumPartition
from .veto import Veto

_SHORT_BLOCKS = 0.2  # so that the chain gets away from plans unlike those that it was tuned on
_BLOCKS_BEFORE_JUDGING, _POOR_ACCEPTANCE = 300, 0.05


@dataclass
class BlockReport:
    """How the user's Python code runs in blocks. Only speed depends on any of it."""

    guide: Score = field(default_factory=Score)  # built-in terms that imitate the Python energy
    r_squared: float = 0.0  # the share of that energy's changes which they explain
    residual_sd: float = 0.0
    block_length: int = 1
    blocks: int = 0
    accepted_blocks: int = 0
    accepted_steps: int = 0  # sampler steps in the accepted blocks

    @property
    def block_acceptance(self) -> float:
        return self.accepted_blocks / self.blocks if self.blocks else math.nan


class Judged(NamedTuple):
    plan: np.ndarray  # folded
    evaluated: Evaluated
    residual: float  # what the stand-in misses of the Python score; inf if the plan is not allowed
    is_beyond: bool = False  # a soft bound of the stand-in


@dataclass
class BlockChain:
    """The walker samples with a stand-in for the Python score. Accepting blocks corrects the rest.

    The stand-in's terms are the last of the walker's.
    """

    walker: Walker
    stand_in: Model
    evaluator: Evaluator
    rng: random.Random
    veto: Veto | None = None
    held: Judged = field(init=False)
    proposed: Evaluated | None = None  # the last block's end, accepted or not, if it had moved
    had_a_chance: bool = False
    steps: int = 0

    def __post_init__(self) -> None:
        self.evaluator.leaps = True

    def go_to(self, plan: np.ndarray) -> None:
        """Hold another folded plan."""
        if (plan != self.held.plan).any():
            self.walker.place(plan)
            self.held = self.judge(self.walker, self.held.evaluated)

    def judge(self, walker: Walker, near: Evaluated) -> Judged:
        """A walker's plan, worked out from one that is near it."""
        if walker.state.outside:
            return Judged(walker.plan.copy(), near, math.inf)
        evaluated = self.evaluator.evaluate(walker.assignment, near)
        # Read from the engine, so that it is exactly what the engine sampled.
        state = walker.state
        first = len(state.weights) - 2 * len(self.stand_in.terms)
        sampled = float(state.weights[first:] @ state.features[first:])
        sampled += self.stand_in.cut_weight * state.cuts
        residual = evaluated.score - sampled
        return Judged(walker.plan.copy(), evaluated, residual, walker.is_beyond_a_bound)

    def block(self, length: int, limit: int = NEVER, share: float = 1.0) -> bool:
        """Run `length` steps inside the bounds, and accept them under a share of the residual.

        A path and its reverse are equally long, so rejecting any beyond `limit` steps is harmless.
        """
        walker, old, self.proposed = self.walker, self.held, None
        momentum = walker.momentum.copy()
        walker.refresh(self.rng.getrandbits(62))  # so that a rejection has only momenta to reverse
        self.steps += walker.run(limit, inside=length)
        if walker.driver.countdown == 0:
            new = self.judge(walker, old.evaluated)
            if new.evaluated is old.evaluated:
                return True
            self.proposed = new.evaluated
            self.had_a_chance |= new.residual < math.inf
            if new.residual < math.inf and self._accepts(
                new, share * (old.residual - new.residual)
            ):
                self.held = new
                return True
        walker.place(old.plan)
        walker.momentum[:] = -momentum
        return False

    def _accepts(self, new: Judged, log_ratio: float) -> bool:
        if self.veto:
            return self.veto.accepts(new.evaluated.partition, log_ratio, self.rng)
        return self.rng.expovariate(1) >= -log_ratio

    def advance(
        self, before: MomentumPartition, steps: int, report: BlockReport | None
    ) -> MomentumPartition | None:
        """Take steps in blocks from `before`. The plan reached, as its child; None if unmoved."""
        moves = 0
        while steps:
            length = steps if report is None else self._length(report.block_length, steps)
            steps -= length
            accepted = self.block(length)
            moves += accepted and self.proposed is not None
            if report is not None:
                _record(report, accepted, length)
        plan = self.held.evaluated.partition
        if not moves:
            return None
        if moves > 1 or plan.parent is not before:
            # The next blocks set out from what was yielded, so they share its history.
            plan = leap(before, plan, self.evaluator.labels)
            self.held = self.held._replace(evaluated=self.held.evaluated._replace(partition=plan))
        return plan

    def _length(self, usual: int, left: int) -> int:
        length = varied_length(usual, self.rng)
        return min(length, left) if length < usual else math.ceil(left / math.ceil(left / usual))


def varied_length(usual: int, rng: random.Random, short: float = _SHORT_BLOCKS) -> int:
    """With some chance a shorter one, of any order of magnitude."""
    return round(usual ** rng.random()) if rng.random() < short else usual


def _record(report: BlockReport, accepted: bool, length: int) -> None:
    report.blocks += 1
    report.accepted_blocks += accepted
    report.accepted_steps += accepted * length
    if report.blocks == _BLOCKS_BEFORE_JUDGING and report.block_acceptance < _POOR_ACCEPTANCE:
        notify(
            f"Your Python score, constraints or accept function passed only "
            f"{report.accepted_blocks} of the first {report.blocks} blocks of steps, so the chain "
            "is close to frozen. Lower flips_per_step, or use built-in terms and bounds."
        )
