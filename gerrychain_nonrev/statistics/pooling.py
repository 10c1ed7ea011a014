"""Which elections are averaged, and which way round each one's parties are."""

from collections.abc import Iterable

from ..maps import UnitMap
from ..request.elections import Election


def pooled(elections: Iterable[Election], unit_map: UnitMap) -> tuple[Election, ...]:
    """List the elections over which seats are averaged, with the same party first in each.

    An election counts once, under the last of its names. One in which a party has no votes at all
    does not count.
    """
    by_columns: dict[frozenset[str], Election] = {}
    for election in elections:
        if election.empty_columns(unit_map):
            continue
        if any(_are_opposed(election, earlier) for earlier in by_columns.values()):
            election = election.reversed()
        by_columns[frozenset(election.columns)] = election
    return tuple(by_columns.values())


def _are_opposed(one: Election, other: Election) -> bool:
    """Say whether a party's name or column is first in one election and second in the other."""
    by_name = (one.party_titles, other.party_titles)
    by_column = (one.columns, other.columns)
    return any(
        ours[0] == theirs[1] or ours[1] == theirs[0] for ours, theirs in (by_name, by_column)
    )
