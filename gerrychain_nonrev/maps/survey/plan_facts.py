"""What `check` says of a plan."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...edges import broken_districts
from ...errors import listed
from ..plans import Plan
from ..unit_map import UnitMap

TOLERANCES = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2)
_UNEQUAL = 0.25  # further from equal than any law allows
_NEAR = 0.15  # near enough to equal, per member, to believe that members differ
_MOST_MEMBERS = 12


@dataclass(frozen=True)
class PlanFacts:
    """A plan's contiguity and balance, and the options under which it can start a run."""

    source: str  # the column or file, as the user would name it
    plan: Plan
    broken: list[object]  # districts that are not contiguous
    deviation: float | None = None  # the largest, as a share of the ideal population
    members: list[int] | None = None  # if they seem to differ; the deviation is then per member

    @classmethod
    def of(cls, unit_map: UnitMap, source: str, plan: Plan, people: np.ndarray | None) -> Self:
        """Measure a plan. If it is far from equal, see whether unequal members explain that."""
        broken = [plan.labels[code] for code in broken_districts(plan.assignment, unit_map.edges)]
        if people is None:
            return cls(source, plan, broken)
        shares = np.bincount(plan.assignment, people) / people.sum()
        members = np.ones(len(shares), int)
        deviation = _deviation(shares, members)
        if deviation > _UNEQUAL:
            while members.min() <= 2 and members.max() < _MOST_MEMBERS:
                members[(shares / (members + 0.5)).argmax()] += 1  # Webster's method
                per_member = _deviation(shares, members)
                if per_member <= _NEAR:
                    return cls(source, plan, broken, per_member, members.tolist())
        return cls(source, plan, broken, deviation)

    def __str__(self) -> str:
        facts = [f"{self.plan.districts} districts"]
        if self.members:
            seats = ",".join(map(str, self.members))
            facts.append(
                f"which look multi-member: with {seats} members, {sum(self.members)} in all, they "
                f"are up to {self.deviation:.2%} from equal population"
            )
        elif self.deviation is not None:
            facts.append(f"up to {self.deviation:.2%} from equal population")
        facts.append(f"not contiguous in {listed(self.broken, 5)}" if self.broken else "contiguous")
        return f"{self.source}: {', '.join(facts)}"

    @property
    def tolerance(self) -> float | None:
        """The least usual tolerance under which the plan is a valid one, if there is any."""
        if self.broken or self.deviation is None or self.plan.districts < 2:
            return None
        usual = TOLERANCES if self.members else TOLERANCES[:4]
        return next((tolerance for tolerance in usual if self.deviation <= tolerance), None)

    @property
    def member_flag(self) -> dict[str, object]:
        """The option `members`, if the plan needs it."""
        return {"members": ",".join(map(str, self.members))} if self.members else {}


def _deviation(shares: np.ndarray, members: np.ndarray) -> float:
    """How far the worst district's people per member are from the ideal, as a share of it."""
    return float(np.abs(shares * members.sum() / members - 1).max())
