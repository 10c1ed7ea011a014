"""Which party of an election is a group's."""

from dataclasses import dataclass

import numpy as np

from ..request.elections import Election
from ..request.groups import Group
from ..statistics.sums import ratio
from ..statistics.units import UnitValues


@dataclass(frozen=True)
class GroupParty:
    """A group's party in one election."""

    side: int  # 0 for the election's first party, 1 for its second
    is_guess: bool


def group_party(group: Group, election: Election, units: UnitValues) -> GroupParty:
    """Find the party that the user named, or else the one whose share rises with the group's."""
    for names in (election.parties, election.columns):
        if group.party in names:
            return GroupParty(names.index(group.party), is_guess=False)
    first, second = units.sides(election)
    votes = first + second
    votes_beyond_average = first - votes * ratio(first.sum(), votes.sum())
    group_shares = np.nan_to_num(ratio(units.column(group.part), units.column(group.total)))
    leans_to_second = votes_beyond_average @ group_shares < 0
    return GroupParty(int(leans_to_second), is_guess=True)
