"""What statistics need to know of a map's units, each part worked out once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..edges import adjacency
from ..maps import UnitMap
from ..request.elections import Election
from ..request.groups import Group

#: Whatever has a share of each district: an election's first party, or a group.
Subject = Election | Group


class UnitValues:
    """Arrays with a value for each unit. Each is read from the map when it is first needed.

    Args:
        unit_map: The map.
        population: The people of each unit.
        seats: The members that each district elects.
        tolerance: The share by which a district's people may differ from its ideal.
    """

    def __init__(
        self, unit_map: UnitMap, population: np.ndarray, seats: Sequence[int], tolerance: float = 0
    ) -> None:
        self.map = unit_map
        self.population = np.asarray(population, dtype=float)
        self.seats = np.array(seats)
        self.tolerance = tolerance
        self.edges = np.asfortranarray(unit_map.edges, np.intp)  # each end is read as a column
        self._columns: dict[str, np.ndarray] = {}
        self._regions: dict[str, np.ndarray] = {}
        self._distances: dict[int, np.ndarray] = {}

    def column(self, name: str) -> np.ndarray:
        """Give a column of the map, or a sum such as "A+B", as floats."""
        if name not in self._columns:
            self._columns[name] = self.map.numbers(name)
        return self._columns[name]

    def sides(self, subject: Subject) -> tuple[np.ndarray, np.ndarray]:
        """Give the two parties' votes, or else a group's people and the rest of its total."""
        first, second = map(self.column, subject.columns)
        return (first, second - first) if isinstance(subject, Group) else (first, second)

    def regions(self, column: str) -> np.ndarray:
        """Give each unit's region as a code from 0, or -1 for none."""
        if column not in self._regions:
            self._regions[column], _ = self.map.regions(column)
        return self._regions[column]

    def distances_from(self, unit: int) -> np.ndarray:
        """Count the edges from one unit to every other. One out of reach is farther than any."""
        from scipy.sparse.csgraph import dijkstra

        if unit not in self._distances:
            count = len(self.map)
            distances = dijkstra(adjacency(count, self.map.edges), indices=unit, unweighted=True)
            self._distances[unit] = np.minimum(distances, count).astype(np.int64)
        return self._distances[unit]

    @cached_property
    def masses(self) -> np.ndarray:
        """Each unit's people and a little more, so that a district with none still has a centre."""
        return self.population + (self.population.mean() or 1.0) / 100

    @cached_property
    def ranked_ideals(self) -> np.ndarray:
        """The districts' ideal populations, in rising order."""
        return np.sort(self.population.sum() * self.seats / self.seats.sum())
