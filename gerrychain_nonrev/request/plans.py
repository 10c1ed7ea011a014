"""The plan that is judged, and the plan that the weights are fitted to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from ..errors import InputError
from ..maps import Plan, UnitMap, read_plan
from ..maps.blocks.blocks import Blocks
from ..maps.plans.naming import named, split_name
from .checks import text_of
from .command import FlagValues, flag_words, only_value


@dataclass(frozen=True, eq=False)
class PlanReading:
    """The keywords of `read_plan`."""

    pop_col: str
    blocks: Blocks | None
    members: Sequence[int] | None


@dataclass(frozen=True, eq=False)
class GivenPlan:
    """A plan, and the column or file that it came from."""

    plan: Plan
    source: str | None  # None for a Python object

    @classmethod
    def read(cls, unit_map: UnitMap, given: Any, reading: PlanReading) -> Self:
        plan = read_plan(unit_map, given, **vars(reading))
        return cls(plan, text_of(split_name(given, unit_map.table).source))

    @property
    def given_name(self) -> str | None:
        """The name that the user gave the plan, if any."""
        return self.plan.name if self.plan.is_named else None


@dataclass(frozen=True)
class AskedPlans:
    """The keywords `plan` and `like`, each in any form that `read_plan` takes."""

    plan: Any
    like: Any

    def main_source(self, partition: Any) -> Any:
        """Give the source of the plan that is judged, or None."""
        return next(
            (given for given in (self.plan, self.like, partition) if given is not None), None
        )

    def read(
        self, unit_map: UnitMap, reading: PlanReading, partition: Any
    ) -> tuple[GivenPlan | None, GivenPlan | None]:
        """Read the plan that is judged, and the one to be like. Either may be None.

        Without `plan`, the one that is judged is `like`, or else the map's own `partition`.
        """
        like = None if self.like is None else GivenPlan.read(unit_map, self.like, reading)
        name, source = split_name(self.plan, unit_map.table)
        is_same_text = like is not None and like.source and like.source == text_of(source)
        if like is not None and (self.plan is None or self.plan is self.like or is_same_text):
            both = replace(like, plan=named(like.plan, name))
            return both, both
        if self.main_source(partition) is None:
            return None, None
        judged = GivenPlan.read(unit_map, self.main_source(partition), reading)
        is_any_named = like is not None and (judged.given_name or like.given_name)
        if like is not None and is_any_named and judged.plan.name == like.plan.name:
            raise InputError(
                f"--plan and --like are different plans, and both are called {like.plan.name!r}. "
                "Give each its own name, as in NAME=FILE."
            )
        return judged, like


@dataclass(frozen=True)
class PlanSources:
    """Where a run's plans came from, as far as text can say."""

    judged: str | None = None  # its column or file
    is_judged_in_python: bool = False
    like: str | None = None  # its column or file, if it is not the plan that is judged
    is_like_in_python: bool = False
    fitted_to: str | None = None  # the name of the plan that the run's weights were fitted to
    judged_name: str | None = None  # these two are the names that the user gave, if any
    like_name: str | None = None

    @classmethod
    def of(cls, judged: GivenPlan | None, like: GivenPlan | None) -> Self:
        other = None if like is judged else like
        return cls(
            judged=judged.source if judged else None,
            is_judged_in_python=judged is not None and judged.source is None,
            like=other.source if other else None,
            is_like_in_python=other is not None and other.source is None,
            fitted_to=like.plan.name if like else None,
            judged_name=judged.given_name if judged else None,
            like_name=other.given_name if other else None,
        )

    def flags(self, is_fitted_again: bool) -> list[str] | None:
        """Write the flags, or give None if only Python can supply a plan that they need.

        A run's command states its weights, so only one that fits them again names `like`.
        """
        if self.is_judged_in_python or (is_fitted_again and self.is_like_in_python):
            return None
        words = flag_words("plan", _with_name(self.judged_name, self.judged))
        if is_fitted_again:
            words += flag_words("like", _with_name(self.like_name, self.like))
        return words

    def stored(self) -> dict[str, Any]:
        sources = dict(vars(self))
        return {"like": sources.pop("fitted_to"), "plan_sources": sources}

    @classmethod
    def restored(cls, stored: Mapping[str, Any], flags: FlagValues) -> Self:
        """Read it back. `flags` supply what version 0.1.0 kept only in its command."""
        sources = stored.get("plan_sources") or {
            "judged": only_value(flags, "plan"),
            "like": only_value(flags, "like"),
        }
        return cls(**sources, fitted_to=stored.get("like"))


def _with_name(name: str | None, source: str | None) -> str | None:
    return source if name is None or source is None else f"{name}={source}"


def labels_for(plan: Plan | None, districts: int) -> list[Any]:
    """Give the districts' labels: the plan's if it has that many, or else 0, 1, 2 and so on."""
    if plan is not None and plan.districts == districts:
        return list(plan.labels)
    return list(range(districts))
