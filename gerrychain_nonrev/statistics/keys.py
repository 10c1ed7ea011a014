"""A key for each statistic: what it is about, what it is called, and its formula.

A name is for users and for stored runs, and is never taken apart: code that needs to know what a
statistic is about asks its key. No statistic depends on how the districts are numbered. The
partisan ones follow GerryChain's definitions, in which higher is better for the first party, but
they split a tie between the parties, so that neither gains by being named first.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
from scipy.special import ndtr

from ..request.elections import Election
from ..request.groups import Group
from ..tallies import border_totals, count_cuts
from .sums import DistrictSums, ratio
from .units import Subject

Value = TypeVar("Value")

#: The standard deviation of a district's share from one election to the next, in expected seats.
SPREAD = 0.04
_SAME_SHARE = 1e-12  # shares this close differ only by rounding


class Statistic(ABC):
    """A number that every plan has. Keys are frozen, so they can index a dict."""

    is_geography: ClassVar[bool] = False  # whether it says where the districts lie
    may_barely_change: ClassVar[bool] = False  # so seldom that a sound chain can miss it

    @property
    @abstractmethod
    def name(self) -> str:
        """What users and stored runs call it."""


class PlanStatistic(Statistic):
    """A statistic that follows from the map and one plan alone. The `Measurer` takes these."""

    @abstractmethod
    def measure(self, sums: DistrictSums) -> np.ndarray:
        """Give its value for each plan of a batch."""


def by_name(values: Mapping[Statistic, Value]) -> dict[str, Value]:
    """Index values by their statistics' names, in the same order."""
    return {key.name: value for key, value in values.items()}


# Elections and groups


@dataclass(frozen=True)
class RankedShare(PlanStatistic):
    """The first party's share, or a group's, in one district. Rank 1 is the lowest."""

    subject: Subject
    rank: int

    @property
    def name(self) -> str:
        return f"{self.subject.name} share {self.rank}"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        return sums.ranked_shares(self.subject)[:, self.rank - 1]


def ranked_shares(subject: Subject, districts: int) -> list[RankedShare]:
    """List the keys of all a subject's shares, lowest first."""
    return [RankedShare(subject, rank) for rank in range(1, districts + 1)]


@dataclass(frozen=True)
class ShareDistance(Statistic):
    """The distance from typical, on which the verdict on vote shares rests.

    It is the root mean square gap between a plan's ranked shares and their means over an ensemble,
    so it is known only once all of the ensemble has been measured.
    """

    election: Election
    districts: int

    @property
    def name(self) -> str:
        return f"{self.election.name} share_distance"

    def between(
        self, values: Mapping[Statistic, Any], draws: Mapping[Statistic, np.ndarray]
    ) -> Any:
        """Measure it from the shares in `values`, of one plan or many, and an ensemble's."""
        ranks = ranked_shares(self.election, self.districts)
        squared_gaps = [(values[rank] - draws[rank].mean()) ** 2 for rank in ranks]
        return np.sqrt(np.mean(squared_gaps, axis=0))


@dataclass(frozen=True)
class Seats(PlanStatistic):
    """The members of the districts in which the first party has more votes. A tie gives half."""

    election: Election

    @property
    def name(self) -> str:
        return f"{self.election.name} seats"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        first, second = sums.sides(self.election)
        won = (1 + np.sign(first - second)) / 2
        return (won * sums.members).sum(axis=1)


@dataclass(frozen=True)
class MeanSeats(PlanStatistic):
    """The first party's seats, averaged over some elections."""

    elections: tuple[Election, ...]

    @property
    def name(self) -> str:
        return "mean_seats"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        return np.mean([Seats(election).measure(sums) for election in self.elections], axis=0)


@dataclass(frozen=True)
class ExpectedSeats(PlanStatistic):
    """The first party's seats on average, if each district's share varies round an election's.

    The share is taken to be normal, with `spread` as its standard deviation, and each election is
    as likely as the others. A district with no votes is a toss-up.
    """

    elections: tuple[Election, ...]
    spread: float = SPREAD

    may_barely_change = True  # where every seat is safe

    @property
    def name(self) -> str:
        return "expected_seats"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        by_election = []
        for election in self.elections:
            lead = np.nan_to_num(sums.shares(election) - 0.5)
            chances = ndtr(lead / self.spread)
            by_election.append((chances * sums.members).sum(axis=1))
        return np.mean(by_election, axis=0)


@dataclass(frozen=True)
class EfficiencyGap(PlanStatistic):
    """The second party's wasted votes less the first's, as a share of all votes."""

    election: Election

    @property
    def name(self) -> str:
        return f"{self.election.name} efficiency_gap"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        first, second = sums.sides(self.election)
        total = first + second
        net_waste = second - first + np.sign(first - second) * total / 2
        return ratio(net_waste.sum(axis=1), total.sum(axis=1))


@dataclass(frozen=True)
class MeanMedian(PlanStatistic):
    """The first party's share in the median district, less its mean share."""

    election: Election

    @property
    def name(self) -> str:
        return f"{self.election.name} mean_median"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        shares = sums.shares(self.election)
        return np.median(shares, axis=1) - shares.mean(axis=1)


@dataclass(frozen=True)
class PartisanBias(PlanStatistic):
    """The share of districts in which the first party beats its mean share, less one half."""

    election: Election

    @property
    def name(self) -> str:
        return f"{self.election.name} partisan_bias"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        shares = sums.shares(self.election)
        gaps = shares - shares.mean(axis=1, keepdims=True)
        sides = np.where(np.abs(gaps) < _SAME_SHARE, 0, np.sign(gaps))
        return sides.mean(axis=1) / 2


@dataclass(frozen=True)
class DistrictsOver(PlanStatistic):
    """The districts in which a group's share is higher than a threshold."""

    group: Group
    threshold: float

    @property
    def name(self) -> str:
        return f"{self.group.name} over {self.threshold:.0%}"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        return (sums.shares(self.group) > self.threshold).sum(axis=1)


@dataclass(frozen=True)
class DistrictsOverWon(PlanStatistic):
    """Those districts over a group's threshold that the group's party wins."""

    group: Group
    threshold: float
    election: Election
    side: int  # of the group's party: 0 for the election's first, 1 for its second

    @property
    def name(self) -> str:
        return f"{self.group.name} over {self.threshold:.0%} won in {self.election.name}"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        is_over = sums.shares(self.group) > self.threshold
        return (is_over & sums.wins(self.election, self.side)).sum(axis=1)


# Shape and population


@dataclass(frozen=True)
class CutEdges(PlanStatistic):
    """The pairs of neighbouring units that lie in different districts."""

    @property
    def name(self) -> str:
        return "cut_edges"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        return count_cuts(sums.plans, sums.units.edges)


@dataclass(frozen=True)
class PolsbyPopper(PlanStatistic):
    """The districts' mean area, as a share of that of a circle with the same perimeter."""

    @property
    def name(self) -> str:
        return "polsby_popper"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        unit_map = sums.units.map
        edge_lengths = unit_map.require("edge_lengths", self.name)
        perimeters = sums.whole_unit_totals(unit_map.require("exterior_lengths", self.name))
        perimeters += border_totals(sums.plans, unit_map.edges, edge_lengths, sums.districts)
        areas = sums.whole_unit_totals(unit_map.require("areas", self.name))
        return ratio(4 * np.pi * areas, perimeters**2).mean(axis=1)


@dataclass(frozen=True)
class PopulationDeviation(PlanStatistic):
    """The largest gap between a district's people and its ideal, as a share of that ideal."""

    @property
    def name(self) -> str:
        return "population_deviation"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        # Numbers mean nothing across plans, so districts meet their ideals in order of size.
        people = np.sort(sums.totals(sums.units.population))
        return np.abs(people / sums.units.ranked_ideals - 1).max(axis=1)


@dataclass(frozen=True)
class RegionSplits(PlanStatistic):
    """The regions of a column that lie in more than one district."""

    column: str

    @property
    def name(self) -> str:
        return f"{self.column} splits"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        return (sums.extra_pieces(self.column) > 0).sum(axis=1)


@dataclass(frozen=True)
class ExtraPieces(PlanStatistic):
    """The districts that meet each region of a column beyond the first, over all its regions."""

    column: str

    @property
    def name(self) -> str:
        return f"{self.column} extra_pieces"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        return sums.extra_pieces(self.column).sum(axis=1)


# Geography


@dataclass(frozen=True)
class RankedCentre(PlanStatistic):
    """One coordinate of a district's centre of population. Rank 1 is the lowest."""

    is_geography = True
    may_barely_change = True

    axis: int  # 0 for x, 1 for y
    rank: int

    @property
    def name(self) -> str:
        return f"centroid {'xy'[self.axis]} {self.rank}"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        return sums.ranked_centres(self.axis)[:, self.rank - 1]


@dataclass(frozen=True)
class Landmark:
    """One of a few units that lie far apart."""

    row: int
    id: str


@dataclass(frozen=True)
class LandmarkDistance(PlanStatistic):
    """The mean distance, in edges, from one landmark to the units of another's district.

    Whether two given units share a district is often so rare, or so sure, that R-hat and ESS mean
    nothing. This pools all the pairs that `home` is in, and moves whenever its district does.
    """

    is_geography = True
    may_barely_change = True

    home: Landmark  # whose district is measured
    origin: Landmark  # from which distances are counted

    @property
    def name(self) -> str:
        return f"district of {self.home.id} to {self.origin.id}"

    def measure(self, sums: DistrictSums) -> np.ndarray:
        is_inside, size = sums.district_of(self.home.row)
        distances = sums.units.distances_from(self.origin.row)
        # Integers sum exactly, so the result does not depend on the size of the batch.
        return np.einsum("pu,u->p", is_inside, distances) / size


# Statistics whose values come from elsewhere


@dataclass(frozen=True)
class Score(Statistic):
    """The distribution's score. The sampler supplies it, since it may call the user's code."""

    @property
    def name(self) -> str:
        return "score"


@dataclass(frozen=True)
class UpdaterValue(Statistic):
    """What a user's updater gives: its one number, or one rank of its numbers by district."""

    updater: str
    rank: int | None = None

    @property
    def name(self) -> str:
        return self.updater if self.rank is None else f"{self.updater} {self.rank}"


@dataclass(frozen=True)
class UnknownSeries(Statistic):
    """A series of a stored run that its settings do not imply, as another version might store."""

    stored_name: str

    @property
    def name(self) -> str:
        return self.stored_name
