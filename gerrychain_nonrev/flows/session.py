"""What our proposals remember of a chain or loop that is not ours.

Such a caller tells a proposal nothing. So a session keeps its last offer, and works out at the next
call what became of it. Two callers must be told apart. After a failed constraint GerryChain's chain
draws again without counting a step, so the session owes it one that changes nothing. A loop of the
user's counts every call itself, and is owed none.
"""

import random
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from gerrychain import Partition

from ..errors import InputError, notify
from ..msmh import Offer, chooser
from ..user_code.partitions import first_of_a_chain, flipped
from .chain_setup import ChainSetup
from .movers import Mover, Movers
from .partition import MomentumPartition, with_momentum
from .stepper import FrozenWatch
from .trace import Trace

_MOST_REDRAWS = 1000


class Session:
    """One chain's or loop's movers, and its last offer."""

    proposal: Any  # the one that made the last offer,
    mover: Mover  # its mover,
    plan: MomentumPartition  # and the plan at which it was made

    def __init__(self, owner: object, rng: random.Random | int | None, setup: ChainSetup) -> None:
        self.owner, self.setup = owner, setup
        self.rng = rng if isinstance(rng, random.Random) else random.Random(rng)
        self.watch = FrozenWatch()
        self.movers = Movers(setup, self.rng, self.watch)
        self.offer = Offer(None, None, None, None)
        self.child: Any = None  # the plan that the caller was given
        self.is_accepted: bool | None = None  # by `msmh_accept`, once the child has reached it
        self.trace: Trace | None = None
        self._shortcuts: Any = None  # of the plan that it last adopted
        self._counter: int | None = None
        self._redraws = 0
        self._has_lost_track = False
        self._said: set[str] = set()

    def carry_on_from(self, others: Iterable["Session"]) -> None:
        """Take over what has been prepared for an earlier burst of the same optimizer."""
        for other in others:
            is_alike = other.setup.is_search and other.setup.constraints == self.setup.constraints
            if is_alike and other.rng is self.rng:
                self.movers.borrow(other.movers)
                self._shortcuts = other._shortcuts
                return

    def propose(self, proposal: Any, state: Partition, chain: Any) -> Any:
        """The next plan for `chain` to consider. That is None for a loop of the user's."""
        counter = None if chain is None else chain.counter
        is_same_step = chain is not None and counter == self._counter
        plan = self._adopt(state)
        has_stayed = self.child is not None and self._settle(plan)
        owes_a_step = has_stayed and is_same_step and self._owes_a_step(chain)
        if not is_same_step:
            self._redraws = 0
        if owes_a_step:
            self.offer = Offer(None, None, None, self.mover.signs)
        else:
            self.proposal = proposal
            self.mover = self.movers.ready(proposal, plan, may_be_edited=counter in (None, 1))
            self.offer = self._new_offer(plan)
        self.plan, self._counter, self.is_accepted = plan, counter, None
        if chain is not None:
            self._watch(counter == chain.total_steps - 1, is_same_step, owes_a_step)

        self.child = self.offer.proposed
        if self.child is None and proposal._accepts_itself and not self.setup.may_refuse:
            return state
        if self.child is None:
            self.child = flipped(plan, {})
            self.child.assignment = plan.assignment
            self._show_rejection(self.child)
        return self.child

    def judge(self, rng: random.Random | None) -> bool:
        """Put the last offer to its test, once, for `msmh_accept`."""
        if self.is_accepted is None:
            stays = self.offer.move is None
            self.is_accepted = stays or self.offer.accepts(chooser(rng or self.rng))
            if not self.is_accepted:
                self._show_rejection(self.plan)
        return self.is_accepted

    def _new_offer(self, plan: MomentumPartition) -> Offer:
        mover, signs = self.mover, self.mover.signs
        assert signs is not None
        if self._has_lost_track:  # fresh momenta are right whatever the loop has done
            signs = np.array([self.rng.choice((-1, 1)) for _ in signs], np.int8)
        offer = mover.stepper.offer(plan, signs, self.rng)
        # A user's loop may or may not call msmh_accept, so there every proposal judges itself.
        if self.proposal._accepts_itself or not self.setup.is_chain:
            return self._decided(offer)
        return offer

    def _decided(self, offer: Offer) -> Offer:
        """The offer after its own test: one that is sure to pass again, or none."""
        if offer.accepts(chooser(self.rng)):
            return replace(offer, ratio=lambda: 0.0)
        return Offer(None, None, None, offer.rejected)

    def _adopt(self, state: Any) -> MomentumPartition:
        """The state itself if this session made it; else a copy, whose momenta we may change."""
        if isinstance(state, MomentumPartition) and state._session is self:
            return state
        plan = first_of_a_chain(with_momentum(state))
        if self._shortcuts is not None and self._shortcuts.graph is plan.graph:
            plan._shortcuts = self._shortcuts  # which has read the graph already
        self._shortcuts = plan._shortcuts
        plan._session, plan.parent = self, None
        return plan

    def _settle(self, plan: MomentumPartition) -> bool:
        """Update the momenta by the last offer's fate, and say whether the caller stayed put."""
        has_stayed = _is_same_plan(plan, self.plan)
        if has_stayed:
            plan.assignment = self.plan.assignment  # steppers know a plan by this object
            self.mover.signs = self.offer.rejected
            self._show_rejection(self.plan)
            if self.offer.move is not None and not self.setup.is_chain:
                self._say_once(_OF_A_REFUSAL)
        elif _is_same_plan(plan, self.child):
            plan.assignment = self.child.assignment
            self._note_acceptance()
        elif not self.setup.is_chain:
            self._has_lost_track = True
        elif self.is_accepted:  # and then another proposal of the chain's moved on
            self._note_acceptance()
        else:
            self.mover.signs = self.offer.rejected
        return has_stayed

    def _note_acceptance(self) -> None:
        self.mover.signs = self.child._signs
        if self.offer.move is None:
            return
        self.watch.settled = True
        needs_accept = self.setup.is_chain and not self.setup.is_search
        if needs_accept and self.is_accepted is None and not self.proposal._accepts_itself:
            self._say_once(_OF_NO_ACCEPT.format(self.proposal))

    def _owes_a_step(self, chain: Any) -> bool:
        """Whether the chain is drawing again because a move failed its constraints.

        A function of the user's that calls us many times for one step is not that.
        """
        if self.is_accepted is not None or chain.constraints(self.child):
            return False
        self._redraws += 1
        if self._redraws > _MOST_REDRAWS:
            raise InputError(
                "The constraints refuse even a step that changes nothing, so they are no function "
                "of the plan alone. Mend them, or use NonReversibleChain."
            )
        return self.offer.move is not None

    def _watch(self, is_last: bool, is_same_step: bool, owes_a_step: bool) -> None:
        """Follow a chain, to warn when it ends if it was frozen or has not mixed."""
        if not self.watch.settled and (owes_a_step or not is_same_step):
            self.watch.stayed(had_a_chance=False, is_last=is_last)
        if is_same_step or self.setup.is_search:
            return
        self.trace = self.trace or Trace(self.plan)
        self.trace.add(self.plan)
        if is_last:
            self.mover.stepper.warn_if_edited()
        if is_last and not self.watch.has_warned:
            self.proposal._warn_if_unmixed(self.trace, self.setup)

    def _show_rejection(self, plan: MomentumPartition) -> None:
        plan._flow_names = self.mover.stepper.flow_names
        plan._signs = self.offer.rejected

    def _say_once(self, notice: str) -> None:
        if notice not in self._said:
            self._said.add(notice)
            notify(notice)


def _is_same_plan(one: Partition, other: Partition) -> bool:
    """Whether two plans have the same districts. A loop may copy or rebuild what it is given."""
    return one.assignment is other.assignment or one.parts == other.parts


_OF_A_REFUSAL = (
    "Your loop turned a proposed plan down. That is exact if it then counts the plan that it kept "
    "as a step, as the Metropolis rule does. Drawing again until a plan passes biases the result: "
    "count every call, or give the rule to MarkovChain as a constraint."
)
_OF_NO_ACCEPT = (
    "The chain took a step of {!r} that msmh_accept never saw, so it does not sample exp(-score). "
    "Use NonReversibleChain, or give MarkovChain acceptance_fn=msmh_accept."
)
