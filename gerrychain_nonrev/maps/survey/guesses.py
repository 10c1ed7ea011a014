"""What a map's columns probably hold, going by their names and values."""

import re
from typing import NamedTuple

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


class _Contest(NamedTuple):
    """The columns of each party's votes in one contest."""

    democrats: list[str]
    republicans: list[str]


def elections(unit_map: UnitMap) -> list[tuple[str, str]]:
    """Pairs of vote columns, presidential ones first, then the latest, then the largest.

    A party with several candidates in one contest gets their sum, as "A+B".
    """
    table = unit_map.table
    contests = _contests_by_candidate(list(table))
    taken = {name for contest in contests for side in contest for name in side}
    for name in table:
        if name not in taken:
            contests += [_Contest([name], [rival]) for rival in _rivals(name, list(table))]
    totals = {}
    for contest in contests:
        votes = [sum(column_total(table[name]) for name in side) for side in contest]
        if all(votes):
            totals["+".join(contest.democrats), "+".join(contest.republicans)] = sum(votes)

    def interest(pair: tuple[str, str]) -> tuple[bool, int, float]:
        year = re.search(r"\d\d(?!\d)", pair[0])
        since_1970 = (int(year[0]) - 70) % 100 if year else 0
        return bool(_PRESIDENT.search(pair[0])), since_1970, totals[pair]

    return sorted(totals, key=interest, reverse=True)


def _contests_by_candidate(names: list[str]) -> list[_Contest]:
    """The contests, with both parties in them, among columns that are named for candidates."""
    contests: dict[tuple[str, str], _Contest] = {}
    for name in names:
        matches = (pattern.fullmatch(name) for pattern in _CANDIDATES)
        match = next(filter(None, matches), None)
        if match is None:
            continue
        contest = contests.setdefault((match["contest"], match["copy"]), _Contest([], []))
        side = contest.republicans if match["party"][0] in "rR" else contest.democrats
        side.append(name)
    return [contest for contest in contests.values() if all(contest)]


def _rivals(name: str, names: list[str]) -> list[str]:
    """The columns that are named as the Republican side of this one, if it is Democratic."""
    rivals = []
    for party, rival_party in _PARTIES:
        match = re.search(party, name, re.IGNORECASE)
        if match:
            pattern = (
                re.escape(name[: match.start()]) + rival_party + re.escape(name[match.end() :])
            )
            rivals += [other for other in names if re.fullmatch(pattern, other, re.IGNORECASE)]
    return rivals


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


def county_column(unit_map: UnitMap) -> str | None:
    """The first column of regions that is named like counties, if there is one."""
    return next(filter(_COUNTY.search, region_columns(unit_map)), None)
