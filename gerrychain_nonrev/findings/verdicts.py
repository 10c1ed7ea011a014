"""The verdict on one plan under one election, and the figures that go with it."""

from dataclasses import dataclass

from ..request.elections import Election
from .percentile import Percentile

#: A plan is called an outlier when fewer than this share of plans are as far from typical.
OUTLIER_LEVEL = 0.05

OUTLIER = "outlier"
TYPICAL = "typical"
BORDERLINE = "borderline"
UNCONVERGED = "unconverged"
UNDEFINED = "undefined"
UNLIKE = ", but unlike"  # ends any of the first three, for a plan that has a caution


@dataclass(frozen=True)
class DistanceFigures:
    """How far a plan's vote shares lie from typical."""

    value: float
    sampled_median: float
    place: Percentile
    districts_outside: int  # the middle 95% of the sampled districts of the same rank


@dataclass(frozen=True)
class SeatFigures:
    """The districts that the first party wins."""

    won: int
    sampled_mean: float
    most_often: int
    place: Percentile

    @property
    def gain(self) -> float:
        return self.won - self.sampled_mean


@dataclass(frozen=True)
class Judgement:
    """The numbers of one finding. If a party has no votes at all, it has no figures."""

    plan: str
    election: Election
    verdict: str
    districts: int
    draws: int  # the sampled plans that it rests on
    distance: DistanceFigures | None = None  # None too if any district has no votes
    seats: SeatFigures | None = None
    empty_columns: tuple[str, ...] = ()  # the election's columns that hold no votes at all


def verdict(distance: Percentile | None, converged: bool, is_unlike: bool = False) -> str:
    """Judge by the distance from typical, and firmly only if all of its interval agrees."""
    if not converged:
        return UNCONVERGED
    if distance is None:
        return UNDEFINED
    low, high = distance.interval(distance.at_or_above)
    if high < OUTLIER_LEVEL:
        by_votes = OUTLIER
    elif low > OUTLIER_LEVEL:
        by_votes = TYPICAL
    else:
        by_votes = BORDERLINE
    return by_votes + UNLIKE if is_unlike else by_votes
