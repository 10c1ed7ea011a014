"""A plan's districts, each beside the sampled districts of the same rank."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, auto

from ..statistics.keys import RankedShare
from .percentile import Percentile, Spread


class Pattern(Enum):
    """How a district's share departs from the middle 95% of those of its rank."""

    HIGHER = auto()  # a group's share, which has no winner
    LOWER = auto()
    CLOSER = auto()  # the winner wins by less than usual
    FIRST_PACKED = auto()  # the first party wins by more than usual where it would win anyway
    SECOND_PACKED = auto()
    FIRST_CRACKED = auto()  # the first party loses by more than usual where it could win
    SECOND_CRACKED = auto()


@dataclass(frozen=True)
class RankedDistrict:
    """One district of a given plan, in an election or for a group."""

    label: Hashable  # the plan's own
    key: RankedShare
    share: float
    usual: Spread  # of the sampled districts of that rank
    place: Percentile | None  # None if the share is undefined for the plan or for any draw
    pattern: Pattern | None


def group_pattern(place: Percentile | None) -> Pattern | None:
    """Say how a group's share of a district departs from the usual, if it does."""
    if place is None or not place.is_outside:
        return None
    return Pattern.HIGHER if place.below > place.above else Pattern.LOWER


def vote_pattern(place: Percentile | None, share: float, usual: Spread) -> Pattern | None:
    """Say how the first party's share of a district departs from the usual, if it does."""
    if place is None or not place.is_outside:
        return None
    is_higher = place.below > place.above
    first_wins = share > 0.5
    if share == 0.5 or first_wins != is_higher:
        return Pattern.CLOSER
    if first_wins:
        return Pattern.FIRST_PACKED if usual.low > 0.5 else Pattern.SECOND_CRACKED
    return Pattern.SECOND_PACKED if usual.high < 0.5 else Pattern.FIRST_CRACKED
