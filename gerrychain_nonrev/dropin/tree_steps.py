"""The step of `ExactReCom`: a few tree moves under hard bounds."""

import math
import random
from dataclasses import dataclass

import numpy as np

from ..engine import Blueprint, Model, Schedule, Walker
from ..engine.moves import Merge, Metropolis
from ..engine.moves.tree.pair import walk_slowdown
from ..engine.rng import seeded
from ..errors import InputError, notify
from ..flows.chain_setup import ChainSetup
from ..flows.compiled import CompiledStepper, Method, child_between
from ..flows.partition import MomentumPartition
from ..flows.stepper import Draw
from ..sampling.tuning.mix import BESIDE_FLIPS, Mix, first_merge_share
from ..scores.distribution import Distribution
from ..user_code.block_length import varied_length
from ..user_code.codes import codes_of

# The work in a step, counted in merges under the plain tree measure.
_SHORT_STEP = 0.25  # mixes about as far as one step of ReCom
_LONG_STEP = 4  # costs about as much as the Partition that is built for it
_MOST_SLOWDOWN = 32  # by which firm regions may lengthen a short step
_SHORT_AT_FIRST = 100  # steps, since a script may climb by many short chains
_FEWEST_TO_JUDGE, _MOSTLY = 50, 0.8  # steps; and the share of them that is refused
_MERGES_TO_BALANCE = 1000  # for each district


@dataclass(frozen=True)
class _TreeMethod(Method):
    def mix(self, model: Model) -> Mix:
        return Mix.of(model, "", self.move, first_merge_share(model) or BESIDE_FLIPS)

    def schedule(self, model: Model) -> Schedule:
        return self.mix(model).schedule


class StepLengths:
    """How many moves go into each step. A search needs short steps, and a chain gains by long ones.

    They grow only once, and then can only shrink, so the chain ends as a fixed one.
    """

    def __init__(self, shortest: int, longest: int) -> None:
        self.shortest, self.longest = shortest, longest
        self._steps = 0
        self._judged = self._refused = 0  # of the steps at the present `longest`

    def next(self, was_refused: bool) -> int:
        """The next step's length, given the fate of the last."""
        self._steps += 1
        if self._steps <= _SHORT_AT_FIRST:
            return self.shortest
        self._judged += 1
        self._refused += was_refused
        if self._judged >= _FEWEST_TO_JUDGE and self._refused > _MOSTLY * self._judged:
            self.longest = max(self.longest // 4, self.shortest)
            self._judged = self._refused = 0
        return self.longest

    def note_jump(self) -> None:
        """A loop that goes back to an earlier plan, such as its best, is a search."""
        if self._steps:
            self.longest = self.shortest


class TreeStepper(CompiledStepper):
    """Several moves make a step. Each is reversible, so the step is, whoever then refuses it."""

    def __init__(
        self, distribution: Distribution, plan: MomentumPartition, setup: ChainSetup, seed: int
    ) -> None:
        method = _TreeMethod(Metropolis(), None, 0.0)
        super().__init__(distribution, plan, method, seed)
        slowdown = walk_slowdown(self.model.drawn_costs)
        plain_merge = Merge().step_cost(self.model) / slowdown
        moves_in_a_merge = plain_merge / method.mix(self.model).step_cost
        shortest = math.ceil(_SHORT_STEP * min(slowdown, _MOST_SLOWDOWN) * moves_in_a_merge)
        long_step = 0 if setup.is_search else _LONG_STEP / setup.flips_per_step
        self.stride = max(shortest, math.ceil(long_step * moves_in_a_merge))
        self.lengths = StepLengths(shortest, self.stride)
        self.python.has_distant_parents = True
        self._may_be_refused = setup.may_refuse or bool(self.python)

    def _start(self, codes: np.ndarray, seed: int) -> Walker:
        blueprint, model = Blueprint(self.model), self.model
        schedule = self.method.schedule(model)
        return Walker(blueprint, schedule, model.energy, blueprint.fold(codes), seeded(seed))

    def frozen(self) -> bool:
        return False  # only trying can tell

    def _load(self, plan: MomentumPartition) -> None:
        self.walker.place(self.walker.blueprint.fold(codes_of(plan, self.labels)))
        self.lengths.note_jump()
        self._before, self.is_inside = None, not self.walker.state.outside
        if not self.is_inside:
            notify(
                "The starting plan is not within epsilon of pop_target, so the first step "
                "balances it. Leave the first plan out of your averages."
            )

    def _take_offer(self) -> None:
        self._before, self.is_inside = None, True

    def _draw(self, plan: MomentumPartition, signs: np.ndarray, rng: random.Random) -> Draw:
        walker, length = self.walker, self.lengths.next(was_refused=self._before is not None)
        if self._before is not None:
            walker.place(self._before)
            self._may_be_refused = True
        self._before = before = walker.plan.copy()
        if self._may_be_refused:  # the trees that a refused step leaves behind would be biased
            walker.refresh(0)
            length = varied_length(length, rng)
        if self.is_inside:
            walker.run(length)
        else:
            walker.place(_balanced(walker, rng))
        if (walker.plan == before).all():
            self._before = None
            return Draw(None, signs, signs)
        child = child_between(plan, before, walker.plan, walker.blueprint, self.labels)
        # Balancing is no step of the chain, so only a constraint or an infinite score refuses it.
        return Draw(child, signs, signs, lambda: 0.0 if self.is_inside else math.inf)


def _balanced(start: Walker, rng: random.Random) -> np.ndarray:
    """Under a hard wall, merges never let the excess grow."""
    model, words = start.blueprint.model, seeded(rng.getrandbits(63))
    walker = Walker(start.blueprint, [(Merge(), 1.0)], model.energy, start.plan, words)
    walker.run(_MERGES_TO_BALANCE * model.districts, inside=1)
    if walker.state.outside:
        raise InputError(
            "No plan was found with every district within epsilon of pop_target. Raise epsilon, "
            "or start from a plan that meets it."
        )
    return walker.plan
