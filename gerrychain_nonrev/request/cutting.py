"""Act on `subdivide`: cut the units that are too large for the districts that were asked for."""

from dataclasses import replace
from numbers import Real
from typing import Any

from ..errors import InputError, held_notices
from ..maps import MAX_DISTRICTS, UnitMap
from .checks import integer
from .map_source import AskedMap
from .plans import GivenPlan, PlanReading
from .population import AskedPopulation


def checked_share(asked: AskedMap) -> float | None:
    """Give the share of a district above which units are cut, or None if none are to be."""
    share = asked.subdivide
    if share is None:
        return None
    if isinstance(share, bool) or not (isinstance(share, Real) and 0 < float(share) <= 1):
        raise InputError(
            "--subdivide is a share of an ideal district, above 0 and at most 1: 0.2 for a fifth. "
            f"It cannot be {share!r}."
        )
    if asked.blocks is None:
        raise InputError(
            "--subdivide needs to know where people live within a unit. Add the state's census "
            "blocks with --blocks, such as the Census's tabblock20 zip."
        )
    return float(share)


def cut_units(
    unit_map: UnitMap, share: float, reading: PlanReading, asked: AskedPopulation, plan_source: Any
) -> tuple[UnitMap, PlanReading]:
    """Cut units that hold over `share` of the smallest ideal district.

    Returns:
        The cut map, and how to read plans on it.
    """
    from ..maps.blocks.subdividing import subdivide  # brings in Shapely

    assert reading.blocks is not None
    seats = reading.members or (1,) * _districts(unit_map, reading, asked, plan_source)
    ideal = unit_map.population(reading.pop_col).sum() * min(seats) / sum(seats)
    cut_map, blocks = subdivide(unit_map, reading.blocks, reading.pop_col, share * ideal)
    return cut_map, replace(reading, blocks=blocks)


def _districts(
    unit_map: UnitMap, reading: PlanReading, asked: AskedPopulation, plan_source: Any
) -> int:
    """Give the number of districts, which is all that the cuts may learn from a plan."""
    if asked.districts is not None:
        return integer("The number of districts", asked.districts, 2, MAX_DISTRICTS)
    if plan_source is None:
        raise InputError("Give the number of districts, or a plan to take it from.")
    with held_notices():  # the plan is read again, on the cut map
        return GivenPlan.read(unit_map, plan_source, reading).plan.districts
