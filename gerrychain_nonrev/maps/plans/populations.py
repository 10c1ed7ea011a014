"""How many people each district of a plan has, and how far off that could be."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..unit_map import UnitMap
from .drawing import AREA, PEOPLE, Drawing
from .plan import Plan
from .shares import entries, is_split

_STANDARD_ERRORS = 6  # errors by area have long tails
_LEAST_MIXING = 0.05  # of s(1 - s); even a small corner of a unit may hold a village
_USUAL_UNEVENNESS = 0.5  # near the top of what real maps show


@dataclass(frozen=True, eq=False)
class Populations:
    """Each district's people: the best estimate, and the least and most that are credible.

    The three are equal where the people are known. Raking plays no part, since it assumes them.
    """

    estimate: np.ndarray
    least: np.ndarray
    most: np.ndarray

    @classmethod
    def of(cls, unit_map: UnitMap, plan: Plan, people: np.ndarray) -> Self:
        """Measure a plan's districts, given each unit's people."""
        drawing = plan.drawing
        if drawing is None:
            known = np.bincount(plan.assignment, people, plan.districts)
            return cls(known, known, known)
        estimate = people @ drawing.unraked
        if drawing.basis == PEOPLE:
            margin = _unplaced_people(drawing, people)
        else:
            margin = _STANDARD_ERRORS * _standard_errors(unit_map, drawing, people)
        units, districts, shares = entries(drawing.slivers)
        in_slivers = np.bincount(districts, shares * people[units], plan.districts)
        lost_to_slivers = (people * drawing.slivers.sum(axis=1)) @ drawing.solid
        margin += np.maximum(in_slivers, lost_to_slivers)

        # Whatever the error, a district has all of its whole units, and no more than it meets.
        meets = drawing.measured.sign()
        least = np.maximum(estimate - margin, (people * ~is_split(meets)) @ meets)
        most = np.minimum(estimate + margin, people @ meets)
        return cls(estimate, least, most)

    def ideals(self, members: np.ndarray) -> np.ndarray:
        """Share out all the people among the districts, in proportion to their members."""
        return self.estimate.sum() * members / members.sum()

    def deviations(self, members: np.ndarray) -> np.ndarray:
        """Give each district's estimated distance from its ideal, as a share of that ideal."""
        return np.abs(self.estimate / self.ideals(members) - 1)

    def sure_deviations(self, members: np.ndarray) -> np.ndarray:
        """Give the least distance from its ideal that each district can have, as a share."""
        ideals = self.ideals(members)
        return np.abs(np.clip(ideals, self.least, self.most) / ideals - 1)

    def by_size(self, members: np.ndarray) -> np.ndarray:
        """Deal out numbers of members afresh, the most to the districts with most people."""
        return np.sort(members)[self.estimate.argsort(kind="stable").argsort()]


def _unplaced_people(drawing: Drawing, people: np.ndarray) -> np.ndarray:
    """Count, by district, the people of its split units whom the blocks do not account for.

    The map may move prisoners to their homes, or be of another year.
    """
    assert drawing.block_people is not None
    unplaced = np.abs(people - drawing.block_people) * is_split(drawing.measured)
    return unplaced @ drawing.measured.sign()


def _standard_errors(unit_map: UnitMap, drawing: Drawing, people: np.ndarray) -> np.ndarray:
    """Give the error of each district's people that comes of spreading a unit's evenly."""
    solid = drawing.solid
    units, districts, shares = entries(solid)
    mixing = np.maximum(shares * (1 - shares), _LEAST_MIXING) * is_split(solid)[units]
    variances = np.bincount(districts, people[units] ** 2 * mixing, solid.shape[1])
    unevenness = _unevenness(unit_map, people) if drawing.basis == AREA else _USUAL_UNEVENNESS
    return np.sqrt(unevenness * variances)


def _unevenness(unit_map: UnitMap, people: np.ndarray) -> float:
    """Measure how badly area predicts people on this map: 0 is perfectly.

    Each pair of neighbours stands in for one unit that a line splits. The result is the mean
    squared error of the share of area, s, over the mean of s(1 - s).
    """
    areas = unit_map.areas
    edges = unit_map.edges[people[unit_map.edges].sum(axis=1) > 0]
    if areas is None or not len(edges):
        return _USUAL_UNEVENNESS
    by_area = areas[edges[:, 0]] / areas[edges].sum(axis=1)
    by_people = people[edges[:, 0]] / people[edges].sum(axis=1)
    return float(np.mean((by_people - by_area) ** 2) / np.mean(by_area * (1 - by_area)))
