"""Majority-minority districts that a plan has, and that the sampled plans seldom do."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..maps import Plan
from ..maps.survey.minorities import minorities
from ..request.groups import Group
from ..statistics.keys import DistrictsOver, Statistic
from ..statistics.measurer import Measurer

MAJORITY = 0.5
#: Sampled plans seldom have as many such districts if under this share of them do.
SELDOM = 0.25


@dataclass(frozen=True)
class RareMajority:
    """A minority that is a majority in more of a plan's districts than it usually is."""

    group: Group
    districts: int  # of the plan
    share_of_draws: float  # that have as many


def majority_counts(
    measurer: Measurer, plans: Sequence[Plan], groups: Sequence[Group], pop_col: str
) -> list[DistrictsOver]:
    """List a count for each minority that is a majority in a district of some given plan.

    Besides `groups`, it tries those that the map's columns name, since the user may not know to.
    """
    by_columns = {group.columns: group for group in groups}
    for minority in minorities(measurer.units.map, pop_col):
        group = Group(minority.name, minority.part, minority.total)
        by_columns.setdefault(group.columns, group)
    keys = []
    for group in by_columns.values():
        try:
            members, others = measurer.units.sides(group)
        except InputError:  # a column that nobody asked for may have gaps
            continue
        key = DistrictsOver(group, MAJORITY)
        is_minority = members.sum() < others.sum()
        if is_minority and any(measurer.measure_plan([key], plan)[key] for plan in plans):
            keys.append(key)
    return keys


def rare_majorities(
    keys: Sequence[DistrictsOver],
    draws: Mapping[Statistic, np.ndarray],
    values: Mapping[Statistic, float],
) -> Iterator[RareMajority]:
    """Find the counts in which a plan, whose statistics are `values`, is seldom matched."""
    for key in keys:
        share = float((draws[key] >= values[key]).mean())
        if share < SELDOM:
            yield RareMajority(key.group, int(values[key]), share)
