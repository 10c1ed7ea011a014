"""Act on `opportunity`: count the plan's districts, and bound the sampled plans' by that."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, counted, listed, name_of, notify, suggestion
from ..maps import Plan, UnitMap
from ..scores.context import Context
from ..scores.drawn import districts_reaching, opportunity_bound
from ..scores.score import Limit
from . import spellings
from .groups import Group, checked_group
from .opportunities import Opportunity, WrittenOpportunity
from .subjects import Subjects

_CLOSE = 0.01  # to the share; an estimate of a district's may be out by about this much


def parse_opportunities(
    written: Sequence[WrittenOpportunity],
    subjects: Subjects,
    unit_map: UnitMap,
    plan: Plan | None,
    districts: int,
) -> tuple[tuple[Opportunity, ...], Subjects]:
    """Check each rule, and count its districts in the plan as it was drawn.

    Returns:
        The rules, and the subjects with any group that they lacked.
    """
    found: dict[tuple[tuple[str, str], float], Opportunity] = {}
    for written_group, share in written:
        assert plan is not None
        group = _group(written_group, subjects, unit_map)
        if group not in subjects.groups:
            subjects = replace(subjects, groups=(*subjects.groups, group))
        if (group.columns, share) not in found:
            found[group.columns, share] = _counted(group, share, unit_map, plan, districts)
    return tuple(found.values()), subjects


def bounds_of(opportunities: Iterable[Opportunity]) -> tuple[Limit, ...]:
    """Give the bound of each rule that binds anything."""
    return tuple(_bound(rule) for rule in opportunities if rule.districts)


def _bound(rule: Opportunity) -> Limit:
    return opportunity_bound(rule.group.part, rule.group.total, rule.share, rule.districts)


def _group(written: spellings.Written, subjects: Subjects, unit_map: UnitMap) -> Group:
    """Find the group among those that are followed already, or else make it."""
    if len(written.items) == 1:
        return _group_called(written.items[0], subjects)
    group = checked_group(written, unit_map, subjects.elections, subjects.groups)
    for known in subjects.groups:
        if known.name != group.name:
            continue
        if known.columns != group.columns:
            raise spellings.named_twice(group.name)
        if group.party not in (None, known.party):
            raise InputError(f"Give the party of the group {group.name} in its --group alone.")
        return known
    return group


def _group_called(name: str, subjects: Subjects) -> Group:
    by_name = {group.given_name: group for group in subjects.groups}
    if name in by_name:
        return by_name[name]
    hint = suggestion(name, by_name) if by_name else ""
    raise InputError(
        f"--opportunity names {name!r}, and no --group is called that. Give the group's column "
        f"and its total's, as in BVAP,VAP:0.5. {hint}".strip()
    )


def _counted(
    group: Group, share: float, unit_map: UnitMap, plan: Plan, districts: int
) -> Opportunity:
    context = Context(unit_map, tuple(plan.labels))
    rule = Opportunity(group, share, districts_reaching(context, plan, *group.columns, share))
    if rule.districts > districts:
        raise InputError(
            f"The plan {plan.name} has {counted(rule.districts, 'district')} in which {_aim(rule)}"
            f", and sampled plans would have only {districts} in all. Leave --districts out."
        )
    _note_doubts(rule, unit_map, plan)
    return replace(rule, constraint=name_of(_bound(rule))) if rule.districts else rule


def _note_doubts(rule: Opportunity, unit_map: UnitMap, plan: Plan) -> None:
    """Say if the rule binds nothing, or if its count hangs on an estimate."""
    part, total = (unit_map.numbers(column) @ plan.shares for column in rule.group.columns)
    shares = np.divide(part, total, out=np.zeros(plan.districts), where=total > 0)
    if not rule.districts:
        notify(
            f"The plan {plan.name} has no district in which {_aim(rule)}, so that --opportunity "
            f"binds nothing. The group's highest share is {shares.max():.2%}."
        )
    close = np.flatnonzero(np.abs(shares - rule.share) < _CLOSE)
    if len(close) and plan.drawing is not None and plan.drawing.is_estimate:
        estimates = listed(f"{shares[code]:.2%} in district {plan.labels[code]}" for code in close)
        notify(
            f"--opportunity counts {counted(rule.districts, 'district')} in which {_aim(rule)}, "
            f"but the plan splits units, and some estimates are close to that: {estimates}. "
            "--blocks would measure them better."
        )


def _aim(rule: Opportunity) -> str:
    return f"the group {rule.group.given_name} has a share of {100 * rule.share:g}% or more"
