"""The steppers and momenta that a session keeps from one call of a proposal to the next."""

import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from .chain_setup import ChainSetup
from .partition import MomentumPartition
from .pitfalls import warn_of_accept
from .stepper import FrozenWatch, Stepper

_MOST_KEPT = 16  # a loop may make a new proposal, or change a setting, at every step


@dataclass(eq=False)
class Mover:
    """A proposal, made ready for one map."""

    settings: object  # equal for proposals that are interchangeable
    stepper: Stepper
    signs: np.ndarray | None = None  # its momenta, once it has made an offer


class Movers:
    """One `Mover` for each of our proposals that a chain or loop calls."""

    def __init__(self, setup: ChainSetup, rng: random.Random, watch: FrozenWatch) -> None:
        self._setup, self._rng, self._watch = setup, rng, watch
        self._kept: list[Mover] = []

    def borrow(self, lender: "Movers") -> None:
        """Use the steppers of an optimizer's earlier burst, since making one costs many steps."""
        self._kept = [Mover(mover.settings, mover.stepper) for mover in lender._kept]

    def ready(self, proposal: Any, plan: MomentumPartition, may_be_edited: bool) -> Mover:
        """The proposal's mover at this plan.

        `may_be_edited` says that the graph's data could have changed since the last call.
        """
        settings = proposal._settings()
        mover = next((kept for kept in self._kept if kept.settings == settings), None)
        if mover is not None and mover.signs is None:
            may_be_edited = True  # it is borrowed
        if mover is None:
            mover = Mover(settings, self._new_stepper(proposal, plan))
            self._kept = [mover, *self._kept[: _MOST_KEPT - 1]]
        elif not mover.stepper.fits(plan) or (may_be_edited and mover.stepper.is_out_of_date()):
            flow_names = mover.stepper.flow_names
            mover.stepper = self._new_stepper(proposal, plan)
            if mover.stepper.flow_names != flow_names:
                mover.signs = None
        elif may_be_edited:
            mover.stepper.score_again(plan)
        if mover.signs is None:
            mover.signs = mover.stepper.first_signs(plan, self._rng)
        return mover

    def _new_stepper(self, proposal: Any, plan: MomentumPartition) -> Stepper:
        """A flow leaves the constraints to the chain. The others need them to make a step."""
        setup = self._setup if proposal._accepts_itself else self._setup._replace(constraints=())
        if setup.is_chain:
            proposal._warn_of_pitfalls(plan, self._setup)
            warn_of_accept(setup, in_blocks=False)
        stepper: Stepper = proposal._stepper(plan, setup, self._rng)
        stepper.go_to(plan)
        if stepper.frozen():
            self._watch.no_move_exists()
        return stepper
