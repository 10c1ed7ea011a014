"""Take many compiled steps at once, then test them together with one call of the user's code."""

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..engine import Model, Walker
from ..engine.schedule import NEVER
from .evaluator import Evaluated, Evaluator
from .veto import Veto


class Judged(NamedTuple):
    """A plan, with how far the user's score of it lies from the stand-in's."""

    plan: np.ndarray  # folded
    evaluated: Evaluated
    residual: float  # the Python score less the stand-in; inf if the plan is not allowed
    is_beyond: bool = False  # whether it is beyond a soft bound of the stand-in

    @property
    def is_allowed(self) -> bool:
        """Whether it keeps every bound and constraint, and has a finite score."""
        return self.residual < math.inf


@dataclass
class BlockChain:
    """A chain whose every step is a block of compiled steps, accepted or rejected as one.

    The walker samples with a stand-in of built-in terms in the place of the Python score. The
    accept test makes up for the difference, so the chain is exact however poor the stand-in is.
    Set `held`, from `judge`, before the first block.
    """

    walker: Walker
    stand_in: Model  # its terms are the last of the walker's
    evaluator: Evaluator
    rng: random.Random
    veto: Veto | None = None
    held: Judged = field(init=False)  # the current plan
    proposed: Evaluated | None = None  # the last block's end, accepted or not, if it had moved
    had_a_chance: bool = False  # whether any block has reached another plan that is allowed
    steps: int = 0  # compiled ones, in all blocks

    def __post_init__(self) -> None:
        self.evaluator.has_distant_parents = True

    def go_to(self, plan: np.ndarray) -> None:
        """Make another folded plan the current one."""
        if (plan != self.held.plan).any():
            self.walker.place(plan)
            self.held = self.judge(self.walker, self.held.evaluated)

    def judge(self, walker: Walker, near: Evaluated) -> Judged:
        """Put a walker's plan to the user's code, incrementally from a plan that is near it."""
        if walker.state.outside:  # the user's code never sees a plan outside the compiled bounds
            return Judged(walker.plan.copy(), near, math.inf)
        evaluated = self.evaluator.evaluate(walker.assignment, near)
        residual = evaluated.score - self._stand_in_energy(walker)
        return Judged(walker.plan.copy(), evaluated, residual, walker.is_beyond_a_bound)

    def _stand_in_energy(self, walker: Walker) -> float:
        """The stand-in's score, read from the engine so that it is exactly what was sampled."""
        state = walker.state
        first = len(state.weights) - 2 * len(self.stand_in.terms)  # each has a value and an excess
        terms_energy = float(state.weights[first:] @ state.features[first:])
        return terms_energy + self.stand_in.cut_weight * state.cuts

    def block(self, length: int, limit: int = NEVER, share: float = 1.0) -> bool:
        """Run one block, and say whether it was accepted. A rejection reverses every momentum.

        Args:
            length: How many of its steps must end inside the bounds.
            limit: The block is rejected if it needs more steps than this in all. A path and its
                reverse are equally long, so that is harmless.
            share: The share of the residual that this chain's target carries.
        """
        walker = self.walker
        old = self.held
        old_momentum = walker.momentum.copy()
        self.proposed = None
        walker.refresh(self.rng.getrandbits(62))  # so that a rejection has only momenta to reverse
        self.steps += walker.run(limit, inside=length)
        is_complete = walker.driver.countdown == 0
        if is_complete:
            new = self.judge(walker, old.evaluated)
            if new.evaluated is old.evaluated:  # it ended where it began
                return True
            self.proposed = new.evaluated
            self.had_a_chance |= new.is_allowed
            if new.is_allowed and self._accepts(new, share * (old.residual - new.residual)):
                self.held = new
                return True
        walker.place(old.plan)
        walker.momentum[:] = -old_momentum
        return False

    def _accepts(self, new: Judged, log_ratio: float) -> bool:
        """The Metropolis test, joined by the user's accept function if there is one."""
        if self.veto:
            return self.veto.accepts(new.evaluated.partition, log_ratio, self.rng)
        return self.rng.expovariate(1) >= -log_ratio
