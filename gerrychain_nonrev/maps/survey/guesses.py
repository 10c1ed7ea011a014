"""What a map's columns probably hold, going by their names and values."""

import re

from ..limits import MAX_DISTRICTS
from ..plans.listings import DISTRICT_NAME
from ..tables.columns import MERGE_SUFFIX, column_total
from ..unit_map import UnitMap

_COUNTY = re.compile(r"county|cnty|^cty|parish", re.IGNORECASE)
_REGION = re.compile(rf"{_COUNTY.pattern}|muni|town|city|^mcd|cousub", re.IGNORECASE)
_PRESIDENT = re.compile(r"pre|_pr_", re.IGNORECASE)
_CONGRESS = re.compile(r"^cd|cong", re.IGNORECASE)
# How a Democratic column's name turns into that of its Republican rival.
_PARTIES = [
    ("democrat(ic)?", "republican"),
    ("dem", "(rep|gop)"),
    (f"d(?={MERGE_SUFFIX}$)", "r"),
    ("^d(?=[_0-9])", "r"),
    ("(?<=_)d(?=_)", "r"),
    ("(?<=^[na])d(?=v)", "r"),  # ALARM's averages, ndv and adv_20
    ("(?<=vote)a$", "b"),
    ("obama", "(mccain|romney)"),
    ("clinton|biden|harris", "trump"),
]
# A contest, a party and a candidate, as in pre_20_dem_bid and G20PREDBID.
_CANDIDATES = [
    re.compile(rf"(?P<contest>\w+_r?\d\d)_(?P<party>dem|rep)_[a-z]+(?P<copy>{MERGE_SUFFIX})", re.I),
    re.compile(
        rf"(?P<contest>[gprs]\d\d\w{{3}})(?P<party>[dr])[a-z]{{3}}(?P<copy>{MERGE_SUFFIX})", re.I
    ),
]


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
        if all(
            votes := [sum(column_total(unit_map.table[name]) for name in it) for it in (one, other)]
        ):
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
