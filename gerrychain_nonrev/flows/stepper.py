"""One step at a time between Partitions, drawn by the engine or by its Python reference."""

import math
import random
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import notify
from ..maps.units.snapshots import is_up_to_date_where_read
from ..msmh import Offer
from ..scores.distribution import Distribution
from ..user_code.distribution import check_start
from ..user_code.evaluator import Evaluator
from .partition import MomentumPartition

_FEWEST_STEPS, _PATIENCE = 20, 1000  # before a chain that has not moved is called frozen


class Draw(NamedTuple):
    """A proposal, judged so far by the built-in part of the score alone."""

    child: MomentumPartition | None  # None: nothing to propose
    accepted_signs: np.ndarray
    rejected_signs: np.ndarray
    log_ratio: Callable[[], float] = lambda: -math.inf


class Stepper:
    """Draws proposals at whichever plan and momenta it is given, so it holds no chain's state.

    Plans are recognised by their Assignment object, which copies of a Partition share.
    """

    flow_names: Sequence[Hashable]
    fills_a_yield = False  # whether one offer does all of `flips_per_step`

    def __init__(self, distribution: Distribution, plan: MomentumPartition) -> None:
        self.distribution, self.python = distribution, Evaluator(distribution)
        self.labels = distribution.labels
        self._map = plan.graph, plan.updaters
        self._at: Any = None
        self._energy = 0.0
        self._offered: Any = None
        self._offered_energy: float | None = None

    def fits(self, plan: Any) -> bool:
        is_same_map = plan.graph is self._map[0] and plan.updaters == self._map[1]
        return is_same_map and plan.parts.keys() == set(self.labels)

    def is_out_of_date(self) -> bool:
        """Whether the graph's data that it was built from has been edited since."""
        return not is_up_to_date_where_read(self.distribution.map)

    def warn_if_edited(self) -> None:
        """Say, as a chain ends, if it has gone on with data that the graph no longer holds."""
        if self.is_out_of_date():
            notify(
                "The graph's data was edited while the chain ran, and the chain went on with the "
                "values that it began with. Start a new chain after each edit."
            )

    def score_again(self, plan: MomentumPartition) -> None:
        """Go to a plan, and ask the user's code for its score even if that has been asked."""
        self.go_to(plan)
        if self.python:
            self._energy = self.python.at_start(plan)

    def first_signs(self, plan: MomentumPartition, rng: random.Random) -> np.ndarray:
        """The plan's own momenta where it has them, and coin tosses elsewhere."""
        given = plan.momentum
        signs = [given.get(name) or rng.choice((-1, 1)) for name in self.flow_names]
        return np.array(signs, np.int8)

    def offer(self, plan: MomentumPartition, signs: np.ndarray, rng: random.Random) -> Offer:
        """An offer whose `proposed` is a child of `plan`, and whose `rejected` is the momenta."""
        self.go_to(plan)
        child, accepted, rejected, builtin_ratio = self._draw(plan, signs, rng)
        if child is None:
            return Offer(None, None, None, rejected)
        child._flow_names, child._signs = self.flow_names, accepted
        self._offered, self._offered_energy = child.assignment, None
        if not self.python:
            return Offer(None, child.flips, child, rejected, builtin_ratio)
        before = self._energy

        def log_ratio() -> float:
            after = self.python(child)
            if self._offered is child.assignment:
                self._offered_energy = after
            return -math.inf if after == math.inf else builtin_ratio() + before - after

        return Offer(None, child.flips, child, rejected, log_ratio)

    def go_to(self, plan: MomentumPartition) -> None:
        if plan.assignment is self._at:
            return
        if plan.assignment is self._offered:
            self._take_offer()
            known = self._offered_energy
            self._energy = self.python(plan) if known is None else known
        else:
            check_start(plan)
            self._energy = self.python.at_start(plan)
            self._load(plan)
        self._at, self._offered = plan.assignment, None

    def frozen(self) -> bool:
        """Whether contiguity and the compiled population bounds leave the plan no move."""
        raise NotImplementedError

    def _draw(self, plan: MomentumPartition, signs: np.ndarray, rng: random.Random) -> Draw:
        raise NotImplementedError

    def _take_offer(self) -> None:
        raise NotImplementedError

    def _load(self, plan: MomentumPartition) -> None:
        raise NotImplementedError


class FrozenWatch:
    """Warns, once, of a chain that cannot leave its start."""

    def __init__(self) -> None:
        self.settled = False  # it has moved, or the warning has been given
        self.has_warned = False
        self._steps = 0
        self._had_a_chance = False

    def no_move_exists(self) -> None:
        self._warn("no flip keeps every district contiguous and within the constraints")

    def stayed(self, *, had_a_chance: bool, is_last: bool) -> None:
        self._steps += 1
        self._had_a_chance |= had_a_chance
        hopeless = is_last and self._steps >= _FEWEST_STEPS and not self._had_a_chance
        if hopeless or self._steps == _PATIENCE:
            self._warn(f"every move was refused in its first {self._steps:,} steps")

    def _warn(self, reason: str) -> None:
        if not self.settled:
            self.settled = self.has_warned = True
            notify(
                f"The chain is frozen at its starting plan: {reason}. Its plans are no sample. "
                "Loosen the constraints or the score. AutoProposal and sample() can step outside a "
                "tight population bound on their way between plans."
            )
