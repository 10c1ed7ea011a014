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
from .partitions import flipped, orphan
from .rules import remembers_the_past
from .spy import spied

_TWO_ANSWERS = "gave two answers for one plan, so it is random or depends on the chain's history"


class Evaluated(NamedTuple):
    """A plan, and what the user's code says of it."""

    partition: Partition
    codes: np.ndarray  # each unit's district
    score: float  # inf if a constraint fails


class Evaluator:
    """Evaluates the Python part of a distribution: its score, if any, and its constraints.

    It also checks that they are functions of the plan alone. The 1st, 2nd, 4th, 8th... plan to
    pass, and likewise to fail, is worked out a second time with no past. If the answers differ, it
    warns and adds to `notices`.
    """

    def __init__(self, distribution: Distribution) -> None:
        self.labels = distribution.labels
        self.constraints = distribution.python_constraints
        self.score = distribution.score.python or None
        self.notices: list[str] = []
        self.passed = 0
        self.failed = 0
        self.has_distant_parents = False  # whether a plan may be many steps from its parent
        self._validator = Validator(self.constraints)
        self._doubted: list[object] = []
        for constraint in filter(remembers_the_past, self.constraints):
            self._doubt(constraint, "constraint", "depends on the plans that it saw before")

    def __bool__(self) -> bool:
        """Whether there is any Python code to call."""
        return bool(self.score or self.constraints)

    def __call__(self, partition: Partition) -> float:
        """The score, or inf if a constraint fails. The score is not called on such a plan."""
        score: float | None = None
        if self._validator(partition):
            score = _checked_score(self.score, partition) if self.score else 0.0
            self.passed += 1
            count = self.passed
        else:
            self.failed += 1
            count = self.failed
        is_power_of_two = count.bit_count() == 1
        if is_power_of_two and partition.parent is not None:
            self._check_again(partition, score)
        return math.inf if score is None else score

    def evaluate(self, codes: np.ndarray, near: Evaluated) -> Evaluated:
        """Evaluate a plan given as district codes, incrementally from one that is near it.

        If the two are the same plan, the result is `near` itself.
        """
        moved = np.flatnonzero(codes != near.codes)
        if not len(moved):
            return near
        near.partition.parent = None  # or every earlier plan would stay in memory
        plan = flipped(near.partition, flips_to(moved, codes[moved], self.labels))
        return Evaluated(plan, np.array(codes), self(plan))

    def afresh(self, partition: Partition, is_allowed: bool = True) -> Evaluated:
        """Evaluate a plan from scratch. One that is known not to be allowed scores inf uncalled."""
        plan = orphan(partition)
        codes = codes_of(plan, self.labels)
        return Evaluated(plan, codes, self(plan) if is_allowed else math.inf)

    def at_start(self, partition: Partition) -> float:
        """The score of a plan that a chain sets out from, which must be allowed."""
        score = self(partition)
        if score == math.inf:
            raise InputError(
                "The starting plan fails a constraint, or its score is infinite. Start from a plan "
                "that is allowed."
            )
        return score

    def _check_again(self, partition: Partition, score: float | None) -> None:
        """Warn of code that answers otherwise for a copy of the plan with another past.

        `score` is the first answer, or None if a constraint failed.
        """
        # The copy is a child of the same plan, since callbacks may count on a parent and flips.
        again = spied(flipped(orphan(partition), partition.flips or {}))
        for constraint in self.constraints:
            passes = score is not None or bool(constraint(partition))
            if bool(constraint(again)) != passes:
                self._doubt(constraint, "constraint", _TWO_ANSWERS)
            self._note_history(constraint, "constraint", again.history_read)
            if not passes:
                return
        if score is None:  # they failed together, and yet each has now passed
            self._doubt(self._validator, "list of constraints", _TWO_ANSWERS)
        elif self.score:
            second_score = _checked_score(self.score, again)
            if not math.isclose(score, second_score, rel_tol=1e-7, abs_tol=1e-6):
                self._doubt(self.score, "score", _TWO_ANSWERS)
            self._note_history(self.score, "score", again.history_read)

    def _note_history(self, function: object, role: str, fields_read: set[str]) -> None:
        """Warn if a function read a past that may be far away. Empty the set for the next one."""
        if self.has_distant_parents and fields_read:
            fields = " and ".join(sorted(fields_read))
            self._warn(
                function,
                role,
                f"reads a plan's {fields}, itself or through an updater. Here "
                "a plan differs from its parent by any number of units and districts, so code "
                "that counts on one flip, or on the parent, biases the result. Make it a function "
                "of the plan alone, or run DistrictFlow in NonReversibleChain with "
                "flips_per_step=1.",
            )
        fields_read.clear()

    def _doubt(self, function: object, role: str, reason: str) -> None:
        """Warn, once for each function, that it leaves the distribution undefined."""
        if any(function is doubted for doubted in self._doubted):
            return
        self._doubted.append(function)
        self._warn(
            function,
            role,
            f"{reason}. The distribution that the chain samples is therefore undefined. Make "
            "it a function of the plan alone.",
        )

    def _warn(self, function: object, role: str, fault: str) -> None:
        name = function if function is self.score else name_of(function)
        notice = f"The {role} {name} {fault}"
        if notice not in self.notices:
            self.notices.append(notice)
            notify(notice)


def _checked_score(score: Callable[[Partition], Any], partition: Partition) -> float:
    """A score's value, which may be +inf to forbid the plan, but not NaN or -inf."""
    value = float(score(partition))
    if math.isnan(value) or value == -math.inf:
        raise InputError(
            f"The score {score} returned {'NaN' if math.isnan(value) else value} for a "
            "plan. It must return a number for every plan, or +inf to forbid the plan."
        )
    return value
