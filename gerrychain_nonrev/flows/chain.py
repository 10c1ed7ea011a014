"""GerryChain's MarkovChain, with our proposals run exactly and in compiled code."""

import random
from collections.abc import Callable, Iterator
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from gerrychain import Partition

from ..errors import InputError, name_of, notify
from ..user_code.distribution import check_start
from ..user_code.gerrychain_internals import (
    HookedChain,
    adapt_legacy_callable,
    deprecated_parameters,
)
from ..user_code.partitions import first_of_a_chain
from ..user_code.rules import each_constraint
from .accept import msmh_accept, own_accept
from .advancing import Blocks, SingleSteps, advancer
from .blocks import BlockReport
from .chain_setup import ChainSetup
from .partition import MomentumPartition, with_momentum
from .pitfalls import warn_of_accept
from .proposals import BaseProposal, unwrapped
from .stepper import FrozenWatch
from .trace import Trace

if TYPE_CHECKING:
    import pandas as pd


class NonReversibleChain(HookedChain):
    """A `MarkovChain` that samples exp(-score) on the contiguous plans that pass its constraints.

    A rejection or a failed constraint counts as a step. A chain that was trapped, or is far from
    mixed, warns when its loop ends.

    Args:
        proposal_fn: One of this package's proposals, which holds the score. Any other runs as it
            would in `MarkovChain`. Its old name, `proposal`, also works.
        constraints: Functions of a `Partition`, or bounds on built-in terms, that every plan must
            pass. Contiguity holds whether or not it is listed.
        acceptance_fn: `msmh_accept` is always applied, and a function of your own is a second veto
            after it. Its old name, `accept`, also works.
        initial_partition: The starting plan, which is the first yield. Its old name,
            `initial_state`, also works.
        total_steps: How many plans to yield, counting the start.
        rng: The source of randomness, or a seed.
        flips_per_step: The number of sampler steps between yields. Building a `Partition` costs far
            more than a compiled step, so raise it for speed.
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
        self._advance: SingleSteps | Blocks | None = None
        self._blocks: BlockReport | None = None  # of a chain that has ended
        self._trace: Trace | None = None
        self._has_warned = False
        super().__init__(
            proposal_fn, constraints, acceptance_fn, initial_partition, total_steps, rng=rng
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "flips_per_step":
            if self._is_running:
                raise AttributeError("Cannot set flips_per_step while the chain is running.")
            is_integer = isinstance(value, Integral) or (
                type(value) is float and value.is_integer()
            )
            if not is_integer or value < 1:
                raise InputError(f"flips_per_step must be a whole number from 1, not {value!r}.")
            value = int(value)
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"<NonReversibleChain [{self.total_steps} steps]>"

    @property
    def blocks(self) -> BlockReport | None:
        """Once the chain has started, how your Python code runs in blocks, if it does."""
        return self._blocks if self._advance is None else self._advance.report

    def diagnostics(self) -> "pd.DataFrame":
        """Measure how well the plans yielded so far have mixed.

        Returns:
            The table of `Ensemble.diagnostics`. R-hat compares the chain's quarters.
        """
        if self._trace is None:
            raise InputError("The chain has yielded no plans yet. Loop over it first.")
        return self._trace.diagnostics()

    def _check_start(self, validator: Any) -> bool:
        """False leaves the check to GerryChain."""
        if not isinstance(unwrapped(self.proposal_fn), BaseProposal):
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
        proposal = unwrapped(self.proposal_fn)
        self._advance = self._blocks = self._trace = None
        if not isinstance(proposal, BaseProposal):
            return self._iterate_as_stock()
        self.check_valid()
        assert self.initial_partition is not None
        start = first_of_a_chain(with_momentum(self.initial_partition))
        accept = own_accept(self.acceptance_fn)
        setup = ChainSetup(self.constraints, accept, self.flips_per_step, is_ours=True)
        proposal._warn_of_pitfalls(start, setup)
        stepper = proposal._stepper(start, setup, self.rng)
        stepper.go_to(start)
        start._flow_names, start._signs = stepper.flow_names, stepper.first_signs(start, self.rng)
        watch = FrozenWatch()
        if stepper.frozen():
            watch.no_move_exists()
        if accept is not None:
            accept = adapt_legacy_callable(accept, "Acceptance function")
        self._advance = advance = advancer(stepper, start, setup.flips_per_step, accept, self.rng)
        warn_of_accept(setup, in_blocks=setup.flips_per_step > 1 and not stepper.fills_a_yield)

        def conclude(trace: Trace) -> None:
            stepper.warn_if_edited()
            if not watch.has_warned:
                proposal._warn_if_unmixed(trace, setup)

        return self._traced(self._run(start, advance, watch), conclude)

    def _iterate_as_stock(self) -> Iterator[Partition]:
        name = name_of(self.proposal_fn)
        if isinstance(self.proposal_fn, type) and issubclass(self.proposal_fn, BaseProposal):
            raise InputError(f"Give the chain {name}(...), not the class {name} itself.")
        steps = super().__iter__()
        if self.flips_per_step != 1:
            raise InputError(f"flips_per_step needs one of this package's proposals, not {name}.")
        if not self._has_warned:
            self._has_warned = True
            notify(
                f"The proposal {name} is not one of gerrychain_nonrev's, so the chain runs as "
                "GerryChain's MarkovChain does, and its distribution is not ours to promise."
            )
        return self._traced(steps) if Trace.can_follow(self.initial_partition) else steps

    def _traced(
        self, plans: Any, conclude: Callable[[Trace], None] = lambda trace: None
    ) -> Iterator[Any]:
        trace = None
        try:
            for plan in plans:
                if trace is None:
                    trace = self._trace = Trace(plan)
                trace.add(plan)
                yield plan
        except GeneratorExit:  # the loop was left early
            plans.close()
        if trace is not None:
            conclude(trace)

    def _run(
        self, state: MomentumPartition, advance: SingleSteps | Blocks, watch: FrozenWatch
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
                    if not np.array_equal(signs, state._signs):
                        state = with_momentum(state)
                    if not watch.settled:
                        watch.stayed(had_a_chance=had_a_chance, is_last=self.counter + 1 >= total)
                state._signs = signs
                store(self, "state", state)
                store(self, "counter", self.counter + 1)
                yield state
        finally:
            # The engine is let go, so that the chain can be copied and pickled.
            self._is_running, self._blocks, self._advance = False, advance.last_report, None
