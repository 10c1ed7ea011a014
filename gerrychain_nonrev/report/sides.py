"""Seats as one party sees them. A finding is told from the side of the party that gains."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..findings.percentile import Percentile
from ..findings.run_numbers import RunNumbers
from ..request.elections import Election, Pair
from ..statistics.keys import ExpectedSeats

Amount = TypeVar("Amount", float, np.ndarray)


@dataclass(frozen=True)
class Side:
    """One of the two parties. Its methods turn the first party's figures into its own."""

    party: str
    is_first: bool
    members: int  # of the whole chamber

    def seats(self, of_first: Amount) -> Amount:
        return of_first if self.is_first else self.members - of_first

    def gain(self, of_first: float) -> float:
        return of_first if self.is_first else -of_first

    def share(self, of_first: float) -> float:
        return of_first if self.is_first else 1 - of_first

    def as_many(self, place: Percentile) -> float:
        """Give the share of sampled plans in which this party has as many seats or more."""
        return place.at_or_above if self.is_first else place.at_or_below

    def as_few(self, place: Percentile) -> float:
        """Give the share of sampled plans in which this party has as few seats or fewer."""
        return place.at_or_below if self.is_first else place.at_or_above


def side_favoured_by(gain: float, parties: Pair, members: int) -> Side:
    """Find the party that a gain goes to. If there is none, the parties' order must not decide."""
    is_first = gain > 0 if abs(gain) > 1e-9 else parties[0] < parties[1]
    return Side(parties[0] if is_first else parties[1], is_first, members)


def gaining_side(numbers: RunNumbers, plan: str | None = None) -> Side:
    """Find the party that gains expected seats by a plan, which by default is the first."""
    if plan is None:
        plan = next(iter(numbers.plans), None)
    elections = numbers.pooled_elections
    gain = 0.0 if plan is None else numbers.seats(plan, ExpectedSeats(elections)).gain
    return side_favoured_by(gain, pooled_parties(elections), numbers.members)


def pooled_parties(elections: tuple[Election, ...]) -> Pair:
    """Name the parties of some pooled elections: by their names if any has some, or by columns."""
    named = [one.party_titles for one in elections if one.party_titles != one.columns]
    firsts, seconds = zip(*(named or [one.columns for one in elections]), strict=True)
    return _joint_name(firsts), _joint_name(seconds)


def _joint_name(names: Sequence[str]) -> str:
    """Name a party that several elections may call differently, as by their candidates."""
    distinct = list(dict.fromkeys(names))
    return "/".join(distinct) if len(distinct) <= 2 else f"the party of {distinct[0]}"
