"""Choose the minorities that an audit follows. It sets no rule for any of them."""

from ...errors import InputError
from ...maps import Plan, UnitMap
from ...maps.survey.minorities import Minority, minorities
from ...maps.survey.results import Survey
from ...request import opportunities, spellings
from ...request.elections import Pair
from .choices import AskedAudit, Remarks

_LARGE_GROUP = 0.05  # of adults
_MOST_LARGE_GROUPS = 3


def choose_groups(
    asked: AskedAudit, survey: Survey, pop_col: str, remarks: Remarks
) -> dict[str, Pair]:
    """Choose the largest minority, the next two if large, and any with a district of the plan."""
    unit_map = survey.unit_map
    usable = [group for group in minorities(unit_map, pop_col) if _is_usable(group, unit_map)]
    large = [group for group in usable if group.share >= _LARGE_GROUP]
    largest = large[:_MOST_LARGE_GROUPS] or usable[:1]
    plans = [] if asked.judged_plan is None else [facts.plan for facts in survey.plans]
    rules = opportunities.take_apart(asked.subjects.opportunity, unit_map)
    if not (usable or rules):
        remarks.notices.append(
            "No columns are named for minority groups. To follow one, give --group COL,TOTAL."
        )
    chosen = {}
    for group in usable:
        is_wanted = (
            group in largest
            or any(_has_a_district(group, unit_map, plan) for plan in plans)
            or any(rule.group.items == (group.name,) for rule in rules)
        )
        if is_wanted and not any(_is_replaced(group, rule.group) for rule in rules):
            chosen[group.name] = (group.part, group.total)
    return chosen


def _is_usable(group: Minority, unit_map: UnitMap) -> bool:
    try:
        spellings.counts_in(unit_map, [group.part, group.total], "people")
    except InputError:
        return False
    return True


def _has_a_district(group: Minority, unit_map: UnitMap, plan: Plan) -> bool:
    """Whether the group is half or more of some district, as the plan was drawn."""
    part = unit_map.numbers(group.part) @ plan.shares
    total = unit_map.numbers(group.total) @ plan.shares
    return bool(((total > 0) & (2 * part >= total)).any())


def _is_replaced(group: Minority, in_a_rule: spellings.Written) -> bool:
    """Whether the user has given this name to other columns, or these columns a name or party."""
    if len(in_a_rule.items) < 2 or (in_a_rule.name is None and len(in_a_rule.items) == 2):
        return False
    return in_a_rule.name == group.name or in_a_rule.items[:2] == (group.part, group.total)
