"""The statistics that a report shows, by topic. docs/analysis.md lists them."""

from collections.abc import Iterable, Mapping

from ..maps import UnitMap
from ..request.elections import Election
from ..request.groups import Group
from .keys import (
    CutEdges,
    DistrictsOver,
    DistrictsOverWon,
    EfficiencyGap,
    ExpectedSeats,
    ExtraPieces,
    MeanMedian,
    MeanSeats,
    PartisanBias,
    PlanStatistic,
    PolsbyPopper,
    PopulationDeviation,
    RegionSplits,
    Seats,
)

THRESHOLDS = (0.3, 0.4, 0.5)  # of a group's share
OTHER_SPREADS = (0.02, 0.06)  # at which the gain in expected seats is also shown


def over_elections(elections: tuple[Election, ...]) -> list[PlanStatistic]:
    """List the statistics that average over some pooled elections, if there are any."""
    return [ExpectedSeats(elections), MeanSeats(elections)] if elections else []


def parts_of_the_gain(elections: tuple[Election, ...]) -> list[PlanStatistic]:
    """List what shows how firm a gain is: each election alone, and the other spreads."""
    keys: list[PlanStatistic] = []
    for election in elections:
        keys += [Seats(election), ExpectedSeats((election,))]
    if elections:
        keys += [ExpectedSeats(elections, spread) for spread in OTHER_SPREADS]
    return keys


def without_each(elections: tuple[Election, ...]) -> dict[Election, ExpectedSeats]:
    """Give the expected seats of all the other elections, by the one that is left out."""
    if len(elections) < 2:
        return {}
    return {
        left_out: ExpectedSeats(tuple(other for other in elections if other != left_out))
        for left_out in elections
    }


def partisan_measures(election: Election) -> list[PlanStatistic]:
    """List the measures of which party a plan favours, other than its seats."""
    return [EfficiencyGap(election), MeanMedian(election), PartisanBias(election)]


def outcomes(election: Election) -> list[PlanStatistic]:
    """List an election's statistics, other than its ranked shares and their distance."""
    return [Seats(election), *partisan_measures(election)]


def threshold_counts(group: Group, sides: Mapping[Election, int]) -> list[PlanStatistic]:
    """List a group's counts of districts. `sides` gives its party's side in each election."""
    keys: list[PlanStatistic] = []
    for threshold in THRESHOLDS:
        keys.append(DistrictsOver(group, threshold))
        for election, side in sides.items():
            keys.append(DistrictsOverWon(group, threshold, election, side))
    return keys


def shapes(unit_map: UnitMap, regions: Iterable[str]) -> list[PlanStatistic]:
    """List the statistics of shape and population that can be measured on this map."""
    keys: list[PlanStatistic] = [CutEdges()]
    measures = (unit_map.areas, unit_map.edge_lengths, unit_map.exterior_lengths)
    if all(measure is not None for measure in measures):
        keys.append(PolsbyPopper())
    keys.append(PopulationDeviation())
    for column in regions:
        keys += [RegionSplits(column), ExtraPieces(column)]
    return keys
