"""Rungs below the compiled ladder, which add the user's Python code at little cost in time.

The ladder samples with fitted terms, the stand-in, in the Python score's place. What they miss
is the residual. These rungs carry a rising share of it, the last all of it, and obey the Python
constraints. In each cycle the ladder's next draw is offered in a swap to the first rung, the rungs
try to swap among themselves, and each runs blocks of compiled steps that are accepted as one. Every
such move keeps the joint distribution of all rungs, whatever the stand-in is.

A constraint's stand-in is a soft bound. Only the ladder's *visits*, its draws within those bounds,
count towards cycles and draws. Swaps across a bound are tried now and then in between, so a plan
that the constraint allows and the bound does not still gets its full chance.
"""

import math
import random
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...engine import Walker
from ...engine.ladder import Ladder
from ...engine.rng import seeded
from ...user_code.tuning import PythonActivity, PythonTuning
from ..deadline import Deadline
from ..job import Job
from .drawing import draw

if TYPE_CHECKING:
    from ...user_code.blocks import Judged


@dataclass(frozen=True, eq=False)
class PythonState:
    plans: np.ndarray  # by rung, folded; a plan that breaks a bound or constraint awaits a swap
    momenta: np.ndarray
    random: np.ndarray  # a seed for the next task
    clock: np.ndarray  # visits since the last draw, and whether the last rung's plan is valid


class PythonRungs:
    def __init__(
        self, job: Job, ladder: Ladder, state: PythonState, tuning: PythonTuning, deadline: Deadline
    ) -> None:
        from ...user_code.blocks import BlockChain
        from ...user_code.evaluator import Evaluator

        self.ladder, self.tuning, self.deadline = ladder, tuning, deadline
        self.rng, self.since_draw = random.Random(state.random.tobytes()), int(state.clock[0])
        self.evaluator, self.activity = Evaluator(job.distribution), PythonActivity()
        self.rungs: list[BlockChain] = []
        for plan, momentum in zip(state.plans, state.momenta, strict=True):
            words = seeded(self.rng.getrandbits(63))
            walker = Walker(job.blueprint, ladder.schedule, ladder.energies[0], plan, words)
            walker.momentum[:] = momentum
            rung = BlockChain(walker, job.stand_in_model, self.evaluator, self.rng)
            is_allowed = not walker.state.outside  # the user's code never sees any other plan
            start = self.evaluator.afresh(job.partition(walker.assignment), is_allowed)
            rung.held = rung.judge(walker, start)
            self.rungs.append(rung)
        self.offered = self.rungs[0].held.evaluated  # a plan near the ladder's next draw

    def _accepts(self, old: float, new: float) -> bool:
        """Whether a rung takes a new residual, with its share of the difference."""
        return new < math.inf and self.rng.expovariate(1) * len(self.rungs) >= new - old

    def run(
        self, every: int, most: int, last_scan: int, most_cycles: float = math.inf
    ) -> tuple[np.ndarray, np.ndarray]:
        """The last rung's plan and Python score after every so many visits."""
        plans: list[np.ndarray] = []
        scores, tuning, seen = [], self.tuning, self.activity
        probing = tuning.probes * tuning.visit_share / (every if tuning.is_sparing else 1)
        while len(plans) < most and len(draw(self.ladder, 1, last_scan, self.deadline)):
            if self._is_visit(probing):
                self.since_draw += 1
                is_due = self.since_draw >= every
                if is_due or not tuning.is_sparing:
                    self._cycle()
                last = self.rungs[-1].held
                if is_due:
                    self.since_draw = 0
                if is_due and last.is_allowed:
                    plans.append(last.plan)
                    scores.append(last.evaluated.score)
            if self.deadline.until_cut_off <= 0 or seen.cycles >= most_cycles:
                break
        seen.block_steps = sum(rung.steps for rung in self.rungs)
        return np.array(plans, np.int16).reshape(-1, self.ladder.blueprint.units), np.array(scores)

    def _is_visit(self, probing: float) -> bool:
        """Whether the ladder is within the soft bounds, perhaps after a swap across them."""
        seen, is_beyond = self.activity, self.ladder.target.is_beyond_a_bound
        if (is_beyond or self.rungs[0].held.is_beyond) and self.rng.random() < probing:
            passed = self._swap()[0].is_allowed
            seen.probes += is_beyond
            seen.probes_passed += is_beyond and passed
            is_beyond = self.ladder.target.is_beyond_a_bound
        seen.offers += 1
        seen.visits += not is_beyond
        return not is_beyond

    def _swap(self) -> tuple["Judged", bool]:
        """Offer the ladder's plan to the first rung. That plan, and whether it was taken."""
        first = self.rungs[0]
        new = first.judge(self.ladder.target, self.offered)
        self.offered = new.evaluated
        if not self._accepts(first.held.residual, new.residual):
            return new, False
        if first.held.is_allowed:
            self.ladder.target.place(first.held.plan)
            self.offered = first.held.evaluated
        first.walker.place(new.plan)
        first.held = new
        return new, True

    def _cycle(self) -> None:
        seen, rungs, tuning = self.activity, self.rungs, self.tuning
        seen.cycles += 1
        # The ladder must still be within the soft bounds afterwards.
        if not (rungs[0].held.is_beyond and rungs[0].held.is_allowed):
            new, is_taken = self._swap()
            seen.swapped += is_taken
            if new.is_allowed:
                seen.passed += 1
                seen.ladder_residual += new.residual
        for at in range(1, len(rungs)):
            if self._accepts(rungs[at].held.residual, rungs[at - 1].held.residual):
                rungs.insert(at - 1, rungs.pop(at))
        for at, rung in enumerate(rungs, 1):
            for _ in range(tuning.blocks):
                if rung.held.is_allowed and self.deadline.until_cut_off > 0:
                    share = at / len(rungs)
                    seen.blocks += 1
                    seen.blocks_accepted += rung.block(
                        tuning.block_length, tuning.block_limit, share
                    )
        if rungs[-1].held.is_allowed:
            seen.held += 1
            seen.target_residual += rungs[-1].held.residual

    def state(self) -> PythonState:
        return PythonState(
            plans=np.array([rung.held.plan for rung in self.rungs]),
            momenta=np.array([rung.walker.momentum for rung in self.rungs]),
            random=seeded(self.rng.getrandbits(63)),
            clock=np.array([self.since_draw, self.rungs[-1].held.is_allowed]),
        )
