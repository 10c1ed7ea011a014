"""Measuring every statistic of a report, on a run's plans and on those compared with them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ..ensemble import Ensemble
from ..maps import Plan, UnitMap
from ..request.elections import Election
from ..request.groups import Group
from ..request.subjects import Subjects
from ..statistics import reported
from ..statistics.keys import ExpectedSeats, PlanStatistic, ShareDistance, Statistic, ranked_shares
from ..statistics.measurer import Measurer
from ..statistics.pooling import pooled
from ..statistics.sums import DistrictSums
from ..statistics.units import Subject
from .group_party import GroupParty, group_party
from .majorities import majority_counts
from .places import UnitAverages
from .updaters import UpdaterCaller, Updaters

CHUNK_CELLS = 1_000_000  # plans times units held at once


class Measurements:
    """The statistics of a run's plans and of some given ones. Making one reads all the run.

    Args:
        ensemble: The run.
        unit_map: Its map, with any regions that were added as polygons.
        plans: The given plans, by name.
        subjects: The elections, groups and regions to measure.
        updaters: The user's own statistics.

    Attributes:
        pooled_elections: Those over which seats are averaged, with the same party first in each.
        draws: Each statistic as a (chain, draw) array. It is empty if the run has kept no plans.
        values: Each given plan's statistics, by its name.
        named_keys: The statistics that users can ask for by name. The rest serve the finding.
        majority_keys: The counts of majority-minority districts that some given plan has.
        group_parties: Each group's party, by election.
        shape_keys: The statistics of shape and population.
        updater_keys: The statistics that the updaters give.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        unit_map: UnitMap,
        plans: Mapping[str, Plan],
        subjects: Subjects,
        updaters: Updaters,
    ) -> None:
        rule = ensemble.asked.population
        people = unit_map.population(rule.column)
        self._ensemble = ensemble
        self._measurer = Measurer(unit_map, people, rule.seats, rule.tolerance or 0)
        self.pooled_elections = pooled(subjects.elections, unit_map)
        self.group_parties = {group: self._parties_of(group, subjects) for group in subjects.groups}
        self.shape_keys = reported.shapes(unit_map, subjects.regions)
        listed = self._keys_in_order(subjects, rule.districts)
        distances = [ShareDistance(election, rule.districts) for election in subjects.elections]
        built_in_names = {key.name for key in (*listed, *distances)}
        self._caller = UpdaterCaller(ensemble.map, updaters, built_in_names)
        # Measuring no plans reads every column, so a wrong one is refused even by an empty run.
        self._measurer.measure(listed, np.empty((0, len(ensemble.map)), np.intp))

        averages = reported.over_elections(self.pooled_elections)
        parts = reported.parts_of_the_gain(self.pooled_elections)
        self.majority_keys = majority_counts(
            self._measurer, list(plans.values()), subjects.groups, rule.column
        )
        self._keys = list(dict.fromkeys([*averages, *listed, *parts, *self.majority_keys]))
        self._unit_averages: dict[Election, UnitAverages] = {}
        self.draws = self._measure_ensemble(ensemble)
        self.values = {name: self._measure_plan(plan) for name, plan in plans.items()}
        self.updater_keys = self._caller.keys
        # An updater may be called as one of the averages is, and then has the name to itself.
        by_name = {key.name: key for key in (*averages, *listed, *self.updater_keys)}
        self.named_keys: list[Statistic] = list(by_name.values())
        if self.draws:
            self._add_distances(distances)
            self._add_seats_without_each()
            self.named_keys += distances

    def district_shares(self, plan: Plan, subject: Subject) -> np.ndarray:
        """Give the share of each district of a plan, in the order of its labels."""
        return self._measurer.sums_of(plan).shares(subject)[0]

    def seat_shares(self, plan: Plan, election: Election) -> np.ndarray:
        """Give a plan's shares in rising order, each once for every member of its district."""
        return self._measurer.sums_of(plan).seat_shares(election)[0]

    def sampled_seat_shares(self, election: Election) -> np.ndarray:
        """Give the same for every sampled plan, as (plans, members). This reads all the run."""
        return np.concatenate([sums.seat_shares(election) for sums in self._sampled_sums()])

    def unit_averages(self, election: Election) -> UnitAverages:
        """Say how each unit fares in an election. The first call for one reads all the run."""
        if election not in self._unit_averages:
            averages = UnitAverages(election, len(self._ensemble.map))
            for sums in self._sampled_sums():
                averages.add(sums)
            self._unit_averages[election] = averages
        return self._unit_averages[election]

    def _sampled_sums(self) -> Iterator[DistrictSums]:
        for _, _, chunk in self._ensemble.chunks(self._plans_at_once):
            yield self._measurer.sums(chunk.astype(np.intp))

    @property
    def _plans_at_once(self) -> int:
        return max(CHUNK_CELLS // len(self._ensemble.map), 1)

    def _parties_of(self, group: Group, subjects: Subjects) -> dict[Election, GroupParty]:
        units = self._measurer.units
        return {election: group_party(group, election, units) for election in subjects.elections}

    def _keys_in_order(self, subjects: Subjects, districts: int) -> list[PlanStatistic]:
        keys: list[PlanStatistic] = []
        for election in subjects.elections:
            keys += reported.outcomes(election)
            keys += ranked_shares(election, districts)
        for group, parties in self.group_parties.items():
            sides = {election: party.side for election, party in parties.items()}
            keys += ranked_shares(group, districts)
            keys += reported.threshold_counts(group, sides)
        return keys + self.shape_keys

    def _measure(self, plans: np.ndarray) -> dict[Statistic, np.ndarray]:
        return self._measurer.measure(self._keys, plans) | self._caller.measure(plans)

    def _measure_plan(self, plan: Plan) -> dict[Statistic, float]:
        by_updaters = self._caller.measure(plan.assignment[None])  # a Partition splits no unit
        values = self._measurer.measure_plan(self._keys, plan)
        return values | {key: float(value) for key, (value,) in by_updaters.items()}

    def _measure_ensemble(self, ensemble: Ensemble) -> dict[Statistic, np.ndarray]:
        chains, length, _ = ensemble.shape
        draws: dict[Statistic, np.ndarray] = defaultdict(lambda: np.empty((chains, length)))
        for chain, first, chunk in ensemble.chunks(self._plans_at_once):
            plans = chunk.astype(np.intp)
            for key, values in self._measure(plans).items():
                draws[key][chain, first : first + len(plans)] = values
        return dict(draws)

    def _add_distances(self, distances: list[ShareDistance]) -> None:
        for key in distances:
            self.draws[key] = key.between(self.draws, self.draws)
            for values in self.values.values():
                values[key] = key.between(values, self.draws)

    def _add_seats_without_each(self) -> None:
        for key in reported.without_each(self.pooled_elections).values():
            parts = [ExpectedSeats((election,)) for election in key.elections]
            self.draws[key] = np.mean([self.draws[part] for part in parts], axis=0)
            for values in self.values.values():
                values[key] = float(np.mean([values[part] for part in parts]))
