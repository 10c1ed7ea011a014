"""Which of a map's columns probably hold plans and regions, going by their names and values."""

import math
import re

from ..limits import MAX_DISTRICTS
from ..plans.district_column import DISTRICT_NAME
from ..unit_map import UnitMap

#: The people per seat in the House of Representatives, after each census.
PEOPLE_PER_SEAT = {2010: 711_000, 2020: 761_000}

_COUNTY = re.compile(r"county|cnty|^cty|parish", re.IGNORECASE)
_REGION = re.compile(rf"{_COUNTY.pattern}|muni|town|city|^mcd|cousub", re.IGNORECASE)
_JUST_COUNTY = re.compile(r"(county|cnty|cty|parish)_?(fp|fips|id|code|name?)?_?\d*", re.IGNORECASE)
_CONGRESS = re.compile(r"(?<![a-z])cd(?![a-z])|cong", re.IGNORECASE)
_FEWEST_PER_SEAT = 400_000  # no congressional district has had fewer since 1980


def _grouping_columns(unit_map: UnitMap, pattern: re.Pattern[str], most: float) -> list[str]:
    """The columns whose names fit the pattern, and that sort units into 2 to `most` groups."""
    table = unit_map.table
    return [name for name in table if pattern.search(name) and 1 < table[name].nunique() <= most]


def plan_columns(unit_map: UnitMap) -> list[str]:
    """The columns named like districts, congressional ones first."""
    names = _grouping_columns(unit_map, DISTRICT_NAME, min(MAX_DISTRICTS, len(unit_map) / 2))
    return sorted(names, key=lambda name: not _CONGRESS.search(name))


def region_columns(unit_map: UnitMap) -> list[str]:
    """The columns named like counties, towns or cities."""
    return _grouping_columns(unit_map, _REGION, len(unit_map) / 2)


def is_named_like_counties(column: str) -> bool:
    return bool(_COUNTY.search(column)) and not DISTRICT_NAME.search(column)


def county_column(unit_map: UnitMap) -> str | None:
    """The column of regions that is most plainly named for counties, if there is one."""
    names = filter(is_named_like_counties, region_columns(unit_map))
    return min(names, key=lambda name: not _JUST_COUNTY.fullmatch(name), default=None)


def is_congressional(unit_map: UnitMap, people: float, districts: int, plan_name: str) -> bool:
    """Whether a plan has the districts that a state of so many people would have in Congress.

    A plan from another decade may have more or fewer, so one that is named for Congress counts too.
    """
    counties = filter(_JUST_COUNTY.fullmatch, unit_map.table)
    if any(unit_map.table[column].nunique() == 1 for column in counties):
        return False  # some counties' boards have districts that large
    if _CONGRESS.search(plan_name) and people / districts >= _FEWEST_PER_SEAT:
        return True
    fewest = math.floor(people / PEOPLE_PER_SEAT[2020])
    most = math.ceil(people / PEOPLE_PER_SEAT[2010])
    return fewest <= districts <= most and people / districts >= _FEWEST_PER_SEAT
