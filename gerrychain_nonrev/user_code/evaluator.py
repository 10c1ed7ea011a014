"""Call the user's Python score and constraints on plans, and notice when they cannot be trusted."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gerrychain import Partition
from gerrychain.constraints import Validator

from ..errors import InputError, name_of, notify
from ..scores.distribution import Distribution
from .codes import codes_of, flips_to
from .partitions import MomentumPartition, flipped, orphan
from .rules import remembers_the_past
from .spy import spied


class Evaluated(NamedTuple):
    partition: MomentumPartition
    codes: np.ndarray
    score: float  # inf if a constraint fails


class Evaluator:
    """The Python part of a distribution: a score (or None) and constraints.

    It audits them as it goes. The 1st, 2nd, 4th, 8th... plan to pass, and likewise to fail, is
    worked out a second time with no past. If the answers differ, it warns and adds to `notices`.
    """

    def __init__(self, distribution: Distribution) -> None:
        self.labels, self.constraints = distribution.labels, distribution.python_constraints
        self.score = distribution.score.python or None
        self.notices: list[str] = []
        self.passed = self.failed = 0
        self.leaps = False  # whether a plan may be many steps from its parent
        self._valid = Validator(self.constraints)
        self._doubted: list[object] = []
        for constraint in filter(remembers_the_past, self.constraints):
            self._doubt(constraint, "constraint", "depends on the plans that it saw before")

    def __bool__(self) -> bool:
        return bool(self.score or self.constraints)

    def evaluate(self, codes: np.ndarray, near: Evaluated) -> Evaluated:
        """Score a plan given as district codes, incrementally from one that is near it."""
        if not len(units := np.flatnonzero(codes != near.codes)):
            return near
        near.partition.parent = None
        plan = flipped(near.partition, flips_to(units, codes[units], self.labels))
        return Evaluated(plan, np.array(codes), self(plan))

    def afresh(self, partition: Partition, is_allowed: bool = True) -> Evaluated:
        plan = orphan(partition)
        return Evaluated(plan, codes_of(plan, self.labels), self(plan) if is_allowed else math.inf)

    def at_start(self, partition: Partition) -> float:
        """The score of a plan that a chain sets out from."""
        if (energy := self(partition)) == math.inf:
            raise InputError(
                "The starting plan fails a constraint, or its score is infinite. Start from a plan "
                "that is allowed."
            )
        return energy

    def __call__(self, partition: Partition) -> float:
        """The score, or inf if a constraint fails. The score is not called on such a plan."""
        if self._valid(partition):
            value = _checked_score(self.score, partition) if self.score else 0.0
            count = self.passed = self.passed + 1
        else:
            value = None
            count = self.failed = self.failed + 1
        if count & (count - 1) == 0 and partition.parent is not None:
            self._audit(partition, value)
        return math.inf if value is None else value

    def _audit(self, partition: Partition, value: float | None) -> None:
        # The second copy is a child of itself, since callbacks may count on a parent and flips.
        again = spied(flipped(orphan(partition), partition.flips or {}))
        reason = "gave two answers for one plan, so it is random or depends on the chain's history"
        for constraint in self.constraints:
            passes = value is not None or bool(constraint(partition))
            if bool(constraint(again)) != passes:
                self._doubt(constraint, "constraint", reason)
            self._note_history(constraint, "constraint", again.history_read)
            if not passes:
                return
        if value is None:
            self._doubt(self._valid, "list of constraints", reason)
        elif self.score:
            second = _checked_score(self.score, again)
            if not math.isclose(value, second, rel_tol=1e-7, abs_tol=1e-6):
                self._doubt(self.score, "score", reason)
            self._note_history(self.score, "score", again.history_read)

    def _note_history(self, function: object, role: str, read: set[str]) -> None:
        if self.leaps and read:
            self._tell(
                function,
                role,
                f"reads a plan's {' and '.join(sorted(read))}, itself or through an updater. Here "
                "a plan differs from its parent by any number of units and districts, so code "
                "that counts on one flip, or on the parent, biases the result. Make it a function "
                "of the plan alone, or run a flow with flips_per_step=1.",
            )
        read.clear()

    def _doubt(self, function: object, role: str, reason: str) -> None:
        if all(function is not doubted for doubted in self._doubted):
            self._doubted.append(function)
            self._tell(
                function,
                role,
                f"{reason}. The distribution that the chain samples is therefore undefined. Make "
                "it a function of the plan alone.",
            )

    def _tell(self, function: object, role: str, text: str) -> None:
        notice = f"The {role} {function if function is self.score else name_of(function)} {text}"
        if notice not in self.notices:
            self.notices.append(notice)
            notify(notice)


def _checked_score(score: Callable[[Partition], Any], partition: Partition) -> float:
    """A score's value, which may be +inf to forbid the plan, but not NaN or -inf."""
    value = float(score(partition))
    if not value > -math.inf:
        raise InputError(
            f"The score {score} returned {'NaN' if math.isnan(value) else value} for a "
            "plan. It must return a number for every plan, or +inf to forbid the plan."
        )
    return value
