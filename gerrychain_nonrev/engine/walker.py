"""One compiled chain, as Python sees it. Plans are over the folded units unless noted."""

from typing import Self

import numpy as np
from numpy.testing import assert_allclose

from ..errors import InputError
from . import schedule as kernels
from .blueprint import Blueprint
from .model import FIRST_TERM, IMPOSSIBLE, Energy, Model
from .plan import has_flip
from .rng import seeded
from .schedule import NEVER, Driver, Move, MoveState, Schedule
from .state import ALL
from .trees.terms import recount

_SLICE = 50_000  # steps between chances for Python to see Ctrl-C


class Walker:
    def __init__(
        self,
        blueprint: Blueprint,
        schedule: Schedule,
        energy: Energy,
        plan: np.ndarray,
        random: np.ndarray,
        offers: bool = False,
    ) -> None:
        """With `offers`, every move goes one proposal at a time, so that `offer` works."""
        self.blueprint, self.schedule, self._offers = blueprint, schedule, offers
        self.state, self._terms = blueprint.empty_plan(energy, random.copy())
        self._trees = blueprint.trees.attach(self.state)
        counts = [move.momenta(blueprint.model.districts) for move, _ in schedule]
        #: The live plan, and the live momenta of all moves in order.
        self.plan, self.momentum = self.state.district[:-1], np.ones(sum(counts), np.int8)
        self._first_momentum = np.cumsum([0, *counts]).tolist()
        self._moves = [(move, move.state(blueprint, self.state)) for move, _ in schedule]
        for (move, state), first in zip(self._moves, self._first_momentum, strict=False):
            state.update(plan=self.state, momentum=self.momentum[first:], is_behind=1)
            stepping = "run" if move.run and not offers else "propose"
            for name in (stepping, "wait", "follow", "conclude"):
                setattr(state, name, getattr(getattr(move, name), "address", 0))
        self.driver = Driver(plan=self.state, count=len(schedule), current=-1, countdown=NEVER)
        self.driver.update(moves=[it for _, it in self._moves], chances=[it for _, it in schedule])
        self.place(plan)

    @classmethod
    def start(
        cls,
        model: Model,
        schedule: Schedule,
        assignment: np.ndarray,
        seed: int | np.random.SeedSequence | None,
        offers: bool = False,
    ) -> Self:
        """A chain with hard bounds, from a plan of the model's own units."""
        blueprint = Blueprint(model)
        plan = blueprint.fold(assignment)
        walker = cls(blueprint, schedule, model.energy, plan, seeded(seed), offers)
        walker.require_inside()
        return walker

    @property
    def assignment(self) -> np.ndarray:
        """A copy of the plan, over the model's own units."""
        return self.blueprint.unfold(self.plan.copy())

    @property
    def values(self) -> np.ndarray:
        if self._trees:
            recount(self._trees, ALL)
        return self.state.features[FIRST_TERM::2].copy()

    @property
    def is_beyond_a_bound(self) -> bool:
        """Of any term. The plan is inside all the same if that bound is soft."""
        return bool(self.state.features[FIRST_TERM + 1 :: 2].any())

    def counted(self, event: str, kind: type[Move] = Move) -> int:
        """So far, how many `steps`, `accepted` or `reversals`. The sweep counts border units."""
        return sum(getattr(state, event) for move, state in self._moves if isinstance(move, kind))

    def state_of(self, kind: type[Move]) -> MoveState:
        """Give the live state of the schedule's one move of that kind."""
        (found,) = (state for move, state in self._moves if isinstance(move, kind))
        return found

    def place(self, plan: np.ndarray) -> None:
        """Go to a contiguous plan. Only a flow that redraws momenta changes any."""
        kernels.assign(self.driver, np.ascontiguousarray(plan, np.int16))
        self.check()

    def require_inside(self) -> None:
        if self.state.outside:
            raise InputError(
                "The starting plan is outside the population bounds or a term's bound, or its "
                "score is infinite. Start from a plan that is allowed."
            )

    def refresh(self, word: int) -> None:
        for move, state in self._moves:
            move.refresh(state, word)

    def run(self, steps: int, inside: int = NEVER) -> int:
        """Take steps, ending early once `inside` of them have been inside; how many were taken."""
        self.driver.countdown, taken = inside, 0
        while taken < steps and self.driver.countdown:
            taken += kernels.advance(self.driver, min(int(steps - taken), _SLICE))
            self.check()
        return taken

    def trace(self, draws: int, every: int = 1) -> np.ndarray:
        """The assignment after every `every` steps."""
        plans, self.driver.countdown = np.empty((draws, len(self.plan)), np.int16), NEVER
        for some in np.array_split(plans, 1 + draws * every // (4 * _SLICE)):
            kernels.record(self.driver, int(every), len(some), some)
            self.check()
        return self.blueprint.unfold(plans)

    def offer(self) -> tuple[float, int]:
        """Go to a proposed plan, unless it has no chance.

        It returns the log accept ratio, and the momentum that a rejection reverses or else -1.
        """
        log_ratio, at = kernels.offer(self.driver), self.driver.current
        self.check()
        flow = self._moves[at][1].flow
        flow += self._first_momentum[at] * (flow >= 0)
        return log_ratio if log_ratio > -IMPOSSIBLE else -np.inf, flow

    def frozen(self) -> bool:
        """Whether the plan has no valid move. It needs `offers`."""
        plan, is_free = self.plan.copy(), has_flip(self.state)
        self.check()
        for at, (move, state) in enumerate(self._moves):
            self.driver.update(current=at, left=NEVER)
            is_free = is_free or any(self.offer()[0] > -np.inf for _ in range(move.probes(state)))
        self.driver.update(current=-1, left=0)
        self.place(plan)
        return not is_free

    def check(self) -> None:
        """Raise what a kernel could only flag."""
        if not self.state.failed:
            return
        at, t = self.state.failed - 1, self._terms
        term = self.blueprint.model.terms[at]
        if term.function:  # it may have raised, which only a call from here can show
            term.function(t.trial[: t.column_start[at + 1] - t.column_start[at]].copy())
        raise InputError(
            f"The score term {term.name or term.formula.name} gave NaN or -inf for a plan. Check "
            "its columns, and make it return a number, or inf to rule the plan out."
        )

    def verify(self) -> None:
        """Raise AssertionError unless all incremental state equals what the plan gives afresh."""
        plan, energy = self.blueprint.fold(self.assignment), self.blueprint.model.energy
        fresh = Walker(self.blueprint, self.schedule, energy, plan, self.state.random, self._offers)
        fresh.state.weights[:], fresh.state.tree_scale = self.state.weights, self.state.tree_scale
        for mine, afresh in zip(self._snapshot(), fresh._snapshot(), strict=True):
            assert_allclose(mine, afresh, rtol=1e-9, atol=1e-12)

    def _snapshot(self) -> list[np.ndarray]:
        p, t = self.state, self._terms
        found = [np.array([p.cuts, p.outside, p.pending]), p.people, self.values]
        found += [p.features[FIRST_TERM + 1 :: 2]]
        found += [t.sums, t.district_value, t.infinite, t.members, t.spread] if t.count else []
        for move, state in self._moves:
            if move.follow and state.is_behind:
                move.follow(state, 0)
            found += move.snapshot(state)
        return found
