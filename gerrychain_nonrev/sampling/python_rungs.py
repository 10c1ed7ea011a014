"""Rungs below the compiled ladder, which add the user's Python code at little cost in time.

The ladder samples the score with a fitted guide in place of the Python part. What the guide misses
is the residual. These rungs carry a rising share of it, the last all of it, and obey the Python
constraints. In each cycle the ladder's next draw is offered in a swap to the first rung, the rungs
try to swap among themselves, and each runs blocks of compiled steps that are accepted whole. Every
such move keeps the joint distribution of all rungs, whatever the guide is.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..engine import Model
from ..engine.chain import Chain
from ..engine.ladder import Counts, Ladder, scatter_cursor, soft_chain
from ..engine.steps import advance
from .deadline import Deadline
from .problem import Problem

if TYPE_CHECKING:
    from ..flows.evaluator import Evaluated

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


@dataclass(frozen=True, eq=False)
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
    every: int = 1  # the ladder's inside steps in a cycle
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
    random: np.ndarray  # a seed for the next piece
    clock: np.ndarray  # cycles since the last draw, and whether the last rung's plan is valid


class _Held(NamedTuple):
    plan: np.ndarray
    evaluated: "Evaluated | None"
    residual: float  # inf if the plan is not valid


class PythonRungs:
    def __init__(
        self,
        problem: Problem,
        guide: Model,
        ladder: Ladder,
        state: PythonState,
        tuning: PythonTuning,
    ) -> None:
        self.blueprint, self.ladder = ladder.blueprint, ladder
        self.tuning, self.guide = tuning, guide
        self.rng = np.random.default_rng(state.random)
        self.evaluator = problem.evaluator(self.blueprint.unfold(state.plans[0]))
        self.notices = self.evaluator.notices
        self.since_draw = int(state.clock[0])
        self.counts = dict(vars(PythonActivity()))
        self.chains = [
            soft_chain(self.blueprint, ladder.target.weights, plan, momentum, self._words())
            for plan, momentum in zip(state.plans, state.momenta, strict=True)
        ]
        self.held = [self._judge(s, None) for s in self.chains]
        self.offered: Evaluated | None = None

    @property
    def activity(self) -> PythonActivity:
        return PythonActivity(**self.counts)

    def _words(self) -> np.ndarray:
        return self.rng.integers(2**64, size=4, dtype=np.uint64)

    def _judge(self, s: Chain, near: "Evaluated | None") -> _Held:
        plan = s.district[:-1].copy()
        if s.outside:
            return _Held(plan, near, math.inf)
        evaluated = self.evaluator.evaluate(self.blueprint.unfold(plan), near)
        values = s.value[s.terms - len(self.guide.terms) :]
        guessed = self.guide.cut_weight * s.cuts
        guessed += sum(t.weight * value for t, value in zip(self.guide.terms, values, strict=True))
        return _Held(plan, evaluated, evaluated.score - guessed)

    def _accepts(self, old: float, new: float) -> bool:
        """Whether a rung takes a new residual, with its share of the difference."""
        return new < math.inf and self.rng.exponential() * len(self.chains) >= new - old

    def run(
        self, every: int, most: int, last_scan: int, deadline: Deadline
    ) -> tuple[np.ndarray, np.ndarray]:
        """The last rung's plan and Python score after every so many cycles."""
        plans: list[np.ndarray] = []
        scores = []
        most_cycles = 4 * max(2e7 // self.tuning.cycle_cost(self.blueprint.units), 1)
        while len(plans) < most and self.counts["cycles"] < most_cycles:
            if deadline.until_cut_off <= 0 or not len(draw(self.ladder, 1, last_scan, deadline)):
                break
            self._cycle(deadline)
            last = self.held[-1]
            if last.evaluated is not None and last.residual < math.inf:
                self.counts["held"] += 1
                self.counts["target_residual"] += last.residual
                self.since_draw += 1
                if self.since_draw >= every:
                    self.since_draw = 0
                    plans.append(last.plan)
                    scores.append(last.evaluated.score)
        return np.array(plans, np.int16).reshape(-1, self.blueprint.units), np.array(scores)

    def _cycle(self, deadline: Deadline) -> None:
        counts, held = self.counts, self.held
        counts["cycles"] += 1
        new = self._judge(self.ladder.target, self.offered)
        self.offered = new.evaluated
        if new.residual < math.inf:
            counts["passed"] += 1
            counts["ladder_residual"] += new.residual
        if self._accepts(held[0].residual, new.residual):
            counts["swapped"] += 1
            if held[0].residual < math.inf:
                self.blueprint.place(self.ladder.target, held[0].plan)
                self.offered = held[0].evaluated
            self.blueprint.place(self.chains[0], new.plan)
            held[0] = new
        for rung in range(1, len(held)):
            if self._accepts(held[rung].residual, held[rung - 1].residual):
                held.insert(rung - 1, held.pop(rung))
                self.chains.insert(rung - 1, self.chains.pop(rung))
        for rung in range(len(held)):
            for _ in range(self.tuning.blocks if held[rung].residual < math.inf else 0):
                if deadline.until_cut_off > 0:
                    self._block(rung)

    def _block(self, rung: int) -> None:
        s, old = self.chains[rung], self.held[rung]
        momentum = s.momentum.copy()
        scatter_cursor(s, int(self.rng.integers(2**62)))  # or a rejection would have to restore it
        s.countdown = self.tuning.block_length
        self.counts["block_steps"] += advance(s, self.tuning.block_limit)
        self.blueprint.check(s)
        self.counts["blocks"] += 1
        if s.countdown == 0:  # a path and its reverse are equally long, so the limit is harmless
            new = self._judge(s, old.evaluated)
            if self._accepts(0.0, (rung + 1) * (new.residual - old.residual)):
                self.counts["blocks_accepted"] += 1
                self.held[rung] = new
                return
        self.blueprint.place(s, old.plan)
        s.momentum[:] = -momentum

    def state(self) -> PythonState:
        return PythonState(
            plans=np.array([held.plan for held in self.held]),
            momenta=np.array([s.momentum for s in self.chains]),
            random=self._words(),
            clock=np.array([self.since_draw, self.held[-1].residual < math.inf]),
        )
