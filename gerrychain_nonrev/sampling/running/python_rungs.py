"""Rungs below the compiled ladder, which add the user's Python code at little cost in time.

The ladder samples with fitted terms, the stand-in, in the Python score's place. What they miss
is the residual. These rungs carry a rising share of it, the last all of it, and obey the Python
constraints. In each cycle the ladder's next draw is offered in a swap to the first rung, the rungs
try to swap among themselves, and each runs blocks of compiled steps that are accepted whole. Every
such move keeps the joint distribution of all rungs, whatever the stand-in is.
"""

import math
import random
from dataclasses import dataclass, replace

import numpy as np

from ...engine import Walker
from ...engine.ladder import Counts, Ladder
from ...engine.rng import seeded
from ..deadline import Deadline
from ..job import Job

_MOST_RUNGS = 6


def draw(ladder: Ladder, most: int, last_scan: int, deadline: Deadline) -> np.ndarray:
    """As `Ladder.run`, but it also ends at the deadline."""
    plans = [ladder.run(0, last_scan)]
    for scans in deadline.slices(last_scan - ladder.scans):
        plans.append(ladder.run(most, ladder.scans + scans))
        if not (most := most - len(plans[-1])):
            break
    return np.concatenate(plans)


def call_cost(units: int) -> float:
    """The rough time of one call to Python code, in plain flips."""
    return 1500 + 2 * units


@dataclass(eq=False)
class PythonActivity(Counts):
    cycles: int = 0
    passed: int = 0  # ladder draws that met the constraints
    swapped: int = 0
    blocks: int = 0
    blocks_accepted: int = 0
    block_steps: int = 0
    ladder_residual: float = 0.0  # summed over the draws that passed
    held: int = 0  # cycles in which the last rung held a valid plan
    target_residual: float = 0.0  # summed over those


@dataclass(frozen=True)
class PythonTuning:
    every: int = 16  # the ladder's inside steps in a cycle
    rungs: int = 1
    blocks: int = 1  # of each rung in a cycle
    block_length: int = 4  # in inside steps
    block_limit: int = 4000  # a block that takes more steps than this is rejected

    def cycle_cost(self, units: int) -> float:
        return call_cost(units) * (2 + 2 * self.rungs * self.blocks)

    def adapted(
        self, seen: PythonActivity, inside_per_cost: float, inside_share: float, units: int
    ) -> "PythonTuning":
        """Split the time evenly between Python and compiled code, and aim to accept half."""
        gap = seen.ladder_residual / max(seen.passed, 1) - seen.target_residual / max(seen.held, 1)
        rungs = round(math.sqrt(max(gap, 0)) / 1.2) if seen.passed and seen.held else 1
        acceptance = seen.blocks_accepted / seen.blocks if seen.blocks else 0.5
        length = self.block_length * (2 if acceptance > 0.6 else 0.5 if acceptance < 0.3 else 1)
        length = max(min(length, call_cost(units) * inside_per_cost), 1)
        tuned = PythonTuning(
            rungs=int(np.clip(rungs, 1, _MOST_RUNGS)),
            blocks=0 if rungs <= 1 and seen.swapped > 0.5 * seen.cycles else 2,
            block_length=int(length),
            block_limit=int(1000 + 20 * length / max(inside_share, 1e-3)),
        )
        return replace(tuned, every=max(int(tuned.cycle_cost(units) * inside_per_cost), 1))


@dataclass(frozen=True, eq=False)
class PythonState:
    plans: np.ndarray  # by rung, folded; a plan that breaks a bound or constraint awaits a swap
    momenta: np.ndarray
    random: np.ndarray  # a seed for the next task
    clock: np.ndarray  # cycles since the last draw, and whether the last rung's plan is valid


class PythonRungs:
    def __init__(
        self, job: Job, ladder: Ladder, state: PythonState, tuning: PythonTuning, deadline: Deadline
    ) -> None:
        from ...flows.blocks import BlockChain
        from ...flows.evaluator import Evaluator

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

    def run(self, every: int, most: int, last_scan: int) -> tuple[np.ndarray, np.ndarray]:
        """The last rung's plan and Python score after every so many cycles."""
        plans: list[np.ndarray] = []
        scores, units, seen = [], self.ladder.blueprint.units, self.activity
        most_cycles = 4 * max(2e7 // self.tuning.cycle_cost(units), 1)
        while len(plans) < most and seen.cycles < most_cycles:
            if not len(draw(self.ladder, 1, last_scan, self.deadline)):
                break
            self._cycle()
            last = self.rungs[-1].held
            if last.residual < math.inf:
                seen.held += 1
                seen.target_residual += last.residual
                self.since_draw += 1
                if self.since_draw >= every:
                    self.since_draw = 0
                    plans.append(last.plan)
                    scores.append(last.evaluated.score)
            if self.deadline.until_cut_off <= 0:
                break
        seen.block_steps = sum(rung.steps for rung in self.rungs)
        return np.array(plans, np.int16).reshape(-1, units), np.array(scores)

    def _cycle(self) -> None:
        seen, rungs, first, tuning = self.activity, self.rungs, self.rungs[0], self.tuning
        seen.cycles += 1
        new = first.judge(self.ladder.target, self.offered)
        self.offered = new.evaluated
        if new.residual < math.inf:
            seen.passed += 1
            seen.ladder_residual += new.residual
        if self._accepts(first.held.residual, new.residual):
            seen.swapped += 1
            if first.held.residual < math.inf:
                self.ladder.target.place(first.held.plan)
                self.offered = first.held.evaluated
            first.walker.place(new.plan)
            first.held = new
        for at in range(1, len(rungs)):
            if self._accepts(rungs[at].held.residual, rungs[at - 1].held.residual):
                rungs.insert(at - 1, rungs.pop(at))
        for at, rung in enumerate(rungs, 1):
            for _ in range(tuning.blocks):
                if rung.held.residual < math.inf and self.deadline.until_cut_off > 0:
                    share = at / len(rungs)
                    seen.blocks += 1
                    seen.blocks_accepted += rung.block(
                        tuning.block_length, tuning.block_limit, share
                    )

    def state(self) -> PythonState:
        return PythonState(
            plans=np.array([rung.held.plan for rung in self.rungs]),
            momenta=np.array([rung.walker.momentum for rung in self.rungs]),
            random=seeded(self.rng.getrandbits(63)),
            clock=np.array([self.since_draw, self.rungs[-1].held.residual < math.inf]),
        )
