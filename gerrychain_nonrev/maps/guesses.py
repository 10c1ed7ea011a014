"""What a map's columns probably hold, going by their names and values."""

import re

from .cells import parse_numbers
from .limits import MAX_DISTRICTS
from .plan_files import DISTRICT_NAME
from .unit_map import UnitMap

_TOTAL_POPULATION = re.compile(
    r"(tot(al)?_?)?pop(ulation)?_?(tot(al)?)?_?\d*|p00?10001|p1_001n|persons|people", re.IGNORECASE
)
_COUNTY = re.compile(r"county|cnty|^cty|parish", re.IGNORECASE)
_REGION = re.compile(rf"{_COUNTY.pattern}|muni|town|city|^mcd|cousub", re.IGNORECASE)
_PRESIDENT = re.compile(r"pre|_pr_", re.IGNORECASE)
_CONGRESS = re.compile(r"^cd|cong", re.IGNORECASE)
# How a Democratic column's name turns into that of its Republican rival.
_PARTIES = [
    ("democrat(ic)?", "republican"),
    ("dem", "(rep|gop)"),
    ("d$", "r"),
    ("^d(?=[_0-9])", "r"),
    ("(?<=_)d(?=_)", "r"),
    (r"(?<=^[gpr]\d\d...)d...$", "r..."),  # as in G20PREDBID and G20PRERTRU
    ("(?<=vote)a$", "b"),
    ("obama", "(mccain|romney)"),
    ("clinton|biden|harris", "trump"),
]


def _amounts(unit_map: UnitMap, column: str) -> float:
    """A column's total, or 0 if it is not mostly numbers."""
    values, unreadable = parse_numbers(unit_map.table[column])
    values[unreadable] = 0
    return float(values[values > 0].sum()) if len(unreadable) < len(values) / 2 else 0.0


def population_columns(unit_map: UnitMap) -> list[str]:
    """Columns named like a total population or, if there is none, like any population."""
    totals = [name for name in unit_map.table if _TOTAL_POPULATION.fullmatch(name)]
    named = totals or [name for name in unit_map.table if "pop" in name.lower()]
    amounts = {name: _amounts(unit_map, name) for name in named}
    return sorted(filter(amounts.get, named), key=lambda name: -amounts[name])


def elections(unit_map: UnitMap) -> list[tuple[str, str]]:
    """Pairs of vote columns, presidential ones first, then the latest, then the largest."""
    totals = {}
    for first in unit_map.table:
        for party, rival in _PARTIES:
            if not (found := re.search(party, first, re.IGNORECASE)):
                continue
            expected = re.escape(first[: found.start()]) + rival + re.escape(first[found.end() :])
            for second in unit_map.table:
                if re.fullmatch(expected, second, re.IGNORECASE):
                    votes = _amounts(unit_map, first), _amounts(unit_map, second)
                    if all(votes):
                        totals[first, second] = sum(votes)

    def interest(pair: tuple[str, str]) -> tuple[bool, int, float]:
        year = re.search(r"\d\d(?!\d)", pair[0])
        since_1970 = (int(year[0]) - 70) % 100 if year else 0
        return bool(_PRESIDENT.search(pair[0])), since_1970, totals[pair]

    return sorted(totals, key=interest, reverse=True)


def _groups(unit_map: UnitMap, column: str, most: float) -> bool:
    return 1 < unit_map.table[column].nunique() <= most


def plan_columns(unit_map: UnitMap) -> list[str]:
    """Columns named like districts, congressional ones first."""
    most = min(MAX_DISTRICTS, len(unit_map) / 2)
    found = [
        name
        for name in unit_map.table
        if DISTRICT_NAME.search(name) and _groups(unit_map, name, most)
    ]
    return sorted(found, key=lambda name: not _CONGRESS.search(name))


def region_columns(unit_map: UnitMap) -> list[str]:
    most = len(unit_map) / 2
    return [
        name for name in unit_map.table if _REGION.search(name) and _groups(unit_map, name, most)
    ]


def county_column(unit_map: UnitMap) -> str | None:
    return next(filter(_COUNTY.search, region_columns(unit_map)), None)
