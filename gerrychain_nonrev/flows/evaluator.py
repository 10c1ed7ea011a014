"""Call the user's Python score and constraints on plans, and notice when they cannot be trusted."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from gerrychain import Partition
from gerrychain.constraints import Validator

from ..errors import InputError, Notice
from .codes import codes_of, flips_to
from .partition import MomentumPartition, flipped, orphan
from .rules import Constraint, name_of, remembers_the_past


class Evaluated(NamedTuple):
    partition: MomentumPartition
    codes: np.ndarray
    score: float  # inf if a constraint fails


class Evaluator:
    """The Python part of a target: a score (or None) and constraints.

    It audits them as it goes. The 1st, 2nd, 4th, 8th... plan to pass, and likewise to fail, is
    worked out a second time with no past. If the answers differ, it warns and adds to `notices`.
    """

    def __init__(
        self,
        partition: Partition,
        labels: Sequence[Hashable],
        score: Callable[[Partition], float] | None,
        constraints: Iterable[Constraint] = (),
    ) -> None:
        self.labels = list(labels)
        self.score = score or None
        self.constraints = list(constraints)
        self.notices: list[str] = []
        self.passed = self.failed = 0
        self._root = orphan(partition)
        self._valid = Validator(self.constraints)
        self._doubted: list[object] = []
        for constraint in filter(remembers_the_past, self.constraints):
            self._doubt(constraint, "constraint", "depends on the plans that it saw before")

    def __bool__(self) -> bool:
        return bool(self.score or self.constraints)

    def evaluate(self, codes: np.ndarray, near: Evaluated | None = None) -> Evaluated:
        """Score a plan given as district codes, incrementally from `near` if there is one."""
        base = near.partition if near else self._root
        units = np.flatnonzero(codes != (near.codes if near else codes_of(base, self.labels)))
        if near and not len(units):
            return near
        base.parent = None
        plan = flipped(base, flips_to(units, codes[units], self.labels))
        if not near:
            plan = orphan(plan)
        return Evaluated(plan, np.array(codes), self(plan))

    def __call__(self, partition: Partition) -> float:
        """The score, or inf if a constraint fails. The score is not called on such a plan."""
        if self._valid(partition):
            value = checked_score(self.score, partition) if self.score else 0.0
            count = self.passed = self.passed + 1
        else:
            value = None
            count = self.failed = self.failed + 1
        if count & (count - 1) == 0 and partition.parent is not None:
            self._audit(partition, value)
        return math.inf if value is None else value

    def _audit(self, partition: Partition, value: float | None) -> None:
        # The second copy is a child of itself, since callbacks may count on a parent and flips.
        again = flipped(orphan(partition), partition.flips or {})
        reason = "gave two answers for one plan, so it is random or depends on the chain's history"
        for constraint in self.constraints:
            passes = value is not None or bool(constraint(partition))
            if bool(constraint(again)) != passes:
                self._doubt(constraint, "constraint", reason)
            if not passes:
                return
        if value is None:
            self._doubt(self._valid, "list of constraints", reason)
        elif self.score:
            second = checked_score(self.score, again)
            if not math.isclose(value, second, rel_tol=1e-7, abs_tol=1e-6):
                self._doubt(self.score, "score", reason)

    def _doubt(self, function: object, role: str, reason: str) -> None:
        if any(function is doubted for doubted in self._doubted):
            return
        self._doubted.append(function)
        self.notices.append(
            f"The {role} {name_of(function)} {reason}. The distribution that the chain samples is "
            "therefore undefined. Make it a function of the plan alone."
        )
        warnings.warn(self.notices[-1], Notice, stacklevel=2)


def checked_score(score: Callable[[Partition], Any], partition: Partition) -> float:
    """A score's value, which may be +inf to forbid the plan, but not NaN or -inf."""
    value = float(score(partition))
    if not value > -math.inf:
        raise InputError(
            f"The score {name_of(score)} returned {'NaN' if math.isnan(value) else value} for a "
            "plan. It must return a number for every plan, or +inf to forbid the plan."
        )
    return value
