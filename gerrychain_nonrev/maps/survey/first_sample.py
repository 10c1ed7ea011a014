"""Complete a survey's options, so that they make a `sample` command that can run."""

from collections.abc import Callable

import numpy as np

from ..unit_map import UnitMap
from . import guesses
from .plan_facts import TOLERANCES, PlanFacts
from .results import Options, Survey

#: Whether a map has plans, given its population column, each district's members and a tolerance.
CanRun = Callable[[UnitMap, str, list[int], float], bool]

_COUNTY_COST = 3  # leaves about as many splits as enacted plans have


def suggest_sample(result: Survey, named_plan: str | None, can_run: CanRun) -> None:
    """Add districts, a tolerance and a score. `can_run` vets them before they are suggested."""
    if result.population and not result.obstacles:
        _suggest_districts(result, result.population.column, named_plan, can_run)
    county = guesses.county_column(result.unit_map)
    if county:
        result.options["whole"] = f"{county}:{_COUNTY_COST}"
    else:
        result.options["trees"] = True


def _suggest_districts(result: Survey, pop_col: str, named: str | None, can_run: CanRun) -> None:
    """Suggest a plan or a number of districts, with a tolerance under which a run can start.

    The first plan tells the likeliest chamber. If that cannot be drawn, any that can will do.
    """
    unit_map = result.unit_map
    plans = result.plans
    people = unit_map.population(pop_col)

    def drawable(members: list[int]) -> Options | None:
        if len(members) > 1:
            for tolerance in TOLERANCES[1:]:
                if can_run(unit_map, pop_col, members, tolerance):
                    return {"districts": len(members), "tolerance": tolerance}
        return None

    def first_valid(candidates: list[PlanFacts]) -> Options | None:
        for facts in candidates:
            if facts.tolerance is None:
                continue
            # A plan that splits units is no proof that whole ones can make any.
            is_whole = facts.plan.drawing is None
            seats = facts.members or [1] * facts.plan.districts
            if is_whole or can_run(unit_map, pop_col, seats, facts.tolerance):
                return {"plan": facts.source, **facts.member_flag, "tolerance": facts.tolerance}
        return None

    house_seats = round(people.sum() / guesses.PEOPLE_PER_SEAT[2020])
    house_seats = max(2, min(house_seats, len(unit_map) // 4))
    wanted = plans[0].plan.districts if plans else house_seats
    options = first_valid([facts for facts in plans if facts.plan.districts == wanted])
    if options is None:
        members = plans[0].members if plans else None
        options = drawable(members or [1] * wanted)
        if options and plans:
            options |= plans[0].member_flag
            if named:
                options["plan"] = named
    if options is None:
        result.problems.append(_why_not_drawable(unit_map, people, wanted))
        options = first_valid(plans)
        fewer = min(wanted - 1, int(people.sum() / people.max()))
        while options is None and fewer >= 2:
            options = drawable([1] * fewer)
            fewer = 2 * fewer // 3
    if options is None:
        result.obstacles.append("the units are too few or too large for any equal districts")
        return
    if "plan" not in options:
        result.findings["Plans"].append(
            f"The command below asks for {options['districts']} districts; put in the number that "
            "you need."
        )
    if named and unit_map.is_part:  # the plan may be what cuts the map down
        options["plan"] = named
    result.options |= options


def _why_not_drawable(unit_map: UnitMap, people: np.ndarray, districts: int) -> str:
    if people.max() * districts > people.sum():
        return (
            f"{unit_map.named([int(people.argmax())])} has more people than one of {districts} "
            "equal districts. Use fewer districts, smaller units, or --members."
        )
    return f"No way was found to make {districts} equal districts."
