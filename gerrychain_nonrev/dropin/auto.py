"""`AutoProposal`: what `sample` would run, as a proposal."""

import random
from typing import Any

import numpy as np

from ..errors import notify
from ..flows.chain_setup import ChainSetup
from ..flows.compiled import child_between
from ..flows.partition import MomentumPartition
from ..flows.proposals import BaseProposal
from ..flows.stepper import Draw, Stepper
from ..scores import Score
from ..user_code.codes import codes_of
from ..user_code.distribution import check_start, distribution_of
from .tuned import TunedChain


class AutoProposal(BaseProposal):
    """Samples exp(-score) within the chain's constraints, by the wall, ladder and tree moves.

    It tunes itself before the first step, and is then frozen. It needs no accept function.

    Args:
        score: The chain samples exp(-score); by default, all plans alike. A built-in term, a
            function of a `Partition`, an updater's name, or a sum of these.
        progress: False hides the bar that it shows while tuning.
    """

    _accepts_itself = True

    def __init__(self, score: Any = None, *, progress: bool = True) -> None:
        self._set_score(score)
        self.progress = progress

    def __repr__(self) -> str:
        return f"AutoProposal(score={self.score})"

    def _stepper(self, plan: MomentumPartition, setup: ChainSetup, rng: random.Random) -> Stepper:
        check_start(plan)
        stated = distribution_of(plan, self.score, setup.constraints)
        if np.isinf(stated.upper).any():
            notify(
                "AutoProposal found no population bound that it can compile, so populations are "
                "free, or are kept by Python code at Python's speed. Run it in a chain that has "
                "the constraint within_percent_of_ideal_population, on a plain Tally."
            )
        return _AutoStepper(TunedChain(stated, plan, setup, rng, self.progress), plan, setup)


class _AutoStepper(Stepper):
    """Each step is the tuned chain's next draw.

    A step that may be refused has to be reversible. It is then either a swap of the plan with
    that draw, or a block of local moves. An optimizer climbs by small steps, so it gets only those.
    """

    flow_names = ()
    fills_a_yield = True

    def __init__(self, chain: TunedChain, plan: MomentumPartition, setup: ChainSetup) -> None:
        super().__init__(chain.job.distribution.only(Score()), plan)  # the chain does the judging
        self._chain, self._may_be_refused = chain, setup.may_refuse
        self._is_local = setup.is_search or not chain.can_draw
        self._plan = self._offered_plan = np.empty(0)  # folded
        self._is_swap = False

    def frozen(self) -> bool:
        return False  # only trying can tell

    def _load(self, plan: MomentumPartition) -> None:
        if self._is_swap and self._offered is not None:
            self._is_local = True  # a swap is exact only if we learn whether it was taken
        self._plan = self._chain.job.blueprint.fold(codes_of(plan, self.labels))

    def _take_offer(self) -> None:
        if self._is_swap:
            self._chain.replace_draw(self._plan)
        self._plan = self._offered_plan

    def _draw(self, plan: MomentumPartition, signs: np.ndarray, rng: random.Random) -> Draw:
        chain = self._chain
        self._may_be_refused |= self._offered is not None
        is_local = self._is_local or (self._may_be_refused and rng.random() < 0.5)
        new = chain.block_from(self._plan) if is_local else chain.draw()
        if (new == self._plan).all():
            return Draw(None, signs, signs)
        self._offered_plan, self._is_swap = new, self._may_be_refused and not is_local
        child = child_between(plan, self._plan, new, chain.job.blueprint, self.labels)
        return Draw(child, signs, signs, lambda: 0.0)
