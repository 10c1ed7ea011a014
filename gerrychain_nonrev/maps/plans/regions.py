"""Count the districts that meet each region, such as a county, in a plan as it was drawn."""

import numpy as np

from ...tallies import districts_met
from .plan import Plan
from .shares import entries


def districts_in_regions(
    plan: Plan, regions: np.ndarray, people: np.ndarray, straddles: np.ndarray
) -> np.ndarray:
    """Give each region's number of districts. `regions` has each unit's code, or -1 for none.

    Rounding would hide a district that has only a corner of a county, so the shares are used.
    Slivers and water would invent one, so they are left out. So are the lesser parts of a unit that
    `straddles` its region's line, since a plan that follows that line has to split the unit.
    """
    if plan.drawing is None:
        units, districts, _ = entries(plan.shares)
    else:
        units, districts, _ = entries(plan.drawing.solid)
        districts = np.where(straddles[units], plan.assignment[units], districts)
        districts = districts[people[units] > 0]
        units = units[people[units] > 0]
    return districts_met(districts[None], regions[units], plan.districts)[0]
