"""The sums over districts that several statistics share."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from ..maps import Plan
from ..maps.plans.populations import Populations
from ..maps.plans.regions import districts_in_regions
from ..maps.regions.columns import straddlers
from ..request.elections import Election
from ..tallies import districts_met
from .units import Subject, UnitValues


def ratio(part: np.ndarray, total: np.ndarray) -> np.ndarray:
    """Divide, giving NaN wherever the total is zero."""
    return np.divide(part, total, out=np.full(np.shape(part), np.nan), where=total != 0)


class DistrictSums:
    """Sums over the districts of a batch of plans, each worked out when it is first needed.

    Arrays are (plans, districts) unless a method says otherwise.

    Args:
        units: The values to be summed.
        plans: District numbers from 0, as (plans, units).
    """

    def __init__(self, units: UnitValues, plans: np.ndarray) -> None:
        self.units = units
        self.plans = plans
        self.districts = len(units.seats)
        self._sides: dict[Subject, tuple[np.ndarray, np.ndarray]] = {}
        self._ranked_shares: dict[Subject, np.ndarray] = {}
        self._ranked_centres: dict[int, np.ndarray] = {}
        self._extra_pieces: dict[str, np.ndarray] = {}
        self._districts_of: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    @cached_property
    def members(self) -> np.ndarray:
        """The members that each district elects, which are the same in every plan of the batch."""
        return self.units.seats

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Add up a count for each unit, such as its people or votes."""
        return self.whole_unit_totals(values)

    def whole_unit_totals(self, values: np.ndarray) -> np.ndarray:
        """Add up a value for each unit, as `tallies.district_totals` does, but sharing an index."""
        return (self._membership @ values).reshape(len(self.plans), self.districts)

    def sides(self, subject: Subject) -> tuple[np.ndarray, np.ndarray]:
        """Give the two parties' votes, or else a group's people and the rest of its total."""
        if subject not in self._sides:
            first, second = self.units.sides(subject)
            self._sides[subject] = self.totals(first), self.totals(second)
        return self._sides[subject]

    def shares(self, subject: Subject) -> np.ndarray:
        """Give the first party's share of the two-party vote, or a group's share of its total.

        The share of a district with no votes, or with none of the group's total, is undefined: NaN.
        """
        first, second = self.sides(subject)
        return ratio(first, first + second)

    def ranked_shares(self, subject: Subject) -> np.ndarray:
        """Give each plan's shares in rising order, with any that are undefined last."""
        if subject not in self._ranked_shares:
            self._ranked_shares[subject] = np.sort(self.shares(subject))
        return self._ranked_shares[subject]

    def seat_shares(self, election: Election) -> np.ndarray:
        """Give each plan's shares in rising order, each once for every member of its district."""
        return np.sort(self.shares(election).repeat(self.members, axis=1))

    def wins(self, election: Election, side: int) -> np.ndarray:
        """Say whether the first party (side 0) or the second (side 1) has more votes."""
        votes = self.sides(election)
        return votes[side] > votes[1 - side]

    def ranked_centres(self, axis: int) -> np.ndarray:
        """Give one coordinate of the districts' centres of population, in rising order."""
        if axis not in self._ranked_centres:
            coordinates = self.units.map.require("points", "A district's centre")[:, axis]
            moments = self.totals(self.units.masses * coordinates)
            self._ranked_centres[axis] = np.sort(ratio(moments, self._masses))
        return self._ranked_centres[axis]

    def district_of(self, unit: int) -> tuple[np.ndarray, np.ndarray]:
        """Mark the units that share a unit's district, as (plans, units), and count them."""
        if unit not in self._districts_of:
            is_inside = self.plans == self.plans[:, unit, None]
            self._districts_of[unit] = is_inside, is_inside.sum(axis=1)
        return self._districts_of[unit]

    def extra_pieces(self, column: str) -> np.ndarray:
        """Count the districts that meet each region beyond the first, as (plans, regions)."""
        if column not in self._extra_pieces:
            met = self._districts_met(column)
            self._extra_pieces[column] = np.maximum(met - 1, 0)
        return self._extra_pieces[column]

    def _districts_met(self, column: str) -> np.ndarray:
        return districts_met(self.plans, self.units.regions(column), self.districts)

    @cached_property
    def _membership(self) -> csc_array:
        """A row for each district of each plan, with a 1 in the column of each of its units."""
        count, units = self.plans.shape
        first_rows = self.districts * np.arange(count, dtype=np.int32)
        rows = np.add(self.plans.T, first_rows, dtype=np.int32, order="C").ravel()
        column_starts = count * np.arange(units + 1, dtype=np.int32)
        entries = np.ones(len(rows)), rows, column_starts
        return csc_array(entries, shape=(count * self.districts, units))

    @cached_property
    def _masses(self) -> np.ndarray:
        return self.totals(self.units.masses)


class DrawnSums(DistrictSums):
    """The sums of one given plan, as it was drawn.

    People, votes and regions go through its shares. Shapes are those of its rounded copy, in
    `plans`, because sampled plans have their borders measured along the same whole units.
    """

    def __init__(self, units: UnitValues, plan: Plan) -> None:
        super().__init__(units, np.asarray(plan.assignment)[None])
        self._plan = plan
        self._shares = plan.shares

    @cached_property
    def members(self) -> np.ndarray:
        """The run's members, in the order of the plan's labels if that fits, or else by size."""
        in_order = self.units.seats
        if in_order.min() == in_order.max():
            return in_order
        populations = Populations.of(self.units.map, self._plan, self.units.population)
        by_size = populations.by_size(in_order)
        allowed = max(self.units.tolerance, populations.sure_deviations(by_size).max())
        return in_order if populations.sure_deviations(in_order).max() <= allowed else by_size

    def totals(self, values: np.ndarray) -> np.ndarray:
        return (values @ self._shares)[None]

    def _districts_met(self, column: str) -> np.ndarray:
        regions = self.units.regions(column)
        straddles = straddlers(self.units.map, column)
        return districts_in_regions(self._plan, regions, self.units.population, straddles)[None]
