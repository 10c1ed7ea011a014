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
    ExtraPieces,
    MeanMedian,
    PartisanBias,
    PlanStatistic,
    PolsbyPopper,
    PopulationDeviation,
    RegionSplits,
    Seats,
)

THRESHOLDS = (0.3, 0.4, 0.5)  # of a group's share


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
