"""GerryChain's MarkovChain, with our proposals run exactly and in compiled code."""

import math
import random
from collections.abc import Callable, Iterator
from numbers import Integral
from typing import Any

import numpy as np
from gerrychain import Partition
from gerrychain.accept import always_accept

from ..errors import InputError, name_of, notify
from ..msmh import chooser
from ..scores import Score
from .blocks import BlockReport
from .codes import leap
from .compiled import CompiledStepper
from .gerrychain_internals import HookedChain, adapt_legacy_callable, deprecated_parameters
from .partition import MomentumPartition, with_momentum
from .pilot import block_chain, tune
from .proposals import Proposal
from .rules import check_start, each_constraint
from .stepper import FrozenWatch, Stepper
from .stock import msmh_accept
from .veto import Veto

#: A new plan or None, the momenta, and whether any move could have been accepted.
_Outcome = tuple[MomentumPartition | None, np.ndarray, bool]


class NonReversibleChain(HookedChain):
    """A `MarkovChain` that samples exp(-score) on the contiguous plans that pass its constraints.

    A rejection or a failed constraint counts as a step. An `acceptance_fn` of your own is a second
    veto after `msmh_accept`. `flips_per_step` is the number of sampler steps between yields.
    Once it has started, `.blocks` tells how your Python code runs in blocks, if it does.
    """

    @deprecated_parameters(
        renamed={
            "proposal": "proposal_fn",
            "accept": "acceptance_fn",
            "initial_state": "initial_partition",
        }
    )
    def __init__(
        self,
        proposal_fn: Any = None,
        constraints: Any = (),
        acceptance_fn: Any = msmh_accept,
        initial_partition: Partition | None = None,
        total_steps: int | None = None,
        *,
        rng: random.Random | int | None = None,
        flips_per_step: int = 1,
    ) -> None:
        self.flips_per_step = flips_per_step
        self.blocks: BlockReport | None = None
        self._has_warned = False
        super().__init__(
            proposal_fn, constraints, acceptance_fn, initial_partition, total_steps, rng=rng
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "flips_per_step":
            if self._is_running:
                raise AttributeError("Cannot set flips_per_step while the chain is running.")
            is_whole = isinstance(value, Integral) or (type(value) is float and value.is_integer())
            if not is_whole or value < 1:
                raise InputError(f"flips_per_step must be a whole number from 1, not {value!r}.")
            value = int(value)
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"<NonReversibleChain [{self.total_steps} steps]>"

    def _check_start(self, validator: Any) -> bool:
        """False leaves the check to GerryChain."""
        if not isinstance(self.proposal_fn, Proposal):
            return False
        start = self.initial_partition
        if not isinstance(start, Partition):
            raise InputError(f"initial_partition must be a Partition, not {type(start).__name__}.")
        check_start(start)
        constraints = list(each_constraint(validator))
        if not validator(start):
            failed = ", ".join(name_of(rule) for rule in constraints if not rule(start))
            raise InputError(
                "The given initial_partition is not valid according to the constraints. The failed "
                f"constraints were: {failed}. Start from a plan that passes them, or loosen them."
            )
        return True

    def __iter__(self) -> Iterator[Any]:
        proposal = self.proposal_fn
        if not isinstance(proposal, Proposal):
            return self._iterate_as_stock()
        self.check_valid()
        assert self.initial_partition is not None
        start = with_momentum(self.initial_partition)
        start._session = self.blocks = None
        stepper = proposal._stepper(start, self.constraints, self.rng)
        stepper.go_to(start)
        start._flow_names, start._signs = stepper.flow_names, stepper.first_signs(start, self.rng)
        watch = FrozenWatch()
        if stepper.frozen():
            watch.no_move_exists()
        return self._run(start, self._advancer(stepper, start), watch)

    def _iterate_as_stock(self) -> Iterator[Partition]:
        name = name_of(self.proposal_fn)
        if isinstance(self.proposal_fn, type) and issubclass(self.proposal_fn, Proposal):
            raise InputError(f"Give the chain {name}(score=...), not the class {name} itself.")
        steps = super().__iter__()
        if self.flips_per_step != 1:
            raise InputError(f"flips_per_step needs one of this package's proposals, not {name}.")
        if not self._has_warned:
            self._has_warned = True
            notify(
                f"The proposal {name} is not one of gerrychain_nonrev's, so the chain runs as "
                "GerryChain's MarkovChain does, and its distribution is not ours to promise."
            )
        return steps

    def _advancer(
        self, stepper: Stepper, start: MomentumPartition
    ) -> Callable[[MomentumPartition], _Outcome]:
        """The function that goes from one yielded plan to the next."""
        veto, steps, rng = None, self.flips_per_step, self.rng
        if self.acceptance_fn not in (msmh_accept, always_accept, None):
            veto = adapt_legacy_callable(self.acceptance_fn, "Acceptance function")
        if steps == 1:
            return lambda plan: _step(stepper, plan, plan._signs, veto, rng)
        if not isinstance(stepper, CompiledStepper):
            return lambda plan: _steps(stepper, plan, steps, veto, rng)

        block_veto = Veto(veto) if veto else None
        if stepper.python or veto:
            self.blocks = tune(stepper, start, block_veto, steps, rng)
        report = self.blocks
        chain = block_chain(stepper, report.guide if report else Score(), start, block_veto, rng)

        def advance(plan: MomentumPartition) -> _Outcome:
            child = chain.advance(plan, steps, report)
            return child, chain.walker.momentum.copy(), chain.had_a_chance

        return advance

    def _run(
        self,
        state: MomentumPartition,
        advance: Callable[[MomentumPartition], _Outcome],
        watch: FrozenWatch,
    ) -> Iterator[MomentumPartition]:
        total, store = self.total_steps or 0, object.__setattr__  # ours is too slow for every step
        self._is_running = True
        try:
            self.state, self.counter = state, 1
            yield state
            while self.counter < total:
                state.parent = None  # as in the stock chain: updaters look one plan back, no more
                child, signs, had_a_chance = advance(state)
                if child is not None:
                    state, watch.settled = child, True
                else:
                    state = state if signs is state._signs else with_momentum(state)
                    if not watch.settled:
                        watch.stayed(had_a_chance=had_a_chance, is_last=self.counter + 1 >= total)
                state._signs = signs
                store(self, "state", state)
                store(self, "counter", self.counter + 1)
                yield state
        finally:
            self._is_running = False


def _step(
    stepper: Stepper, plan: MomentumPartition, signs: np.ndarray, veto: Any, rng: random.Random
) -> _Outcome:
    offer = stepper.offer(plan, signs, rng)
    if offer.accepts(chooser(rng)) and (veto is None or veto(offer.proposed, rng=rng)):
        return offer.proposed, offer.proposed._signs, True
    return None, offer.rejected, offer.log_ratio > -math.inf


def _steps(
    stepper: Stepper, start: MomentumPartition, count: int, veto: Any, rng: random.Random
) -> _Outcome:
    """Single steps, ending in a child of `start`."""
    plan, signs, had_a_chance = start, start._signs, False
    for _ in range(count):
        plan.parent = None
        child, signs, could = _step(stepper, plan, signs, veto, rng)
        plan, had_a_chance = plan if child is None else child, had_a_chance or could
    if plan is start:
        return None, signs, had_a_chance
    return leap(start, plan, stepper.distribution.labels), signs, True
