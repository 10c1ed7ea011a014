"""Which of a map's columns probably hold plans and regions, going by their names and values."""

import re

from ..limits import MAX_DISTRICTS
from ..plans.listings import DISTRICT_NAME
from ..unit_map import UnitMap

_COUNTY = re.compile(r"county|cnty|^cty|parish", re.IGNORECASE)
_REGION = re.compile(rf"{_COUNTY.pattern}|muni|town|city|^mcd|cousub", re.IGNORECASE)
_JUST_COUNTY = re.compile(r"(county|cnty|cty|parish)_?(fp|fips|id|code|name?)?_?\d*", re.IGNORECASE)
_CONGRESS = re.compile(r"^cd|cong", re.IGNORECASE)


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
