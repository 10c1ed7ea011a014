"""What a move is, and the one driver that mixes moves, accepts them and counts their steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from .blueprint import Blueprint
from .intrinsics import call, call_float
from .jit import Kernel, inlined, internal
from .model import IMPOSSIBLE, Model
from .plan import apply, commit, roll_back
from .rng import accepts, uniform
from .state import PlanState
from .struct import Floats, Int8s, Int16s, Struct

NEVER = 2**62  # a countdown that does not run out


class MoveState(Struct):
    """The start of every move's own state."""

    plan: PlanState
    momentum: Int8s
    flow: int  # the momentum that a rejection of the latest proposal reverses, or -1
    steps: int
    accepted: int
    reversals: int
    is_behind: int  # the plan has changed in ways that the move has not been told
    propose: int  # the addresses of its kernels, or zero
    run: int
    wait: int
    follow: int
    conclude: int


@dataclass(frozen=True, eq=False)
class Move:
    """A way to change a plan that keeps exp(-energy). This one, with no kernels, stays put.

    Its steps must have the same chances run backwards, with every momentum reversed, since that is
    how a rejected block of them is undone. Each kernel takes the move's state first.
    """

    #: `propose(s) -> log accept ratio`, with the proposed units applied to the plan.
    propose: ClassVar[Kernel | None] = None
    #: `run(s, most) -> steps taken`, a faster way than proposing. It counts its own `steps` and
    #: `accepted`, and returns as soon as the plan passes into or out of the bounds.
    run: ClassVar[Kernel | None] = None
    #: `follow(s, changed)` catches up with so many units of `plan.moved`; with 0, with anything.
    follow: ClassVar[Kernel | None] = None
    #: `conclude(s, changed, accepted)` replaces `follow` after the move's own proposal.
    conclude: ClassVar[Kernel | None] = None

    @property
    def wait(self) -> Kernel | None:
        """`wait(s, most) -> steps taken` hurries through steps that do nothing.

        If it takes fewer than `most`, the next step is to be proposed.
        """
        return None

    def state(self, blueprint: Blueprint, plan: PlanState) -> MoveState:
        return MoveState()

    def momenta(self, districts: int) -> int:
        return 0

    def refresh(self, state: Any, word: int) -> None:
        """Draw afresh, by a random word, whatever else gives the move a direction or a place."""

    def step_cost(self, model: Model) -> float:
        """The rough time of a step, in plain flips. Budgets are counted so, never in seconds."""
        return 1.0

    def probes(self, state: Any) -> int:
        """How many proposals all but surely find a valid one, if it can do more than flip."""
        return 0

    def snapshot(self, state: Any) -> list[Any]:
        """What `follow` works out, in a form that depends on the plan alone."""
        return []


#: Moves with their chances, which add up to 1. Each step draws its move independently.
Schedule = Sequence[tuple[Move, float]]


class Driver(Struct):
    plan: PlanState
    count: int
    moves: list[MoveState]
    chances: Floats
    current: int  # the move whose turn it is, or -1
    left: int  # steps of that turn
    countdown: int  # steps inside the bounds until `advance` returns


@internal
def _next_turn(d: Driver) -> None:
    """Draw another move, and how many steps in a row fall to it."""
    last, random = d.current, d.plan.random
    left = uniform(random) * (1 - (d.chances[last] if last >= 0 else 0.0))
    for at in range(d.count):
        if at != last and left >= 0:
            d.current = at
            left -= d.chances[at]
    turn = math.log(1 - uniform(random)) / math.log(d.chances[d.current])
    d.left = 1 + int(turn) if d.chances[d.current] < 1 and turn < NEVER else NEVER


@inlined
def _current(d: Driver) -> MoveState:
    if not d.left:
        _next_turn(d)
    move = d.moves[d.current]
    if move.is_behind and move.follow:
        call(move.follow, move, 0)
    move.is_behind = 0
    return move


@internal
def _tell(d: Driver, changed: int, but: int) -> None:
    for at in range(d.count if changed and not d.plan.failed else 0):
        move = d.moves[at]
        if at != but and move.follow and not move.is_behind:
            call(move.follow, move, changed)


@inlined
def _step(d: Driver, move: MoveState, is_offer: bool) -> float:
    """The accept rule of every proposal. An offer is taken if it has any chance at all."""
    p, move.flow = d.plan, -1
    log_ratio = call_float(move.propose, move) if move.propose else -math.inf
    if p.failed:
        return -math.inf
    accepted = log_ratio > -IMPOSSIBLE if is_offer else accepts(p.random, log_ratio)
    changed = commit(p) if accepted else roll_back(p)
    if move.conclude:
        call(move.conclude, move, changed, int(accepted))
    if accepted:
        _tell(d, changed, d.current if move.conclude else -1)
    elif move.flow >= 0:
        move.momentum[move.flow] = -move.momentum[move.flow]
        move.reversals += 1
    move.steps += 1
    move.accepted += accepted
    return log_ratio


@internal
def drive(d: Driver, steps: int) -> int:
    """Take steps until `countdown` of them have ended inside the bounds; how many were taken."""
    p, taken = d.plan, 0
    while taken < steps and d.countdown and not p.failed:
        move, was_inside = _current(d), p.outside == 0
        most = min(steps - taken, d.left, d.countdown if was_inside else NEVER)
        if move.run:
            done = call(move.run, move, most)
            for at in range(d.count):
                d.moves[at].is_behind = at != d.current
        else:
            done = call(move.wait, move, most) if move.wait else 0
            if done < most:
                _step(d, move, False)
                done += 1
        d.countdown -= (done - 1) * was_inside + (p.outside == 0)
        d.left -= done
        taken += done
    return taken


@Kernel
def advance(d: Driver, steps: int) -> int:
    return drive(d, steps)


@Kernel
def record(d: Driver, every: int, draws: int, plans: Int16s) -> None:
    units = d.plan.graph.units
    for draw in range(draws):
        drive(d, every)
        for unit in range(units):
            plans[draw * units + unit] = d.plan.district[unit]


@Kernel
def offer(d: Driver) -> float:
    """Take one step, whatever its chance; its log accept ratio, for the caller to judge."""
    move = _current(d)
    d.left -= 1
    return _step(d, move, True)


@Kernel
def assign(d: Driver, plan: Int16s) -> None:
    for unit in range(d.plan.graph.units):
        apply(d.plan, unit, plan[unit])
    _tell(d, commit(d.plan), -1)
