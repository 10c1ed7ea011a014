"""Choose what depends on the plan's chamber: its members, its tolerance and the size of units."""

from dataclasses import replace

import numpy as np

from ...errors import InputError, counted
from ...maps import UnitMap
from ...maps.survey.guesses import is_congressional
from ...maps.survey.plan_facts import PlanFacts
from ...maps.survey.results import Survey
from ...request import gerrychain_objects
from ...request.impossible import refuse_impossible
from ...request.population import AskedPopulation, PopulationRule
from .choices import AskedAudit, Remarks

CONGRESS_TOLERANCE = 0.01
OTHER_TOLERANCE = 0.05
LARGEST_UNIT = 0.2  # of an ideal district

_MANY_PEOPLE = 0.1  # share of them in large units, from which sampling is slow
_FAR_FOR_THE_MEDIAN = 0.25  # district, as a share of the ideal
_FAR_FOR_ANY = 1.0


def fill_population(
    asked: AskedAudit, survey: Survey, pop_col: str, facts: PlanFacts, remarks: Remarks
) -> AskedPopulation:
    """Fill in the members and the tolerance, unless a keyword, constraint or file states them."""
    filled = replace(asked.population, pop_col=pop_col)
    limits, _ = gerrychain_objects.split_off_population_limits(
        asked.score.constraints, asked.updaters, survey.unit_map, pop_col
    )
    if limits:
        return filled
    if filled.members is None and asked.score.config.members is None:
        filled = replace(filled, members=_members(facts, filled.tolerance, remarks))
    if filled.tolerance is None:
        filled = replace(filled, tolerance=_tolerance(survey.unit_map, pop_col, facts, remarks))
    return filled


def _members(facts: PlanFacts, tolerance: float | None, remarks: Remarks) -> tuple[int, ...] | None:
    """Take the members that the populations show, and ask if they show only that some differ."""
    if facts.members:
        remarks.notices.append(
            f"The districts are taken to have {sum(facts.members)} members in all, which puts "
            f"them within {facts.member_deviation:.1%} of equal population per member. With one "
            f"each they would be up to {facts.deviation:.1%} from equal. Check --members against "
            "the law."
        )
        return tuple(facts.members)
    question = "N,N,..., the seats of each district in the order of their labels."
    if facts.has_unclear_members:
        blocks = " --blocks may show them." if facts.is_estimate else ""
        remarks.ask(
            "--members",
            f"{question} They seem to differ, but the populations do not show how many each has."
            f"{blocks}",
        )
    elif tolerance is None and _is_far_from_equal(facts):
        remarks.ask(
            "--members",
            f"{question} The districts are up to {facts.deviation:.0%} from equal population, and "
            "no numbers of members plainly explain that. If each has one, give --tolerance.",
        )
    return None


def _is_far_from_equal(facts: PlanFacts) -> bool:
    """Whether the districts surely differ by more than a decade's growth would explain."""
    assert facts.populations is not None
    deviations = facts.populations.sure_deviations(np.ones(facts.plan.districts))
    return bool(np.median(deviations) > _FAR_FOR_THE_MEDIAN or deviations.max() > _FAR_FOR_ANY)


def _tolerance(unit_map: UnitMap, pop_col: str, facts: PlanFacts, remarks: Remarks) -> float:
    """Go by the chamber alone. A tolerance that followed the plan would excuse an unequal one."""
    people = unit_map.population(pop_col).sum()
    districts = facts.plan.districts
    if is_congressional(unit_map, people, districts, facts.plan.name):
        tolerance, kind = CONGRESS_TOLERANCE, "a congressional plan"
    else:
        tolerance, kind = OTHER_TOLERANCE, "a plan below Congress"
    remarks.notices.append(
        f"The tolerance is {tolerance:.0%}, since {districts} districts for {people:,.0f} people "
        f"look like {kind}."
    )
    return tolerance


def choose_subdivision(survey: Survey, rule: PopulationRule, remarks: Remarks) -> float | None:
    """Give the share above which units are cut, if any is that large and blocks can cut it."""
    unit_map = survey.unit_map
    people = unit_map.population(rule.column)
    ideal = rule.ideals(people.sum()).min()
    is_large = people > LARGEST_UNIT * ideal
    if not is_large.any():
        return None
    if survey.blocks is not None and survey.blocks.points is not None:
        return LARGEST_UNIT
    if unit_map.polygons is None or survey.blocks is not None:
        return None  # nothing can cut them, and the request will say if that is fatal
    largest = unit_map.named([int(people.argmax())])
    sizes = (
        f"{counted(int(is_large.sum()), 'unit')} of {len(unit_map):,} would each fill over "
        f"{LARGEST_UNIT:.0%} of a district, and the largest, {largest}, "
        f"holds {people.max() / ideal:.0%} of one"
    )
    blocks = "the state's census blocks, such as TIGER's tabblock20 zip"
    # Where the plan itself keeps units whole, as Iowa's does counties, cutting is poor advice.
    is_drawn = survey.plans[0].plan.drawing is not None
    if _is_too_coarse(rule, unit_map):
        remarks.ask(
            "--blocks",
            f"FILE, {blocks}, to cut units that are too large for this chamber: {sizes}.",
        )
    elif is_drawn and people[is_large].sum() >= _MANY_PEOPLE * people.sum():
        remarks.notices.append(
            f"The audit may be slow to converge: {sizes}. To have them cut, give --blocks with "
            f"{blocks}."
        )
    return None


def _is_too_coarse(rule: PopulationRule, unit_map: UnitMap) -> bool:
    """Whether arithmetic shows that these units make no valid plan."""
    try:
        refuse_impossible(rule, unit_map)
    except InputError:
        return True
    return False
