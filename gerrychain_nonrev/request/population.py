"""How many districts there are, and how many people each may hold."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..errors import InputError, notify
from ..maps import MAX_DISTRICTS, Plan
from .checks import integer
from .command import flag_words
from .plans import labels_for

if TYPE_CHECKING:
    from ..user_code.rules import PopulationLimit

USUAL_TOLERANCE = 0.01


@dataclass(frozen=True)
class PopulationRule:
    """The districts, and the least and most people of each. Both ends are allowed."""

    column: str = ""  # of people; it may be a sum such as "A+B"
    districts: int = 0
    members: tuple[int, ...] | None = None  # the seats of each district, if they were given
    tolerance: float | None = None  # a share of the ideal; under constraints, the widest allowed
    bounds: tuple[tuple[float, float], ...] = ()  # by district

    @classmethod
    def within(
        cls, column: str, people: float, members: Sequence[int], tolerance: float
    ) -> "PopulationRule":
        """Make the rule that keeps each district within `tolerance` of its ideal."""
        ranges = _range_within(_ideals(people, members), tolerance)
        return cls(column, len(members), tuple(members), tolerance, _common_part([ranges]))

    @property
    def seats(self) -> tuple[int, ...]:
        """The members of each district, which are one each unless they were given."""
        return self.members or (1,) * self.districts

    def ideals(self, people: float) -> np.ndarray:
        """Share out so many people among the districts, in proportion to their members."""
        return _ideals(people, self.seats)

    def flags(self) -> list[str]:
        words = flag_words("pop_col", self.column)
        words += flag_words("districts", self.districts)
        if self.members:
            words += flag_words("members", ",".join(map(str, self.members)))
        return words + flag_words("tolerance", self.tolerance)

    def stored(self) -> dict[str, Any]:
        return {
            "pop_col": self.column,
            "districts": self.districts,
            "members": self.members,
            "tolerance": self.tolerance,
            "population_bounds": self.bounds,
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            column=stored.get("pop_col", ""),
            districts=stored.get("districts", 0),
            members=tuple(stored["members"]) if "members" in stored else None,
            tolerance=stored.get("tolerance"),
            bounds=tuple((least, most) for least, most in stored.get("population_bounds", ())),
        )


@dataclass(frozen=True)
class AskedPopulation:
    """The keywords about population. Whatever is None comes from a plan, a constraint or a file."""

    pop_col: str | None
    districts: int | None
    members: tuple[int, ...] | None
    tolerance: float | None

    @classmethod
    def parse(cls, pop_col: Any, districts: Any, members: Any, tolerance: Any) -> Self:
        """Check all that can be checked before the map is read."""
        if tolerance is not None:
            if not (isinstance(tolerance, Real) and 0 <= float(tolerance) < 1):
                raise InputError(
                    "tolerance is a share of the ideal population, from 0 to below 1: 0.01 for 1%. "
                    f"It cannot be {tolerance!r}."
                )
            tolerance = float(tolerance)
        if members is not None:
            members = tuple(integer("Each of members", seats, 1) for seats in members)
        return cls(pop_col, districts, members, tolerance)

    def rule(
        self,
        column: str,
        people: np.ndarray,
        plan: Plan | None,
        limits: Sequence["PopulationLimit"],
        members_in_config: Sequence[Any] | None,
    ) -> PopulationRule:
        """Settle the rule. `limits` are the GerryChain constraints on the same people."""
        members = self._members(plan, limits, members_in_config)
        districts = self._districts(plan, members, units=len(people))
        ideals = _ideals(people.sum(), members or (1,) * districts)
        if limits:
            bounds = self._bounds_under(limits, labels_for(plan, districts), ideals)
            tolerance = _widest_deviation(bounds, ideals)
        else:
            tolerance = USUAL_TOLERANCE if self.tolerance is None else self.tolerance
            bounds = _common_part([_range_within(ideals, tolerance)])
        return PopulationRule(column, districts, members, tolerance, bounds)

    def _members(
        self,
        plan: Plan | None,
        limits: Sequence["PopulationLimit"],
        in_config: Sequence[Any] | None,
    ) -> tuple[int, ...] | None:
        if in_config is not None:
            if self.members not in (None, tuple(in_config)):
                raise InputError("members differs from the config file's. Give only one of them.")
            return tuple(in_config)
        if self.members is not None:
            return self.members
        for limit in limits:
            if limit.members:
                return tuple(limit.seats(plan.labels if plan else ()))
        return None

    def _districts(self, plan: Plan | None, members: tuple[int, ...] | None, units: int) -> int:
        if self.districts is not None:
            wanted = self.districts
        elif plan is not None:
            wanted = plan.districts
        elif members is not None:
            wanted = len(members)
        else:
            raise InputError("Give the number of districts, or a plan to take it from.")
        districts = integer("The number of districts", wanted, 2, MAX_DISTRICTS)
        if districts > units:
            raise InputError(
                f"{districts} districts cannot be made from {units} units. Ask for fewer."
            )
        if members is not None and len(members) != districts:
            raise InputError(
                f"members has {len(members)} entries, but needs {districts}: one each."
            )
        return districts

    def _bounds_under(
        self, limits: Sequence["PopulationLimit"], labels: Sequence[Hashable], ideals: np.ndarray
    ) -> tuple[tuple[float, float], ...]:
        """Give the bounds that keep every constraint, and the tolerance too if one was given."""
        ranges = [np.outer(limit.seats(labels), [limit.least, limit.most]) for limit in limits]
        if any(len(by_district) != len(labels) for by_district in ranges):
            raise InputError(
                f"The population constraint's members must list {len(labels)} districts."
            )
        if self.tolerance is not None:
            allowed = _widest_deviation(_common_part(ranges), ideals)
            if self.tolerance < allowed:
                notify(
                    f"The tolerance of {self.tolerance:g} is tighter than the population "
                    f"constraint's {allowed:g}, and both hold. Leave the tolerance out to use the "
                    "constraint's."
                )
            ranges.append(_range_within(ideals, self.tolerance))
        return _common_part(ranges)


def _ideals(people: float, seats: Sequence[int]) -> np.ndarray:
    return people / sum(seats) * np.array(seats)


def _range_within(ideals: np.ndarray, tolerance: float) -> np.ndarray:
    return np.outer(ideals, [1 - tolerance, 1 + tolerance])


def _common_part(ranges: Sequence[np.ndarray]) -> tuple[tuple[float, float], ...]:
    """Intersect several (districts, 2) ranges."""
    lower = np.max(ranges, axis=0)[:, 0]
    upper = np.min(ranges, axis=0)[:, 1]
    return tuple(zip(map(_as_meant, lower), map(_as_meant, upper), strict=True))


def _as_meant(bound: float) -> float:
    """Drop the rounding error: (1 + 0.15) * 100 is 114.99999999999999, and the user means 115."""
    return float(f"{bound:.14g}")


def _widest_deviation(bounds: Sequence[tuple[float, float]], ideals: np.ndarray) -> float:
    deviations = np.abs(np.array(bounds) / ideals[:, None] - 1)
    return round(float(deviations.max()), 12)
