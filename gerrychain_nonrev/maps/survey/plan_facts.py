"""What `check` says of a plan, as it was drawn."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...errors import listed
from ..plans import Plan
from ..plans.contiguity import breaks_of
from ..plans.members import guess_members
from ..plans.naming import split_name
from ..plans.populations import Populations
from ..plans.splitting import doubts_on_contiguity, why_unsure
from ..unit_map import UnitMap

TOLERANCES = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2)
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class PlanFacts:
    """A plan's contiguity and balance, and the options under which it can start a run."""

    source: str  # the column or file, as the user would name it
    called: str  # in messages: that, or the name in NAME=FILE
    plan: Plan
    broken: list[object]  # districts that are surely in pieces
    contiguity_doubts: list[str]  # about those that may be
    populations: Populations | None = None
    members: list[int] | None = None  # by label, if the populations clearly show that they differ
    has_unclear_members: bool = False  # they seem to differ, but cannot be told for every district

    @classmethod
    def of(cls, unit_map: UnitMap, source: str, plan: Plan, people: np.ndarray | None) -> Self:
        """Measure a plan. If it is far from equal, see whether unequal members explain that."""
        breaks = breaks_of(unit_map, plan, people)
        broken = [plan.labels[code] for code in breaks.sure]
        called = split_name(source, unit_map.table).name or source
        facts = cls(source, called, plan, broken, doubts_on_contiguity(called, plan, breaks))
        if people is None:
            return facts
        populations = Populations.of(unit_map, plan, people)
        facts = replace(facts, populations=populations)
        guess = guess_members(populations)
        if guess is None:
            return facts
        if guess.is_clear:
            return replace(facts, members=guess.members.tolist())
        return replace(facts, has_unclear_members=True)

    def with_members(self, members: list[int]) -> Self:
        """Take the user's own members, one number for each district, in place of any guess."""
        return replace(self, members=list(members), has_unclear_members=False)

    @property
    def is_estimate(self) -> bool:
        """Whether the populations are estimates, for want of blocks."""
        return self.plan.drawing is not None and self.plan.drawing.is_estimate

    @property
    def deviation(self) -> float | None:
        """The largest distance from equal population, as a share of it, whatever the members."""
        if self.populations is None:
            return None
        return float(self.populations.deviations(np.ones(self.plan.districts)).max())

    @property
    def member_deviation(self) -> float | None:
        """The same for people per member, if the members differ."""
        if self.populations is None or self.members is None:
            return None
        return float(self.populations.deviations(self._seats).max())

    @property
    def tolerance(self) -> float | None:
        """The least usual tolerance under which the plan may be a valid one, if there is any."""
        if self.broken or self.populations is None or self.plan.districts < 2:
            return None
        deviation = self.populations.sure_deviations(self._seats).max()
        usual = TOLERANCES if self.members else TOLERANCES[:4]
        return next((tolerance for tolerance in usual if deviation <= tolerance), None)

    @property
    def member_flag(self) -> dict[str, object]:
        """The option `members`, if the plan needs it."""
        return {"members": ",".join(map(str, self.members))} if self.members else {}

    @property
    def _seats(self) -> np.ndarray:
        return np.array(self.members or [1] * self.plan.districts)

    def __str__(self) -> str:
        facts = [f"{self.plan.districts} districts"]
        if self.deviation is not None:
            facts.append(f"{self._up_to(self.deviation)} from equal population")
        facts.append(f"not contiguous in {listed(self.broken, 5)}" if self.broken else "contiguous")
        text = f"{self.called}: {', '.join(facts)}"
        if self.members and self.member_deviation is not None:
            text += (
                f". They look multi-member: with {sum(self.members)} members in all "
                f"({self.member_flag['members']}), they are {self._up_to(self.member_deviation)} "
                "from equal per member"
            )
        return text

    def _up_to(self, deviation: float) -> str:
        if self.is_estimate:
            return f"by a rough estimate up to {deviation:.1%}"
        return f"up to {deviation:.2%}"

    def cautions(self, tolerance: float) -> list[str]:
        """Give a sentence for each rule of a run at this tolerance that the plan surely breaks."""
        cautions = []
        if self.broken:
            cautions.append(f"{self.called} is not contiguous in district {listed(self.broken)}.")
        if self.populations is not None and not self.has_unclear_members:
            outside = self.populations.sure_deviations(self._seats) > tolerance + _ROUNDING
            if outside.any():
                cautions.append(
                    f"{self.called} is {self._outside(outside, tolerance)}. If it was drawn to "
                    "other counts, as where prisoners are counted at home, name those with "
                    "--pop-col. If its law allows that much, give the audit a wider --tolerance."
                )
        return cautions

    def doubts(self, tolerance: float) -> list[str]:
        """Give a sentence for each rule that it may break, where these files cannot tell."""
        doubts = list(self.contiguity_doubts)
        if self.has_unclear_members:
            remedy = "--members, or --blocks" if self.is_estimate else "--members"
            doubts.append(
                f"The districts of {self.called} seem to elect different numbers of members, but "
                f"their populations do not show how many. Give {remedy}."
            )
        elif self.populations is not None:
            may_be_outside = self.populations.deviations(self._seats) > tolerance + _ROUNDING
            is_outside = self.populations.sure_deviations(self._seats) > tolerance + _ROUNDING
            if may_be_outside.any() and not is_outside.any():
                outside = self._outside(may_be_outside, tolerance)
                doubts.append(f"{self.called} may be {outside}. {why_unsure(self.plan)}")
        return doubts

    def _outside(self, is_outside: np.ndarray, tolerance: float) -> str:
        """Name the districts that are outside the tolerance, the worst first."""
        assert self.populations is not None
        deviations = self.populations.deviations(self._seats)
        worst_first = [code for code in np.argsort(-deviations) if is_outside[code]]
        labels = listed((self.plan.labels[code] for code in worst_first), 5)
        worst = self._up_to(deviations[worst_first[0]])
        return f"outside a tolerance of {100 * tolerance:g}% in district {labels}: {worst}"
