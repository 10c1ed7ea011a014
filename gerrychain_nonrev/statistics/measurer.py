"""The one measurer, of sampled and given plans alike."""

from collections.abc import Sequence

import numpy as np

from ..maps import Plan, UnitMap
from ..tallies import batches
from .keys import PlanStatistic, Statistic
from .sums import DistrictSums, DrawnSums
from .units import UnitValues


class Measurer:
    """Measures any statistics of many plans on one map.

    Args:
        unit_map: The map.
        population: The people of each unit.
        seats: The members that each district elects, so one number for each district.
        tolerance: The run's, which tells whether a given plan's districts are in that order.
    """

    def __init__(
        self, unit_map: UnitMap, population: np.ndarray, seats: Sequence[int], tolerance: float = 0
    ) -> None:
        self.units = UnitValues(unit_map, population, seats, tolerance)

    def measure(
        self, keys: Sequence[PlanStatistic], plans: np.ndarray
    ) -> dict[Statistic, np.ndarray]:
        """Give each statistic a float for each plan, or NaN where it is undefined.

        Args:
            keys: The statistics, in the order that the result will have.
            plans: District numbers from 0, as (plans, units).
        """
        plans = np.asarray(plans)
        table = np.empty((len(keys), len(plans)))
        first = 0
        for batch in batches(plans):
            sums = self.sums(batch)
            columns = slice(first, first + len(batch))
            for row, key in enumerate(keys):
                table[row, columns] = key.measure(sums)
            first += len(batch)
        return dict(zip(keys, table, strict=True))

    def measure_plan(self, keys: Sequence[PlanStatistic], plan: Plan) -> dict[Statistic, float]:
        """Give each statistic of a given plan, as it was drawn."""
        sums = self.sums_of(plan)
        return {key: float(key.measure(sums)[0]) for key in keys}

    def sums_of(self, plan: Plan) -> DistrictSums:
        """Give the sums of a given plan, as a batch of one."""
        return DrawnSums(self.units, plan)

    def sums(self, plans: np.ndarray) -> DistrictSums:
        """Give the sums of (plans, units) plans, for a caller that needs them by district."""
        return DistrictSums(self.units, plans)
