"""What a map's columns probably hold, going by their names and values."""

import re

import numpy as np

from ..limits import MAX_DISTRICTS
from ..plans.listings import DISTRICT_NAME
from ..tables.cells import parse_numbers
from ..unit_map import UnitMap

_MERGED = r"(_[xy]|\.[xy]|_\d)?"  # what pandas, R or a join adds to a name that two tables share
_TOTAL_POPULATION = re.compile(
    r"((tot(al)?_?)?pop(ulation)?_?(tot(al)?)?_?\d*|p00?10001|p1_001n|persons|people"
    rf"|t_\d\d_(cens|acs)(_adj)?_total|total_\d{{4}}(adj)?_total){_MERGED}",
    re.IGNORECASE,
)
_DATASET = re.compile(r"t_(\d\d)_(cens|acs)(_adj)?_", re.IGNORECASE)  # Dave's Redistricting's
_COUNTY = re.compile(r"county|cnty|^cty|parish", re.IGNORECASE)
_REGION = re.compile(rf"{_COUNTY.pattern}|muni|town|city|^mcd|cousub", re.IGNORECASE)
_PRESIDENT = re.compile(r"pre|_pr_", re.IGNORECASE)
_CONGRESS = re.compile(r"^cd|cong", re.IGNORECASE)
# How a Democratic column's name turns into that of its Republican rival.
_PARTIES = [
    ("democrat(ic)?", "republican"),
    ("dem", "(rep|gop)"),
    (f"d(?={_MERGED}$)", "r"),
    ("^d(?=[_0-9])", "r"),
    ("(?<=_)d(?=_)", "r"),
    ("(?<=^[na])d(?=v)", "r"),  # ALARM's averages, ndv and adv_20
    ("(?<=vote)a$", "b"),
    ("obama", "(mccain|romney)"),
    ("clinton|biden|harris", "trump"),
]
# A contest, a party and a candidate, as in pre_20_dem_bid and G20PREDBID.
_CANDIDATES = [
    re.compile(rf"(?P<contest>\w+_r?\d\d)_(?P<party>dem|rep)_[a-z]+(?P<copy>{_MERGED})", re.I),
    re.compile(
        rf"(?P<contest>[gprs]\d\d\w{{3}})(?P<party>[dr])[a-z]{{3}}(?P<copy>{_MERGED})", re.I
    ),
]


def _amounts(unit_map: UnitMap, column: str) -> float:
    """A column's total, or 0 if it is not mostly numbers."""
    values, unreadable = parse_numbers(unit_map.table[column])
    values[unreadable] = 0
    return float(values[values > 0].sum()) if len(unreadable) < len(values) / 2 else 0.0


def population_columns(unit_map: UnitMap) -> list[str]:
    """Columns named like a total population or, if there is none, like any population.

    The latest census comes before estimates and adjusted counts, and otherwise the largest first.
    """
    totals = [name for name in unit_map.table if _TOTAL_POPULATION.fullmatch(name)]
    named = totals or [name for name in unit_map.table if "pop" in name.lower()]
    amounts = {name: _amounts(unit_map, name) for name in named}

    def order(name: str) -> tuple[bool, int, bool, float]:
        year, kind, adjusted = it.groups() if (it := _DATASET.match(name)) else (0, "", "")
        return str(kind).lower() == "acs", -int(year), bool(adjusted), -amounts[name]

    return sorted(filter(amounts.get, named), key=order)


def total_population(unit_map: UnitMap) -> np.ndarray | None:
    """Each unit's people, if a column's name and values leave no doubt."""
    for name in filter(_TOTAL_POPULATION.fullmatch, population_columns(unit_map)):
        people, unreadable = parse_numbers(unit_map.table[name])
        return people if not len(unreadable) and (people >= 0).all() else None
    return None


def elections(unit_map: UnitMap) -> list[tuple[str, str]]:
    """Pairs of vote columns, presidential ones first, then the latest, then the largest.

    A party with several candidates in one contest gets their sum.
    """
    contests: dict[object, tuple[list[str], list[str]]] = {}
    for name in unit_map.table:
        if it := next(filter(None, (form.fullmatch(name) for form in _CANDIDATES)), None):
            sides = contests.setdefault((it["contest"], it["copy"]), ([], []))
            sides[it["party"][0] in "rR"].append(name)
    contests = {key: sides for key, sides in contests.items() if all(sides)}
    taken = {name for sides in contests.values() for side in sides for name in side}
    for first in (name for name in unit_map.table if name not in taken):
        for party, rival in _PARTIES:
            if not (found := re.search(party, first, re.IGNORECASE)):
                continue
            expected = re.escape(first[: found.start()]) + rival + re.escape(first[found.end() :])
            for second in unit_map.table:
                if re.fullmatch(expected, second, re.IGNORECASE):
                    contests[first, second, None] = [first], [second]
    totals = {}
    for one, other in contests.values():
        if all(votes := [sum(_amounts(unit_map, name) for name in it) for it in (one, other)]):
            totals["+".join(one), "+".join(other)] = sum(votes)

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
