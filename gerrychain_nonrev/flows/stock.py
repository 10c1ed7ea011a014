"""Our proposals inside GerryChain's own MarkovChain and optimizers.

That chain tells a proposal nothing, and after a failed constraint it draws again without counting
a step. So a session remembers its last offer, and works out at the next call what became of it.
"""

import random
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from gerrychain import Partition

from ..errors import InputError, notify
from ..msmh import Offer, chooser
from ..user_code.gerrychain_internals import is_inside_optimizer, running_chain
from ..user_code.partitions import first_of_a_chain, flipped
from .accept import msmh_accept as msmh_accept  # chains pickled before version 0.3 look here
from .accept import own_accept
from .chain_setup import ChainSetup
from .partition import MomentumPartition, with_momentum
from .pitfalls import warn_of_accept
from .stepper import FrozenWatch, Stepper
from .trace import Trace

_MOST_REDRAWS = 1000

# A plan that we made points to its session, but a user's starting plan cannot, so these wait here.
_starting: deque["_Session"] = deque(maxlen=4)


def propose(proposal: Any, state: Partition, rng: random.Random | int | None) -> MomentumPartition:
    chain = running_chain()
    # Holding the chain itself would keep its start alive, and so every burst of an optimizer.
    owner = (rng,) if chain is None else (rng, id(chain), chain.constraints)
    session = state._session if isinstance(state, MomentumPartition) else None
    if session is None or session.owner != owner:
        session = next((waiting for waiting in _starting if waiting.owner == owner), None)
    if session is None:
        session = _Session(owner, rng, _setup_of(chain))
        _starting.append(session)
    return session.propose(proposal, state, chain)


def _setup_of(chain: Any) -> ChainSetup:
    if chain is None:
        return ChainSetup(is_chain=False)
    accept = own_accept(chain.acceptance_fn)
    return ChainSetup(chain.constraints.constraints, accept, is_search=is_inside_optimizer())


class _Session:
    """One chain's momenta for each of our proposals that it uses, and its last offer."""

    def __init__(self, owner: object, rng: random.Random | int | None, setup: ChainSetup) -> None:
        self.owner, self.setup = owner, setup
        self.rng = rng if isinstance(rng, random.Random) else random.Random(rng)
        self.steppers: dict[Any, Stepper] = {}
        self.signs: dict[Any, np.ndarray] = {}
        self.watch = FrozenWatch()
        self.proposal: Any = None
        self.plan: Any = None  # where the last offer was made
        self.child: Any = None
        self.offer = Offer(None, None, None, None)
        self.is_accepted: bool | None = None  # by `msmh_accept`, once the child has reached it
        self.counter: int | None = None
        self.redraws = 0
        self.expects_accept = not setup.is_search
        self.trace: Trace | None = None

    def propose(self, proposal: Any, state: Partition, chain: Any) -> Any:
        counter = None if chain is None else chain.counter
        self._count_redraws(counter)
        owes_a_step = self.child is not None and self._settle(state, counter)
        plan = self._adopt(state)
        if owes_a_step:
            self.offer = Offer(None, None, None, self.signs[self.proposal])
        else:
            self.proposal, stepper = proposal, self._stepper(proposal, plan, state)
            self.offer = stepper.offer(plan, self.signs[proposal], self.rng)
            if proposal._accepts_itself:
                self.offer = self._decided(self.offer)
        self.plan, self.counter, self.is_accepted = plan, counter, None
        if chain is not None:
            self._watch(plan, counter == chain.total_steps - 1, owes_a_step)
        self.child = self.offer.proposed
        if self.child is None and proposal._accepts_itself and not self.setup.may_refuse:
            return state
        if self.child is None:
            self.child = flipped(plan, {})
            self.child.assignment = plan.assignment
            self._show_rejection(self.child)
        return self.child

    def _decided(self, offer: Offer) -> Offer:
        if offer.accepts(chooser(self.rng)):
            return replace(offer, ratio=lambda: 0.0)
        return Offer(None, None, None, offer.rejected)

    def _count_redraws(self, counter: int | None) -> None:
        self.redraws = self.redraws + 1 if counter is not None and counter == self.counter else 0
        if self.redraws > _MOST_REDRAWS:
            raise InputError(
                "The constraints refuse even a step that changes nothing, so they are no function "
                "of the plan alone. Mend them, or use NonReversibleChain."
            )

    def _watch(self, plan: MomentumPartition, is_last: bool, owes_a_step: bool) -> None:
        if not self.watch.settled and (owes_a_step or not self.redraws):
            self.watch.stayed(had_a_chance=False, is_last=is_last)
        if self.redraws or self.setup.is_search:
            return
        self.trace = self.trace or Trace(plan)
        self.trace.add(plan)
        if is_last and not self.watch.has_warned:
            self.proposal._warn_if_unmixed(self.trace, self.setup)

    def judge(self, rng: random.Random | None) -> bool:
        if self.is_accepted is None:
            stays = self.offer.move is None
            self.is_accepted = stays or self.offer.accepts(chooser(rng or self.rng))
            if not self.is_accepted:
                self._show_rejection(self.plan)
        return self.is_accepted

    def _settle(self, state: Partition, counter: int | None) -> bool:
        """Update the momenta by the fate of the last offer. Did its rejection go uncounted?"""
        was_a_move = self.offer.move is not None
        stayed = state.assignment is self.plan.assignment
        if state is self.child or (self.is_accepted and not stayed):
            self.signs[self.proposal] = self.child._signs
            self.watch.settled |= was_a_move
            is_unjudged = self.is_accepted is None and not self.proposal._accepts_itself
            if was_a_move and is_unjudged and self.expects_accept:
                self.expects_accept = False
                notify(
                    f"The chain took a step of {self.proposal!r} that msmh_accept never saw, so it "
                    "does not sample exp(-score). Use NonReversibleChain, or give MarkovChain "
                    "acceptance_fn=msmh_accept."
                )
            return False
        self.signs[self.proposal] = self.offer.rejected
        if stayed:
            self._show_rejection(self.plan)
        return was_a_move and stayed and self.is_accepted is None and counter == self.counter

    def _adopt(self, state: Any) -> MomentumPartition:
        """The state itself if this session made it; else a copy, whose momenta we may change."""
        if not isinstance(state, MomentumPartition) or state._session is not self:
            plan = first_of_a_chain(with_momentum(state))
            # An earlier plan of this chain, or of the optimizer's last burst, has read the graph.
            earlier = self.plan or (state if self.setup.is_search else None)
            if isinstance(earlier, MomentumPartition) and earlier.graph is plan.graph:
                plan._shortcuts = earlier._shortcuts
            plan._session, plan.parent = self, None
            return plan
        if self in _starting:
            _starting.remove(self)
        return state

    def _show_rejection(self, plan: MomentumPartition) -> None:
        plan._flow_names = self.steppers[self.proposal].flow_names
        plan._signs = self.offer.rejected

    def _stepper(self, proposal: Any, plan: MomentumPartition, state: Partition) -> Stepper:
        stepper = self.steppers.get(proposal)
        if stepper is not None and stepper.fits(plan):
            return stepper
        stepper = self._borrowed(proposal, state) if self.setup.is_search else None
        if stepper is None:
            stepper = self._new_stepper(proposal, plan)
        stepper.go_to(plan)
        self.steppers[proposal], self.signs[proposal] = stepper, stepper.first_signs(plan, self.rng)
        return stepper

    def _new_stepper(self, proposal: Any, plan: MomentumPartition) -> Stepper:
        """A flow leaves the constraints to the chain. The others need them to make a step."""
        setup = self.setup if proposal._accepts_itself else self.setup._replace(constraints=())
        if setup.is_chain:
            proposal._warn_of_pitfalls(plan, self.setup)
            warn_of_accept(setup, in_blocks=False)
        stepper: Stepper = proposal._stepper(plan, setup, self.rng)
        stepper.go_to(plan)
        if stepper.frozen():
            self.watch.no_move_exists()
        return stepper

    def _borrowed(self, proposal: Any, plan: Partition) -> Stepper | None:
        """The stepper of an optimizer's earlier burst, since making one costs many steps."""
        maker = plan._session if isinstance(plan, MomentumPartition) else None
        for earlier in (maker, *_starting):
            if earlier is None or earlier.rng is not self.rng or not earlier.setup.is_search:
                continue
            stepper = earlier.steppers.get(proposal)
            if (
                stepper
                and stepper.fits(plan)
                and earlier.setup.constraints == self.setup.constraints
            ):
                return stepper
        return None
