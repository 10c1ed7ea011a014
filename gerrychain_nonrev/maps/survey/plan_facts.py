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
_NEAR = 0.15
_MOST_MEMBERS = 12


@dataclass(frozen=True)
class PlanFacts:
    source: str
    plan: Plan
    broken: list[object]  # districts that are not contiguous
    deviation: float | None = None  # the largest, as a share of the ideal population
    members: list[int] | None = None  # if they seem to differ; the deviation is then per member

    @classmethod
    def of(cls, unit_map: UnitMap, source: str, plan: Plan, people: np.ndarray | None) -> Self:
        broken = [plan.labels[code] for code in broken_districts(plan.assignment, unit_map.edges)]
        if people is None:
            return cls(source, plan, broken)
        shares = np.bincount(plan.assignment, people) / people.sum()
        if (equal := float(np.abs(shares * len(shares) - 1).max())) > _UNEQUAL:
            members = np.ones(len(shares), int)
            while members.min() <= 2 and members.max() < _MOST_MEMBERS:
                members[(shares / (members + 0.5)).argmax()] += 1  # Webster's method
                deviation = float(np.abs(shares * members.sum() / members - 1).max())
                if deviation <= _NEAR:
                    return cls(source, plan, broken, deviation, members.tolist())
        return cls(source, plan, broken, equal)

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
        return next((it for it in usual if self.deviation <= it), None)

    @property
    def member_flag(self) -> dict[str, object]:
        return {"members": ",".join(map(str, self.members))} if self.members else {}
