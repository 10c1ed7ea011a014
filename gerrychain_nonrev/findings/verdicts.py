"""The two verdicts on a plan, and the figures that go with them.

One is on its gain in expected seats, over all elections. The other is on its vote shares in one.
"""

from dataclasses import dataclass

from ..request.elections import Election
from .percentile import Percentile

#: A plan is called an outlier when fewer than this share of plans are as far out.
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
    """The first party's seats, won or expected, in a plan and in the sampled ones."""

    value: float
    sampled_mean: float
    place: Percentile

    @property
    def gain(self) -> float:
        return self.value - self.sampled_mean


@dataclass(frozen=True)
class GainJudgement:
    """Who gains by a plan, over all elections. If the run has kept no plans, it has no figures."""

    plan: str
    verdict: str
    draws: int  # the sampled plans that it rests on
    expected: SeatFigures | None = None  # on which the verdict rests
    plain: SeatFigures | None = None  # the mean of the seats that are won


@dataclass(frozen=True)
class Judgement:
    """A plan's vote shares in one election. If a party has no votes at all, it has no figures."""

    plan: str
    election: Election
    verdict: str
    districts: int
    members: int  # of all the districts
    draws: int  # the sampled plans that it rests on
    distance: DistanceFigures | None = None  # None too if any district has no votes
    seats: SeatFigures | None = None
    empty_columns: tuple[str, ...] = ()  # the election's columns that hold no votes at all


def verdict(distance: Percentile | None, converged: bool, is_unlike: bool = False) -> str:
    """Judge by the share of plans that are as far from typical."""
    if not converged:
        return UNCONVERGED
    if distance is None:
        return UNDEFINED
    return _by_interval(distance.interval(distance.at_or_above), is_unlike)


def gain_verdict(seats: Percentile, converged: bool, is_unlike: bool = False) -> str:
    """Judge by the share of plans whose expected seats are as far out, for either party."""
    if not converged:
        return UNCONVERGED
    return _by_interval(seats.both_tails_interval(), is_unlike)


def _by_interval(tail: tuple[float, float], is_unlike: bool) -> str:
    """Give a firm verdict only if all of a tail's interval agrees."""
    low, high = tail
    if high < OUTLIER_LEVEL:
        by_test = OUTLIER
    elif low > OUTLIER_LEVEL:
        by_test = TYPICAL
    else:
        by_test = BORDERLINE
    return by_test + UNLIKE if is_unlike else by_test
